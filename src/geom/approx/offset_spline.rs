//! Offsets of whole splines: the offsets of their Bezier pieces, joined, with corners rounded or trimmed.

use crate::geom::nurbs::reduction::Gauge;
use crate::geom::{
    Aabb, ArcForm, Axis, BezierCurve, Fitted, Interval, NurbsCurve, SplineError, Vec3, Vec4, projected,
};

/// The share of the tolerance for fitting, and that for a step between two pieces which is no corner.
/// What they leave is for removing knots.
pub(super) const FIT_SHARE: f64 = 0.6;
const STEP_SHARE: f64 = 0.4;
/// A span under this share of its curve's size is a sliver, which an edge gets where it ends just beyond a knot. Its
/// direction is noise. It is left out if it is also under `SLIVER_SHARE` of the tolerance.
const SLIVER_SIZE: f64 = 1e-8;
const SLIVER_SHARE: f64 = 0.01;
/// Chords of each span in the search for a crossing.
const CHORDS_PER_SPAN: usize = 8;
/// Newton's method doubles its digits each step, from a start that is a chord's error off.
const NEWTON_STEPS: usize = 8;
/// Arcs may meet where their chords' lines do within these shares, since an arc bulges beyond its chord.
const NEAR_CHORDS: std::ops::RangeInclusive<f64> = -0.5..=1.5;

/// A curve at a constant distance from another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Offset {
    /// The curve. If the original has no corner, it has the original's parameter.
    pub nurbs: NurbsCurve,
    /// The largest distance from the exact offset that was measured.
    pub error: f64,
    /// Where it turns back on itself. Between two such points it is nearer to the original than was asked.
    pub cusps: Vec<Vec3>,
}

/// The offset of a stretch without corners, and the original's point and left at its two ends.
struct Stretch {
    offset: Offset,
    ends: [(Vec3, Vec3); 2],
}

impl NurbsCurve {
    /// The curve `distance` to the left, seen against `normal`, within `tolerance`.
    ///
    /// Lines and circular arcs stay exact. The outside of a corner is rounded by an arc, and the inside is
    /// trimmed to where the two sides cross; if they do not, an arc joins them and its ends are cusps. Loops
    /// elsewhere are kept; [`Self::trimmed_offsets`] removes them. Fails
    /// with [`SplineError::Degenerate`] if the curve runs along the normal.
    pub fn offset(&self, distance: f64, normal: Vec3, tolerance: f64) -> Result<Offset, SplineError> {
        let normal = normal.try_normalize(0.0).ok_or(SplineError::Degenerate)?;
        let spans = self.source_spans(normal, self.sliver_size(tolerance))?;
        let stretches = stretches(&spans, distance, normal, tolerance)?;
        let mut curves: Vec<NurbsCurve> =
            stretches.iter().map(|stretch| stretch.offset.nurbs.clone()).collect();
        let mut cusps: Vec<Vec3> =
            stretches.iter().flat_map(|stretch| stretch.offset.cusps.clone()).collect();
        let mut arcs = vec![None; curves.len()];
        for (i, stretch) in stretches.iter().enumerate() {
            let next = (i + 1) % stretches.len();
            let ends = (stretch.ends[1], stretches[next].ends[0]);
            let Some(corner) = corner_between(ends.0, ends.1, next == 0, distance, normal, tolerance) else {
                continue;
            };
            if corner.is_inner {
                if let Some([end, start]) = crossing(&curves[i], &curves[next], normal, tolerance) {
                    curves[i] = curves[i].segment(Interval::new(curves[i].knots().domain().min, end))?;
                    curves[next] =
                        curves[next].segment(Interval::new(start, curves[next].knots().domain().max))?;
                    continue;
                }
                cusps.extend(corner.offset_ends);
            }
            arcs[i] = Some(corner.arc()?);
        }
        let pieces: Vec<_> =
            curves.into_iter().zip(arcs).flat_map(|(curve, arc)| [Some(curve), arc]).flatten().collect();
        let (nurbs, moved) = Self::joined(&pieces)?;
        let error = stretches.iter().map(|stretch| stretch.offset.error).fold(0.0, f64::max) + moved;
        Ok(Offset { nurbs, error, cusps })
    }

    /// The offset with this curve's parameter, unless the curve has a corner.
    pub(crate) fn smooth_offset(&self, distance: f64, normal: Vec3, tolerance: f64) -> Option<Offset> {
        let spans = self.source_spans(normal, 0.0).ok()?;
        let [only] = stretches(&spans, distance, normal, tolerance).ok()?.try_into().ok()?;
        Some(only.offset).filter(|offset| offset.nurbs.knots().domain() == self.knots().domain())
    }

    /// The size up to which a span is left out of an offset.
    pub(super) fn sliver_size(&self, tolerance: f64) -> f64 {
        (SLIVER_SIZE * hull(self.points()).size()).min(SLIVER_SHARE * tolerance)
    }

    /// The spans that are larger than `min_size`. Fails if there are none, or if one runs along the normal.
    pub(super) fn source_spans(&self, normal: Vec3, min_size: f64) -> Result<Vec<SourceSpan>, SplineError> {
        let mut pieces = Vec::new();
        for (curve, pair) in self.to_beziers().into_iter().zip(self.knots().breaks().windows(2)) {
            if hull(curve.points()).size() < min_size {
                continue;
            }
            let gauge = Gauge::of(curve.points());
            match curve.point_and_left(0.0, normal).zip(curve.point_and_left(1.0, normal)) {
                Some(ends) => pieces.push(SourceSpan {
                    curve,
                    range: Interval::new(pair[0], pair[1]),
                    ends: ends.into(),
                }),
                None if (curve.point(0.0) - curve.point(1.0)).norm() <= gauge.round_off() => {}
                None => return Err(SplineError::Degenerate),
            }
        }
        if pieces.is_empty() { Err(SplineError::Degenerate) } else { Ok(pieces) }
    }
}

/// A point at which the original curve turns so sharply that the offsets before and after it do not meet.
pub(super) struct Corner {
    point: Vec3,
    /// Where the offset before it ends, and where the one after it starts.
    offset_ends: [Vec3; 2],
    /// The axis of the turn, and its angle in radians.
    turn: (Vec3, f64),
    /// Whether the curve turns toward the offset, so that the two offsets overlap.
    pub is_inner: bool,
}

impl Corner {
    /// The angle by which the curve turns, from 0 to pi.
    pub fn angle(&self) -> f64 {
        self.turn.1
    }

    /// The same corner with its arc going around the outside, however slightly the tangents may say otherwise.
    pub fn made_outer(&self) -> Self {
        let turn =
            if self.is_inner { (-self.turn.0, std::f64::consts::TAU - self.turn.1) } else { self.turn };
        Self { turn, is_inner: false, ..*self }
    }

    /// The arc about the corner that joins the two offsets.
    pub fn arc(&self) -> Result<NurbsCurve, SplineError> {
        NurbsCurve::arc(
            self.offset_ends[0],
            &Axis::new(self.point, self.turn.0)?,
            self.turn.1,
            ArcForm::Fewest,
        )
    }
}

/// The corner between the end of one span and the start of the next, each given as a point and its left. With
/// `wraps` they are the curve's own end and start, which form no corner unless the curve is closed.
pub(super) fn corner_between(
    (point, before): (Vec3, Vec3),
    (start, after): (Vec3, Vec3),
    wraps: bool,
    distance: f64,
    normal: Vec3,
    tolerance: f64,
) -> Option<Corner> {
    let is_open = wraps && (point - start).norm() > STEP_SHARE * tolerance;
    if is_open || ((after - before) * distance).norm() <= STEP_SHARE * tolerance {
        return None;
    }
    let mut turn = before.cross(&after).dot(&normal).atan2(before.dot(&after));
    if (before + after).norm() * distance.abs() <= STEP_SHARE * tolerance {
        // A curve that doubles back is outside on both sides.
        turn = -turn.abs().copysign(distance);
    }
    let offset_ends = [before, after].map(|left| point + left * distance);
    Some(Corner {
        point,
        offset_ends,
        turn: (normal * turn.signum(), turn.abs()),
        is_inner: turn * distance > 0.0,
    })
}

/// A Bezier span of the original curve that is not degenerate.
pub(super) struct SourceSpan {
    pub curve: BezierCurve,
    range: Interval,
    /// The point and the direction of the offset at each end.
    pub ends: [(Vec3, Vec3); 2],
}

/// The box around control points.
pub(super) fn hull(points: &[Vec4]) -> Aabb {
    Aabb::around(points.iter().map(|&point| projected(point)))
}

/// The offset of each run of spans that has no corner.
fn stretches(
    spans: &[SourceSpan],
    distance: f64,
    normal: Vec3,
    tolerance: f64,
) -> Result<Vec<Stretch>, SplineError> {
    let is_smooth = |a: &SourceSpan, b: &SourceSpan| {
        ((a.ends[1].1 - b.ends[0].1) * distance).norm() <= STEP_SHARE * tolerance
    };
    spans.chunk_by(is_smooth).map(|run| stretch(run, distance, normal, tolerance)).collect()
}

fn stretch(
    pieces: &[SourceSpan],
    distance: f64,
    normal: Vec3,
    tolerance: f64,
) -> Result<Stretch, SplineError> {
    let (mut curves, mut cusps, mut error, mut was_backward) = (Vec::new(), Vec::new(), 0.0f64, None);
    for SourceSpan { curve, range, .. } in pieces {
        let fitted = curve.offset_nurbs(distance, normal, FIT_SHARE * tolerance)?;
        curves.push(fitted.nurbs.with_domain(*range)?);
        error = error.max(fitted.error);

        // The curvature may also jump past the distance where two pieces meet.
        let [at_start, at_end] = [0.0, 1.0].map(|t| curve.offset_runs_backward(t, distance, normal));
        let jump = was_backward.zip(at_start).filter(|(before, after)| before != after).map(|_| 0.0);
        let places = jump.into_iter().chain(curve.offset_cusps(distance, normal));
        cusps.extend(places.filter_map(|t| curve.offset_point(t, distance, normal)));
        was_backward = at_end;
    }
    let (joined, moved) = NurbsCurve::joined(&curves)?;
    let spare =
        if error > STEP_SHARE * STEP_SHARE * tolerance { (1.0 - FIT_SHARE) * tolerance - moved } else { 0.0 };
    let Fitted { nurbs, error: removal } = joined.with_knots_removed(spare);
    let ends = [pieces[0].ends[0], pieces[pieces.len() - 1].ends[1]];
    Ok(Stretch { offset: Offset { nurbs, error: error + moved + removal, cusps }, ends })
}

/// The parameters at which the two cross, seen along `normal`, nearest the first's end and the second's start.
///
/// The two may be the same curve.
fn crossing(first: &NurbsCurve, second: &NurbsCurve, normal: Vec3, tolerance: f64) -> Option<[f64; 2]> {
    let chords = |curve: &NurbsCurve| {
        let breaks = curve.knots().breaks();
        let steps = breaks.windows(2).flat_map(|pair| Interval::new(pair[0], pair[1]).steps(CHORDS_PER_SPAN));
        let points: Vec<(f64, Vec3)> = steps.map(|t| (t, curve.point(t))).collect();
        points
            .windows(2)
            .filter(|pair| pair[0].0 < pair[1].0)
            .map(|pair| [pair[0], pair[1]])
            .collect::<Vec<_>>()
    };
    // How far along `a` and `b` two lines meet whose starts lie `apart`.
    let meeting = |apart: Vec3, a: Vec3, b: Vec3| {
        [b, a].map(|other| apart.cross(&other).dot(&normal) / a.cross(&b).dot(&normal))
    };
    let (ours, theirs, is_same) = (chords(first), chords(second), std::ptr::eq(first, second));
    let candidates = ours.iter().rev().flat_map(|a| theirs.iter().map(move |b| (a, b)));
    candidates.filter(|(a, b)| !is_same || b[1].0 < a[0].0).find_map(|(a, b)| {
        let shares = meeting(b[0].1 - a[0].1, a[1].1 - a[0].1, b[1].1 - b[0].1);
        if !shares.iter().all(|share| NEAR_CHORDS.contains(share)) {
            return None;
        }
        let (mut s, mut t) =
            (Interval::new(a[0].0, a[1].0).at(shares[0]), Interval::new(b[0].0, b[1].0).at(shares[1]));
        for _ in 0..NEWTON_STEPS {
            let (here, there) = (first.point_and_derivative(s), second.point_and_derivative(t));
            let steps = meeting(there.0 - here.0, here.1, there.1);
            (s, t) = (s + steps[0], t + steps[1]);
        }
        let (own, other) = (first.knots().domain(), second.knots().domain());
        let is_inside = own.min < s
            && s <= own.max
            && other.min <= t
            && t < other.max
            && (!is_same || t < a[0].0 && s > b[1].0);
        (is_inside && (first.point(s) - second.point(t)).norm() <= STEP_SHARE * tolerance).then_some([s, t])
    })
}
