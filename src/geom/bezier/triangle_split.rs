//! A triangular patch as three four-sided ones.
//!
//! Hu Shimin, "Conversion of a triangular Bezier patch into three rectangular Bezier patches", as given in
//! "Conversion between forms of curves and surfaces", 15.5.

use super::composition::Polynomial;
use crate::geom::{BezierPatch, BezierTriangle, SplineError, Vec2, Vec4};

impl BezierTriangle {
    /// Splits the triangle into three four-sided patches of the same degree and normal. Exact.
    ///
    /// The cuts run from `centre` to the middles of the sides. It must lie strictly inside the triangle
    /// of those middles; then a regular triangle gives regular patches. Patch `k` has the triangle's corner
    /// `k` at (0, 0) and the centre at (1, 1). Neighbours get identical control points along the side that
    /// they share.
    pub fn split_into_quads(&self, centre: Vec2) -> Result<[BezierPatch; 3], SplineError> {
        self.split_into_quads_at(centre, [0.5; 3])
    }

    /// Like [`Self::split_into_quads`], with the cut to side `k` ending a share `feet[k]` of the way from
    /// corner `k` to the next.
    ///
    /// `centre` must lie strictly inside the triangle of the feet, and any inner point does for some feet.
    pub fn split_into_quads_at(&self, centre: Vec2, feet: [f64; 3]) -> Result<[BezierPatch; 3], SplineError> {
        let corners = [Vec2::zeros(), Vec2::x(), Vec2::y()];
        let ends = [0, 1, 2].map(|k| corners[k].lerp(&corners[(k + 1) % 3], feet[k]));
        let is_sound = |k: usize| {
            0.0 < feet[k] && feet[k] < 1.0 && (ends[k] - centre).perp(&(ends[(k + 1) % 3] - centre)) > 0.0
        };
        if !(0..3).all(is_sound) {
            return Err(SplineError::OutsideDomain);
        }
        let [a, b, c] =
            [0, 1, 2].map(|k| self.over_quadrilateral([corners[k], ends[(k + 2) % 3], ends[k], centre]));
        let quads = [a?, b?, c?];

        // The side t = 1 of each is the side s = 1 of the one before, but for round-off.
        let degree = self.degree();
        Ok([0, 1, 2].map(|k| {
            let mut points = quads[k].points().to_vec();
            let shared = &quads[(k + 2) % 3].points()[degree * (degree + 1)..];
            points.chunks_mut(degree + 1).zip(shared).for_each(|(row, point)| row[degree] = *point);
            points[degree * (degree + 2)] = quads[0].points()[degree * (degree + 2)];
            BezierPatch::trusted([degree; 2], points)
        }))
    }

    /// De Casteljau's algorithm, at the bilinear map with these control points, t fastest.
    fn over_quadrilateral(&self, corners: [Vec2; 4]) -> Result<BezierPatch, SplineError> {
        let shares = [corners.map(|at| 1.0 - at.x - at.y), corners.map(|at| at.x), corners.map(|at| at.y)]
            .map(|values| Polynomial::new([1, 1], values));
        let mut rows: Vec<Vec<Polynomial<Vec4>>> =
            self.rows().map(|row| row.iter().copied().map(Polynomial::constant).collect()).collect();
        for level in 1..=self.degree() {
            let blended = |pair: &[Vec<Polynomial<Vec4>>]| {
                let one = |i: usize| {
                    let mut sum = Polynomial::zero([level; 2]);
                    for (point, share) in [&pair[0][i], &pair[0][i + 1], &pair[1][i]].into_iter().zip(&shares)
                    {
                        sum.add_product(point, share);
                    }
                    sum
                };
                (0..pair[1].len()).map(one).collect()
            };
            rows = rows.windows(2).map(blended).collect();
        }
        rows.swap_remove(0).swap_remove(0).into_patch((!self.is_rational()).then(|| self.points()[0].w))
    }
}
