//! Comparing two files, and a file with itself after a round trip.

use std::collections::BTreeSet;
use std::path::Path;

use super::comparison::{ComparedShape, Comparison};
use super::verdict::{Findings, differences};
use crate::convert::budget::check_scene;
use crate::convert::options::progress::Stage;
use crate::convert::pending::{apply_pending, note_unused_by};
use crate::convert::prepare::attributes::keep_visible;
use crate::convert::prepare::refuse_losses;
use crate::convert::stopping::stoppable;
use crate::convert::{Error, Flaw, Format, Input, Measures, Operation, Options, input, write_files};
use crate::model::parallel::*;
use crate::model::{Cause, Document, Report};
use crate::ops::heal::HealedDocument;
use crate::ops::inspect::compare::{Tree, deviation};
use crate::ops::inspect::measure::{Measured, measure};
use crate::ops::inspect::scene::Scene;
use crate::ops::inspect::size::rough_size;
use crate::ops::triangulate::Meshing;

/// The default tolerance as a share of the larger shape's size: twice that of a default mesh.
const DEFAULT_DIFF_SHARE: f64 = 1e-3;
/// The share of the tolerance that the mesh of a body may use up.
const MESH_SHARE: f64 = 0.1;
/// The finest mesh as a share of the size. A ball then has a few million triangles.
const FINEST_MESH_SHARE: f64 = 1e-6;
/// Shapes whose sizes differ are far apart, and this share of the difference is fine enough to say how far.
const MISMATCH_SHARE: f64 = 1e-4;

/// A file that has been read.
struct Shape<'a, D = Document> {
    path: &'a Path,
    document: D,
    report: Report,
}

/// Compares the shapes in two files of any formats, within [`Options::tolerance`].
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
        let work = || compare([load(self, options)?.0, load(other, options)?.0], options, false);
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
        stoppable(options, path, || compare([input(self, other)?, input(other, self)?], options, false))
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
    let (sew, sew_tolerance, angle) = (options.sew, options.sew_tolerance, options.angle);
    let back = Options { to: Some(format), tolerance, sew, sew_tolerance, angle, ..Options::default() };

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
    compare([first, second], options, true)
}

fn load<'a>(source: &Input<'a>, options: &Options) -> Result<(Shape<'a>, Format), Error> {
    let mut report = Report::new();
    let input::Loaded { document, format, .. } =
        input::load(source, &Options { to: None, ..options.clone() }, &mut report)?;
    Ok((Shape { path: source.path, document, report }, format))
}

fn compare(inputs: [Shape; 2], options: &Options, is_round_trip: bool) -> Result<Comparison, Error> {
    options.begin(Stage::MEASURING);
    let [first, second] = inputs;
    let inputs: [_; 2] = join(|| first.healed(options), || second.healed(options)).into();
    let sizes = inputs.each_ref().map(|input| rough_size(&input.document));
    let size = sizes[0].max(sizes[1]);
    let tolerance = options.tolerance.unwrap_or(DEFAULT_DIFF_SHARE * size).max(f64::MIN_POSITIVE);
    let precision = (MESH_SHARE * tolerance)
        .max(FINEST_MESH_SHARE * size)
        .max(MISMATCH_SHARE * (sizes[0] - sizes[1]).abs());
    let is_exact =
        inputs.each_ref().map(|input| input.document.bodies.iter().any(|bodies| !bodies.is_empty()));

    let meshing = options.meshing(Some(precision), true);
    let [mut first, second] = inputs;
    if !is_round_trip {
        note_unused_by(Operation::Compare, options, &mut first.report);
    }
    let (first, second) = join(|| survey(first, meshing, options), || survey(second, meshing, options));
    let (first, second) = (first?, second?);
    // A round trip mends a solid that is inside out, and that is no difference.
    let first_inside_out = if is_round_trip { 0 } else { first.2 };
    let (mut shapes, scenes, inside_out) =
        ([first.0, second.0], [first.1, second.1], [first_inside_out, second.2]);

    options.begin(Stage::COMPARING);
    // Many formats have no place for free curves, so beside faces they count only if both have some.
    let with_curves = scenes.iter().all(|scene| !scene.segments.is_empty())
        || scenes.iter().any(|scene| scene.triangles.is_empty());
    let tree = |side: usize| {
        Tree::new(scenes[side].triangles.iter().chain(scenes[side].segments.iter().filter(|_| with_curves)))
    };
    let trees = join(|| tree(0), || tree(1));
    let uncertainty = precision * is_exact.iter().filter(|&&exact| exact || with_curves).count() as f64;
    let reach = tolerance + uncertainty;
    let deviations = [deviation(&trees.0, &trees.1, reach), deviation(&trees.1, &trees.0, reach)];
    for (shape, deviation) in shapes.iter_mut().zip(&deviations) {
        (shape.distance, shape.farthest) = (deviation.distance, deviation.place.into());
    }
    let findings =
        Findings { shapes: &shapes, scenes: &scenes, deviations, inside_out, reach, is_round_trip };
    Ok(Comparison { tolerance, uncertainty, differences: differences(&findings), shapes, scenes })
}

impl<'a> Shape<'a> {
    /// What is visible of it, healed.
    fn healed(self, options: &Options) -> Shape<'a, HealedDocument> {
        let Self { path, mut document, mut report } = self;
        keep_visible(&mut document, options, &mut report);
        Shape { path, document: HealedDocument::new(document, &mut report), report }
    }
}

/// Also gives the number of solids that were inside out.
fn survey(
    input: Shape<HealedDocument>,
    meshing: Meshing,
    options: &Options,
) -> Result<(ComparedShape, Scene, u64), Error> {
    let Shape { path, document, mut report } = input;
    let Measured { document, total: sums, .. } = measure(document, meshing, &mut report);
    refuse_losses(path, options, &report)?;
    check_scene(&document, path)?;
    let scene = Scene::new(&document);
    if scene.triangles.is_empty() && scene.segments.is_empty() {
        return Err(Error::flawed(path, Flaw::Empty, "it has no faces, triangles or curves to compare"));
    }
    let names =
        document.parts.iter().flat_map(|part| part.meshes.iter().map(|mesh| &mesh.name).chain([&part.name]));
    let names: BTreeSet<&String> = names.filter(|name| !name.is_empty()).collect();
    let colours: BTreeSet<[u8; 3]> = scene.triangles.iter().filter_map(|facet| facet.colour).collect();
    let shape = ComparedShape {
        distance: 0.0,
        farthest: [0.0; 3],
        measures: Measures::new(&document, &sums),
        names: names.into_iter().cloned().collect(),
        colours: colours.into_iter().map(|[r, g, b]| format!("#{r:02x}{g:02x}{b:02x}")).collect(),
        report,
    };
    Ok((shape, scene, sums.inside_out))
}
