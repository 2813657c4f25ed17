//! Lower degrees and fewer knots, where the shape allows it.
//!
//! Raising a degree and inserting a knot both blend neighbouring control points. Undoing the blends from
//! both ends leaves one equation over, and its miss bounds the change of shape (Tiller, "Knot-removal
//! algorithms for NURBS curves and surfaces").

use super::refinement::transposed;
use crate::geom::{
    Aabb, BezierCurve, BezierPatch, Fitted, Knots, NurbsCurve, NurbsSurface, Vec3, Vec4, projected,
};

/// What a few dozen operations lose, as a share of the largest coordinate.
const REDUCTION_NOISE: f64 = 2e-14;

/// Turns a change of homogeneous control points into a bound on the change of shape.
pub(crate) struct Gauge {
    centre: Vec3,
    radius: f64,
    least_weight: f64,
}

impl Gauge {
    pub fn of(points: &[Vec4]) -> Self {
        let bounds = Aabb::around(points.iter().map(|&point| projected(point)));
        let least_weight = points.iter().map(|point| point.w).fold(f64::INFINITY, f64::min);
        Self { centre: bounds.centre(), radius: bounds.size() / 2.0, least_weight }
    }

    /// A distance that is lost in the coordinates' last digits.
    pub fn round_off(&self) -> f64 {
        REDUCTION_NOISE * (self.centre.amax() + self.radius)
    }

    pub fn bound(&self, change: Vec4) -> f64 {
        ((change.xyz() - self.centre * change.w).norm() + self.radius * change.w.abs()) / self.least_weight
    }
}

/// One point fewer, such that `points[i]` is `share(i)` of the new point `i` and the rest of the one before.
///
/// The ends stay, and the shares decrease. Also gives the one point that this misses, and by how much.
fn unblended(points: &[Vec4], share: impl Fn(usize) -> f64) -> (Vec<Vec4>, usize, Vec4) {
    let last = points.len() - 2;
    if last == 0 {
        return (vec![points[0]], 1, points[1] - points[0]);
    }
    let spare = (1..last).find(|&i| share(i) + share(i + 1) <= 1.0).unwrap_or(last);
    let mut fewer = points.to_vec();
    fewer.remove(spare);
    for i in 1..spare {
        fewer[i] = fewer[i - 1] + (points[i] - fewer[i - 1]) / share(i);
    }
    for i in (spare + 1..=last).rev() {
        fewer[i - 1] = fewer[i] + (points[i] - fewer[i]) / (1.0 - share(i));
    }
    let miss = points[spare] - fewer[spare - 1] - (fewer[spare] - fewer[spare - 1]) * share(spare);
    (fewer, spare, miss)
}

/// A Bezier polygon one degree lower, and the change that this makes.
pub(crate) fn lowered_once(points: &[Vec4]) -> (Vec<Vec4>, Vec4) {
    let (fewer, _, miss) = unblended(points, |i| 1.0 - i as f64 / (points.len() - 1) as f64);
    (fewer, miss)
}

/// Lowers the degree of rows of `width` points, not under `least`, while the budget lasts. Gives the new width.
pub(crate) fn lower_rows(
    points: &mut Vec<Vec4>,
    mut width: usize,
    least: usize,
    budget: &mut f64,
    bound: impl Fn(Vec4) -> f64,
) -> usize {
    while width > least + 1 {
        let (mut lower, mut worst) = (Vec::with_capacity(points.len()), 0.0f64);
        for row in points.chunks(width) {
            let (fewer, miss) = lowered_once(row);
            worst = worst.max(bound(miss));
            if worst > *budget || fewer.iter().any(|point| point.w <= 0.0) {
                return width;
            }
            lower.extend(fewer);
        }
        (*points, width, *budget) = (lower, width - 1, *budget - worst);
    }
    width
}

impl BezierCurve {
    /// The curve at the lowest degree that a bound keeps within `tolerance`, or within round-off.
    pub(crate) fn lowered(&self, tolerance: f64) -> Self {
        let (mut points, gauge) = (self.points().to_vec(), Gauge::of(self.points()));
        let mut budget = tolerance.max(gauge.round_off());
        lower_rows(&mut points, self.degree() + 1, 1, &mut budget, |miss| gauge.bound(miss));
        Self::trusted(points)
    }
}

impl BezierPatch {
    /// The patch at the lowest degrees that a bound keeps within `tolerance`, or within round-off.
    pub(crate) fn lowered(&self, tolerance: f64) -> Self {
        let (mut points, gauge) = (self.points().to_vec(), Gauge::of(self.points()));
        let (mut degrees, mut budget) = (self.degrees(), tolerance.max(gauge.round_off()));
        for degree in degrees.iter_mut().rev() {
            *degree = lower_rows(&mut points, *degree + 1, 1, &mut budget, |miss| gauge.bound(miss)) - 1;
            points = transposed(&points, *degree + 1);
        }
        Self::trusted(degrees, points)
    }
}

impl NurbsCurve {
    /// The curve without the inner knots that it can lose within `tolerance`. The error is a bound.
    pub fn with_knots_removed(&self, tolerance: f64) -> Fitted<Self> {
        let mut points = self.points().to_vec();
        let (knots, error) = remove_knots(self.knots(), &mut points, tolerance);
        Fitted { nurbs: Self::trusted(knots, points), error }
    }
}

impl NurbsSurface {
    /// The surface without the inner knots that it can lose within `tolerance`. The error is a bound.
    pub fn with_knots_removed(&self, tolerance: f64) -> Fitted<Self> {
        let mut points = self.points().to_vec();
        let (u, u_error) = remove_knots(&self.knots()[0], &mut points, tolerance / 2.0);
        points = transposed(&points, self.knots()[1].point_count());
        let (v, v_error) = remove_knots(&self.knots()[1], &mut points, tolerance - u_error);
        points = transposed(&points, u.point_count());
        Fitted { nurbs: Self::trusted([u, v], points), error: u_error + v_error }
    }
}

/// `rows` holds a row of points for each of the knots' control points.
fn remove_knots(knots: &Knots, rows: &mut Vec<Vec4>, tolerance: f64) -> (Knots, f64) {
    let (degree, width, breaks) = (knots.degree(), rows.len() / knots.point_count(), knots.breaks());
    let (mut values, mut gauge) = (knots.values().to_vec(), Gauge::of(rows));
    // The changes so far, for each of the original spans.
    let mut spent = vec![0.0f64; breaks.len() - 1];
    for (t, count) in knots.runs() {
        for count in (1..=count.min(degree + 1)).rev() {
            let last = values.partition_point(|&knot| knot <= t) - 1;
            let (first, length) = (last - degree - 1, degree + 3 - count);
            let share =
                |i: usize| (t - values[first + i]) / (values[first + i + degree + 1] - values[first + i]);
            let column = |k: usize| (first..first + length).map(|i| rows[i * width + k]).collect::<Vec<_>>();
            let columns: Vec<_> = (0..width).map(|k| unblended(&column(k), share)).collect();
            let fewer: Vec<Vec4> =
                (0..length - 1).flat_map(|i| columns.iter().map(move |c| c.0[i])).collect();
            let least_weight = fewer.iter().map(|point| point.w).fold(gauge.least_weight, f64::min);
            let trial = Gauge { least_weight, ..gauge };
            let change = columns.iter().map(|column| trial.bound(column.2)).fold(0.0, f64::max);

            // Only the one basis function of the missed point carries the change.
            let missed = first + columns[0].1;
            let span_at = |knot: f64| breaks.partition_point(|&t| t < knot).min(spent.len());
            let support = span_at(values[missed])..span_at(values[missed + degree + 1]);
            let within = |spent: &f64| spent + change <= tolerance;
            if least_weight <= 0.0 || !spent[support.clone()].iter().all(within) {
                break;
            }
            spent[support].iter_mut().for_each(|spent| *spent += change);
            rows.splice(first * width..(first + length) * width, fewer);
            values.remove(last);
            gauge = trial;
        }
    }
    (Knots::trusted(degree, values), spent.into_iter().fold(0.0, f64::max))
}
