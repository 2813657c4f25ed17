//! Rational Bezier curves.

use crate::geom::base::bernstein::{basis, elevated, slopes};
use crate::geom::nurbs::knots::{check_degree, check_points};
use crate::geom::{Knots, NurbsCurve, SplineError, Vec3, Vec4, projected, weighted};

/// A rational Bezier curve over `[0, 1]`, with positive weights.
#[derive(Clone, Debug, PartialEq)]
pub struct BezierCurve {
    points: Vec<Vec4>,
}

impl BezierCurve {
    /// Checks and wraps homogeneous control points, one more than the degree.
    pub fn new(points: Vec<Vec4>) -> Result<Self, SplineError> {
        check_degree(points.len().saturating_sub(1))?;
        check_points(&points, points.len())?;
        Ok(Self { points })
    }

    /// The curve whose weights are all 1.
    pub fn polynomial(points: &[Vec3]) -> Result<Self, SplineError> {
        Self::new(points.iter().map(|&point| weighted(point, 1.0)).collect())
    }

    pub(crate) fn trusted(points: Vec<Vec4>) -> Self {
        Self { points }
    }

    /// The polynomial degree.
    pub fn degree(&self) -> usize {
        self.points.len() - 1
    }

    /// The homogeneous control points.
    pub fn points(&self) -> &[Vec4] {
        &self.points
    }

    /// The point at `t`.
    pub fn point(&self, t: f64) -> Vec3 {
        projected(combined(&self.points, &basis(self.degree(), t)))
    }

    /// The point at `t` and the first derivative there.
    pub fn point_and_derivative(&self, t: f64) -> (Vec3, Vec3) {
        let value = combined(&self.points, &basis(self.degree(), t));
        let slope = combined(&self.points, &slopes(self.degree(), t));
        let point = projected(value);
        (point, (slope.xyz() - point * slope.w) / value.w)
    }

    /// The parts before and after `t`, which must lie strictly between 0 and 1. Exact.
    pub fn split(&self, t: f64) -> Result<[Self; 2], SplineError> {
        let parts = self.to_nurbs().with_knots_inserted(&[t])?.to_beziers();
        parts.try_into().map_err(|_| SplineError::OutsideDomain)
    }

    /// The same curve at `degree`, if that is higher than its own.
    pub fn elevated(&self, degree: usize) -> Result<Self, SplineError> {
        check_degree(degree.max(1))?;
        Ok(Self::trusted(elevated(&self.points, degree)))
    }

    /// The same curve as a NURBS of one span, over `[0, 1]`.
    pub fn to_nurbs(&self) -> NurbsCurve {
        NurbsCurve::trusted(Knots::bezier(self.degree()), self.points.clone())
    }

    /// The same curve with both end weights 1, by a change of parameter.
    pub(crate) fn with_unit_end_weights(&self) -> Self {
        let (points, degree) = (self.points(), self.degree());
        let ratio = (points[0].w / points[degree].w).powf(1.0 / degree as f64);
        Self::trusted(points.iter().zip(0..).map(|(point, i)| point * ratio.powi(i) / points[0].w).collect())
    }

    pub(crate) fn reversed(&self) -> Self {
        Self::trusted(self.points.iter().rev().copied().collect())
    }
}

/// The sum of the points, each times its factor.
#[inline]
pub(crate) fn combined(points: &[Vec4], factors: &[f64]) -> Vec4 {
    points.iter().zip(factors).map(|(point, factor)| point * *factor).sum()
}
