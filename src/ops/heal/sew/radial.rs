//! Pairing the faces at an edge where more than two meet, by their order around the edge.
//!
//! Seen along the edge, the faces are spokes that divide the plane into wedges, which are alternately material and
//! empty space. The two faces of each wedge of material belong to one solid, so their edges are joined. Two
//! coincident faces show where solids touch: the wedge between them is empty. Loose faces may point either way, so
//! their normals decide which wedges are material only if no faces coincide.

use std::f64::consts::TAU;

use super::workpiece::{FreeEdge, Workpiece};
use crate::geom::{Chart, Follower, Frame, SharedSorts, Vec3};

/// Faces that leave an edge within this many radians of each other are coincident.
const MAX_COINCIDENT_ANGLE: f64 = 1e-3;
/// Angles are measured from this arbitrary direction. No real face is likely to lie along it, where the angle wraps.
const ZERO_ANGLE_DIRECTION: Vec3 = Vec3::new(0.813_7, 0.342_9, 0.469_3);

/// A face as seen along the edge.
struct Spoke {
    /// The index of its free edge.
    edge: usize,
    face: usize,
    /// The direction in which the face leaves the edge.
    angle: f64,
    /// Whether the face's normal puts its material on the side of the larger angles.
    has_material_ahead: bool,
}

/// Pairs the free edges of a bundle, so that the faces of each pair enclose a wedge of material.
pub(super) fn pairs(workpiece: &Workpiece, bundle: &[usize]) -> Vec<[usize; 2]> {
    let mut spokes = spokes(workpiece, bundle);
    spokes.sort_rising(|spoke| spoke.angle);

    // The order of two coincident faces is decided by rounding. Put the one with the lower index on the side of its
    // material, so that it goes to the same solid at all its edges.
    for second in coincident_with_previous(&spokes) {
        let lower = if spokes[second - 1].face < spokes[second].face { second - 1 } else { second };
        if spokes[lower].has_material_ahead != (lower == second) {
            let (front, back) = spokes.split_at_mut(second);
            let (a, b) = (&mut front[second - 1], &mut back[0]);
            std::mem::swap(&mut a.angle, &mut b.angle);
            std::mem::swap(a, b);
        }
    }

    // With an odd number of faces, one is left out if it duplicates another. Otherwise one is a wall between two
    // solids that belongs to both equally, and nothing is joined.
    if spokes.len() % 2 == 1 {
        let Some(&second) = coincident_with_previous(&spokes).first() else { return Vec::new() };
        spokes.remove(if spokes[second - 1].face < spokes[second].face { second } else { second - 1 });
    }

    // A wedge of material starts after a coincident pair. If there is none, follow the majority of the normals.
    let start = coincident_with_previous(&spokes).first().copied().unwrap_or_else(|| {
        let votes_for_first =
            spokes.iter().enumerate().filter(|(i, spoke)| spoke.has_material_ahead == (i % 2 == 0));
        usize::from(2 * votes_for_first.count() < spokes.len())
    });
    let edge = |i: usize| spokes[(start + i) % spokes.len()].edge;
    (0..spokes.len() / 2).map(|i| [edge(2 * i), edge(2 * i + 1)]).collect()
}

/// The indices of the sorted spokes that coincide with the one before them.
fn coincident_with_previous(spokes: &[Spoke]) -> Vec<usize> {
    (1..spokes.len()).filter(|&i| spokes[i].angle - spokes[i - 1].angle <= MAX_COINCIDENT_ANGLE).collect()
}

/// Whether the faces of two matching edges leave them in the same direction.
pub(super) fn faces_coincide(workpiece: &Workpiece, pair: [usize; 2]) -> bool {
    matches!(&spokes(workpiece, &pair)[..], [a, b] if (a.angle - b.angle).abs() <= MAX_COINCIDENT_ANGLE)
}

/// The faces of a bundle, in the plane across the middle of its first edge.
fn spokes(workpiece: &Workpiece, bundle: &[usize]) -> Vec<Spoke> {
    let first = &workpiece.free_edges[bundle[0]].piece;
    let (point, axis) = first.curve.point_and_derivative(first.parameter(0.5));
    let Some(frame) = Frame::new(point, axis, Some(ZERO_ANGLE_DIRECTION)) else { return Vec::new() };
    let spoke = |&edge: &usize| {
        let FreeEdge { face, piece, samples, .. } = &workpiece.free_edges[edge];
        let (t, face_data) = (piece.curve.nearest(point, piece.range()), &workpiece.body.faces[*face]);
        let tangent = piece.curve.point_and_derivative(t).1 * piece.sense();
        let chart = Chart::new(&face_data.surface, samples.iter().copied(), false);
        let normal =
            chart.normal(Follower::new(&chart).invert(point)) * if face_data.same_sense { 1.0 } else { -1.0 };
        // A face lies to the left of its loop.
        let inward = normal.cross(&tangent);
        let angle = inward.dot(&frame.y).atan2(inward.dot(&frame.x)).rem_euclid(TAU);
        Spoke { edge, face: *face, angle, has_material_ahead: normal.dot(&frame.z.cross(&inward)) < 0.0 }
    };
    bundle.iter().map(spoke).collect()
}
