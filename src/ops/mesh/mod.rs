//! Healed bodies to triangle meshes: closed by construction, and within a tolerance of the true surfaces.
//!
//! `ops/triangulate` meshes the faces. This layer removes the self-intersections that their chords cause, finds what
//! is wrong with each face's mesh, and does all that for a whole document. `docs/meshing.md` describes the method.

mod budget;
mod faults;
mod refinement;
mod self_intersections;
mod simplify;

pub(crate) use self::budget::tessellate_within;
use self::faults::face_faults;
use self::self_intersections::without_self_intersections;
use super::face::fault::FaceFault;
use super::face::outlines::{EdgeSamples, Quality};
use super::heal::{HealedBody, heal};
use super::triangulate::{FaceMeshes, Meshing, Settings};
use super::verify::{Intersections, check_mesh_of_solid, verify, verify_meshes};
use crate::geom::{Aabb, CurvePiece, NurbsCurve};
use crate::model::parallel::*;
use crate::model::{Body, Document, FaceId, FaceSurface, Mesh, Report};

/// The coarser of the two meshes of an estimate, with its tolerance as a fraction of the body's size.
const ESTIMATE_QUALITY: Quality = Quality { tolerance: 2e-4, angle: 0.3 };
/// A mesh with this many times as many chords is estimated first. The estimate then costs little beside it.
const MIN_ESTIMATED_FINENESS: f64 = 12.0;

/// A body's mesh, with one run of triangles for each face, and what is wrong with those.
#[derive(Default)]
pub(crate) struct BodyMesh {
    pub mesh: Mesh,
    pub faults: Vec<(FaceId, FaceFault)>,
}

/// Meshes and verifies one body, and notes what is wrong with it or with its mesh.
pub(crate) fn verified_mesh(body: &HealedBody, meshing: Meshing, report: &mut Report) -> Mesh {
    let meshed = mesh_body(body, meshing);
    verify_with_mesh(body, &meshed, meshing, report);
    meshed.mesh
}

/// Verifies a body that has been meshed, and notes what is wrong with it or with its mesh.
pub(crate) fn verify_with_mesh(body: &HealedBody, meshed: &BodyMesh, meshing: Meshing, report: &mut Report) {
    let (BodyMesh { mesh, faults }, mut notes) = (meshed, Report::new());
    faults.iter().for_each(|&(face, fault)| fault.report(&body[face], &mut notes));

    // A mesh that was searched and has no collisions spares the verdict its own search.
    let is_clear = meshing.printable
        && notes.is_complete()
        && faults.iter().all(|(_, fault)| *fault != FaceFault::IntersectsSolid);
    verify(body, if is_clear { Intersections::None } else { Intersections::Unknown }, &mut notes);
    if body.is_solid() {
        check_mesh_of_solid(body, mesh, meshing.quality(|| body.size()).tolerance, &mut notes);
    }
    notes.drop_repeated_losses();
    report.append(notes);
}

/// Meshes one body.
pub(crate) fn mesh_body(body: &HealedBody, meshing: Meshing) -> BodyMesh {
    let mut faces = FaceMeshes::new(body, Settings::new(meshing, body.size()), |face| body.known_chart(face));
    let mut result = if meshing.printable && body.is_solid() {
        without_self_intersections(&mut faces, body.size())
    } else {
        BodyMesh { mesh: faces.joined().mesh, faults: face_faults(&faces, body.size()) }
    };
    if meshing.edges {
        result.mesh.edges = faces.samples.polylines(body);
        result.mesh.surfaces = body.faces.iter().map(FaceSurface::of).collect();
    }
    result
}

/// Replaces every body by a mesh, and every free curve by a polyline. Each part is meshed once.
///
/// A body is healed just before it is meshed, so that a large assembly's outlines are never all in memory.
pub(crate) fn tessellate(document: &mut Document, meshing: Meshing, report: &mut Report) {
    let scales = document.largest_scales();
    let parts = document.parts.iter_mut().zip(scales).collect();
    let used_up = each(parts, report, |(part, scale), report| {
        let meshing = meshing.for_scale(scale);
        verify_meshes(&mut part.meshes, report);
        let mesh_one = |body: Body, report: &mut Report| {
            let body = heal(body, report);
            (verified_mesh(&body, meshing, report), body.into_body())
        };
        let (meshes, bodies): (Vec<_>, Vec<_>) =
            each(std::mem::take(&mut part.bodies), report, mesh_one).into_iter().unzip();
        part.meshes.extend(meshes);
        part.curves.iter_mut().for_each(|curve| make_polyline(&mut curve.piece, meshing));
        bodies
    });
    // Freeing bodies while others are meshed would fragment the heap, and slow every allocation.
    drop_apart(used_up);
}

/// About how many triangles a very fine mesh would have, from how two coarse ones grow; 0 for any other mesh.
pub(crate) fn estimate_triangles(body: &Body, meshing: Meshing) -> f64 {
    // The number of chords on a curve grows with the inverse of the angle, and of the tolerance's square root.
    let size = body.rough_bounds().size();
    let by_tolerance =
        meshing.tolerance.map_or(0.0, |tolerance| (ESTIMATE_QUALITY.tolerance * size / tolerance).sqrt());
    let fineness = by_tolerance.max(ESTIMATE_QUALITY.angle / meshing.angle);
    if fineness < MIN_ESTIMATED_FINENESS {
        return 0.0;
    }

    // Twice the chords give twice the triangles on a cylinder and four times on a sphere. Measure that power.
    let healed = heal(body.clone(), &mut Report::new());
    let [coarse, finer] = [1.0, 2.0].map(|chords: f64| {
        let coarsening = fineness / chords;
        let tolerance = meshing.tolerance.map(|tolerance| tolerance * coarsening * coarsening);
        let trial = Meshing {
            max_triangles: meshing.max_triangles,
            ..Meshing::trial(tolerance, meshing.angle * coarsening)
        };
        mesh_body(&healed, trial).mesh.triangles.len().max(1) as f64
    });
    finer * (fineness / 2.0).powf((finer / coarse).log2().clamp(0.0, 2.0))
}

/// Replaces a free curve by a polyline within the tolerance.
pub(crate) fn make_polyline(piece: &mut CurvePiece, meshing: Meshing) {
    let quality =
        meshing.quality(|| Aabb::around(piece.curve.outline(piece.range()).iter().map(|at| at.1)).size());
    let samples = EdgeSamples::of_curve(&piece.curve, piece.range(), quality);
    let mut points: Vec<_> = samples.iter().map(|sample| sample.1).collect();
    if piece.sense() < 0.0 {
        points.reverse();
    }
    if let Ok(polyline) = NurbsCurve::polyline(&points) {
        *piece = CurvePiece { curve: polyline.into(), from: 0.0, to: (points.len() - 1) as f64 };
    }
}
