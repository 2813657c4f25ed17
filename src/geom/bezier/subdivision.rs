//! Generalized subdivision: the parts of a patch beside a curve in its domain, as whole patches.
//!
//! Hu Shimin, Wang Guozhao, Jin Tongguang and Sun Jiaguang, in "Conversion between forms of curves and
//! surfaces", 15.6 and 15.7.

use crate::geom::base::bernstein::{basis, elevated};
use crate::geom::nurbs::knots::check_degree;
use crate::geom::{BezierPatch, Interval, SplineError, Vec4};

/// How far a cut may leave the unit square, or end short of its side, by the caller's round-off.
const SLACK: f64 = 1e-12;
/// Samples for each degree of a cut, in the test that it stays in the square.
const CUT_SAMPLES_A_DEGREE: usize = 16;

impl BezierPatch {
    /// The part between the curves `u = left(v)` and `u = right(v)`, from `v[0]` to `v[1]`. Exact.
    ///
    /// Each curve is given by its Bernstein coefficients over that range of v: one for a constant, two for a
    /// line. With degrees `m x n` and curves of degree `k`, the part has degrees `m x (km + n)` at most.
    /// Where the curves meet, a side collapses. Fails as [`Self::composed`] does.
    pub fn between_curves(&self, left: &[f64], right: &[f64], v: [f64; 2]) -> Result<Self, SplineError> {
        if left.is_empty() || right.is_empty() || v[0] >= v[1] {
            return Err(SplineError::EmptyDomain);
        }
        let degree = left.len().max(right.len()).max(2) - 1;
        check_degree(degree)?;
        let side = |curve: &[f64]| {
            let levels = Interval::new(v[0], v[1]).steps(degree);
            elevated(curve, degree).into_iter().zip(levels).map(|(u, v)| Vec4::new(u, v, 0.0, 1.0))
        };
        self.composed(&Self::new([1, degree], side(left).chain(side(right)).collect())?)
    }

    /// The whole patches to the left and to the right of the curve `u = cut(v)`. Exact.
    ///
    /// The cut is given as for [`Self::between_curves`]. It stays in the unit square, and both its ends lie
    /// on the square's sides. From bottom to top it gives two trapezoids. Across a corner it gives a
    /// triangle, as one patch with a collapsed side, and a pentagon, as two patches. In each list the first
    /// patch is the one along the cut.
    pub fn split_along(&self, cut: &[f64], v: [f64; 2]) -> Result<[Vec<Self>; 2], SplineError> {
        let mut sides =
            [vec![self.between_curves(&[0.0], cut, v)?], vec![self.between_curves(cut, &[1.0], v)?]];
        let (square, degree) = (Interval::new(-SLACK, 1.0 + SLACK), cut.len() - 1);
        let value = |t: f64| basis(degree, t).iter().zip(cut).map(|(share, u)| share * u).sum();
        let values = Interval::new(0.0, 1.0).steps(CUT_SAMPLES_A_DEGREE * cut.len()).map(value);
        if !values.chain(v).all(|value| square.contains(value)) {
            return Err(SplineError::OutsideDomain);
        }
        for (end, band) in [(cut[0], Interval::new(0.0, v[0])), (cut[degree], Interval::new(v[1], 1.0))] {
            if band.length() > SLACK {
                if end.min(1.0 - end) > SLACK {
                    return Err(SplineError::OutsideDomain);
                }
                sides[usize::from(end < 0.5)].push(self.segment([Interval::new(0.0, 1.0), band])?);
            }
        }
        Ok(sides)
    }
}
