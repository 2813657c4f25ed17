//! Recognising a spline curve as a side of a spline surface, which needs no search for nearest points.

use crate::geom::{CurvePiece, Interval, Knots, NurbsCurve, NurbsSurface, Vec3, projected};

/// Control points, weights and knots that differ by this share are the same but for a file's digits.
const SAME_DIGITS: f64 = 1e-11;

/// The parameter that is constant, 0 if that is least there or else 1, and whether the other is run backward.
type Side = (usize, usize, bool);

impl NurbsSurface {
    /// The straight pcurve of the stretch `range` of `curve`, if the curve has the control points of just one
    /// side. A seam has those of two, and gets none.
    pub(crate) fn pcurve_along_side(&self, curve: &NurbsCurve, range: Interval) -> Option<CurvePiece> {
        let mut found = self.sides_like(curve, 0.0);
        let ((axis, end, backward), None) = (found.next()?, found.next()) else { return None };
        let (own, along) = (curve.knots().domain(), self.knots()[1 - axis].domain());
        let at = |t: f64| {
            let share = (t - own.min) / own.length();
            Vec3::ith(axis, self.knots()[axis].domain().at(end as f64))
                + Vec3::ith(1 - axis, along.at(if backward { 1.0 - share } else { share }))
        };
        Some(CurvePiece::segment(at(range.min), at(range.max)))
    }

    /// Whether the control points show that all of `curve` is within `distance` of a side.
    pub(crate) fn has_side_within(&self, curve: &NurbsCurve, distance: f64) -> bool {
        self.sides_like(curve, distance).next().is_some()
    }

    fn sides_like(&self, curve: &NurbsCurve, distance: f64) -> impl Iterator<Item = Side> {
        let sides = (0..8).map(|number| (number / 4, number / 2 % 2, number % 2 == 1));
        sides.filter(move |&side| self.has_side(curve, side, distance))
    }

    fn has_side(&self, curve: &NurbsCurve, (axis, end, backward): Side, distance: f64) -> bool {
        let (across, along) = (&self.knots()[axis], &self.knots()[1 - axis]);
        let count = along.point_count();
        if curve.points().len() != count || curve.knots().degree() != along.degree() {
            return false;
        }
        let row = end * (across.point_count() - 1);
        let own = |i: usize| self.in_row(axis, row, if backward { count - 1 - i } else { i });
        let has_points = curve.points().iter().enumerate().all(|(i, &point)| {
            let (at, miss) = (projected(point), projected(point) - projected(own(i)));
            (miss.amax() <= SAME_DIGITS * at.amax() || miss.norm_squared() <= distance * distance)
                && (point.w * own(0).w / (own(i).w * curve.points()[0].w) - 1.0).abs() <= SAME_DIGITS
        });
        has_points && is_clamped(across) && are_alike(curve.knots(), along, backward)
    }
}

/// Whether the spline starts and ends on its outermost control points.
fn is_clamped(knots: &Knots) -> bool {
    let (values, domain) = (knots.values(), knots.domain());
    values[1] == domain.min && values[values.len() - 2] == domain.max
}

/// Whether knots of equal number divide their domains alike.
fn are_alike(first: &Knots, second: &Knots, backward: bool) -> bool {
    let last = first.values().len() - 1;
    let share = |knots: &Knots, i: usize| (knots.values()[i] - knots.domain().min) / knots.domain().length();
    (1..last).all(|i| {
        let other = if backward { 1.0 - share(second, last - i) } else { share(second, i) };
        (share(first, i) - other).abs() <= SAME_DIGITS
    })
}
