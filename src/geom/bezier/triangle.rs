//! Rational triangular Bezier patches.

use crate::geom::base::bernstein::binomials;
use crate::geom::nurbs::knots::{check_degree, check_points};
use crate::geom::{SplineError, Vec2, Vec3, Vec4, projected};

/// A rational Bezier triangle over `u, v >= 0`, `u + v <= 1`, with positive weights.
#[derive(Clone, Debug, PartialEq)]
pub struct BezierTriangle {
    degree: usize,
    points: Vec<Vec4>,
}

impl BezierTriangle {
    /// Checks and wraps homogeneous control points, in rows of `degree + 1`, `degree`, ..., 1.
    ///
    /// The first row runs from the corner (0, 0) to (1, 0), and the last point is the corner (0, 1). This is
    /// BezierView's order; for a cubic, 300 210 120 030, 201 111 021, 102 012, 003.
    pub fn new(degree: usize, points: Vec<Vec4>) -> Result<Self, SplineError> {
        check_degree(degree)?;
        check_points(&points, (degree + 1) * (degree + 2) / 2)?;
        Ok(Self { degree, points })
    }

    /// The total degree.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The homogeneous control points, row after row.
    pub fn points(&self) -> &[Vec4] {
        &self.points
    }

    /// Whether the weights differ.
    pub fn is_rational(&self) -> bool {
        self.points.iter().any(|point| point.w != self.points[0].w)
    }

    /// The point at `uv`.
    pub fn point(&self, uv: Vec2) -> Vec3 {
        let (rest, row_factors) = (1.0 - uv.x - uv.y, binomials(self.degree));
        let along = |row: &[Vec4]| -> Vec4 {
            let degree = row.len() - 1;
            let factor =
                |i: usize| binomials(degree)[i] * uv.x.powi(i as i32) * rest.powi((degree - i) as i32);
            row.iter().enumerate().map(|(i, point)| point * factor(i)).sum()
        };
        projected(
            self.rows().enumerate().map(|(j, row)| along(row) * (row_factors[j] * uv.y.powi(j as i32))).sum(),
        )
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = &[Vec4]> {
        (1..=self.degree + 1).rev().scan(&self.points[..], |rest, length| rest.split_off(..length))
    }
}
