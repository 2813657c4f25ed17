//! How well two patches meet along a side.
//!
//! "Conversion between forms of curves and surfaces", 15.7.3: once a trimmed patch is a whole one, its
//! contact with a neighbour along the trim is that of two whole patches.

use crate::geom::{BezierPatch, Curve, Interval, Vec2, Vec3};

/// Samples along a side for each degree of it.
const SIDE_SAMPLES_A_DEGREE: usize = 8;
/// A cross direction under this share of the derivatives is round-off, as at a collapsed corner.
const SINGULAR: f64 = 1e-7;

/// A side of a four-sided patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Where u is 0.
    Left,
    /// Where u is 1.
    Right,
    /// Where v is 0.
    Bottom,
    /// Where v is 1.
    Top,
}

/// The worst that was sampled along a side that two patches share.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Continuity {
    /// The neighbour's side that lies nearest.
    pub side: Side,
    /// The distance to that side: 0 for G0 continuity.
    pub gap: f64,
    /// The angle in radians by which the surface bends across: 0 for G1 continuity, pi if it folds back.
    pub angle: f64,
}

impl Side {
    /// The parameter that is fixed, and its value.
    fn place(self) -> (usize, f64) {
        (self as usize / 2, (self as usize % 2) as f64)
    }
}

impl BezierPatch {
    /// Measures G0 and G1 continuity between `side` and the nearest side of `neighbour`.
    ///
    /// The two need not run the same way or at the same speed, and the neighbour's side may be the longer.
    /// For a trimmed patch, use its part from [`Self::split_along`]: the cut is the right side of the left
    /// part, and the left side of the right one.
    pub fn continuity_with(&self, side: Side, neighbour: &Self) -> Continuity {
        let unit = Interval::new(0.0, 1.0);
        let degree = self.degrees().into_iter().chain(neighbour.degrees()).fold(1, usize::max);
        let against = |other: Side| {
            let (fixed, value) = other.place();
            let curve = Curve::from(neighbour.iso_curve(fixed, value).to_nurbs());
            let mut worst = Continuity { side: other, gap: 0.0, angle: 0.0 };
            for t in unit.steps(SIDE_SAMPLES_A_DEGREE * degree) {
                let (point, inward) = self.on_side(side, t);
                let (near, onward) = neighbour.on_side(other, curve.nearest(point, unit));
                worst.gap = worst.gap.max((point - near).norm());
                if let Some((inward, onward)) = inward.zip(onward) {
                    worst.angle = worst.angle.max(inward.cross(&onward).norm().atan2(-inward.dot(&onward)));
                }
            }
            worst
        };
        let others = [Side::Right, Side::Bottom, Side::Top].map(against);
        others
            .into_iter()
            .fold(against(Side::Left), |best, other| if other.gap < best.gap { other } else { best })
    }

    /// A point of a side, and the direction into the patch that is square to the side, if there is one.
    fn on_side(&self, side: Side, t: f64) -> (Vec3, Option<Vec3>) {
        let (fixed, value) = side.place();
        let [point, du, dv] = self.point_and_derivatives(Vec2::ith(fixed, value) + Vec2::ith(1 - fixed, t));
        let (across, along) = if fixed == 0 { (du, dv) } else { (dv, du) };
        let least = SINGULAR * (du.norm() + dv.norm());
        let square = along
            .try_normalize(least)
            .and_then(|along| (across - along * across.dot(&along)).try_normalize(least));
        (point, square.map(|direction| direction * (1.0 - 2.0 * value)))
    }
}
