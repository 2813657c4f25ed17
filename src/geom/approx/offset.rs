//! Offsets of rational Bezier curves.
//!
//! Fang Kui and Zhao Jun, "The algorithm of offset curve of the regular rational Bezier curve": the last two
//! points of the rational de Casteljau algorithm span the tangent. The last three give the curvature.

use crate::geom::nurbs::reduction::Gauge;
use crate::geom::{
    BezierCurve, Fitted, Interval, Knots, NurbsCurve, SplineError, Vec3, Vec4, fit_curve, projected, weighted,
};

/// Samples of the curvature for each control point; two cusps nearer than that are missed.
const SAMPLES_PER_POINT: usize = 32;
/// Enough halvings to reach the last digit of a parameter.
const BISECTIONS: usize = 50;
/// A chord under this share of the coordinates has no direction to speak of.
const SHORTEST_CHORD: f64 = 1e-12;
/// Lines and circles have exact offsets; this many times round-off allows for the digits that files keep.
const EXACT_OFFSET: f64 = 1e4;

impl BezierCurve {
    /// The point `distance` to the left of the curve at `t`, seen against `normal`. Exact.
    ///
    /// The direction is `normal x tangent`. Where the curve stands still, the tangent is its limit. `None` if
    /// the curve runs along the normal.
    pub fn offset_point(&self, t: f64, distance: f64, normal: Vec3) -> Option<Vec3> {
        let (point, left) = self.point_and_left(t, normal)?;
        Some(point + left * distance)
    }

    /// The parameters at which that offset turns back, because the radius of curvature passes `distance`.
    ///
    /// They are found from samples, so a pair of them very near each other can be missed.
    pub fn offset_cusps(&self, distance: f64, normal: Vec3) -> Vec<f64> {
        let backward = |t: f64| self.offset_runs_backward(t, distance, normal);
        let steps = Interval::new(0.0, 1.0).steps(SAMPLES_PER_POINT * self.points().len());
        let samples: Vec<(f64, bool)> = steps.filter_map(|t| Some((t, backward(t)?))).collect();
        let bisected = |pair: &[(f64, bool)]| {
            let mut range = Interval::new(pair[0].0, pair[1].0);
            for _ in 0..BISECTIONS {
                let middle = range.at(0.5);
                *if backward(middle) == Some(pair[0].1) { &mut range.min } else { &mut range.max } = middle;
            }
            range.at(0.5)
        };
        samples.windows(2).filter(|pair| pair[0].1 != pair[1].1).map(bisected).collect()
    }

    /// The offset over `[0, 1]`, with the same parameter: exact for a line or a circular arc, else cubic.
    pub(crate) fn offset_nurbs(
        &self,
        distance: f64,
        normal: Vec3,
        tolerance: f64,
    ) -> Result<Fitted<NurbsCurve>, SplineError> {
        let curve = self.lowered(0.0);
        let exact = |t: f64| curve.offset_point(t, distance, normal).unwrap_or(Vec3::repeat(f64::NAN));
        if let Some(moved) = curve.with_legs_moved(distance, normal) {
            let misses = Interval::new(0.0, 1.0).steps(8).map(|t| (moved.point(t) - exact(t)).norm());
            let allowed = tolerance.min(EXACT_OFFSET * Gauge::of(moved.points()).round_off());
            if misses.clone().all(|miss| miss <= allowed) {
                return Ok(Fitted { nurbs: moved.to_nurbs(), error: misses.fold(0.0, f64::max) });
            }
        }
        let breaks: Vec<f64> = Interval::new(0.0, 1.0).steps(curve.degree().div_ceil(2)).collect();
        fit_curve(Knots::for_fit(3, &breaks, &[])?, tolerance, exact).map_err(|_| SplineError::Degenerate)
    }

    /// Up to degree 2, the curve whose control polygon is the offset of this one's.
    fn with_legs_moved(&self, distance: f64, normal: Vec3) -> Option<Self> {
        let (first, last) = (self.point_and_left(0.0, normal)?.1, self.point_and_left(1.0, normal)?.1);
        let shifts = match self.degree() {
            1 => vec![first, last],
            2 => vec![first, (first + last) / (1.0 + first.dot(&last)), last],
            _ => return None,
        };
        let moved = |(&point, shift): (&Vec4, Vec3)| weighted(projected(point) + shift * distance, point.w);
        Self::new(self.points().iter().zip(shifts).map(moved).collect()).ok()
    }

    /// The point at `t`, and the unit vector to its left.
    pub(crate) fn point_and_left(&self, t: f64, normal: Vec3) -> Option<(Vec3, Vec3)> {
        let (mut level, mut left) = (self.points().to_vec(), None);
        while let [first, .., last] = level[..] {
            let (first, last) = (projected(first), projected(last));
            let shortest = SHORTEST_CHORD * normal.norm() * first.amax().max(last.amax());
            left = normal.cross(&(last - first)).try_normalize(shortest).or(left);
            step(&mut level, t);
        }
        Some((projected(level[0]), left?))
    }

    /// Whether the curve's shadow along `normal` bends toward the offset with a radius under `distance`.
    pub(crate) fn offset_runs_backward(&self, t: f64, distance: f64, normal: Vec3) -> Option<bool> {
        let (mut level, normal) = (self.points().to_vec(), normal.normalize());
        while level.len() > 3 {
            step(&mut level, t);
        }
        let [a, b, c] = level[..] else { return Some(false) };
        let (before, after) = (a.lerp(&b, t), b.lerp(&c, t));
        let chord = normal.cross(&(projected(after) - projected(before))).norm();
        let area = (projected(b) - projected(a)).cross(&(projected(c) - projected(b))).dot(&normal);
        let weights = a.w * b.w * c.w * (before.lerp(&after, t).w / (before.w * after.w)).powi(3);
        let curvature = (1.0 - 1.0 / self.degree() as f64) * weights * area / chord.powi(3);
        (chord > SHORTEST_CHORD * projected(b).amax()).then_some(distance * curvature > 1.0)
    }
}

/// One level of de Casteljau's algorithm.
fn step(level: &mut Vec<Vec4>, t: f64) {
    for i in 1..level.len() {
        level[i - 1] = level[i - 1].lerp(&level[i], t);
    }
    level.pop();
}
