//! The patterns that fill a polygon of an even number of sides with quadrilaterals, and estimates of their cost.
//!
//! All costs in the layout are in units of one patch. A badly shaped or folded patch is charged as many patches as it
//! is worth adding to avoid it.

use std::f64::consts::PI;

use super::polygon::{FLAT_ANGLE, MAX_SIDES, RISKY_QUALITY};

/// The cost of a badly shaped patch. It exceeds the four patches that a collar adds to a quadrilateral.
pub(super) const POOR_COST: f64 = 6.0;
/// The cost of a folded patch. It makes the whole face fail, so it outweighs any pattern that does not fold.
pub(super) const FOLD_COST: f64 = 200.0;
/// The quality to aim at. It leaves a margin over [`WELL_SHAPED`](crate::model::WELL_SHAPED) for the fit in space.
pub(super) const TARGET_QUALITY: f64 = 0.21;
/// Dividing a corner under this angle, in radians, makes a badly shaped patch.
pub(super) const NARROW_ANGLE: f64 = 0.6;

/// A way to fill a polygon. The polygon's vertices are numbered from 0, and new interior vertices follow them.
#[derive(Clone, Copy)]
pub(super) enum FillPattern {
    /// A quadrilateral is kept as it is.
    Single,
    /// A hexagon is divided from this vertex to the opposite one.
    Diagonal(usize),
    /// A new centre is joined to every second vertex, starting with this one.
    Fan(usize),
    /// Every vertex is joined to a smaller polygon inside, as in an O-grid. That polygon is then filled.
    Collar,
}

impl FillPattern {
    /// The patterns for a polygon with `count` vertices.
    pub fn candidates(count: usize) -> &'static [Self] {
        use FillPattern::*;
        match count {
            4 => &[Single, Collar],
            6 => &[Diagonal(0), Diagonal(1), Diagonal(2), Fan(0), Fan(1), Collar],
            _ => &[Fan(0), Fan(1), Collar],
        }
    }

    /// Whether an interior side ends at the vertex, and so divides its angle.
    fn divides(self, vertex: usize) -> bool {
        match self {
            Self::Single => false,
            Self::Diagonal(first) => vertex % 3 == first,
            Self::Fan(first) => vertex % 2 == first,
            Self::Collar => true,
        }
    }

    /// The pattern's quadrilaterals, for a polygon whose `count` vertices are numbered from `first`.
    pub fn quads(self, first: usize, count: usize) -> Vec<[usize; 4]> {
        let (at, interior) = (|i: usize| first + i % count, first + count);
        match self {
            Self::Single => vec![[0, 1, 2, 3].map(at)],
            Self::Diagonal(start) => [start, start + 3].map(|i| [i, i + 1, i + 2, i + 3].map(at)).into(),
            Self::Fan(start) => {
                (start..count).step_by(2).map(|i| [at(i), at(i + 1), at(i + 2), interior]).collect()
            }
            Self::Collar => {
                let collar = (0..count).map(|i| [at(i), at(i + 1), at(i + 1) + count, at(i) + count]);
                collar.chain(Self::candidates(count)[0].quads(interior, count)).collect()
            }
        }
    }

    /// Estimates the cost from the polygon's angles alone: the number of patches, plus a penalty for each bad corner.
    pub fn estimated_cost(self, angles: &[f64]) -> f64 {
        let count = angles.len();
        let patches = match self {
            Self::Single => 1,
            Self::Diagonal(_) => 2,
            Self::Fan(_) => count / 2,
            Self::Collar => count + if count <= 6 { count / 2 - 1 } else { count / 2 },
        };
        let penalty = |(vertex, &angle): (usize, &f64)| match self.divides(vertex) {
            // Dividing a small angle gives two slivers. The smaller it is, the likelier they are to fold.
            true if angle < RISKY_QUALITY => FOLD_COST / 2.0,
            true if angle < TARGET_QUALITY / 2.0 => 3.0 * POOR_COST,
            true if angle < NARROW_ANGLE => POOR_COST,
            // The Jacobian of a patch vanishes at a corner of 180 degrees.
            false if angle > PI - TARGET_QUALITY / 2.0 => FOLD_COST,
            false if angle > FLAT_ANGLE => POOR_COST,
            _ => 0.0,
        };
        patches as f64 + angles.iter().enumerate().map(penalty).sum::<f64>()
    }
}

/// The estimated cost of the best pattern for a cell with these corner angles. Bit `i` of `halved_sides` is set if
/// side `i` is halved, which adds a vertex of 180 degrees.
pub(super) fn estimated_fill_cost(corner_angles: &[f64], halved_sides: u8) -> f64 {
    let (mut angles, mut count) = ([PI; 2 * MAX_SIDES], 0);
    for (side, &angle) in corner_angles.iter().enumerate() {
        angles[count] = angle;
        count += 1 + usize::from(halved_sides >> side & 1);
    }
    let costs = FillPattern::candidates(count).iter().map(|pattern| pattern.estimated_cost(&angles[..count]));
    costs.fold(f64::INFINITY, f64::min)
}
