//! What a file holds.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::convert::input::{Loaded, load};
use crate::convert::options::progress::Stage;
use crate::convert::pending::{apply_pending, note_unused_by};
use crate::convert::prepare::attributes::{fill_in_density, keep_visible};
use crate::convert::prepare::recover::recover_meshes;
use crate::convert::prepare::refuse_losses;
use crate::convert::stated::{StatedMeasures, compare_exactly};
use crate::convert::stopping::stoppable;
use crate::convert::{Error, Format, Input, Operation, Options};
use crate::formats::header::Header;
use crate::model::{Details, Document, Instance, Layer, PmiItem, Report, SurfaceKind, Tags, Unit};
use crate::ops::heal::HealedDocument;
use crate::ops::inspect::measure::{Measured, bounds, measure};
use crate::ops::inspect::printability::MeshFaults;
use crate::ops::inspect::size::rough_size;

/// The accuracy of the box, as a share of the whole size.
const BOX_SHARE: f64 = 1e-4;

/// What a file holds. Lengths are millimetres, and a part counts as often as it is placed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The file's format.
    pub format: Format,
    /// The STEP schema or the IGES version.
    pub schema: Option<String>,
    /// The system that the model comes from, and the program that wrote the file.
    pub exporter: Option<String>,
    /// The authors that the header of a STEP file names.
    pub authors: Vec<String>,
    /// Their organisations.
    pub organisations: Vec<String>,
    /// The unit that the file names.
    pub unit: Option<Unit>,
    /// Each part and assembly once, after all that it places.
    pub parts: Vec<PartInfo>,
    /// The top of the assembly tree.
    pub roots: Vec<Placement>,
    /// How many faces lie on each kind of surface.
    pub surfaces: BTreeMap<&'static str, u64>,
    /// The bodies and meshes together.
    #[serde(flatten)]
    pub measures: Measures,
    /// What the file says that its parts measure, beside what they do.
    pub stated: Vec<StatedMeasures>,
    /// What would keep it from being printed.
    pub unprintable: MeshFaults,
    /// Its layers or levels.
    pub layers: Vec<Layer>,
    /// Its dimensions, tolerances, datums and saved views.
    pub pmi: Vec<PmiItem>,
    /// In kilograms; `None` unless every part that has a volume has a density.
    #[serde(skip)]
    pub mass: Option<f64>,
    /// The problems that were found.
    #[serde(skip)]
    pub report: Report,
}

/// One part or assembly, without what it places.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PartInfo {
    /// Empty if it has none.
    pub name: String,
    /// How often it occurs in the whole tree.
    pub occurrences: u64,
    /// Its solids, after sewing.
    pub solids: usize,
    /// Its other bodies.
    pub sheets: usize,
    /// The faces of both.
    pub faces: usize,
    /// The triangles of its meshes.
    pub triangles: usize,
    /// Its free curves.
    pub curves: usize,
    /// Its free points.
    pub points: usize,
    /// What it places.
    pub children: Vec<Placement>,
    /// Its number, material and properties.
    #[serde(flatten)]
    pub details: Details,
    /// Of its own closed bodies that are visible, in cubic millimetres.
    pub volume: Option<f64>,
    /// That volume times its density, in kilograms.
    pub mass: Option<f64>,
    /// Of that volume, in the part's coordinates.
    pub centre_of_mass: Option<[f64; 3]>,
    /// Of that mass, as in [`MassProperties::inertia`].
    pub inertia: Option<[[f64; 3]; 3]>,
    /// The same four for the part with all that it places.
    pub total: MassProperties,
}

/// The mass of some closed bodies, and how it is distributed. Exact bodies are integrated on their surfaces.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct MassProperties {
    /// In cubic millimetres; `None` if nothing is closed.
    pub volume: Option<f64>,
    /// In kilograms; `None` unless every part that has a volume has a density.
    pub mass: Option<f64>,
    /// If no part has a density, that of one material throughout. `None` if only some have one.
    pub centre_of_mass: Option<[f64; 3]>,
    /// The inertia tensor about the centre of mass, in kg mm², if the mass is known. Off its diagonal are the negated
    /// products of inertia, as in URDF.
    pub inertia: Option<[[f64; 3]; 3]>,
}

impl MassProperties {
    fn new(sums: &crate::ops::inspect::measure::Measures) -> Self {
        Self {
            volume: (sums.closed > 0).then_some(sums.volume),
            mass: sums.mass().map(|mass| mass.amount),
            centre_of_mass: sums.centre_of_mass().map(Into::into),
            inertia: sums.mass().and_then(|mass| mass.inertia()).map(Into::into),
        }
    }
}

/// One use of a part.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Placement {
    /// The place in [`Info::parts`].
    pub part: usize,
    /// The name of this use; empty if it has none.
    pub name: String,
    /// The id that STEP gives this use, such as an item number; empty if it has none, or only a running number.
    pub id: String,
    /// Its reference designator, such as `U7`; empty if it has none.
    pub designator: String,
}

/// The size of a shape. Bodies are integrated on their exact surfaces.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measures {
    /// The least and the greatest x, y and z, to a ten-thousandth of the size; `None` if there is no geometry.
    #[serde(rename = "box")]
    pub bounds: Option<[[f64; 3]; 2]>,
    /// In square millimetres.
    pub area: f64,
    /// Of the closed bodies and meshes, in cubic millimetres; `None` if there are none. A mesh that is
    /// inside out counts as negative.
    pub volume: Option<f64>,
    /// The number of bodies and meshes.
    pub bodies: u64,
    /// Whether there are some, and all are closed.
    pub closed: bool,
    /// As in [`MassProperties`], and so are the next two.
    pub mass: Option<f64>,
    /// In millimetres.
    pub centre_of_mass: Option<[f64; 3]>,
    /// About the centre of mass, in kg mm².
    pub inertia: Option<[[f64; 3]; 3]>,
}

impl Measures {
    /// For a document that has been measured, and so is tessellated.
    pub(crate) fn new(document: &Document, sums: &crate::ops::inspect::measure::Measures) -> Self {
        let (bounds, weighed) = (bounds(document), MassProperties::new(sums));
        Self {
            bounds: (!bounds.is_empty()).then(|| [bounds.min.into(), bounds.max.into()]),
            area: sums.area,
            volume: weighed.volume,
            bodies: sums.closed.saturating_add(sums.open),
            closed: sums.is_closed(),
            mass: weighed.mass.filter(|&mass| mass > 0.0),
            centre_of_mass: weighed.centre_of_mass,
            inertia: weighed.inertia,
        }
    }
}

impl Info {
    /// A JSON object with this type's fields, those of its measures, and those of [`Report::to_json`].
    pub fn to_json(&self) -> String {
        let mut json = serde_json::json!(self);
        json["version"] = 1.into();
        json["complete"] = self.report.is_complete().into();
        json["notes"] = serde_json::json!(self.report.notes());
        if let Some(recovered) = self.report.recovered() {
            json["recovered"] = recovered.to_value();
        }
        json.to_string()
    }
}

/// Reads and measures a file.
///
/// ```
/// let info = cadconv::info("samples/drilled-cube.step", &Default::default())?;
/// assert!(info.measures.closed && info.surfaces["plane"] == 6);
/// # Ok::<(), cadconv::Error>(())
/// ```
pub fn info(path: impl AsRef<Path>, options: &Options) -> Result<Info, Error> {
    Input::file(&path).info(options)
}

impl Input<'_> {
    /// As [`info`].
    pub fn info(&self, options: &Options) -> Result<Info, Error> {
        let mut report = Report::new();
        note_unused_by(Operation::Measure, options, &mut report);
        let work = || Ok(describe(load(self, options, &mut report)?, options, report));
        let info = stoppable(options, self.path, work)?;
        refuse_losses(self.path, options, &info.report)?;
        Ok(info)
    }
}

impl Document {
    /// The box, area, volume and inertia of all that is placed and visible, as [`info`] finds them for a file.
    pub fn measure(&self, options: &Options, report: &mut Report) -> Result<Measures, Error> {
        let path = Path::new("-");
        stoppable(options, path, || {
            let mut document = self.clone();
            apply_pending(&mut document, path, options, report)?;
            note_unused_by(Operation::Measure, options, report);
            prepare_for_measuring(&mut document, options, report);
            options.begin(Stage::MEASURING);
            keep_visible(&mut document, options, report);
            let measured = heal_and_measure(document, options, report);
            refuse_losses(path, options, report)?;
            Ok(Measures::new(&measured.document, &measured.total))
        })
    }
}

/// Applies the options that change what is measured.
fn prepare_for_measuring(document: &mut Document, options: &Options, report: &mut Report) {
    options.positioning(true).apply(document, report);
    fill_in_density(document, options);
    recover_meshes(document, options, report);
}

fn heal_and_measure(document: Document, options: &Options, report: &mut Report) -> Measured {
    let healed = HealedDocument::new(document, report);
    let meshing = options.meshing(Some(BOX_SHARE * rough_size(&healed)), false);
    measure(healed, meshing, report)
}

fn describe(loaded: Loaded, options: &Options, mut report: Report) -> Info {
    let Loaded { mut document, format, header: Header { schema, exporters, authorship } } = loaded;
    let mut exporters = Vec::from(exporters);
    exporters.dedup();
    exporters.retain(|name| !name.is_empty());

    prepare_for_measuring(&mut document, options, &mut report);
    let ((mut parts, surfaces), roots) = (count(&document), placements(&document.roots));
    let layers = document.layers.clone();
    options.begin(Stage::MEASURING);

    // What a file states of a part includes its hidden bodies, so then the whole is measured apart.
    let has_stated = document.parts.iter().any(|part| !part.stated.is_empty());
    let with_hidden = (has_stated && document.tags().any(Tags::is_hidden))
        .then(|| heal_and_measure(document.clone(), options, &mut Report::new()));
    keep_visible(&mut document, options, &mut report);
    let measured = heal_and_measure(document, options, &mut report);
    let stated = compare_exactly(with_hidden.as_ref().unwrap_or(&measured), &mut report);

    for (index, part) in parts.iter_mut().enumerate() {
        let alone = MassProperties::new(&measured.of_part(index));
        (part.volume, part.mass) = (alone.volume, alone.mass);
        (part.centre_of_mass, part.inertia) = (alone.centre_of_mass, alone.inertia);
        part.total = MassProperties::new(&measured.assemblies[index]);
    }
    let Measured { document, total: sums, .. } = measured;
    let mass = MassProperties::new(&sums).mass.filter(|&mass| mass > 0.0);
    Info {
        format,
        schema: (!schema.is_empty()).then_some(schema),
        exporter: (!exporters.is_empty()).then(|| exporters.join("; ")),
        authors: authorship.authors,
        organisations: authorship.organisations,
        unit: document.unit,
        parts,
        roots,
        surfaces,
        measures: Measures::new(&document, &sums),
        stated,
        unprintable: MeshFaults::of(&document),
        layers,
        pmi: document.pmi_items,
        mass,
        report,
    }
}

fn placements(instances: &[Instance]) -> Vec<Placement> {
    instances
        .iter()
        .map(|instance| Placement {
            part: instance.part.0,
            name: instance.name.clone(),
            id: instance.usage.chosen_id().to_owned(),
            designator: instance.usage.designator().to_owned(),
        })
        .collect()
}

fn count(document: &Document) -> (Vec<PartInfo>, BTreeMap<&'static str, u64>) {
    let (mut parts, mut surfaces) = (Vec::new(), BTreeMap::new());
    for (part, occurrences) in document.parts.iter().zip(document.occurrence_counts()) {
        let faces = || part.bodies.iter().flat_map(|body| &body.faces);
        for face in faces().filter(|_| occurrences > 0) {
            let count = surfaces.entry(SurfaceKind::of(&face.surface).name()).or_insert(0u64);
            *count = count.saturating_add(occurrences);
        }
        let solids = part.bodies.iter().filter(|body| body.is_solid()).count();
        parts.push(PartInfo {
            name: part.name.clone(),
            occurrences,
            solids,
            sheets: part.bodies.len() - solids,
            faces: faces().count(),
            triangles: part.meshes.iter().map(|mesh| mesh.triangles.len()).sum(),
            curves: part.curves.len(),
            points: part.points.len(),
            children: placements(&part.children),
            details: part.details.clone(),
            volume: None,
            mass: None,
            centre_of_mass: None,
            inertia: None,
            total: MassProperties::default(),
        });
    }
    (parts, surfaces)
}
