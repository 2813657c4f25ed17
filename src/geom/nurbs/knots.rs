//! Knot vectors.

use crate::geom::{Interval, Vec4};

/// The highest degree of a spline. CAD systems stop at 25 to 32; the bound keeps evaluation on the stack.
pub const MAX_DEGREE: usize = 64;
/// A number from here up counts as infinite, since its square nearly is. Some writers mean "endless" by 2e100.
pub(crate) const LARGEST: f64 = 1e150;

/// Why numbers do not make a spline.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SplineError {
    /// The degree is 0 or over [`MAX_DEGREE`].
    #[error("degree {0} is not between 1 and {MAX_DEGREE}")]
    Degree(usize),
    /// A knot is not finite, or is smaller than the one before.
    #[error("the knots are not finite and in increasing order")]
    KnotOrder,
    /// The knots leave no range of parameters.
    #[error("the knots leave no range of parameters")]
    EmptyDomain,
    /// The knots call for another number of control points.
    #[error("the knots call for {expected} control points, but there are {found}")]
    PointCount {
        /// What the knots and degree call for.
        expected: usize,
        /// What was given.
        found: usize,
    },
    /// A weight is zero or negative.
    #[error("a weight is not positive")]
    Weight,
    /// A control point is infinite or not a number.
    #[error("a control point is not finite")]
    NotFinite,
    /// A parameter, or a point in a parameter plane, is not where the method needs it.
    #[error("a parameter lies outside the domain")]
    OutsideDomain,
    /// Pieces that are to be joined do not fit together.
    #[error("the pieces do not fit together")]
    Mismatch,
    /// The knots outside the domain lie so far out that a weight would not be positive.
    #[error("the outer knots are too far apart: control point {index} would get the weight {weight}")]
    SpacingTooWide {
        /// The first such control point.
        index: usize,
        /// Its weight.
        weight: f64,
    },
    /// An axis, normal or tangent has no direction, or a curve no length.
    #[error("there is no direction to work with")]
    Degenerate,
    /// An angle, or a ratio that shapes an arc, is outside the range that the method allows.
    #[error("no such arc has finite control points and positive weights")]
    NoSuchArc,
}

/// A degree and a full knot vector, clamped or not, as STEP and IGES store it.
#[derive(Clone, Debug, PartialEq)]
pub struct Knots {
    degree: usize,
    values: Vec<f64>,
}

impl Knots {
    /// Checks and wraps a knot vector of `control points + degree + 1` values.
    pub fn new(degree: usize, values: Vec<f64>) -> Result<Self, SplineError> {
        check_degree(degree)?;
        if !values.iter().all(|knot| knot.is_finite()) || !values.is_sorted() {
            return Err(SplineError::KnotOrder);
        }
        if values.len() < 2 * degree + 2 || values[degree] >= values[values.len() - degree - 1] {
            return Err(SplineError::EmptyDomain);
        }
        Ok(Self { degree, values })
    }

    /// The knots of Bezier pieces of one degree that meet at `breaks`, both ends included.
    pub(crate) fn piecewise_bezier(degree: usize, breaks: &[f64]) -> Result<Self, SplineError> {
        let inner = breaks.iter().flat_map(|&knot| std::iter::repeat_n(knot, degree.min(MAX_DEGREE)));
        Self::new(
            degree,
            breaks.first().copied().into_iter().chain(inner).chain(breaks.last().copied()).collect(),
        )
    }

    /// Clamped knots over `range`, with the `inner` ones each repeated by its count.
    pub(crate) fn clamped(
        degree: usize,
        range: Interval,
        inner: impl IntoIterator<Item = (f64, usize)>,
    ) -> Result<Self, SplineError> {
        check_degree(degree)?;
        Self::new(degree, clamped_values(degree, range, inner))
    }

    /// For values that are sound by construction.
    pub(crate) fn trusted(degree: usize, values: Vec<f64>) -> Self {
        Self { degree, values }
    }

    /// One span over `[0, 1]`, for a valid degree.
    pub(crate) fn bezier(degree: usize) -> Self {
        Self { degree, values: clamped_values(degree, Interval::new(0.0, 1.0), []) }
    }

    /// Clamped knots of a valid `degree` with the same breaks, each inner one with its count changed.
    pub(crate) fn with_counts(&self, degree: usize, count: impl Fn(usize) -> usize) -> Self {
        let inner = self.runs().map(|(knot, own)| (knot, count(own)));
        Self { degree, values: clamped_values(degree, self.domain(), inner) }
    }

    /// The knots mirrored in the middle of the domain.
    pub(crate) fn reversed(&self) -> Self {
        let domain = self.domain();
        let values = self.values.iter().rev().map(|&knot| match knot {
            _ if knot >= domain.max => domain.min - (knot - domain.max),
            _ if knot <= domain.min => domain.max + (domain.min - knot),
            _ => domain.clamp(domain.min + (domain.max - knot)),
        });
        Self { degree: self.degree, values: values.collect() }
    }

    /// The knots moved and scaled so that `range` is their domain.
    pub(crate) fn with_domain(&self, range: Interval) -> Result<Self, SplineError> {
        let domain = self.domain();
        let moved = |&knot: &f64| {
            let t = range.at((knot - domain.min) / domain.length());
            if domain.contains(knot) { range.clamp(t) } else { t }
        };
        Self::new(self.degree, self.values.iter().map(moved).collect())
    }

    /// The polynomial degree.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// Every knot, repeated as often as it counts.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// How many control points go with these knots.
    #[inline]
    pub fn point_count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    /// The distinct knots of the domain, from its start to its end.
    pub fn breaks(&self) -> Vec<f64> {
        let mut breaks = self.values[self.degree..=self.point_count()].to_vec();
        breaks.dedup();
        breaks
    }

    #[inline]
    pub(crate) fn domain(&self) -> Interval {
        Interval::new(self.values[self.degree], self.values[self.point_count()])
    }

    /// Whether `range` is the domain, its ends count one more than the degree, and no knot counts more.
    pub(crate) fn is_clamped_to(&self, range: Interval) -> bool {
        self.domain() == range
            && [self.values[0], self.values[self.values.len() - 1]] == [range.min, range.max]
            && self.values.iter().zip(&self.values[self.degree + 1..]).all(|(knot, later)| knot < later)
    }

    /// The distinct knots strictly inside the domain, each with how often it counts.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (f64, usize)> {
        let domain = self.domain();
        let runs = self.values.chunk_by(|a, b| a == b).map(|run| (run[0], run.len()));
        runs.filter(move |&(knot, _)| domain.min < knot && knot < domain.max)
    }

    /// For each control point the mean of its knots, which is about where it counts most.
    pub(crate) fn greville_sites(&self) -> Vec<f64> {
        let mean = |own: &[f64]| own[0] + own.iter().map(|t| t - own[0]).sum::<f64>() / own.len() as f64;
        self.values[1..].windows(self.degree).take(self.point_count()).map(mean).collect()
    }

    /// The inner knots at which the spline may have a corner.
    pub(crate) fn corners(&self) -> impl Iterator<Item = f64> {
        self.runs().filter(|run| run.1 >= self.degree).map(|run| run.0)
    }

    /// The index `i` of the non-empty span `values[i] <= t < values[i + 1]`, or of the nearest one.
    #[inline(always)]
    pub(crate) fn span(&self, t: f64) -> usize {
        let domain = self.domain();
        let inner = &self.values[self.degree + 1..self.point_count()];
        let t = if t < domain.max { t.max(domain.min) } else { domain.max.next_down() };
        self.degree + inner.partition_point(|&knot| knot <= t)
    }

    /// The same, found sooner if it is the span `near` or the next.
    #[inline(always)]
    pub(super) fn span_from(&self, near: usize, t: f64) -> usize {
        let next = near + usize::from(self.values[near + 1] <= t);
        let holds = next < self.point_count() && self.values[next] <= t && t < self.values[next + 1];
        if holds { next } else { self.span(t) }
    }
}

fn clamped_values(degree: usize, range: Interval, inner: impl IntoIterator<Item = (f64, usize)>) -> Vec<f64> {
    let runs = [(range.min, degree + 1)].into_iter().chain(inner).chain([(range.max, degree + 1)]);
    runs.flat_map(|(knot, count)| std::iter::repeat_n(knot, count.min(degree + 1))).collect()
}

pub(crate) fn check_degree(degree: usize) -> Result<(), SplineError> {
    if (1..=MAX_DEGREE).contains(&degree) { Ok(()) } else { Err(SplineError::Degree(degree)) }
}

/// Checks the control points of a curve or surface.
pub(crate) fn check_points(points: &[Vec4], expected: usize) -> Result<(), SplineError> {
    if points.len() != expected {
        Err(SplineError::PointCount { expected, found: points.len() })
    } else if !points.iter().all(|point| point.iter().all(|x| x.abs() < LARGEST)) {
        Err(SplineError::NotFinite)
    } else if !points.iter().all(|point| point.w > 0.0) {
        Err(SplineError::Weight)
    } else {
        Ok(())
    }
}
