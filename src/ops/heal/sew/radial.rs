//! Pairing off the faces around an edge that more than two of them share, by their order around it.

use std::f64::consts::TAU;

use super::workpiece::{FreeEdge, Workpiece};
use crate::geom::{Chart, Follower, Frame, SortRising, Vec3};

/// Faces that leave an edge within this many radians of each other lie on one another.
const SAME_FACE_ANGLE: f64 = 1e-3;
/// Where angles are counted from: a direction in which no face of a real model happens to lie.
const ZERO_ANGLE: Vec3 = Vec3::new(0.813_7, 0.342_9, 0.469_3);

/// A face as seen along the edge.
struct Spoke {
    free: usize,
    face: usize,
    angle: f64,
    /// Whether the side behind its normal is that of the larger angles.
    has_material_ahead: bool,
}

/// The pairs that enclose a wedge of material between them.
///
/// Wedges of material and of space alternate, and where two faces coincide, bodies touch: that wedge is
/// space. Only without such a pair are the faces' normals believed.
pub(super) fn pairs(work: &Workpiece, bundle: &[usize]) -> Vec<[usize; 2]> {
    let mut spokes = spokes(work, bundle);
    spokes.sort_rising(|own| own.angle);
    let twins = |spokes: &[Spoke]| -> Vec<usize> {
        (1..spokes.len()).filter(|&i| spokes[i].angle - spokes[i - 1].angle <= SAME_FACE_ANGLE).collect()
    };
    // The earlier twin goes to the side behind its normal, and so to the same body at all its edges.
    for second in twins(&spokes) {
        let earlier = if spokes[second - 1].face < spokes[second].face { second - 1 } else { second };
        if spokes[earlier].has_material_ahead != (earlier == second) {
            let (front, back) = spokes.split_at_mut(second);
            let (a, b) = (&mut front[second - 1], &mut back[0]);
            std::mem::swap(&mut a.angle, &mut b.angle);
            std::mem::swap(a, b);
        }
    }
    if spokes.len() % 2 == 1 {
        // One face too many is a copy, or else a wall that belongs to neither side more than to the other.
        let Some(&second) = twins(&spokes).first() else { return Vec::new() };
        spokes.remove(if spokes[second - 1].face < spokes[second].face { second } else { second - 1 });
    }
    let start = twins(&spokes).first().copied().unwrap_or_else(|| {
        let agreeing =
            spokes.iter().enumerate().filter(|(i, spoke)| spoke.has_material_ahead == (i % 2 == 0));
        usize::from(2 * agreeing.count() < spokes.len())
    });
    let free = |i: usize| spokes[(start + i) % spokes.len()].free;
    (0..spokes.len() / 2).map(|i| [free(2 * i), free(2 * i + 1)]).collect()
}

/// Whether the faces of two matching edges leave them in the same direction.
pub(super) fn coincide(work: &Workpiece, pair: [usize; 2]) -> bool {
    matches!(&spokes(work, &pair)[..], [a, b] if (a.angle - b.angle).abs() <= SAME_FACE_ANGLE)
}

fn spokes(work: &Workpiece, bundle: &[usize]) -> Vec<Spoke> {
    let first = &work.free[bundle[0]].piece;
    let (point, axis) = first.curve.point_and_derivative(first.parameter(0.5));
    let Some(frame) = Frame::new(point, axis, Some(ZERO_ANGLE)) else { return Vec::new() };
    let spoke = |&free: &usize| {
        let FreeEdge { face, piece, .. } = &work.free[free];
        let (t, face_data) = (piece.curve.nearest(point, piece.range()), &work.body.faces[*face]);
        let tangent = piece.curve.point_and_derivative(t).1 * piece.sense();
        let chart = Chart::new(&face_data.surface, work.free[free].samples.into_iter(), false);
        let normal =
            chart.normal(Follower::new(&chart).invert(point)) * if face_data.same_sense { 1.0 } else { -1.0 };
        let inward = normal.cross(&tangent);
        let angle = inward.dot(&frame.y).atan2(inward.dot(&frame.x)).rem_euclid(TAU);
        Spoke { free, face: *face, angle, has_material_ahead: normal.dot(&frame.z.cross(&inward)) < 0.0 }
    };
    bundle.iter().map(spoke).collect()
}
