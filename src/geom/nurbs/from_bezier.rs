//! From Bezier form back to NURBS, on knots of the caller's choice.
//!
//! Wang Guojin, in "Conversion between forms of curves and surfaces", 15.1 to 15.3, for any degree: each
//! control point is the Bezier form's blossom at its knots.

use super::reduction::Gauge;
use super::refinement::Refinement;
use crate::geom::{
    BezierCurve, BezierPatch, Fitted, Interval, Knots, NurbsCurve, NurbsSurface, SplineError, Vec4,
};

impl Knots {
    /// The knots of one span, from the `2 * degree - 1` spacings that shape it, its own in the middle.
    ///
    /// These are the chapter's `(b, c, d)` for degree 2 and `(a, b, c, d, e)` for degree 3. The span starts at 0.
    pub fn from_spacings(spacings: &[f64]) -> Result<Self, SplineError> {
        if spacings.len().is_multiple_of(2) {
            return Err(SplineError::EmptyDomain);
        }
        let middle = spacings.len() / 2;
        let before = (0..=middle).map(|i| 0.0 - spacings[i..middle].iter().sum::<f64>());
        let mut values: Vec<f64> =
            before.chain((middle..spacings.len()).map(|i| spacings[middle..=i].iter().sum())).collect();
        // The outermost knots shape nothing.
        values.insert(0, values[0]);
        values.push(values[values.len() - 1]);
        Self::new(middle + 1, values)
    }
}

impl BezierCurve {
    /// The same curve as a NURBS on `knots`, clamped or not, whose domain stands for `[0, 1]`. Exact.
    ///
    /// The knots need at least the curve's degree. Knots outside the domain push the outer control points
    /// outward; if that would leave a weight not positive, the error is [`SplineError::SpacingTooWide`].
    pub fn to_nurbs_on(&self, knots: &Knots) -> Result<NurbsCurve, SplineError> {
        let raised = self.elevated(knots.degree())?;
        let points = Refinement::from_bezier(raised.degree(), knots)?.apply(raised.points(), 1);
        NurbsCurve::new(knots.clone(), with_positive_weights(points)?)
    }
}

impl BezierPatch {
    /// Like [`BezierCurve::to_nurbs_on`], with knots in u and in v.
    pub fn to_nurbs_on(&self, knots: &[Knots; 2]) -> Result<NurbsSurface, SplineError> {
        let raised = self.elevated(knots.each_ref().map(Knots::degree))?;
        let [u, v] = [0, 1].map(|axis| Refinement::from_bezier(raised.degrees()[axis], &knots[axis]));
        let points = v?.apply(&u?.apply(raised.points(), raised.degrees()[1] + 1), 1);
        NurbsSurface::new(knots.clone(), with_positive_weights(points)?)
    }
}

fn with_positive_weights(points: Vec<Vec4>) -> Result<Vec<Vec4>, SplineError> {
    match points.iter().position(|point| point.w <= 0.0) {
        Some(index) => Err(SplineError::SpacingTooWide { index, weight: points[index].w }),
        None => Ok(points),
    }
}

impl NurbsCurve {
    /// Joins Bezier curves into one NURBS, piece `i` from `breaks[i]` to `breaks[i + 1]`.
    ///
    /// Knots are then removed as far as `tolerance` allows, so pieces that came from a NURBS with these
    /// breaks give its knots back. Fails with [`SplineError::Mismatch`] if ends lie too far apart.
    pub fn from_beziers(
        pieces: &[BezierCurve],
        breaks: &[f64],
        tolerance: f64,
    ) -> Result<Fitted<Self>, SplineError> {
        if pieces.len() + 1 != breaks.len() {
            return Err(SplineError::Mismatch);
        }
        let placed = pieces.iter().zip(spans(breaks)).map(|(piece, span)| piece.to_nurbs().with_domain(span));
        let (joined, moved) = Self::joined(&placed.collect::<Result<Vec<_>, _>>()?)?;
        let Fitted { nurbs, error } = joined.with_knots_removed(left_of(tolerance, moved, joined.points())?);
        Ok(Fitted { nurbs, error: error + moved })
    }
}

impl NurbsSurface {
    /// Like [`NurbsCurve::from_beziers`], for a grid of patches that run with v fastest.
    ///
    /// Along each shared side, the weights of the two patches must be in proportion.
    pub fn from_patches(
        patches: &[BezierPatch],
        breaks: [&[f64]; 2],
        tolerance: f64,
    ) -> Result<Fitted<Self>, SplineError> {
        let [rows, columns] = breaks.map(|breaks| spans(breaks).count());
        if patches.is_empty() || patches.len() != rows * columns {
            return Err(SplineError::Mismatch);
        }
        let degrees =
            [0, 1].map(|axis| patches.iter().map(|patch| patch.degrees()[axis]).fold(1, usize::max));
        let (mut strips, mut moved) = (Vec::new(), 0.0f64);
        for (row, u) in patches.chunks(columns).zip(spans(breaks[0])) {
            let placed = row
                .iter()
                .zip(spans(breaks[1]))
                .map(|(patch, v)| patch.to_nurbs().elevated(degrees)?.with_domain([u, v]));
            let (strip, own) = Self::joined(&placed.collect::<Result<Vec<_>, _>>()?, 1)?;
            strips.push(strip);
            moved = moved.max(own);
        }
        let (joined, across) = Self::joined(&strips, 0)?;
        let Fitted { nurbs, error } =
            joined.with_knots_removed(left_of(tolerance, moved + across, joined.points())?);
        Ok(Fitted { nurbs, error: error + moved + across })
    }
}

fn spans(breaks: &[f64]) -> impl Iterator<Item = Interval> {
    breaks.windows(2).map(|pair| Interval::new(pair[0], pair[1]))
}

/// What joining has left of the tolerance.
fn left_of(tolerance: f64, moved: f64, points: &[Vec4]) -> Result<f64, SplineError> {
    let left = tolerance.max(Gauge::of(points).round_off()) - moved;
    if left >= 0.0 { Ok(left) } else { Err(SplineError::Mismatch) }
}
