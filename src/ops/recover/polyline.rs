//! A smooth curve through the points of a polyline.
//!
//! It is a cubic Hermite curve by chord length. The tangent at each point is that of the circle through the point
//! and its neighbours, so points of a circle give very nearly that circle.

use crate::geom::Vec3;

/// A chord that is more than this many times as long as its neighbour is probably straight.
const MAX_CURVED_CHORD_RATIO: f64 = 2.5;

pub(super) struct SmoothPolyline<'a> {
    /// If the curve is closed, the last point equals the first.
    points: &'a [Vec3],
    /// The parameter of each point: the length of the chords before it.
    pub lengths: Vec<f64>,
    /// The derivative at each point, at first a unit tangent. A caller that knows better may change them.
    pub tangents: Vec<Vec3>,
}

impl<'a> SmoothPolyline<'a> {
    /// There must be at least two points.
    pub fn new(points: &'a [Vec3]) -> Self {
        let mut lengths = vec![0.0];
        for pair in points.windows(2) {
            lengths.push(lengths[lengths.len() - 1] + (pair[1] - pair[0]).norm());
        }
        Self { points, lengths, tangents: (0..points.len()).map(|index| tangent(points, index)).collect() }
    }

    /// Turns the tangents at the ends of each long chord toward it. The circle through three points would make it
    /// bulge most, but a mesher takes a long step where the curve is straightest.
    pub fn straighten_long_chords(&mut self) {
        let (points, last) = (self.points, self.points.len() - 1);
        let is_closed = points[0] == points[last];
        for i in usize::from(!is_closed)..last {
            let chords =
                [points[i] - points[if i == 0 { last - 1 } else { i - 1 }], points[i + 1] - points[i]];
            let [short, long] =
                if chords[0].norm() < chords[1].norm() { chords } else { [chords[1], chords[0]] };
            let ratio = long.norm() / short.norm();
            if ratio > MAX_CURVED_CHORD_RATIO {
                // With these weights both chords sag alike.
                self.tangents[i] = (short.normalize() + long.normalize() * ratio).normalize();
            }
        }
        if is_closed {
            self.tangents[last] = self.tangents[0];
        }
    }

    /// Makes the curvature continuous where neighbouring chords have similar lengths. One cubic span then does for
    /// each chord. The ends of the curve and of long chords keep their tangents.
    pub fn smooth_curvature(&mut self) {
        /// Each pass of Gauss and Seidel's method divides the error by about four.
        const PASSES: usize = 16;
        let (points, last) = (self.points, self.points.len() - 1);
        let is_closed = points[0] == points[last];
        for _ in 0..PASSES {
            for i in usize::from(!is_closed)..last {
                let before = if i == 0 { last - 1 } else { i - 1 };
                let (a, b) = (points[i] - points[before], points[i + 1] - points[i]);
                let (p, q) = (a.norm(), b.norm());
                if p.max(q) <= MAX_CURVED_CHORD_RATIO * p.min(q) {
                    let around = self.tangents[before] * q + self.tangents[i + 1] * p;
                    self.tangents[i] = ((a * (q / p) + b * (p / q)) * 3.0 - around) / (2.0 * (p + q));
                }
            }
            if is_closed {
                self.tangents[last] = self.tangents[0];
            }
        }
    }

    pub fn length(&self) -> f64 {
        self.lengths[self.lengths.len() - 1]
    }

    pub fn point(&self, t: f64) -> Vec3 {
        let (i, s) = self.chord_at(t);
        let (r, chord) = (1.0 - s, self.lengths[i + 1] - self.lengths[i]);
        self.blend(self.points, t) + (self.tangents[i] * r - self.tangents[i + 1] * s) * (r * s * chord)
    }

    /// Interpolates one value for each point, with zero slope at the points.
    pub fn blend(&self, values: &[Vec3], t: f64) -> Vec3 {
        let (i, s) = self.chord_at(t);
        values[i].lerp(&values[i + 1], s * s * (3.0 - 2.0 * s))
    }

    /// The chord that holds a parameter, and the fraction of the way along it.
    fn chord_at(&self, t: f64) -> (usize, f64) {
        let i = self.lengths.partition_point(|&length| length <= t).clamp(1, self.points.len() - 1) - 1;
        (i, (t - self.lengths[i]) / (self.lengths[i + 1] - self.lengths[i]))
    }
}

fn tangent(points: &[Vec3], index: usize) -> Vec3 {
    let last = points.len() - 1;
    let circle_tangent = |a: Vec3, b: Vec3, c: Vec3| {
        ((b - a) * (c - b).norm_squared() + (c - b) * (b - a).norm_squared()).normalize()
    };

    // At an end, the circle's tangent is the mirror image, in the chord, of its tangent at the next point.
    let mirrored =
        |inner: Vec3, chord: Vec3| chord * (2.0 * inner.dot(&chord) / chord.norm_squared()) - inner;
    match index {
        _ if last == 1 => (points[1] - points[0]).normalize(),
        _ if 0 < index && index < last => circle_tangent(points[index - 1], points[index], points[index + 1]),
        _ if points[0] == points[last] => circle_tangent(points[last - 1], points[0], points[1]),
        0 => mirrored(circle_tangent(points[0], points[1], points[2]), points[1] - points[0]),
        _ => mirrored(
            circle_tangent(points[index - 2], points[index - 1], points[index]),
            points[index] - points[index - 1],
        ),
    }
}

/// About how far a smooth curve through three points, with its long chords straightened, is from its two chords.
pub(super) fn bulge([a, b, c]: [Vec3; 3]) -> f64 {
    let (short, long) = ((b - a).norm().min((c - b).norm()), (b - a).norm().max((c - b).norm()));
    let lever = if long > MAX_CURVED_CHORD_RATIO * short { short } else { long * long / (short + long) };
    (b - a).angle(&(c - b)) * lever / 4.0
}
