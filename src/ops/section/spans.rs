//! Contours of lines and arcs in the xy plane, and how those are found in a row of points.

use std::f64::consts::TAU;

use crate::geom::{Aabb, Conic, ConicKind, Curve, CurvePiece, Frame, Transform, Vec3, distance_to_segment};

/// Points within this fraction of the tolerance from a line or a circle are taken to come from exactly that.
const EXACT_FRACTION: f64 = 1e-3;
/// The fraction of the tolerance by which a line or an arc may miss the points that it replaces.
const FIT_FRACTION: f64 = 0.5;

/// A line, or an arc.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub from: Vec3,
    pub to: Vec3,
    pub arc: Option<Arc>,
}

#[derive(Clone, Copy)]
pub(super) struct Arc {
    centre: Vec3,
    /// In radians; positive if anticlockwise.
    sweep: f64,
}

/// Spans end to end.
#[derive(Clone)]
pub(super) struct Contour {
    pub spans: Vec<Span>,
}

/// One line or arc that passes near all the points, or else a polyline.
pub(super) fn recognise(points: &[Vec3], tolerance: f64) -> Vec<Span> {
    let (from, to) = (points[0], points[points.len() - 1]);
    // A short arc is within the tolerance of a line too, so exact fits are tried first.
    for margin in [EXACT_FRACTION * tolerance, FIT_FRACTION * tolerance] {
        if points.iter().all(|&point| distance_to_segment(point, from, to) <= margin) {
            return vec![Span { from, to, arc: None }];
        }
        if let Some(arc) = arc_through(points, margin) {
            return vec![Span { from, to, arc: Some(arc) }];
        }
    }
    polyline(points, FIT_FRACTION * tolerance)
}

fn arc_through(points: &[Vec3], margin: f64) -> Option<Arc> {
    // The circle passes through both ends and the middle. If the ends are close, two inner points serve better.
    let (first, last) = (points[0], points.len() - 1);
    let is_nearly_closed = (points[last] - first).norm() < (points[last / 2] - first).norm();
    let [a, b] =
        if is_nearly_closed { [last / 3, 2 * last / 3] } else { [last / 2, last] }.map(|i| points[i] - first);
    let normal = a.cross(&b);
    let centre =
        first + (b * a.norm_squared() - a * b.norm_squared()).cross(&normal) / (2.0 * normal.norm_squared());
    let radius = (first - centre).norm();
    let angle = |pair: &[Vec3]| {
        let (from, to) = (pair[0] - centre, pair[1] - centre);
        from.cross(&to).z.atan2(from.dot(&to))
    };
    let fits = points.iter().all(|point| ((point - centre).norm() - radius).abs() <= margin);
    fits.then(|| Arc { centre, sweep: points.windows(2).map(angle).sum() })
}

/// Lines through some of the points, within `margin` of the others (Douglas and Peucker 1973).
pub(super) fn polyline(points: &[Vec3], margin: f64) -> Vec<Span> {
    let (mut spans, mut ranges) = (Vec::new(), vec![(0, points.len() - 1)]);
    while let Some((start, end)) = ranges.pop() {
        let (from, to) = (points[start], points[end]);
        let distances = (start + 1..end).map(|index| (distance_to_segment(points[index], from, to), index));
        match distances.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(distance, _)| distance > margin) {
            Some((_, farthest)) => ranges.extend([(farthest, end), (start, farthest)]),
            None => spans.push(Span { from, to, arc: None }),
        }
    }
    spans
}

impl Span {
    /// The one span that this and the next make up, if they lie on one line or circle.
    fn joined(&self, next: &Self, margin: f64) -> Option<Self> {
        let arc = match (self.arc, next.arc) {
            (None, None) if distance_to_segment(self.to, self.from, next.to) <= margin => None,
            (Some(a), Some(b)) if (a.centre - b.centre).norm() <= margin && a.sweep * b.sweep > 0.0 => {
                Some(Arc { centre: a.centre, sweep: a.sweep + b.sweep })
            }
            _ => return None,
        };
        Some(Self { from: self.from, to: next.to, arc })
    }

    fn to_curve(self) -> CurvePiece {
        let Some(Arc { centre, sweep }) = self.arc else { return CurvePiece::segment(self.from, self.to) };
        let (radius, x) = ((self.from - centre).norm(), (self.from - centre).normalize());
        let frame = Frame { origin: centre, x, y: Vec3::z().cross(&x), z: Vec3::z() };
        let sweep = if self.from == self.to { TAU.copysign(sweep) } else { sweep };
        CurvePiece {
            curve: Curve::Conic(Conic { frame, kind: ConicKind::Circle { radius } }),
            from: 0.0,
            to: sweep,
        }
    }
}

impl Contour {
    /// Joins the spans that continue each other, such as the two halves of a hole.
    pub fn new(pieces: Vec<Span>, tolerance: f64) -> Self {
        let (mut spans, margin) = (Vec::<Span>::new(), EXACT_FRACTION * tolerance);
        for span in pieces.into_iter().filter(|span| span.arc.is_some() || span.from != span.to) {
            let joined = spans.last().and_then(|last| last.joined(&span, margin));
            spans.truncate(spans.len() - usize::from(joined.is_some()));
            spans.push(joined.unwrap_or(span));
        }
        if let [first, .., last] = spans[..]
            && last.to == first.from
            && let Some(joined) = last.joined(&first, margin)
        {
            spans[0] = joined;
            spans.pop();
        }
        // Two lines between the same points enclose nothing.
        if matches!(spans[..], [Span { arc: None, from, .. }, Span { arc: None, to, .. }] if from == to) {
            spans.clear();
        }
        Self { spans }
    }

    pub fn is_closed(&self) -> bool {
        self.spans.first().map(|span| span.from) == self.spans.last().map(|span| span.to)
    }

    /// Turns it about the z axis, and moves it.
    pub fn transform(&mut self, motion: &Transform) {
        for span in &mut self.spans {
            let centre = span.arc.as_mut().map(|arc| &mut arc.centre);
            [&mut span.from, &mut span.to]
                .into_iter()
                .chain(centre)
                .for_each(|point| *point = motion.point(*point));
        }
    }

    /// The box around its corners and a few points of each arc.
    pub fn rough_bounds(&self) -> Aabb {
        Aabb::around(self.spans.iter().flat_map(|span| span.to_curve().polyline()))
    }

    pub fn to_curve(&self) -> CurvePiece {
        let curve = Curve::Composite(self.spans.iter().map(|span| span.to_curve()).collect());
        CurvePiece { from: 0.0, to: curve.domain().max, curve }
    }
}
