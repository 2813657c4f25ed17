//! Telling the user what was recovered, and where the mesh stays faceted.

use super::faces::{PatchSet, Shape};
use super::growth::SurfaceRegion;
use super::leftovers::sag_beyond_tolerance;
use super::primitive::{Kind, Primitive};
use crate::geom::{Aabb, SharedSorts, Surface, Vec3};
use crate::model::{Cause, NoteKind, Recovered, RecoveredFace, Report, Source, SurfaceKind, counted, figure};
use crate::ops::sets::DisjointSets;

/// At most this many faceted areas are named, the largest first.
const MAX_NAMED_AREAS: usize = 5;

/// The record of a face on an analytic surface. `sense` is -1 if its normal is opposite to the surface's.
pub(super) fn analytic_face(shape: &Primitive, sense: f64, surface: &Surface, area: f64) -> RecoveredFace {
    let kind = shape.kind;
    RecoveredFace {
        kind: SurfaceKind::of(surface),
        diameter: (kind > Kind::Plane && kind != Kind::Cone).then_some(2.0 * shape.radius),
        major_diameter: (kind == Kind::Torus).then_some(2.0 * shape.major),
        angle: (kind == Kind::Cone)
            .then(|| 2.0 * shape.profile_normal.y.abs().atan2(shape.profile_normal.x).to_degrees()),
        origin: shape.axis.origin.into(),
        axis: shape.axis.direction.into(),
        concave: kind != Kind::Plane && sense < 0.0,
        area,
    }
}

/// Lists the recovered faces and the remaining facets, and notes where those are.
pub(super) fn describe(
    patch_set: &PatchSet,
    regions: &[SurfaceRegion],
    source: Source,
    report: &mut Report,
) -> Recovered {
    let mesh = patch_set.facets.mesh;
    let mut description = Recovered { has_meshes: true, ..Recovered::default() };
    for (index, (patch, members)) in patch_set.patches.iter().zip(&patch_set.members).enumerate() {
        let area = members.iter().map(|&triangle| mesh.cross(triangle).norm() / 2.0).sum();
        let surface = &*patch.surface.0;
        description.distance = description.distance.max(patch.error).max(patch.sag);
        match &patch.shape {
            _ if patch.is_facet => {
                description.facets += 1;
                description.facet_area += area;
            }
            Shape::Analytic(shape) => {
                description.faces.push(analytic_face(shape, regions[index].sense, surface, area))
            }
            Shape::Free(_) => {
                let moment = |&triangle: &usize| {
                    mesh.points(triangle).iter().sum::<Vec3>() * mesh.cross(triangle).norm()
                };
                let centroid = members.iter().map(moment).sum::<Vec3>() / (6.0 * area);
                let normal: Vec3 = members.iter().map(|&triangle| mesh.cross(triangle)).sum();
                let (origin, axis) = match surface {
                    Surface::Revolution { frame, .. } => (frame.origin, frame.z),
                    Surface::Extrusion { direction, .. } => (centroid, *direction),
                    _ => (centroid, normal.try_normalize(0.0).unwrap_or_default()),
                };
                description.faces.push(RecoveredFace {
                    kind: SurfaceKind::of(surface),
                    diameter: None,
                    major_diameter: None,
                    angle: None,
                    origin: origin.into(),
                    axis: axis.into(),
                    concave: false,
                    area,
                });
            }
        }
    }
    note_faceted_areas(patch_set, source, report);
    description
}

/// Notes the triangles whose corners lie on a recovered surface, and whose middles are beyond the tolerance.
pub(super) fn note_sag_beyond_tolerance(
    patch_set: &PatchSet,
    regions: &[SurfaceRegion],
    source: Source,
    report: &mut Report,
) {
    if let Some(sag) = sag_beyond_tolerance(patch_set.facets, regions) {
        let message = "some triangles stay facets: their corners lie on a recovered surface, but their middles are further from it than Options::tolerance";
        report.add_measured(NoteKind::Noted, Cause::Faceted, source, message, sag);
    }
}

/// Notes the largest connected areas of facets, each with its place.
fn note_faceted_areas(patch_set: &PatchSet, source: Source, report: &mut Report) {
    let mesh = patch_set.facets.mesh;
    let is_facet = |patch: usize| patch_set.patches[patch].is_facet;
    let mut sets = DisjointSets::new(patch_set.patches.len());
    for (side, twin) in (0..mesh.twins.len()).filter_map(|side| Some((side, mesh.twin(side)?))) {
        let (patch, other) = (patch_set.patch_of[side / 3], patch_set.patch_of[twin / 3]);
        if is_facet(patch) && is_facet(other) {
            sets.join(patch, other);
        }
    }
    let mut areas = sets.into_sets();
    areas.retain(|patches| is_facet(patches[0]));
    areas.sort_rising(|patches| -(patches.len() as f64));
    for patches in areas.iter().take(MAX_NAMED_AREAS) {
        let triangles = patches.iter().flat_map(|&patch| &patch_set.members[patch]);
        let bounds = Aabb::around(triangles.flat_map(|&triangle| mesh.points(triangle)));
        let [x, y, z] = <[f64; 3]>::from(bounds.centre()).map(figure);
        let count = counted(patches.len(), "facet", "facets");
        let message = format!(
            "no surface was recovered for {count} within {} mm of ({x}, {y}, {z})",
            figure(bounds.size() / 2.0)
        );
        report.add(NoteKind::Noted, Cause::Faceted, source, message);
    }
    if let Some(count) = areas.len().checked_sub(MAX_NAMED_AREAS).filter(|&count| count > 0) {
        let message = format!(
            "no surface was recovered for the facets in {}",
            counted(count, "more place", "more places")
        );
        report.add(NoteKind::Noted, Cause::Faceted, source, message);
    }
}
