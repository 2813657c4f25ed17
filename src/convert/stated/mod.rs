//! Comparing the volume, area and centroid that a file states with those of the shape that was read.

mod sums;

use serde::Serialize;

use self::sums::Sums;
use super::Options;
use crate::geom::{Transform, Vec3};
use crate::model::figure;
use crate::model::parallel::*;
use crate::model::{Body, Cause, Document, Mesh, NoteKind, Part, Report, Source, Stated};
use crate::ops::heal::HealedBody;
use crate::ops::inspect::measure::{Measured, MeasuredBody, Measures};
use crate::ops::mesh::mesh_body;
use crate::ops::triangulate::Meshing;

/// Senders' own integrals are good to a few parts in a thousand, so only more than this fraction is clear.
const CLEAR_DISAGREEMENT: f64 = 0.01;
/// The angle, in radians, of a mesh that is made only to be measured. More is faster, and lets more pass.
const TRIAL_ANGLE: f64 = 0.5;

/// What a STEP file states of a part or of one solid, beside what cadconv finds. Lengths are millimetres.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StatedMeasures {
    /// The place in [`Info::parts`](super::Info::parts).
    pub part: usize,
    /// The solid that is meant, such as `#12`; `None` for the part with all that it places.
    pub solid: Option<String>,
    /// In cubic millimetres.
    pub volume: Option<Compared<f64>>,
    /// In square millimetres.
    pub area: Option<Compared<f64>>,
    /// In the part's own coordinates.
    pub centroid: Option<Compared<[f64; 3]>>,
}

/// One measure, as the file states it and as cadconv finds it.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Compared<T> {
    /// The file's value.
    pub stated: T,
    /// cadconv's value.
    pub measured: T,
    /// Whether the two differ by no more than measuring can explain.
    pub agrees: bool,
}

impl StatedMeasures {
    /// Whether all three do, as far as they are stated.
    pub fn agrees(&self) -> bool {
        [self.volume, self.area].iter().flatten().all(|size| size.agrees)
            && self.centroid.is_none_or(|point| point.agrees)
    }
}

/// Notes each clear disagreement, once. `bodies` has those of each part, unless all have been meshed with `options`.
pub(super) fn note_disagreements(
    document: &mut Document,
    bodies: &[Vec<HealedBody>],
    options: &Options,
    report: &mut Report,
) {
    let meshing = options.meshing(options.tolerance, false);
    let trial = Meshing { tolerance: None, angle: TRIAL_ANGLE, printable: false, ..meshing };
    let of_part = |part: usize| {
        let of_body =
            |body: &HealedBody| (body.source, Sums::of_mesh(&mesh_body(body, trial).mesh, Some(trial)));
        let of_mesh = |mesh: &Mesh| (mesh.source, Sums::of_mesh(mesh, Some(meshing)));
        let of_bodies = bodies.get(part).map_or(&[][..], Vec::as_slice).iter().par_map(of_body);
        of_bodies.into_iter().chain(document.parts[part].meshes.iter().par_map(of_mesh)).collect()
    };
    compare(document, of_part, report);
    document.parts.iter_mut().for_each(|part| part.stated.clear());
}

/// Compares on the exact surfaces. Notes each disagreement.
pub(super) fn compare_exactly(measured: &Measured, report: &mut Report) -> Vec<StatedMeasures> {
    let of_part = |part: usize| {
        let meshes = measured.document.parts[part].meshes.iter().zip(&measured.meshes[part]);
        meshes.map(|(mesh, exact)| (mesh.source, exact_sums(mesh, exact))).collect()
    };
    compare(&measured.document, of_part, report)
}

/// The exact area, volume and centroid of a body.
fn exact_sums(mesh: &Mesh, exact: &Measures) -> Sums {
    let closed_area = if exact.closed > 0 { exact.area } else { 0.0 };
    let moment = exact.by_volume.centre().unwrap_or_default() * exact.volume;
    Sums { area: exact.area, closed_area, volume: exact.volume, moment, ..Sums::of_mesh(mesh, None) }
}

/// Lets each part and assembly state the measures of its solids, or else the area of its sheets.
pub(super) fn state_measures(document: &mut Document, options: &Options) {
    let of_body = |body: &Body| {
        let body = HealedBody::derived(body.clone());
        let meshing = options.meshing(None, false);
        let measured = MeasuredBody::new(&body, meshing);
        exact_sums(&measured.meshed.mesh, &measured.measures)
    };
    let mut totals: Vec<Sums> = Vec::new();
    for part in &mut document.parts {
        let mut total = Sums::default();
        let of_bodies = part.bodies.iter().par_map(of_body);
        let of_meshes = part.meshes.iter().par_map(|mesh| Sums::of_mesh(mesh, None));
        of_bodies.iter().chain(&of_meshes).for_each(|sums| total.add(sums, &Transform::IDENTITY));
        part.children.iter().for_each(|child| total.add(&totals[child.part.0], &child.transform));
        let is_solid = total.volume > 0.0;
        part.stated = vec![Stated {
            volume: is_solid.then_some(total.volume),
            area: Some(if is_solid { total.closed_area } else { total.area }).filter(|&area| area > 0.0),
            centroid: is_solid.then(|| total.moment / total.volume),
            ..Stated::default()
        }];
        totals.push(total);
    }
}

/// `of_part` gives the source and the sums of each body and mesh of the part with an index.
fn compare(
    document: &Document,
    of_part: impl Fn(usize) -> Vec<(Source, Sums)> + Sync,
    report: &mut Report,
) -> Vec<StatedMeasures> {
    if document.parts.iter().all(|part| part.stated.is_empty()) {
        return Vec::new();
    }
    let mut is_needed: Vec<bool> = document.parts.iter().map(|part| !part.stated.is_empty()).collect();
    for (parent, instance) in document.instances_top_down() {
        is_needed[instance.part.0] |= parent.is_some_and(|parent| is_needed[parent.0]);
    }
    let of_bodies = is_needed
        .iter()
        .enumerate()
        .par_map(|(part, &is_needed)| if is_needed { of_part(part) } else { Vec::new() });
    let (mut totals, mut results): (Vec<Sums>, Vec<StatedMeasures>) = Default::default();
    for (index, (part, of_bodies)) in document.parts.iter().zip(of_bodies).enumerate() {
        let mut total = Sums::default();
        of_bodies.iter().for_each(|(_, sums)| total.add(sums, &Transform::IDENTITY));
        part.children.iter().for_each(|child| total.add(&totals[child.part.0], &child.transform));
        // What is stated of a part's only solid repeats what is stated of the part.
        let is_repeated = of_bodies.len() == 1 && part.stated.iter().any(|stated| stated.body.is_none());
        for stated in part.stated.iter().filter(|stated| stated.body.is_none() || !is_repeated) {
            let of_solid =
                |solid| of_bodies.iter().find(|(source, _)| *source == solid).map(|(_, sums)| sums);
            if let Some(sums) = stated.body.map_or(Some(&total), of_solid) {
                let result = sums.beside(stated, index);
                note(&result, part, stated.body.unwrap_or(stated.source), report);
                results.push(result);
            }
        }
        totals.push(total);
    }
    results
}

fn note(result: &StatedMeasures, part: &Part, source: Source, report: &mut Report) {
    let sizes = [("a volume", result.volume, "mm3"), ("an area", result.area, "mm2")];
    let sizes = sizes.into_iter().filter_map(|(what, size, unit)| {
        let Compared { stated, measured, .. } = size.filter(|size| !size.agrees)?;
        Some(format!("{what} of {} {unit}, not {}", figure(stated), figure(measured)))
    });
    let centroid =
        result.centroid.filter(|point| !point.agrees).map(|Compared { stated, measured, .. }| {
            format!("a centroid {} mm away", figure((Vec3::from(stated) - Vec3::from(measured)).norm()))
        });
    let differences: Vec<String> = sizes.chain(centroid).collect();
    if !differences.is_empty() {
        let message = format!(
            "{:?} is not as the file measures it: it states {}",
            part.title(),
            differences.join("; ")
        );
        report.add(NoteKind::Noted, Cause::StatedMeasure, source, message);
    }
}

impl Sums {
    fn beside(&self, stated: &Stated, part: usize) -> StatedMeasures {
        let size = |stated: f64, measured: f64, error: f64| Compared {
            stated,
            measured,
            agrees: (stated - measured).abs() <= CLEAR_DISAGREEMENT * stated.abs() + error,
        };
        // Some systems count loose sheets, and some only solids.
        let area = |stated: f64| {
            let is_of_solids =
                self.closed_area > 0.0 && (stated - self.closed_area).abs() < (stated - self.area).abs();
            size(stated, if is_of_solids { self.closed_area } else { self.area }, self.area_error)
        };
        let centroid = |stated: Vec3| {
            let (measured, fraction) = match self.volume {
                0.0 => (self.area_moment / self.area, self.area_error / self.area),
                volume => (self.moment / volume, self.volume_error / volume.abs() / 2.0),
            };
            let agrees = (stated - measured).norm() <= (CLEAR_DISAGREEMENT + fraction) * self.bounds.size();
            (self.area > 0.0).then(|| Compared { stated: stated.into(), measured: measured.into(), agrees })
        };
        StatedMeasures {
            part,
            solid: stated.body.and_then(Source::name),
            volume: stated.volume.map(|stated| size(stated, self.volume, self.volume_error)),
            area: stated.area.map(area),
            centroid: stated.centroid.and_then(centroid),
        }
    }
}
