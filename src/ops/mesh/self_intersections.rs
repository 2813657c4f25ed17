//! Removing the self-intersections of a solid's mesh.
//!
//! Chords cut corners, so the triangles of a thin wall or of tangent faces can cross where the surfaces do not. Each
//! round finds the colliding triangles, removes what it can by local edits, and refines the faces around the rest.
//! Rounds stop when none are left, or when refinement no longer helps because the surfaces themselves intersect. The
//! round with the fewest collisions is the result.

use super::BodyMesh;
use super::faults::face_faults;
use super::refinement::{Refinement, is_thin_wall};
use crate::model::{FaceId, Mesh};
use crate::ops::collisions::{Collision, untangle};
use crate::ops::face::fault::FaceFault;
use crate::ops::triangulate::{CollisionSearch, FaceMeshes};

/// Each round quarters the sag where triangles collide. A few rounds reach any real wall, and the rest are for the
/// collisions that a new diagonal brings.
const MAX_ROUNDS: usize = 10;
/// Collisions that this many rounds in a row have not reduced are those of the surfaces themselves.
const MAX_STALLED_ROUNDS: usize = 3;
/// Local edits are slow, so with more collisions than this they wait until refinement has ended.
const FEW_COLLISIONS: usize = 100;
/// Except on a thin wall, many collisions are given up unless a round brings them down to this fraction.
const REQUIRED_REDUCTION: f64 = 0.9;
/// Refinement stops once the mesh has more than `MAX_GROWTH` x its first triangles + `EXTRA_TRIANGLES`.
const MAX_GROWTH: usize = 4;
const EXTRA_TRIANGLES: usize = 20_000;
/// Local edits may move the mesh by this fraction of the tolerance, which refinement leaves unused.
const EDIT_FRACTION: f64 = 0.05;

/// The mesh of one round, and the collisions that are left in it.
#[derive(Default)]
struct Round {
    result: BodyMesh,
    collisions: Vec<Collision>,
}

/// The joined mesh of a solid's faces, with as few self-intersections as possible. Those that remain are faults.
pub(super) fn without_self_intersections(faces: &mut FaceMeshes, body_size: f64) -> BodyMesh {
    let Round { mut result, mut collisions } = best_round(faces, body_size);
    if collisions.len() > FEW_COLLISIONS {
        collisions = edit_locally(faces, &mut result.mesh, collisions);
    }
    let mut colliding: Vec<usize> = collisions.iter().flat_map(|collision| collision.groups).collect();
    colliding.sort_unstable();
    colliding.dedup();
    result.faults.extend(colliding.into_iter().map(|face| (FaceId(face as u32), FaceFault::IntersectsSolid)));
    result
}

fn best_round(faces: &mut FaceMeshes, body_size: f64) -> Round {
    let first_triangles: usize = faces.meshes().iter().map(|mesh| mesh.triangles.len()).sum();
    let (mut best, mut stalled_rounds, mut previous_count) = (None::<Round>, 0, None::<usize>);
    let mut search = CollisionSearch::default();
    for round in 0..=MAX_ROUNDS {
        // A mesh that misses the tolerance is reported as it is, and may be too large to search.
        let (joined, faults) = (faces.joined(), face_faults(faces, body_size));
        let is_incomplete = faults.iter().any(|(face, fault)| fault.is_loss(&faces.body[*face]));
        let has_changed = faces.take_changed();
        let mut collisions =
            if is_incomplete { Vec::new() } else { search.run(&faces.domains, &joined, &has_changed) };
        let mut result = BodyMesh { mesh: joined.mesh, faults };
        if collisions.is_empty() {
            return best.filter(|_| is_incomplete).unwrap_or(Round { result, collisions });
        }

        // Plan the next refinement, before local edits renumber the triangles. Many collisions that do not get fewer
        // are hopeless, except on a thin wall, where they grow in number before they end.
        let (count, triangles) = (collisions.len(), result.mesh.triangles.len());
        let has_stayed =
            previous_count.is_some_and(|before| count as f64 > REQUIRED_REDUCTION * before as f64);
        let looks_hopeless = count > FEW_COLLISIONS && (has_stayed || 2 * count > triangles);
        let is_curable = !looks_hopeless || is_thin_wall(faces, &result.mesh, &collisions);
        let refinement = Refinement::new(faces, &result.mesh, if is_curable { &collisions } else { &[] });
        previous_count = Some(count);

        // Edit, and keep the result if it is the best so far.
        if count <= FEW_COLLISIONS {
            collisions = edit_locally(faces, &mut result.mesh, collisions);
        }
        let is_clear = collisions.is_empty();
        stalled_rounds += 1;
        if best.as_ref().is_none_or(|best| collisions.len() < best.collisions.len()) {
            (best, stalled_rounds) = (Some(Round { result, collisions }), 0);
        }

        let is_overgrown = triangles > MAX_GROWTH * first_triangles + EXTRA_TRIANGLES;
        if is_clear
            || is_overgrown
            || refinement.is_empty()
            || stalled_rounds == MAX_STALLED_ROUNDS
            || round == MAX_ROUNDS
        {
            break;
        }
        faces.refine(refinement.on_edges, refinement.on_faces);
    }
    best.unwrap_or_default()
}

/// Flips, collapses and moves triangles apart. Gives the collisions that are left.
fn edit_locally(faces: &FaceMeshes, mesh: &mut Mesh, collisions: Vec<Collision>) -> Vec<Collision> {
    let tolerance = faces.settings.quality.tolerance;
    // The mesh may move further where the faces' edges miss their surfaces anyway.
    let max_move = |collision: &Collision| {
        let gaps = collision.groups.into_iter().filter_map(|face| Some(faces.result(face).ok()?.gap));
        gaps.fold(EDIT_FRACTION * tolerance, f64::max).min(tolerance / 2.0)
    };
    untangle(mesh, collisions, max_move)
}
