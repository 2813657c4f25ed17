//! Comparing two files, and a file with itself after a round trip.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use super::comparison::{ComparedShape, Comparison};
use super::verdict::{Findings, differences};
use crate::convert::budget::check_scene;
use crate::convert::options::progress::Stage;
use crate::convert::pending::{apply_pending, note_unused_by};
use crate::convert::prepare::attributes::keep_visible;
use crate::convert::prepare::refuse_losses;
use crate::convert::stopping::stoppable;
use crate::convert::target::Target;
use crate::convert::{Error, Flaw, Format, Input, Measures, Operation, Options, input, write_files};
use crate::geom::FILE_ROUNDING;
use crate::model::parallel::*;
use crate::model::{Cause, Document, Mesh, Part, Report};
use crate::ops::heal::HealedDocument;
use crate::ops::inspect::changes::{
    Accuracy, Changes, MeshedDocument, alignment, changes, matrix_rows, mesh_both,
};
use crate::ops::inspect::measure::polyline;
use crate::ops::inspect::scene::opaque;
use crate::ops::inspect::size::rough_size;

/// The default tolerance as a share of the larger shape's size: twice that of a default mesh.
const DEFAULT_DIFF_SHARE: f64 = 1e-3;
/// The share of the tolerance that the mesh of a body may use up.
const MESH_SHARE: f64 = 0.1;
/// The finest mesh as a share of the size. A ball then has a few million triangles.
const FINEST_MESH_SHARE: f64 = 1e-6;
/// Shapes whose sizes differ are far apart, and this share of the difference is fine enough to say how far.
const MISMATCH_SHARE: f64 = 1e-4;
/// Far from the origin, coordinates are off by this share of themselves: exact formats keep ten digits or more.
const FAR_ROUNDING: f64 = 1e-9;

/// A file that has been read.
struct Shape<'a, D = Document> {
    path: &'a Path,
    document: D,
    report: Report,
}

/// Compares two files of any formats: lists the [changes](Comparison::changes), and tells whether the shapes are the
/// same within [`Options::tolerance`].
///
/// ```
/// let comparison = cadconv::diff("samples/washer.igs", "samples/wedge.stl", &Default::default())?;
/// assert!(!comparison.is_same(), "{comparison}");
/// # Ok::<(), cadconv::Error>(())
/// ```
pub fn diff(
    first: impl AsRef<Path>,
    second: impl AsRef<Path>,
    options: &Options,
) -> Result<Comparison, Error> {
    Input::file(&first).diff(&Input::file(&second), options)
}

impl Input<'_> {
    /// As [`diff`].
    pub fn diff(&self, other: &Input, options: &Options) -> Result<Comparison, Error> {
        let work = || {
            let (first, second) = join(|| load(self, options), || load(other, options));
            compare([first?.0, second?.0], options, None)
        };
        stoppable(options, self.path, work)
    }

    /// As [`roundtrip`].
    pub fn roundtrip(&self, options: &Options) -> Result<Comparison, Error> {
        stoppable(options, self.path, || there_and_back(self, options))
    }
}

impl Document {
    /// Compares this shape with another, as [`diff`] does for files.
    pub fn compare(&self, other: &Self, options: &Options) -> Result<Comparison, Error> {
        let path = Path::new("-");
        let input = |document: &Self, counterpart: &Self| -> Result<Shape, Error> {
            let (mut document, mut report) = (document.clone(), Report::new());
            // Options that one side was read with are meant for that side alone.
            document.applied.values.extend(counterpart.applied.values.iter().cloned());
            apply_pending(&mut document, path, options, &mut report)?;
            Ok(Shape { path, document, report })
        };
        stoppable(options, path, || compare([input(self, other)?, input(other, self)?], options, None))
    }
}

/// Converts a file to the format [`Options::to`] and back to its own, and compares the result with it.
///
/// The default is IGES, and STEP for an IGES file. The options shape the way there, and each way gets half
/// of the tolerance. What the conversions mend does not count as a difference.
///
/// ```
/// let comparison = cadconv::roundtrip("samples/washer.igs", &Default::default())?;
/// assert!(comparison.is_same(), "{comparison}");
/// # Ok::<(), cadconv::Error>(())
/// ```
pub fn roundtrip(path: impl AsRef<Path>, options: &Options) -> Result<Comparison, Error> {
    Input::file(&path).roundtrip(options)
}

fn there_and_back(input: &Input, options: &Options) -> Result<Comparison, Error> {
    let (first, format) = load(input, options)?;
    let via = options.to.unwrap_or(if format == Format::Iges { Format::Step } else { Format::Iges });
    if !via.is_readable() || options.splits() {
        let what = if options.splits() { "split output".to_owned() } else { via.to_string() };
        return Err(Error::Usage(format!("there is no way back from {what}")));
    }
    let tolerance = options.tolerance.map(|tolerance| tolerance / 2.0);
    // The parts have been chosen already, and may lose their names on the way.
    let there = Options { to: Some(via), tolerance, only: Vec::new(), except: Vec::new(), ..options.clone() };
    let way = if Target::new(via, options).is_meshed() { Way::Meshed } else { Way::Exact };
    let Options { sew, sew_tolerance, angle, schema, .. } = *options;
    let back =
        Options { to: Some(format), tolerance, sew, sew_tolerance, angle, schema, ..Options::default() };

    let mut second = Shape { document: first.document.clone(), report: Report::new(), ..first };
    for (name, leg) in [("there", there), ("back", back)] {
        let name = format!("{name}.{}", leg.to.unwrap_or(via));
        let files = write_files(second.document, &name, &leg, &mut second.report)?;
        let own = files.iter().find(|file| file.0 == name).map_or(&[][..], |file| &file.1);
        let stop =
            files.iter().fold(Input::bytes(&name, own), |stop, (name, bytes)| stop.beside(name, bytes));
        let Shape { document, report, .. } =
            load(&stop, &Options { from: leg.to, input_units: leg.units, model: None, ..leg })?.0;
        second.document = document;
        second.report.append(report);
    }
    // Options that a leg has no use for may be meant for the comparison.
    second.report.retain(|note| note.cause != Cause::UnusedOption);
    compare([first, second], options, Some(way))
}

fn load<'a>(source: &Input<'a>, options: &Options) -> Result<(Shape<'a>, Format), Error> {
    let mut report = Report::new();
    let input::Loaded { document, format, .. } =
        input::load(source, &Options { to: None, ..options.clone() }, &mut report)?;
    Ok((Shape { path: source.path, document, report }, format))
}

/// How the second shape of a round trip came about.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    Exact,
    /// Through triangles, so that its faces are only as accurate as a mesh.
    Meshed,
}

fn compare(inputs: [Shape; 2], options: &Options, way: Option<Way>) -> Result<Comparison, Error> {
    options.begin(Stage::MEASURING);
    let [first, second] = inputs;
    let (mut first, mut second) = join(|| first.healed(options), || second.healed(options));
    if way.is_none() {
        note_unused_by(Operation::Compare, options, &mut first.report);
    }
    let sizes: [f64; 2] = join(|| rough_size(&first.document), || rough_size(&second.document)).into();
    let size = sizes[0].max(sizes[1]);
    let tolerance = options.tolerance.unwrap_or(DEFAULT_DIFF_SHARE * size).max(f64::MIN_POSITIVE);
    let mismatch = if options.align { 0.0 } else { (sizes[0] - sizes[1]).abs() };
    let precision = (MESH_SHARE * tolerance).max(FINEST_MESH_SHARE * size).max(MISMATCH_SHARE * mismatch);
    let is_exact =
        [&first, &second].map(|input| input.document.bodies.iter().any(|bodies| !bodies.is_empty()));

    let (meshing, reports) =
        (options.meshing(Some(precision), true), [&mut first.report, &mut second.report]);
    let mut documents = mesh_both([first.document, second.document], meshing, reports);
    let mut shapes = [
        summary(&documents[0], first.path, first.report, options)?,
        summary(&documents[1], second.path, second.report, options)?,
    ];

    options.begin(Stage::COMPARING);
    // Many formats have no place for free curves, so beside faces they count only if both have some.
    let has_curves = documents.each_ref().map(|meshed| has_curves(&meshed.document));
    let with_curves =
        has_curves == [true; 2] || documents.iter().any(|meshed| !has_triangles(&meshed.document));
    let uncertainty = precision * is_exact.iter().filter(|&&exact| exact || with_curves).count() as f64;
    let reach = tolerance + uncertainty;
    let corners = shapes.iter().filter_map(|shape| shape.measures.bounds).flatten().flatten();
    let rounding = FILE_ROUNDING * size + FAR_ROUNDING * corners.map(f64::abs).fold(0.0, f64::max);
    let accuracy = Accuracy {
        meshing: precision,
        tolerance,
        noise: if way == Some(Way::Meshed) { tolerance } else { rounding },
        stated: documents.iter().filter_map(|meshed| meshed.document.uncertainty).fold(0.0, f64::max),
    };
    let motion = options.align.then(|| alignment(&documents, &accuracy));
    if let Some(motion) = motion {
        documents[1]
            .document
            .roots
            .iter_mut()
            .for_each(|root| root.transform = motion.after(&root.transform));
        shapes[1].measures = Measures::new(&documents[1].document, &documents[1].total);
    }
    let Changes { list: changes, marks, deviations } = changes(&documents, &accuracy, with_curves, reach);
    for (shape, deviation) in shapes.iter_mut().zip(&deviations) {
        (shape.distance, shape.farthest) = (deviation.distance, deviation.place.into());
    }

    // A round trip mends a solid that is inside out, and that is no difference.
    let is_round_trip = way.is_some();
    let inside_out =
        [if is_round_trip { 0 } else { documents[0].total.inside_out }, documents[1].total.inside_out];
    let findings = Findings {
        shapes: &shapes,
        changes: &changes,
        has_curves,
        deviations,
        inside_out,
        reach,
        is_round_trip,
    };
    Ok(Comparison {
        tolerance,
        uncertainty,
        strict: options.strict,
        differences: differences(&findings),
        changes,
        alignment: motion.as_ref().map(matrix_rows),
        shapes,
        documents: documents.map(|meshed| meshed.document),
        marks,
    })
}

impl<'a> Shape<'a> {
    /// What is visible of it, healed.
    fn healed(self, options: &Options) -> Shape<'a, HealedDocument> {
        let Self { path, mut document, mut report } = self;
        keep_visible(&mut document, options, &mut report);
        Shape { path, document: HealedDocument::new(document, &mut report), report }
    }
}

/// The parts that occur in the tree.
fn placed_parts(document: &Document) -> impl Iterator<Item = &Part> {
    document
        .parts
        .iter()
        .zip(document.occurrence_counts())
        .filter(|(_, count)| *count > 0)
        .map(|(part, _)| part)
}

fn has_curves(document: &Document) -> bool {
    placed_parts(document).flat_map(|part| &part.curves).any(|curve| polyline(curve).nth(1).is_some())
}

fn has_triangles(document: &Document) -> bool {
    placed_parts(document).flat_map(|part| &part.meshes).any(|mesh| !mesh.triangles.is_empty())
}

/// What a comparison tells of one side by itself. Refuses a document that cannot be compared.
fn summary(
    meshed: &MeshedDocument,
    path: &Path,
    report: Report,
    options: &Options,
) -> Result<ComparedShape, Error> {
    let document = &meshed.document;
    refuse_losses(path, options, &report)?;
    check_scene(document, path)?;
    if !has_triangles(document) && !has_curves(document) {
        return Err(Error::flawed(path, Flaw::Empty, "it has no faces, triangles or curves to compare"));
    }
    let names =
        document.parts.iter().flat_map(|part| part.meshes.iter().map(|mesh| &mesh.name).chain([&part.name]));
    let names: BTreeSet<&String> = names.filter(|name| !name.is_empty()).collect();
    let (mut colours, mut seen) = (BTreeSet::new(), HashSet::new());
    for placed in
        document.placed().filter(|placed| seen.insert((placed.instance.part, placed.colour.map(opaque))))
    {
        let of_faces = placed.part.meshes.iter().flat_map(Mesh::coloured_ranges).map(|(_, colour)| colour);
        colours.extend(of_faces.filter_map(|colour| colour.or(placed.colour)).map(opaque));
    }
    Ok(ComparedShape {
        distance: 0.0,
        farthest: [0.0; 3],
        measures: Measures::new(document, &meshed.total),
        names: names.into_iter().cloned().collect(),
        colours: colours.into_iter().map(|[r, g, b]| format!("#{r:02x}{g:02x}{b:02x}")).collect(),
        report,
    })
}
