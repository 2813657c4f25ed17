//! Offsets without loops: only what lies at the full distance from all of the original curves.
//!
//! The raw offset is that of each Bezier span, with an arc around the outside of each corner. A point of it is kept if
//! no part of the originals is nearer than the distance. That test uses exact offset points, so bisection finds the
//! places where the offset crosses itself to round-off, and no curves need to be intersected. It also trims inner
//! corners, and the offsets of several curves against each other. The pieces that are kept are then fitted, and joined
//! where their ends meet.

use std::f64::consts::PI;

use super::offset_spline::{FIT_SHARE, SourceSpan, corner_between, hull};
use crate::geom::{
    Aabb, BezierCurve, Fitted, Interval, NurbsCurve, SplineError, Vec3, Vec4, distance_to_segment, projected,
    way_from_segment,
};

/// A point may be nearer than the distance by this share of the largest coordinate, which is round-off.
const DISTANCE_SLACK: f64 = 1e-13;
/// Each span starts as this many intervals for each degree, so that the chord of each is close to its length.
const INTERVALS_PER_DEGREE: usize = 4;
/// Enough halvings to reach the last digit of a parameter.
const MAX_DEPTH: usize = 48;
/// Pieces shorter than this share of the tolerance are dropped, and their neighbours joined.
const MIN_PIECE: f64 = 0.05;
/// But none over this share of the curves' size is, since a coarse tolerance can exceed every span of a dense curve.
const MAX_DROPPED: f64 = 1e-7;
/// Ends are joined across this many times the tolerance. Curves that leave their plane by the tolerance have offsets
/// that pass each other at twice that.
const MAX_GAP: f64 = 4.0;
/// At the tip of a cusp its two sides are nearer than round-off, over a length that goes with the square root of that.
/// Their offsets there seem clear, so a curve under this share of the originals' size is left out.
const MIN_CURVE: f64 = 3e-6;
/// A turn within this many radians of a half turn is a cusp, whose side the tangents of a file are too rough to tell.
const CUSP_ANGLE: f64 = 0.01;
/// The ends of a piece are found to this share of the shortest piece. It is far finer than the fit needs, so that the
/// corners of a polygon's offset come out exact.
const END_PRECISION: f64 = 1e-6;

impl NurbsCurve {
    /// The offsets of `curves` without their loops: all that is nearer than `distance` to any of them is removed.
    ///
    /// Sides and corners are as for [`Self::offset`]. What is left may be several curves, or none. A stretch that is
    /// too near by less than `tolerance` may stay, and a curve under four times that in size is left out.
    ///
    /// ```
    /// use cadconv::geom::{NurbsCurve, Vec3};
    ///
    /// let corners = [[0.0, 0.0], [10.0, 0.0], [10.0, 10.0], [0.0, 10.0], [0.0, 0.0]];
    /// let square = [NurbsCurve::polyline(&corners.map(|[x, y]| Vec3::new(x, y, 0.0)))?];
    /// assert_eq!(NurbsCurve::trimmed_offsets(&square, 4.0, Vec3::z(), 1e-6)?.len(), 1);
    /// assert_eq!(NurbsCurve::trimmed_offsets(&square, 6.0, Vec3::z(), 1e-6)?.len(), 0);
    /// # Ok::<(), cadconv::geom::SplineError>(())
    /// ```
    pub fn trimmed_offsets(
        curves: &[Self],
        distance: f64,
        normal: Vec3,
        tolerance: f64,
    ) -> Result<Vec<Fitted<Self>>, SplineError> {
        let normal = normal.try_normalize(0.0).ok_or(SplineError::Degenerate)?;
        if !(distance.is_finite() && tolerance > 0.0) {
            return Err(SplineError::Degenerate);
        }
        let mut spans: Vec<BezierCurve> = curves.iter().flat_map(Self::to_beziers).collect();
        let Some(originals) = SpanTree::new(&mut spans) else { return Ok(Vec::new()) };
        let slack =
            DISTANCE_SLACK * (originals.bounds.min.amax().max(originals.bounds.max.amax()) + distance.abs());
        let min_piece = (MIN_PIECE * tolerance).min(MAX_DROPPED * originals.bounds.size());
        let trimmer =
            Trimmer { originals, min_piece, clearance: distance.abs() - slack, slack, normal, tolerance };

        let mut pieces = Vec::new();
        for curve in curves {
            for raw in raw_offset(curve, distance, normal, tolerance)? {
                for range in trimmer.kept_ranges(&raw)? {
                    pieces.extend(trimmer.fitted(&raw, range)?);
                }
            }
        }
        let min_size = (MAX_GAP * tolerance).max(MIN_CURVE * trimmer.originals.bounds.size());
        let mut offsets = Vec::new();
        for chain in chains(&pieces, tolerance) {
            let parts: Vec<Self> = chain.iter().map(|&piece| pieces[piece].nurbs.clone()).collect();
            let (nurbs, moved) = Self::joined(&parts)?;
            let error = chain.iter().map(|&piece| pieces[piece].error).fold(0.0, f64::max) + moved;
            if hull(nurbs.points()).size() > min_size {
                offsets.push(Fitted { nurbs, error });
            }
        }
        Ok(offsets)
    }
}

/// A piece of the raw offset: `curve` moved by `distance`, which is 0 for the arc around a corner.
struct RawPiece {
    curve: BezierCurve,
    distance: f64,
}

/// The pieces in order. The inside of a corner gets no arc, since all of that would be removed.
fn raw_offset(
    curve: &NurbsCurve,
    distance: f64,
    normal: Vec3,
    tolerance: f64,
) -> Result<Vec<RawPiece>, SplineError> {
    let (spans, mut pieces): (Vec<SourceSpan>, _) =
        (curve.source_spans(normal, curve.sliver_size(tolerance))?, Vec::new());
    for (i, span) in spans.iter().enumerate() {
        pieces.push(RawPiece { curve: span.curve.clone(), distance });
        let next = (i + 1) % spans.len();
        let corner =
            corner_between(span.ends[1], spans[next].ends[0], next == 0, distance, normal, tolerance);
        let outer = corner.and_then(|corner| {
            let side = (corner.angle() > PI - CUSP_ANGLE).then(|| side_of_cusp(span, &spans[next], normal));
            let clear_side = side.filter(|side| side.abs() > MIN_PIECE * tolerance);
            let is_inner = clear_side.map_or(corner.is_inner, |side| side * distance > 0.0);
            (!is_inner).then(|| corner.made_outer())
        });
        if let Some(corner) = outer {
            pieces.extend(
                corner.arc()?.to_beziers().into_iter().map(|curve| RawPiece { curve, distance: 0.0 }),
            );
        }
    }
    Ok(pieces)
}

/// How far to the left of `before` the curve runs back along `after`, some way from the cusp between them.
fn side_of_cusp(before: &SourceSpan, after: &SourceSpan, normal: Vec3) -> f64 {
    let cusp = before.ends[1].0;
    let (incoming, outgoing) = (before.curve.reversed(), &after.curve);
    let radius = (incoming.point(0.5) - cusp).norm().min((outgoing.point(0.5) - cusp).norm());
    let [back, on] = [&incoming, outgoing].map(|curve| {
        let mut range = Interval::new(0.0, 0.5);
        for _ in 0..MAX_DEPTH {
            let middle = range.at(0.5);
            *if (curve.point(middle) - cusp).norm() < radius { &mut range.min } else { &mut range.max } =
                middle;
        }
        curve.point(range.max) - cusp
    });
    on.cross(&back).dot(&normal) / radius
}

/// A point of the raw offset.
#[derive(Clone, Copy)]
struct Sample {
    t: f64,
    point: Vec3,
    /// The point of the original that it is the offset of.
    origin: Vec3,
    /// A point of the originals that is too near to it; `None` if it is kept.
    obstacle: Option<Vec3>,
}

struct Trimmer {
    originals: SpanTree,
    /// The least distance from the originals at which a point is kept.
    clearance: f64,
    slack: f64,
    min_piece: f64,
    normal: Vec3,
    tolerance: f64,
}

impl Trimmer {
    fn point(&self, raw: &RawPiece, t: f64) -> Result<Vec3, SplineError> {
        raw.curve.offset_point(t, raw.distance, self.normal).ok_or(SplineError::Degenerate)
    }

    fn sample(&self, raw: &RawPiece, t: f64) -> Result<Sample, SplineError> {
        let point = self.point(raw, t)?;
        let obstacle = self.originals.point_within(point, self.clearance, self.slack);
        Ok(Sample { t, point, origin: raw.curve.point(t), obstacle })
    }

    /// The ranges of the piece's parameter that are kept, in order.
    fn kept_ranges(&self, raw: &RawPiece) -> Result<Vec<Interval>, SplineError> {
        let steps = Interval::new(0.0, 1.0).steps(INTERVALS_PER_DEGREE * raw.curve.degree());
        // An arc whose radius is the distance shrinks to its centre, where a search for near points is slowest.
        let points: Vec<Vec3> = steps.clone().map(|t| self.point(raw, t)).collect::<Result<_, _>>()?;
        if Aabb::around(points).size() <= self.min_piece {
            return Ok(Vec::new());
        }
        let samples: Vec<Sample> = steps.map(|t| self.sample(raw, t)).collect::<Result<_, _>>()?;

        // Halve each interval until it is known to be kept or removed as a whole. The leftmost is on top of the stack.
        let mut stack: Vec<_> = samples.windows(2).rev().map(|pair| (pair[0], pair[1], 0)).collect();
        let mut ranges: Vec<Interval> = Vec::new();
        while let Some((start, end, depth)) = stack.pop() {
            if depth < MAX_DEPTH && !self.is_settled(&start, &end) {
                let middle = self.sample(raw, (start.t + end.t) / 2.0)?;
                stack.extend([(middle, end, depth + 1), (start, middle, depth + 1)]);
            } else if start.obstacle.is_none() && end.obstacle.is_none() {
                match ranges.last_mut() {
                    Some(last) if last.max == start.t => last.max = end.t,
                    _ => ranges.push(Interval::new(start.t, end.t)),
                }
            }
        }
        Ok(ranges)
    }

    /// Whether nothing that matters can change between two samples.
    fn is_settled(&self, start: &Sample, end: &Sample) -> bool {
        // The offset's own chord is short across a whole loop, but then the original's is not.
        let chord = (end.point - start.point).norm().max((end.origin - start.origin).norm());
        // The balls of the clearance about two kept points hold no obstacle. Between them, one can come nearer than
        // the clearance by chord^2 / (8 clearance), which this keeps to half of the tolerance.
        let is_short =
            chord * chord <= 4.0 * self.clearance * self.tolerance || self.clearance <= self.tolerance;
        match (start.obstacle, end.obstacle) {
            (None, None) => is_short,
            (Some(first), Some(second)) => {
                let depth =
                    |obstacle: Vec3, sample: &Sample| self.clearance - (sample.point - obstacle).norm();
                // No point between is kept if the way out and back in is longer than the curve, which is under twice
                // its chord; or if a short chord lies in the ball about one obstacle.
                chord <= self.min_piece
                    || depth(first, start) + depth(second, end) > 2.0 * chord
                    || is_short && (depth(first, end) > 0.0 || depth(second, start) > 0.0)
            }
            _ => chord <= END_PRECISION * self.min_piece,
        }
    }

    /// The spline of a range that is kept, unless it is too short to matter.
    fn fitted(&self, raw: &RawPiece, range: Interval) -> Result<Option<Fitted<NurbsCurve>>, SplineError> {
        let points =
            [self.point(raw, range.min)?, self.point(raw, range.at(0.5))?, self.point(raw, range.max)?];
        if Aabb::around(points).size() <= self.min_piece {
            return Ok(None);
        }
        let part = raw.curve.to_nurbs().segment(range)?.to_beziers().swap_remove(0);
        part.offset_nurbs(raw.distance, self.normal, FIT_SHARE * self.tolerance).map(Some)
    }
}

/// Orders the pieces into chains in which each starts at the end of the one before.
fn chains(pieces: &[Fitted<NurbsCurve>], tolerance: f64) -> Vec<Vec<usize>> {
    let start = |piece: usize| projected(pieces[piece].nurbs.points()[0]);
    let end = |piece: usize| pieces[piece].nurbs.points().last().copied().map_or(start(piece), projected);
    let gap = |first: usize, second: usize| (end(first) - start(second)).norm();

    // Most pieces are followed by the next in the list. The others take the nearest free start.
    let count = pieces.len();
    let mut successors: Vec<Option<usize>> = (0..count)
        .map(|piece| Some(piece + 1).filter(|&next| next < count && gap(piece, next) <= tolerance))
        .collect();
    let mut free_starts: Vec<usize> =
        (0..count).filter(|&piece| piece == 0 || successors[piece - 1].is_none()).collect();
    for (piece, successor) in successors.iter_mut().enumerate().filter(|(_, successor)| successor.is_none()) {
        let gaps = free_starts.iter().map(|&next| gap(piece, next)).enumerate();
        let nearest = gaps.filter(|&(_, gap)| gap <= MAX_GAP * tolerance).min_by(|a, b| a.1.total_cmp(&b.1));
        *successor = nearest.map(|(place, _)| free_starts.remove(place));
    }

    // Open chains begin at the starts that are still free. All that is left after them is closed.
    let mut is_used = vec![false; count];
    let chain_from = |first: usize| -> Vec<usize> {
        let following = std::iter::successors(Some(first), |&piece| successors[piece]);
        following.take_while(|&piece| !std::mem::replace(&mut is_used[piece], true)).collect()
    };
    free_starts.into_iter().chain(0..count).map(chain_from).filter(|chain| !chain.is_empty()).collect()
}

/// A tree of boxes over Bezier spans.
struct SpanTree {
    bounds: Aabb,
    content: Content,
}

enum Content {
    Span(BezierCurve),
    Halves(Box<[SpanTree; 2]>),
}

impl SpanTree {
    /// Splits the spans at the median of their starts, across the longest side of their box. `None` if there are none.
    fn new(spans: &mut [BezierCurve]) -> Option<Self> {
        let bounds = spans.iter().map(|span| hull(span.points())).reduce(Aabb::union)?;
        if let [span] = spans {
            return Some(Self { bounds, content: Content::Span(span.clone()) });
        }
        let (axis, middle) = ((bounds.max - bounds.min).imax(), spans.len() / 2);
        let key = |span: &BezierCurve| projected(span.points()[0])[axis];
        spans.select_nth_unstable_by(middle, |a, b| key(a).total_cmp(&key(b)));
        let (low, high) = spans.split_at_mut(middle);
        Some(Self { bounds, content: Content::Halves(Box::new([Self::new(low)?, Self::new(high)?])) })
    }

    /// A point within `slack` of the spans that is nearer than `radius` to `centre`, if there is one.
    fn point_within(&self, centre: Vec3, radius: f64, slack: f64) -> Option<Vec3> {
        if radius <= 0.0 || self.bounds.distance_squared(centre) >= radius * radius {
            return None;
        }
        match &self.content {
            Content::Span(span) => point_of_span_within(span.points(), centre, radius, slack, MAX_DEPTH),
            Content::Halves(halves) => {
                halves.iter().find_map(|half| half.point_within(centre, radius, slack))
            }
        }
    }
}

/// The same for one span. It lies as near to its chord as its control points do, and halving it quarters that
/// distance, so few halvings decide.
fn point_of_span_within(
    points: &[Vec4],
    centre: Vec3,
    radius: f64,
    slack: f64,
    depth: usize,
) -> Option<Vec3> {
    let (first, last) = (projected(points[0]), projected(points[points.len() - 1]));
    let inner = points[1..points.len() - 1].iter();
    let bulge = inner.map(|&point| distance_to_segment(projected(point), first, last)).fold(0.0, f64::max);
    let from_chord = way_from_segment(centre, first, last);
    if from_chord.norm() - bulge >= radius {
        return None;
    }
    if bulge <= slack / 4.0 || depth == 0 {
        return (from_chord.norm() < radius).then(|| centre - from_chord);
    }
    if let Some(end) = [first, last].into_iter().find(|end| (end - centre).norm() < radius) {
        return Some(end);
    }

    // De Casteljau's algorithm leaves the second half in place, and the first half's points pass through the front.
    let (mut first_half, mut second_half) = (Vec::with_capacity(points.len()), points.to_vec());
    for level in (0..points.len()).rev() {
        first_half.push(second_half[0]);
        (0..level).for_each(|i| second_half[i] = (second_half[i] + second_half[i + 1]) / 2.0);
    }
    [first_half, second_half]
        .iter()
        .find_map(|half| point_of_span_within(half, centre, radius, slack, depth - 1))
}
