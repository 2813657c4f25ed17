//! Rational B-spline curves.

use super::knots::check_points;
use crate::geom::{Knots, MAX_DEGREE, SplineError, Vec3, Vec4, projected, weighted};

/// A rational B-spline curve with positive weights.
#[derive(Clone, Debug, PartialEq)]
pub struct NurbsCurve {
    knots: Knots,
    points: Vec<Vec4>,
}

impl NurbsCurve {
    /// Checks and wraps knots and homogeneous control points.
    pub fn new(knots: Knots, points: Vec<Vec4>) -> Result<Self, SplineError> {
        check_points(&points, knots.point_count())?;
        Ok(Self { knots, points })
    }

    /// For points that are sound by construction, or that [`Self::checked`] will see.
    pub(crate) fn trusted(knots: Knots, points: Vec<Vec4>) -> Self {
        Self { knots, points }
    }

    pub(crate) fn checked(self) -> Result<Self, SplineError> {
        Self::new(self.knots, self.points)
    }

    /// The image under an affine map.
    pub(crate) fn mapped(&self, map: impl Fn(Vec3) -> Vec3) -> Result<Self, SplineError> {
        let points = self.points.iter().map(|&point| weighted(map(projected(point)), point.w));
        Self::new(self.knots.clone(), points.collect())
    }

    /// The polyline that passes `points[i]` at parameter `i`.
    pub fn polyline(points: &[Vec3]) -> Result<Self, SplineError> {
        let breaks: Vec<f64> = (0..points.len()).map(|i| i as f64).collect();
        Self::new(Knots::piecewise_bezier(1, &breaks)?, points.iter().map(|&p| weighted(p, 1.0)).collect())
    }

    /// The degree and knots.
    pub fn knots(&self) -> &Knots {
        &self.knots
    }

    /// The homogeneous control points.
    pub fn points(&self) -> &[Vec4] {
        &self.points
    }

    /// Whether the weights differ.
    pub fn is_rational(&self) -> bool {
        self.points.iter().any(|point| point.w != self.points[0].w)
    }

    /// Whether the control points follow one another along a line, to within `distance`.
    pub(crate) fn is_straight(&self, distance: f64) -> bool {
        let start = projected(self.points[0]);
        let Some(along) = (projected(self.points[self.points.len() - 1]) - start).try_normalize(distance)
        else {
            return false;
        };
        let mut reached = 0.0;
        self.points.iter().map(|&point| projected(point) - start).all(|offset| {
            let before = std::mem::replace(&mut reached, offset.dot(&along));
            reached >= before && (offset - along * reached).norm_squared() <= distance * distance
        })
    }

    /// The point at `t`. Outside the domain, the end span goes on.
    pub fn point(&self, t: f64) -> Vec3 {
        projected(self.homogeneous::<false>(t).0)
    }

    /// The same at many parameters, which is fastest if they rise.
    pub(crate) fn points_at(&self, parameters: &[f64]) -> Vec<Vec3> {
        super::evaluation::curve_points(self, parameters)
    }

    /// The point at `t` and the first derivative there; at a corner, that of the later span.
    pub fn point_and_derivative(&self, t: f64) -> (Vec3, Vec3) {
        let (value, slope) = self.homogeneous::<true>(t);
        let point = projected(value);
        (point, (slope.xyz() - point * slope.w) / value.w)
    }

    #[inline]
    fn homogeneous<const SLOPES: bool>(&self, t: f64) -> (Vec4, Vec4) {
        match self.knots.degree() {
            3 => self.sum::<4, SLOPES>(t),
            ..3 | 4 | 5 => self.sum::<6, SLOPES>(t),
            6..16 => self.sum::<16, SLOPES>(t),
            _ => self.sum::<{ MAX_DEGREE + 1 }, SLOPES>(t),
        }
    }

    #[inline]
    fn sum<const N: usize, const SLOPES: bool>(&self, t: f64) -> (Vec4, Vec4) {
        let basis = self.knots.basis::<N, SLOPES>(t);
        let (mut value, mut slope) = (Vec4::zeros(), Vec4::zeros());
        for (i, point) in self.points[basis.first..][..N.min(self.knots.degree() + 1)].iter().enumerate() {
            value += point * basis.values[i];
            if SLOPES {
                slope += point * basis.slopes[i];
            }
        }
        (value, slope)
    }
}
