//! Exact changes to the form of a NURBS curve or surface.
//!
//! Conversion to Bezier form is that of "Conversion between forms of curves and surfaces", 15.1 to 15.3,
//! for any degree.

use super::refinement::{Refinement, transposed};
use crate::geom::{
    BezierCurve, BezierPatch, Interval, Knots, MAX_DEGREE, NurbsCurve, NurbsSurface, SplineError,
};

impl NurbsCurve {
    /// The same curve with more knots, which must lie strictly inside the domain.
    ///
    /// A knot that already counts as often as the degree is not added again.
    pub fn with_knots_inserted(&self, knots: &[f64]) -> Result<Self, SplineError> {
        self.refined(Refinement::inserting(self.knots(), knots)?).checked()
    }

    /// The same curve, starting and ending at its first and last control points.
    pub fn clamped(&self) -> Self {
        self.segment(self.knots().domain()).unwrap_or_else(|_| self.clone())
    }

    /// The same curve, clamped, at `degree` if that is higher than its own.
    pub fn elevated(&self, degree: usize) -> Result<Self, SplineError> {
        Ok(steps_up(self.knots(), degree)?
            .fold(self.clamped(), |curve, _| curve.refined(Refinement::elevating(curve.knots()))))
    }

    /// One rational Bezier curve for each span between [`Knots::breaks`]. Exact.
    pub fn to_beziers(&self) -> Vec<BezierCurve> {
        let refined = self.refined(Refinement::to_bezier(self.knots()));
        let piece =
            |first| BezierCurve::trusted(refined.points()[first..][..=self.knots().degree()].to_vec());
        first_points(refined.knots()).into_iter().map(piece).collect()
    }

    /// The clamped curve over `range`, with the same parameter. Outside the domain, the end spans go on.
    pub(crate) fn segment(&self, range: Interval) -> Result<Self, SplineError> {
        if self.knots().is_clamped_to(range) {
            return Ok(self.clone());
        }
        self.refined(Refinement::segment(self.knots(), range)?).checked()
    }

    /// The same curve on knots that include its own but for round-off.
    pub(crate) fn on_finer_knots(&self, knots: &Knots) -> Self {
        if self.knots().point_count() == knots.point_count() {
            return Self::trusted(knots.clone(), self.points().to_vec());
        }
        self.refined(Refinement::to_finer(self.knots(), knots))
    }

    /// The curve run backward over the same domain.
    pub(crate) fn reversed(&self) -> Self {
        Self::trusted(self.knots().reversed(), self.points().iter().rev().copied().collect())
    }

    /// The same shape, with its parameter moved and scaled to run over `range`.
    pub(crate) fn with_domain(&self, range: Interval) -> Result<Self, SplineError> {
        Ok(Self::trusted(self.knots().with_domain(range)?, self.points().to_vec()))
    }

    fn refined(&self, refinement: Refinement) -> Self {
        let points = refinement.apply(self.points(), 1);
        Self::trusted(refinement.knots, points)
    }
}

impl NurbsSurface {
    /// The same surface with more knots in u and in v, as [`NurbsCurve::with_knots_inserted`] adds them.
    pub fn with_knots_inserted(&self, knots: [&[f64]; 2]) -> Result<Self, SplineError> {
        let [u, v] = [0, 1].map(|axis| Refinement::inserting(&self.knots()[axis], knots[axis]));
        self.refined(0, u?).refined(1, v?).checked()
    }

    /// The same surface, with its outer control points on its sides' curves.
    pub fn clamped(&self) -> Self {
        self.segment(self.knots().each_ref().map(Knots::domain)).unwrap_or_else(|_| self.clone())
    }

    /// The same surface, clamped, at `degrees` where those are higher than its own.
    pub fn elevated(&self, degrees: [usize; 2]) -> Result<Self, SplineError> {
        let mut surface = self.clamped();
        for (axis, degree) in degrees.into_iter().enumerate() {
            for _ in steps_up(&self.knots()[axis], degree)? {
                surface = surface.refined(axis, Refinement::elevating(&surface.knots()[axis]));
            }
        }
        Ok(surface)
    }

    /// One rational Bezier patch for each cell between [`Knots::breaks`], v fastest. Exact.
    ///
    /// Neighbours get identical control points along the side that they share.
    pub fn to_patches(&self) -> Vec<BezierPatch> {
        let [u, v] = self.knots().each_ref().map(Refinement::to_bezier);
        let refined = self.refined(0, u).refined(1, v);
        let [rows, columns] = refined.knots().each_ref().map(first_points);
        let (degrees, width) = (self.degrees(), refined.knots()[1].point_count());
        let patch = |row: usize, column: usize| {
            let lines = refined.points().chunks(width).skip(row).take(degrees[0] + 1);
            BezierPatch::trusted(
                degrees,
                lines.flat_map(|line| &line[column..][..=degrees[1]]).copied().collect(),
            )
        };
        rows.iter().flat_map(|&row| columns.iter().map(move |&column| patch(row, column))).collect()
    }

    /// The degrees in u and v.
    pub fn degrees(&self) -> [usize; 2] {
        self.knots().each_ref().map(Knots::degree)
    }

    /// The clamped surface over `ranges`, with the same parameters. Outside the domain, the end spans go on.
    pub(crate) fn segment(&self, ranges: [Interval; 2]) -> Result<Self, SplineError> {
        if self.knots().iter().zip(ranges).all(|(knots, range)| knots.is_clamped_to(range)) {
            return Ok(self.clone());
        }
        let [u, v] = [0, 1].map(|axis| Refinement::segment(&self.knots()[axis], ranges[axis]));
        self.refined(0, u?).refined(1, v?).checked()
    }

    /// The same surface on knots that include its own but for round-off.
    pub(crate) fn on_finer_knots(&self, knots: [Knots; 2]) -> Self {
        if (0..2).all(|axis| self.knots()[axis].point_count() == knots[axis].point_count()) {
            return Self::trusted(knots, self.points().to_vec());
        }
        let [u, v] = [0, 1].map(|axis| Refinement::to_finer(&self.knots()[axis], &knots[axis]));
        self.refined(0, u).refined(1, v)
    }

    /// The surface with parameter `axis` run backward over the same domain, and so the opposite normal.
    pub(crate) fn reversed(&self, axis: usize) -> Self {
        let mut knots = self.knots().clone();
        knots[axis] = knots[axis].reversed();
        let rows = self.points().chunks(knots[1].point_count());
        let points = match axis {
            0 => rows.rev().flatten().copied().collect(),
            _ => rows.flat_map(|row| row.iter().rev()).copied().collect(),
        };
        Self::trusted(knots, points)
    }

    /// The surface with u and v swapped, and so the opposite normal.
    pub(crate) fn transposed(&self) -> Self {
        let [u, v] = self.knots().clone();
        let points = transposed(self.points(), v.point_count());
        Self::trusted([v, u], points)
    }

    /// The same shape, with its parameters moved and scaled to run over `ranges`.
    pub(crate) fn with_domain(&self, ranges: [Interval; 2]) -> Result<Self, SplineError> {
        let [u, v] = [0, 1].map(|axis| self.knots()[axis].with_domain(ranges[axis]));
        Ok(Self::trusted([u?, v?], self.points().to_vec()))
    }

    fn refined(&self, axis: usize, refinement: Refinement) -> Self {
        let mut knots = self.knots().clone();
        let points = refinement.apply(self.points(), if axis == 0 { knots[1].point_count() } else { 1 });
        knots[axis] = refinement.knots;
        Self::trusted(knots, points)
    }
}

fn steps_up(knots: &Knots, degree: usize) -> Result<std::ops::Range<usize>, SplineError> {
    if degree > MAX_DEGREE { Err(SplineError::Degree(degree)) } else { Ok(knots.degree()..degree) }
}

/// The first control point of each span.
fn first_points(knots: &Knots) -> Vec<usize> {
    knots.breaks().windows(2).map(|pair| knots.span(pair[0]) - knots.degree()).collect()
}
