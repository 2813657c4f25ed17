//! A four-sided patch as two triangular ones.
//!
//! "Conversion between forms of curves and surfaces", 15.6.3. The chapter subdivides along the diagonal
//! and then lowers degrees; multiplied out, the two steps are one convex sum for each control point.

use crate::geom::base::bernstein::binomials;
use crate::geom::nurbs::knots::check_degree;
use crate::geom::nurbs::refinement::blend;
use crate::geom::{BezierPatch, BezierTriangle, SplineError};

impl BezierPatch {
    /// The two triangles beside the diagonal `u + v = 1`, with the same normal. Exact.
    ///
    /// Their degree is the sum of the patch's. The first has the patch's parameters, and the second has
    /// `(1 - u, 1 - v)`. Fails only if the degree would be too high.
    pub fn to_triangles(&self) -> Result<[BezierTriangle; 2], SplineError> {
        let ([m, n], points) = (self.degrees(), self.points());
        let degree = m + n;
        check_degree(degree)?;
        let over = |top: usize, a: usize, b: usize| {
            a.checked_sub(b).and_then(|k| binomials(top).get(k)).copied().unwrap_or(0.0)
        };
        let (mut near, mut far) = (Vec::new(), Vec::new());
        for (a, b) in (0..=degree).flat_map(|b| (0..=degree - b).map(move |a| (a, b))) {
            // The share of each point in the term u^a v^b, with 1 - u = v + w and 1 - v = u + w.
            let whole = binomials(degree)[b] * binomials(degree - b)[a];
            let share = |(i, j): (usize, usize)| {
                binomials(m)[i] * binomials(n)[j] * over(m - i, b, j) * over(n - j, a, i) / whole
            };
            let shares: Vec<f64> = (0..=m).flat_map(|i| (0..=n).map(move |j| (i, j))).map(share).collect();
            near.push(blend(&shares, |k| points[k]));
            far.push(blend(&shares, |k| points[points.len() - 1 - k]));
        }
        Ok([BezierTriangle::new(degree, near)?, BezierTriangle::new(degree, far)?])
    }
}
