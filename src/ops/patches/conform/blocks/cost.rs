//! What the nodes and regions of a layout cost. The unit is one patch.
//!
//! Every node ends up as some number of patch corners, ideally right angles. A *corner* node is one of them, a *flat*
//! node two, and a *reflex* node three or four. Each corner beyond the first needs a cut, which must go on through
//! further patches until it meets another node that needs one.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::graph::{Graph, Place};
use crate::geom::Vec2;

/// The cost of a cut that a node still needs: the number of patches that such a cut typically crosses.
pub(super) const CUT_COST: f64 = 2.5;
/// The cost of each corner by which a region differs from four. Each calls for an irregular vertex.
pub(super) const IRREGULARITY_COST: f64 = 3.0;
/// The cost of a patch corner of 45 or 135 degrees. Four of them, as in a mitre, are cheaper than two cuts.
const DIAGONAL_COST: f64 = 0.5;
/// How fast the cost rises beyond those angles. It makes a corner of 143 degrees as dear as dividing it.
const SKEW_COST: f64 = 60.0;
/// The further cost of a cut that meets a smooth side at 45 degrees. It keeps grid lines from wandering.
const SLANT_COST: f64 = 3.0;
/// A cut must leave at least this angle, in radians, on either side of it.
const MIN_SECTOR: f64 = 0.1;

/// The cost of one patch corner with this angle.
pub(super) fn corner_cost(angle: f64) -> f64 {
    let deviation = (angle - FRAC_PI_2).abs() / FRAC_PI_4;
    DIAGONAL_COST * deviation.powi(2) + SKEW_COST * (deviation - 1.0).max(0.0).powi(2)
}

/// The number of patch corners into which a node is best divided, and what it then costs.
fn best_division(angle: f64) -> (usize, f64) {
    let cost =
        |count: usize| count as f64 * corner_cost(angle / count as f64) + (count - 1) as f64 * CUT_COST;
    (2..=4)
        .map(|count| (count, cost(count)))
        .fold((1, cost(1)), |best, next| if next.1 < best.1 { next } else { best })
}

/// The number of patch corners that a node with this angle should become.
pub(in super::super) fn corner_count(angle: f64) -> usize {
    best_division(angle).0
}

pub(super) fn node_cost(angle: f64) -> f64 {
    best_division(angle).1
}

/// By how many quarter turns the boundary of a region turns left at a node, as its patches see it. A region can be a
/// grid if these add up to four.
pub(super) fn quarter_turns(angle: f64) -> i32 {
    2 - corner_count(angle) as i32
}

/// One end of a possible cut.
#[derive(Clone, Copy)]
pub(super) struct CutEnd {
    /// The angles that it leaves: from the boundary ahead to the cut, and from the cut to the boundary behind.
    pub sectors: [f64; 2],
    /// The change in the cost of the layout there.
    pub cost: f64,
}

impl CutEnd {
    /// For a cut that leaves `place` in `direction`. `None` if that does not lead into the face.
    pub fn new(graph: &Graph, place: Place, direction: Vec2) -> Option<Self> {
        let (angle, ahead) = (
            graph.angle(place),
            graph.metric(place).angle(graph.path(place.dart).tangent(place.t), direction),
        );
        let sectors = [ahead, angle - ahead];
        (direction != Vec2::zeros() && sectors[0] > MIN_SECTOR && sectors[1] > MIN_SECTOR).then_some(())?;

        // A node's old cost goes. A new node instead needs a cut in each region across its side.
        let change = match place.t {
            0.0 => -node_cost(angle),
            _ if graph.sharers(place.dart).len() > 1 => CUT_COST,
            _ => 0.0,
        };
        let mut end = Self { sectors, cost: node_cost(sectors[0]) + node_cost(sectors[1]) + change };
        if (angle - PI).abs() < FRAC_PI_4 / 2.0 {
            end.cost += SLANT_COST * (end.slant() / FRAC_PI_4).powi(2);
        }
        Some(end)
    }

    /// The angle between the cut and the bisector of its node.
    pub fn slant(&self) -> f64 {
        (self.sectors[0] - self.sectors[1]).abs() / 2.0
    }
}
