//! The same spline on other knots: insertion, segments, Bezier form and degree elevation.
//!
//! Each new control point is a blossom of the old spline, found by the Oslo algorithm (Cohen, Lyche and
//! Riesenfeld, "Discrete B-splines and subdivision techniques in computer-aided geometric design and
//! computer graphics"). Inside the domain every blend is convex, so nothing is lost at high degree.

use std::iter::repeat_n;

use crate::geom::{Interval, Knots, MAX_DEGREE, SplineError, Vec4};

/// A knot this near a cut, as a share of the segment, would leave a span that is only round-off.
const EMPTY_SPAN: f64 = 1e-10;

/// New knots, and how each new control point is blended from the old ones.
pub(crate) struct Refinement {
    pub knots: Knots,
    old_count: usize,
    /// For each new point, the first old point of its blend.
    firsts: Vec<usize>,
    /// `order` shares for each new point.
    shares: Vec<f64>,
    order: usize,
}

impl Refinement {
    /// Adds knots, which must lie strictly inside the domain. None gets to count more than the degree.
    pub fn inserting(old: &Knots, added: &[f64]) -> Result<Self, SplineError> {
        let domain = old.domain();
        if !added.iter().all(|&t| domain.min < t && t < domain.max) {
            return Err(SplineError::OutsideDomain);
        }
        let mut values = old.values().to_vec();
        for &t in added {
            let end = values.partition_point(|&knot| knot <= t);
            if values[end.saturating_sub(old.degree())] != t {
                values.insert(end, t);
            }
        }
        Ok(Self::onto(old, Knots::new(old.degree(), values)?, domain.min))
    }

    /// To `knots` of the same degree and domain, which include the old ones but for round-off.
    pub fn to_finer(old: &Knots, knots: &Knots) -> Self {
        let nearest = |knot: &f64| {
            let next =
                knots.values().partition_point(|other| other < knot).clamp(1, knots.values().len() - 1);
            let (before, after) = (knots.values()[next - 1], knots.values()[next]);
            if knot - before < after - knot { before } else { after }
        };
        let old = Knots::trusted(old.degree(), old.values().iter().map(nearest).collect());
        Self::onto(&old, knots.clone(), knots.domain().min)
    }

    /// Clamps at the ends of `range`. Outside the domain, the end spans go on.
    pub fn segment(old: &Knots, range: Interval) -> Result<Self, SplineError> {
        let domain = old.domain();
        let margin = |end: f64, own: f64| if end == own { 0.0 } else { EMPTY_SPAN * range.length() };
        let low = domain.min.max(range.min + margin(range.min, domain.min));
        let high = domain.max.min(range.max - margin(range.max, domain.max));
        let inner = old.runs().filter(|&(knot, _)| low < knot && knot < high);
        Ok(Self::onto(old, Knots::clamped(old.degree(), range, inner)?, low))
    }

    /// Clamps, and makes each span a Bezier piece.
    pub fn to_bezier(old: &Knots) -> Self {
        Self::onto(old, old.with_counts(old.degree(), |count| count.max(old.degree())), old.domain().min)
    }

    /// Clamps, and raises the degree by one. The degree must be under [`MAX_DEGREE`].
    pub fn elevating(old: &Knots) -> Self {
        Self::onto(old, old.with_counts(old.degree() + 1, |count| count + 1), old.domain().min)
    }

    /// From one Bezier piece over the domain of `knots`, which must have its degree.
    pub fn from_bezier(degree: usize, knots: &Knots) -> Result<Self, SplineError> {
        if knots.degree() != degree {
            return Err(SplineError::Mismatch);
        }
        Ok(Self::onto(&Knots::clamped(degree, knots.domain(), [])?, knots.clone(), knots.domain().min))
    }

    /// `knots` have the old degree or one more. Spans of `old` that end by `start` are not used.
    fn onto(old: &Knots, knots: Knots, start: f64) -> Self {
        let (order, count) = (old.degree() + 1, knots.point_count());
        let (mut firsts, mut shares) = (Vec::with_capacity(count), Vec::with_capacity(count * order));
        for window in knots.values().windows(knots.degree() + 1).take(count) {
            let (span, arguments) = (old.span(window[0].max(start)), &window[1..]);
            firsts.push(span - old.degree());
            let at = shares.len();
            shares.extend(repeat_n(0.0, order));
            if knots.degree() == old.degree() {
                // Only in order of distance from the span do the arguments keep every blend convex.
                let (before, after) =
                    arguments.split_at(arguments.partition_point(|&t| t <= old.values()[span]));
                add_blossom(old, span, before.iter().rev().chain(after).copied(), 1.0, &mut shares[at..]);
                continue;
            }
            // The raised blossom is the mean of the old ones that each leave out one argument.
            let mut skipped = 0;
            for run in arguments.chunk_by(|a, b| a == b) {
                let rest = arguments[..skipped].iter().chain(&arguments[skipped + 1..]).copied();
                add_blossom(old, span, rest, run.len() as f64 / order as f64, &mut shares[at..]);
                skipped += run.len();
            }
        }
        Self { knots, old_count: old.point_count(), firsts, shares, order }
    }

    /// The new points of a grid in which neighbours along the knots lie `stride` apart.
    pub fn apply(&self, points: &[Vec4], stride: usize) -> Vec<Vec4> {
        let mut refined = Vec::with_capacity(points.len() / self.old_count * self.firsts.len());
        for block in points.chunks(self.old_count * stride) {
            for (first, shares) in self.firsts.iter().zip(self.shares.chunks(self.order)) {
                refined.extend((0..stride).map(|k| blend(shares, |i| block[(first + i) * stride + k])));
            }
        }
        refined
    }
}

/// Adds `factor` times the shares that the span's control points have in the blossom at `arguments`.
fn add_blossom(
    knots: &Knots,
    span: usize,
    arguments: impl Iterator<Item = f64>,
    factor: f64,
    sum: &mut [f64],
) {
    let (values, mut shares) = (knots.values(), [0.0; MAX_DEGREE + 1]);
    shares[0] = factor;
    for (level, t) in (1..).zip(arguments) {
        let mut carried = 0.0;
        for (i, share) in shares[..level].iter_mut().enumerate() {
            let (low, high) = (values[span + 1 + i - level], values[span + 1 + i]);
            let upper = *share * ((t - low) / (high - low));
            *share = carried + *share * ((high - t) / (high - low));
            carried = upper;
        }
        shares[level] = carried;
    }
    sum.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
}

/// The blend of points by shares that add up to 1.
///
/// Whatever the points agree in comes out bit for bit, so equal weights stay equal and poles stay points.
#[inline]
pub(crate) fn blend(shares: &[f64], point: impl Fn(usize) -> Vec4) -> Vec4 {
    let largest = (1..shares.len()).fold(0, |best, i| if shares[i] > shares[best] { i } else { best });
    let base = point(largest);
    base + shares.iter().enumerate().map(|(i, share)| (point(i) - base) * *share).sum::<Vec4>()
}

/// A grid of rows of `width` points, with rows and columns swapped.
pub(crate) fn transposed(points: &[Vec4], width: usize) -> Vec<Vec4> {
    (0..width).flat_map(|column| points[column..].iter().step_by(width).copied()).collect()
}
