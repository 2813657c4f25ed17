//! A triangular patch as a four-sided one with a collapsed side, and back.
//!
//! Hu Shimin, in "Conversion between forms of curves and surfaces", theorems 15.4.1 and 15.4.2.

use crate::geom::base::bernstein::elevated;
use crate::geom::nurbs::reduction::{Gauge, lower_rows};
use crate::geom::nurbs::refinement::transposed;
use crate::geom::{BezierPatch, BezierTriangle, MAX_DEGREE, projected};

impl BezierTriangle {
    /// The patch of the same degree whose point at `(s, t)` is this one's at `(s (1 - t), t)`. Exact.
    ///
    /// Its side `t = 1` is the corner (0, 1).
    pub fn to_collapsed_patch(&self) -> BezierPatch {
        let rows: Vec<_> = self.rows().flat_map(|row| elevated(row, self.degree())).collect();
        BezierPatch::trusted([self.degree(); 2], transposed(&rows, self.degree() + 1))
    }
}

impl BezierPatch {
    /// The triangle that this patch is within `tolerance`, or within round-off, if it is one.
    ///
    /// That takes a collapsed side, and rows of control points that each lose a degree on the way to it.
    /// Any of the four sides may be the collapsed one. It becomes the corner (0, 1), and the normal stays.
    pub fn to_triangle(&self, tolerance: f64) -> Option<BezierTriangle> {
        let gauge = Gauge::of(self.points());
        let tolerance = tolerance.max(gauge.round_off() * (self.degrees()[0] + self.degrees()[1]) as f64);
        let turns = std::iter::successors(Some(self.clone()), |patch| Some(patch.transposed().reversed(0)));
        turns.take(4).find_map(|patch| {
            let ([m, n], apex) = (patch.degrees(), projected(*patch.points().last()?));
            if patch.rows().any(|row| (projected(row[n]) - apex).norm() > 2.0 * tolerance) {
                return None;
            }
            (n..=MAX_DEGREE.min(m + n)).find_map(|degree| patch.triangle_of_degree(degree, tolerance, &gauge))
        })
    }

    fn triangle_of_degree(&self, degree: usize, tolerance: f64, gauge: &Gauge) -> Option<BezierTriangle> {
        let mut points = Vec::new();
        for (level, row) in self.elevated([1, degree]).ok()?.transposed().rows().enumerate() {
            let (wanted, mut row) = (degree - level, elevated(row, degree - level));
            let width = row.len();
            if lower_rows(&mut row, width, wanted, &mut { tolerance }, |miss| gauge.bound(miss)) > wanted + 1
            {
                return None;
            }
            points.extend(row);
        }
        BezierTriangle::new(degree, points).ok()
    }
}
