//! Rewrites splines on more knots without changing their shape (the Oslo algorithm).

use super::space::MAX_ORDER;
use crate::geom::{Knots, NurbsSurface, Vec4};
use crate::ops::patches::conform::cell_mesh::follows_patch_parameter;
use crate::ops::patches::conform::tiling::{Tiling, index_on_side};

/// Each new control point as a combination of consecutive old ones: the index of the first, and their factors.
pub(super) struct Refinement {
    order: usize,
    rows: Vec<(usize, [f64; MAX_ORDER])>,
}

impl Refinement {
    /// The `new` knots have the degree of the `old` ones, and include them but for round-off.
    pub fn new(old: &Knots, new: &Knots) -> Self {
        let (degree, count) = (old.degree(), old.point_count());
        if new.point_count() == count {
            return Self { order: 1, rows: (0..count).map(|index| (index, [1.0; MAX_ORDER])).collect() };
        }
        // A control point is the blossom, at its inner knots, of any polynomial piece that it helps to shape.
        let row = |window: &[f64]| {
            let spans = window.windows(2).map(|pair| (pair[1] - pair[0], pair[0].midpoint(pair[1])));
            let inside = spans.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |span| span.1);
            let (knots, mut factors) = (old.values(), [0.0; MAX_ORDER]);
            let span = knots.partition_point(|&knot| knot <= inside).clamp(degree + 1, count) - 1;
            factors[0] = 1.0;
            for (level, &argument) in (1..=degree).zip(&window[1..]) {
                for k in (0..level).rev() {
                    let (from, to) = (knots[span + 1 + k - level], knots[span + 1 + k]);
                    let share = (argument - from) / (to - from);
                    factors[k + 1] += share * factors[k];
                    factors[k] *= 1.0 - share;
                }
            }
            (span - degree, factors)
        };
        Self { order: degree + 1, rows: new.values().windows(degree + 2).map(row).collect() }
    }

    pub fn of_curve(&self, points: &[Vec4]) -> Vec<Vec4> {
        let last = self.rows.len() - 1;
        let mut refined = Vec::from_iter((0..=last).map(|index| self.point(index, |old| points[old])));
        (refined[0], refined[last]) = (points[0], points[points.len() - 1]);
        refined
    }

    /// It is summed as offsets from the first old point, so that equal weights stay exactly equal.
    fn point(&self, index: usize, old: impl Fn(usize) -> Vec4) -> Vec4 {
        let (first, factors) = &self.rows[index];
        let origin = old(*first);
        origin + (1..self.order).map(|k| (old(first + k) - origin) * factors[k]).sum::<Vec4>()
    }
}

/// A patch on the knots of its sides in a tiling, with their very control points.
pub(super) fn with_sides(surface: &NurbsSurface, sides: [(usize, bool); 4], tiling: &Tiling) -> NurbsSurface {
    let knots = [0, 1].map(|axis| {
        let knots = tiling.side(sides[axis].0).curve.knots();
        if sides[axis].1 { knots.clone() } else { knots.reversed() }
    });
    let [along_u, along_v] = [0, 1].map(|axis| Refinement::new(&surface.knots()[axis], &knots[axis]));
    let [rows, columns] = knots.each_ref().map(Knots::point_count);
    let old_rows = surface.points().chunks(surface.knots()[1].point_count());
    let old_rows = Vec::from_iter(old_rows.map(|row| along_v.of_curve(row)));
    let point = |index: usize| along_u.point(index / columns, |row| old_rows[row][index % columns]);
    let mut points = Vec::from_iter((0..rows * columns).map(point));
    for (i, (side, forward)) in sides.into_iter().enumerate() {
        let curve = tiling.side(side).curve.points();
        for (k, &point) in curve.iter().enumerate() {
            let k = if follows_patch_parameter(i, forward) { k } else { curve.len() - 1 - k };
            points[index_on_side([rows, columns], i, k)] = point;
        }
    }
    NurbsSurface::trusted(knots, points)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{Interval, NurbsCurve, Vec3, weighted};

    #[test]
    fn a_rational_curve_keeps_its_shape() {
        let unit = Interval::new(0.0, 1.0);
        let old = Knots::clamped(3, unit, [(0.25, 1), (0.5, 3)]).unwrap();
        let new = Knots::clamped(3, unit, [(0.01, 2), (0.25, 2), (0.5, 3), (0.6, 1), (0.99, 3)]).unwrap();
        let point = |i: usize| weighted(Vec3::new(i as f64, (i as f64).sin(), 0.0), 1.0 + (i % 3) as f64);
        let points = Vec::from_iter((0..old.point_count()).map(point));
        let refined = NurbsCurve::trusted(new.clone(), Refinement::new(&old, &new).of_curve(&points));
        let curve = NurbsCurve::trusted(old, points);
        assert!(unit.steps(97).all(|t| (curve.point(t) - refined.point(t)).norm() < 1e-12));
    }
}
