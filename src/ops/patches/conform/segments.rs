//! Tells whether a part of an edge is short and plain enough to be one side of a cell.

use std::f64::consts::PI;

use super::cell_mesh::HalfEdge;
use super::topology::VirtualTopology;
use crate::geom::{Curve, Interval, Vec3};

/// A side may turn by a little over half a turn, in radians. More would make it nearly closed.
const MAX_SIDE_TURN: f64 = 1.06 * PI;
/// A side's path must follow it to this fraction of its chord, or the cuts would be drawn to the wrong shape.
const MAX_PATH_ERROR: f64 = 0.015;
/// A side is compared with its path in this many steps.
const PATH_STEPS: usize = 10;

/// Whether a face's `half_edge`, which is the part `range` of an `edge`, is nearly closed, or is more than its path can follow.
pub(super) fn is_too_long(
    topology: &VirtualTopology,
    face: usize,
    half_edge: &HalfEdge,
    (edge, range): (usize, Interval),
) -> bool {
    let (path, tolerance) = (&half_edge.shape.path, topology.tolerance);
    if matches!(topology.curve(edge), Some(Curve::Line { .. })) || path.length() <= tolerance {
        return false;
    }
    let fractions = || Interval::new(0.0, 1.0).steps(PATH_STEPS);
    let parameters: Vec<f64> = fractions().map(topology.parameter_by_fraction(edge, range)).collect();

    // A helix may wind on, since it does not come back to its start. A half circle's chord is 2 / pi of its length.
    let points: Vec<Vec3> = parameters.iter().map(|&t| topology.point(edge, t)).collect();
    let length: f64 = points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
    let is_conic = matches!(topology.curve(edge), Some(Curve::Conic(_)));
    let is_nearly_closed =
        (points[PATH_STEPS] - points[0]).norm() < length * if is_conic { 0.55 } else { 0.02 };

    let strays = |(fraction, &t): (f64, &f64)| {
        let position = topology.position(face, half_edge.coedge, t);
        let closest = path.closest(position, half_edge.along_side(fraction));
        (path.at(closest) - position).norm() > (MAX_PATH_ERROR * path.chord().norm()).max(tolerance)
    };
    is_nearly_closed || path.turn() > MAX_SIDE_TURN || fractions().zip(&parameters).any(strays)
}
