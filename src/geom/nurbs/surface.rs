//! Rational B-spline surfaces.

use super::evaluation::{homogeneous, homogeneous_grid, homogeneous_to_second_order, lines};
use super::knots::check_points;
use crate::geom::{Knots, MAX_DEGREE, NurbsCurve, SplineError, Vec2, Vec3, Vec4, projected, weighted};

/// A tensor-product rational B-spline surface with positive weights.
#[derive(Clone, Debug, PartialEq)]
pub struct NurbsSurface {
    knots: [Knots; 2],
    points: Vec<Vec4>,
}

impl NurbsSurface {
    /// Checks and wraps the knots in u and v, and homogeneous control points that run with v fastest.
    pub fn new(knots: [Knots; 2], points: Vec<Vec4>) -> Result<Self, SplineError> {
        check_points(&points, knots[0].point_count() * knots[1].point_count())?;
        Ok(Self { knots, points })
    }

    /// For points that are sound by construction, or that [`Self::checked`] will see.
    pub(crate) fn trusted(knots: [Knots; 2], points: Vec<Vec4>) -> Self {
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

    /// The degree and knots in u and in v.
    pub fn knots(&self) -> &[Knots; 2] {
        &self.knots
    }

    /// The homogeneous control points, v fastest.
    pub fn points(&self) -> &[Vec4] {
        &self.points
    }

    /// A control point, by the number of its row across parameter `fixed` and its place along that row.
    #[inline]
    pub(crate) fn in_row(&self, fixed: usize, row: usize, place: usize) -> Vec4 {
        let (i, j) = if fixed == 0 { (row, place) } else { (place, row) };
        self.points[i * self.knots[1].point_count() + j]
    }

    /// Whether the weights differ.
    pub fn is_rational(&self) -> bool {
        self.points.iter().any(|point| point.w != self.points[0].w)
    }

    /// The point at `uv`. Outside the domain, the end spans go on.
    pub fn point(&self, uv: Vec2) -> Vec3 {
        projected(homogeneous::<false>(self, uv)[0])
    }

    /// The point at `uv`, and the derivatives by u and by v.
    pub fn point_and_derivatives(&self, uv: Vec2) -> [Vec3; 3] {
        projected_with_slopes(homogeneous::<true>(self, uv))
    }

    /// The same for all pairs of the parameters, with u changing fastest.
    pub(crate) fn grid_with_derivatives(&self, us: &[f64], vs: &[f64]) -> impl Iterator<Item = [Vec3; 3]> {
        homogeneous_grid(self, us, vs).into_iter().map(projected_with_slopes)
    }

    /// The point at `uv`, and the derivatives by u, v, uu, uv and vv.
    pub(crate) fn derivatives_to_second_order(&self, uv: Vec2) -> [Vec3; 6] {
        let [value, u, v, uu, mixed, vv] = homogeneous_to_second_order(self, uv);
        let inverse = 1.0 / value.w;
        let point = value.xyz() * inverse;
        let (du, dv) = ((u.xyz() - point * u.w) * inverse, (v.xyz() - point * v.w) * inverse);
        let second = |own: Vec4, lower_terms: Vec3| (own.xyz() - point * own.w - lower_terms) * inverse;
        [
            point,
            du,
            dv,
            second(uu, du * (2.0 * u.w)),
            second(mixed, du * v.w + dv * u.w),
            second(vv, dv * (2.0 * v.w)),
        ]
    }

    /// The curve along which parameter number `fixed` (0 for u) is `value`; it has the other parameter.
    pub(crate) fn iso_curve(&self, fixed: usize, value: f64) -> Result<NurbsCurve, SplineError> {
        let basis = self.knots[fixed].basis::<{ MAX_DEGREE + 1 }, false>(value);
        let blend = |along: usize| {
            (0..=self.knots[fixed].degree())
                .map(|i| self.in_row(fixed, basis.first + i, along) * basis.values[i])
                .sum()
        };
        let knots = self.knots[1 - fixed].clone();
        let points = (0..knots.point_count()).map(blend).collect();
        NurbsCurve::new(knots, points)
    }

    /// For each of the `levels` of parameter `fixed` in turn, the points at `places` of the other.
    pub(crate) fn lines(&self, fixed: usize, levels: &[f64], places: &[f64]) -> Vec<Vec3> {
        lines(self, fixed, levels, places)
    }
}

/// A point in space and its two derivatives, from the homogeneous ones.
#[inline(always)]
fn projected_with_slopes([value, du, dv]: [Vec4; 3]) -> [Vec3; 3] {
    let inverse = 1.0 / value.w;
    let point = value.xyz() * inverse;
    [point, (du.xyz() - point * du.w) * inverse, (dv.xyz() - point * dv.w) * inverse]
}
