//! Extending a spline beyond its domain, by continuing its end spans.
//!
//! De Boor's algorithm at a parameter `t` yields the control points of the span from its start up to `t`. That holds
//! just as well for a `t` beyond the span's end. The extension is exact for lines, planes and conic arcs.

use crate::geom::{Interval, Knots, NurbsCurve, NurbsSurface, SplineError, Vec4};

impl NurbsCurve {
    /// The same curve over `range`, which holds its domain. Fails if a weight would not be positive.
    pub(crate) fn extended(&self, range: Interval) -> Result<Self, SplineError> {
        let clamped = self.clamped();
        let mut points = clamped.points().to_vec();
        Self::new(extend(clamped.knots(), &mut points, range)?, points)
    }
}

impl NurbsSurface {
    /// The same surface over `ranges`, which hold its domain. Fails if a weight would not be positive.
    pub(crate) fn extended(&self, [u, v]: [Interval; 2]) -> Result<Self, SplineError> {
        self.clamped()
            .extended_along_v(v)?
            .transposed()
            .extended_along_v(u)
            .map(|surface| surface.transposed())
    }

    fn extended_along_v(&self, range: Interval) -> Result<Self, SplineError> {
        let ([u_knots, v_knots], mut points) = (self.knots(), self.points().to_vec());
        let mut new_knots = v_knots.clone();
        for row in points.chunks_mut(v_knots.point_count()) {
            new_knots = extend(v_knots, row, range)?;
        }
        Self::new([u_knots.clone(), new_knots], points)
    }
}

/// Moves the control points of a clamped spline so that it covers `range`, and gives its new knots.
fn extend(knots: &Knots, points: &mut [Vec4], range: Interval) -> Result<Knots, SplineError> {
    let (degree, mut values) = (knots.degree(), knots.values().to_vec());
    // Extend the end, mirror the spline, and do the same again.
    for new_end in [range.max, -range.min] {
        let last = points.len() - 1;
        for level in 1..=degree {
            for i in (last - degree + level..=last).rev() {
                let fraction = (new_end - values[i]) / (values[i + degree + 1 - level] - values[i]);
                points[i] = points[i - 1].lerp(&points[i], fraction);
            }
        }
        values[last + 1..].fill(new_end);
        points.reverse();
        values.reverse();
        values.iter_mut().for_each(|value| *value = -*value);
    }
    Knots::new(degree, values)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{Vec3, weighted};

    #[test]
    fn an_extended_curve_has_the_same_points_and_continues_its_end_spans() {
        let knots = Knots::new(3, vec![0.0, 0.0, 0.0, 0.0, 1.0, 3.0, 3.0, 3.0, 3.0]).unwrap();
        let point = |i: u8| weighted(Vec3::new(i.into(), f64::from(i).sin(), 0.0), 1.0 + 0.01 * f64::from(i));
        let curve = NurbsCurve::new(knots, (0..5).map(point).collect()).unwrap();
        let range = Interval::new(-0.5, 4.0);
        let extended = curve.extended(range).unwrap();
        assert_eq!(extended.knots().domain(), range);
        assert!(range.steps(18).all(|t| (extended.point(t) - curve.point(t)).norm() < 1e-12));
    }
}
