//! Rational tensor-product Bezier patches.

use super::curve::combined;
use crate::geom::base::bernstein::{basis, slopes};
use crate::geom::nurbs::knots::{check_degree, check_points};
use crate::geom::nurbs::refinement::{blend, transposed};
use crate::geom::{BezierCurve, Interval, Knots, NurbsSurface, SplineError, Vec2, Vec3, Vec4, projected};

/// A four-sided rational Bezier patch over the unit square, with positive weights.
#[derive(Clone, Debug, PartialEq)]
pub struct BezierPatch {
    degrees: [usize; 2],
    points: Vec<Vec4>,
}

impl BezierPatch {
    /// Checks and wraps the degrees in u and v, and homogeneous control points that run with v fastest.
    pub fn new(degrees: [usize; 2], points: Vec<Vec4>) -> Result<Self, SplineError> {
        degrees.into_iter().try_for_each(check_degree)?;
        check_points(&points, (degrees[0] + 1) * (degrees[1] + 1))?;
        Ok(Self { degrees, points })
    }

    pub(crate) fn trusted(degrees: [usize; 2], points: Vec<Vec4>) -> Self {
        Self { degrees, points }
    }

    /// The degrees in u and v.
    pub fn degrees(&self) -> [usize; 2] {
        self.degrees
    }

    /// The homogeneous control points, v fastest.
    pub fn points(&self) -> &[Vec4] {
        &self.points
    }

    /// Whether the weights differ.
    pub fn is_rational(&self) -> bool {
        self.points.iter().any(|point| point.w != self.points[0].w)
    }

    /// The point at `uv`.
    pub fn point(&self, uv: Vec2) -> Vec3 {
        projected(self.sum(&basis(self.degrees[0], uv.x), &basis(self.degrees[1], uv.y)))
    }

    /// The point at `uv`, and the derivatives by u and by v.
    pub fn point_and_derivatives(&self, uv: Vec2) -> [Vec3; 3] {
        let (u, v) = (basis(self.degrees[0], uv.x), basis(self.degrees[1], uv.y));
        let value = self.sum(&u, &v);
        let point = projected(value);
        let derivative = |slope: Vec4| (slope.xyz() - point * slope.w) / value.w;
        let du = derivative(self.sum(&slopes(self.degrees[0], uv.x), &v));
        [point, du, derivative(self.sum(&u, &slopes(self.degrees[1], uv.y)))]
    }

    /// The parts before and after `t` along `axis` (0 for u); `t` must lie strictly between 0 and 1. Exact.
    pub fn split(&self, axis: usize, t: f64) -> Result<[Self; 2], SplineError> {
        let knots: [&[f64]; 2] = if axis == 0 { [&[t], &[]] } else { [&[], &[t]] };
        let parts = self.to_nurbs().with_knots_inserted(knots)?.to_patches();
        parts.try_into().map_err(|_| SplineError::OutsideDomain)
    }

    /// The same patch at `degrees`, where those are higher than its own.
    pub fn elevated(&self, degrees: [usize; 2]) -> Result<Self, SplineError> {
        Ok(Self::of_one_cell(&self.to_nurbs().elevated(degrees)?))
    }

    /// The same patch as a NURBS of one cell, over the unit square.
    pub fn to_nurbs(&self) -> NurbsSurface {
        NurbsSurface::trusted(self.degrees.map(Knots::bezier), self.points.clone())
    }

    /// The part over `ranges`, which may reach outside the unit square.
    pub(crate) fn segment(&self, ranges: [Interval; 2]) -> Result<Self, SplineError> {
        Ok(Self::of_one_cell(&self.to_nurbs().segment(ranges)?))
    }

    /// The curve along which parameter number `fixed` (0 for u) is `value`, from 0 to 1.
    pub(crate) fn iso_curve(&self, fixed: usize, value: f64) -> BezierCurve {
        let (shares, strides) = (basis(self.degrees[fixed], value), [self.degrees[1] + 1, 1]);
        let point = |along: usize| {
            blend(&shares[..=self.degrees[fixed]], |i| {
                self.points[i * strides[fixed] + along * strides[1 - fixed]]
            })
        };
        BezierCurve::trusted((0..=self.degrees[1 - fixed]).map(point).collect())
    }

    /// The patch with parameter `axis` run backward, and so the opposite normal.
    pub(crate) fn reversed(&self, axis: usize) -> Self {
        Self::of_one_cell(&self.to_nurbs().reversed(axis))
    }

    /// The patch with u and v swapped, and so the opposite normal.
    pub(crate) fn transposed(&self) -> Self {
        Self::trusted([self.degrees[1], self.degrees[0]], transposed(&self.points, self.degrees[1] + 1))
    }

    /// The control points for each index in u.
    pub(crate) fn rows(&self) -> std::slice::Chunks<'_, Vec4> {
        self.points.chunks(self.degrees[1] + 1)
    }

    fn of_one_cell(nurbs: &NurbsSurface) -> Self {
        Self::trusted(nurbs.degrees(), nurbs.points().to_vec())
    }

    #[inline]
    fn sum(&self, u: &[f64], v: &[f64]) -> Vec4 {
        self.rows().zip(u).map(|(row, factor)| combined(row, v) * *factor).sum()
    }
}
