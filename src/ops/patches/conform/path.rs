//! Polynomial curves in a face's layout plane. They give cells their shape during the layout, and serve as first
//! guesses when the sides of the patches are fitted in space.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use crate::geom::{Interval, Vec2, chebyshev_node, interpolation_matrix};

/// At this degree a quarter circle is accurate to 2e-5 of its radius, which keeps the two sides of a narrow strip apart.
const DEGREE: usize = 5;
/// A path that deviates from its chord by less than this fraction of its length is straight.
const STRAIGHT_FRACTION: f64 = 1e-6;

/// A path's tangent is corrected if it is off by an angle between these, in radians. Less does not matter, and more is the
/// noise of an edge that doubles back at its very end.
const MIN_TANGENT_ERROR: f64 = 0.05;
const MAX_TANGENT_ERROR: f64 = 1.3;
/// A curved path is measured along this many chords.
const CHORDS: usize = 8;
/// A point of a path is found with this many steps of Newton's method.
const NEWTON_STEPS: usize = 4;

static INTERPOLATION: LazyLock<DMatrix<f64>> = LazyLock::new(|| interpolation_matrix(DEGREE));

/// A Bezier curve over the unit interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PlanarPath {
    points: [Vec2; DEGREE + 1],
    pub is_straight: bool,
}

impl PlanarPath {
    pub fn line(from: Vec2, to: Vec2) -> Self {
        Self { points: std::array::from_fn(|i| lerp(from, to, i as f64 / DEGREE as f64)), is_straight: true }
    }

    /// Interpolates a curve over the unit interval at Chebyshev nodes, and shifts the result to have these ends.
    pub fn interpolating(curve: impl Fn(f64) -> Vec2, [from, to]: [Vec2; 2]) -> Self {
        let nodes: [f64; DEGREE + 1] = std::array::from_fn(|i| chebyshev_node(DEGREE, i as f64));
        let samples = nodes.map(curve);
        let offsets: [Vec2; DEGREE + 1] =
            std::array::from_fn(|i| samples[i] - lerp(samples[0], samples[DEGREE], nodes[i]));
        let mut path = Self::line(from, to);
        if offsets.iter().any(|offset| offset.norm() > STRAIGHT_FRACTION * (to - from).norm()) {
            path.is_straight = false;
            for i in 1..DEGREE {
                path.points[i] += (1..DEGREE).map(|j| offsets[j] * INTERPOLATION[(i, j)]).sum::<Vec2>();
            }
        }
        path
    }

    pub fn start(&self) -> Vec2 {
        self.points[0]
    }

    pub fn end(&self) -> Vec2 {
        self.points[DEGREE]
    }

    pub fn chord(&self) -> Vec2 {
        self.end() - self.start()
    }

    pub fn at(&self, t: f64) -> Vec2 {
        if self.is_straight { lerp(self.start(), self.end(), t) } else { bezier_point(&self.points, t) }
    }

    pub fn tangent(&self, t: f64) -> Vec2 {
        let step = |i: usize| (self.points[i + 1] - self.points[i]) * DEGREE as f64;
        match t {
            _ if self.is_straight => self.chord(),
            0.0 => step(0),
            1.0 => step(DEGREE - 1),
            _ => bezier_point::<DEGREE>(&std::array::from_fn(step), t),
        }
    }

    /// The offset from the chord to the path.
    pub fn bulge(&self, t: f64) -> Vec2 {
        if self.is_straight { Vec2::zeros() } else { self.at(t) - lerp(self.start(), self.end(), t) }
    }

    pub fn reversed(mut self) -> Self {
        self.points.reverse();
        self
    }

    /// The path between other ends, with its bulge multiplied by `bulge_scale`.
    pub fn with_ends(&self, [from, to]: [Vec2; 2], bulge_scale: f64) -> Self {
        let mut path = Self::line(from, to);
        if bulge_scale > 0.0 && !self.is_straight {
            let chord = Self::line(self.start(), self.end());
            (1..DEGREE).for_each(|i| path.points[i] += (self.points[i] - chord.points[i]) * bulge_scale);
            path.is_straight = false;
        }
        path
    }

    /// The path with its ends turned into these directions, if they are clearly different.
    pub fn with_tangents(mut self, [first, last]: [Vec2; 2]) -> Self {
        for (end, next, direction) in [(0, 1, first), (DEGREE, DEGREE - 1, -last)] {
            let leg = self.points[next] - self.points[end];
            if !self.is_straight && (MIN_TANGENT_ERROR..MAX_TANGENT_ERROR).contains(&leg.angle(&direction)) {
                self.points[next] = self.points[end]
                    + direction * (leg.norm().min(self.chord().norm() / DEGREE as f64) / direction.norm());
            }
        }
        self
    }

    /// A path of the same shape as this one, which must run from (0, 0) to (1, 0), between other ends.
    pub fn carried_to(&self, [from, to]: [Vec2; 2]) -> Self {
        let (along, across) = (to - from, Vec2::new(from.y - to.y, to.x - from.x));
        let mut points = self.points.map(|point| from + along * point.x + across * point.y);
        (points[0], points[DEGREE]) = (from, to);
        Self { points, ..*self }
    }

    /// The part over a range of its parameter.
    pub fn part(&self, range: Interval) -> Self {
        let ends = [self.at(range.min), self.at(range.max)];
        if self.is_straight {
            Self::line(ends[0], ends[1])
        } else {
            Self::interpolating(|t| self.at(range.at(t)), ends)
        }
    }

    /// Points whose convex hull holds the path.
    pub fn control_points(&self) -> impl Iterator<Item = Vec2> + Clone + use<> {
        self.points.into_iter()
    }

    /// A few straight pieces that follow it.
    pub fn chords(&self) -> impl Iterator<Item = [Vec2; 2]> + Clone {
        let (count, mut from) = (if self.is_straight { 1 } else { CHORDS }, self.start());
        (1..=count).map(move |i| {
            let to = self.at(i as f64 / count as f64);
            [std::mem::replace(&mut from, to), to]
        })
    }

    pub fn length(&self) -> f64 {
        self.chords().map(|[from, to]| (to - from).norm()).sum()
    }

    /// The angles by which it turns left from each chord to the next, and from and to the tangents at its ends.
    fn turns(&self) -> impl Iterator<Item = f64> {
        let mut last = self.tangent(0.0);
        let directions = self.chords().map(|[from, to]| to - from).chain([self.tangent(1.0)]);
        directions.filter(|_| !self.is_straight).map(move |next| {
            let last = std::mem::replace(&mut last, next);
            last.perp(&next).atan2(last.dot(&next))
        })
    }

    /// The total angle by which it turns, left and right alike.
    pub fn turn(&self) -> f64 {
        self.turns().map(f64::abs).sum()
    }

    /// The angle by which it turns left, less that by which it turns right.
    pub fn signed_turn(&self) -> f64 {
        self.turns().sum()
    }

    /// The parameter of its closest point to `point`, by Gauss-Newton steps from `guess`.
    pub fn closest(&self, point: Vec2, guess: f64) -> f64 {
        (0..if self.is_straight { 1 } else { NEWTON_STEPS }).fold(guess, |t, _| {
            let (offset, tangent) = (point - self.at(t), self.tangent(t));
            // Far out on the convex side, plain steps overshoot. The curvature term of Newton's method damps them.
            let bend = -offset.dot(&self.second_derivative(t));
            let step = offset.dot(&tangent) / (tangent.norm_squared() + bend.max(0.0));
            if step.is_finite() { (t + step).clamp(0.0, 1.0) } else { t }
        })
    }

    /// The parameter at which it is furthest in a direction.
    pub fn furthest_along(&self, direction: Vec2) -> f64 {
        let reach = |t: &f64| self.at(*t).dot(&direction);
        let start =
            Interval::new(0.0, 1.0).steps(CHORDS).max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or(0.0);
        (0..NEWTON_STEPS).fold(start, |t, _| {
            let (slope, bend) = (self.tangent(t).dot(&direction), self.second_derivative(t).dot(&direction));
            if bend < 0.0 { (t - slope / bend).clamp(0.0, 1.0) } else { t }
        })
    }

    fn second_derivative(&self, t: f64) -> Vec2 {
        let bend = |i: usize| {
            (self.points[i + 2] - 2.0 * self.points[i + 1] + self.points[i]) * (DEGREE * (DEGREE - 1)) as f64
        };
        if self.is_straight {
            Vec2::zeros()
        } else {
            bezier_point::<{ DEGREE - 1 }>(&std::array::from_fn(bend), t)
        }
    }
}

/// Linear interpolation that is exact at both ends.
#[inline]
fn lerp(a: Vec2, b: Vec2, t: f64) -> Vec2 {
    Vec2::new(a.x * (1.0 - t) + b.x * t, a.y * (1.0 - t) + b.y * t)
}

/// The point of a Bezier curve, by Horner's rule. It is exact at both ends.
fn bezier_point<const N: usize>(points: &[Vec2; N], t: f64) -> Vec2 {
    let (mut x, mut y, mut power, mut binomial) = (points[0].x, points[0].y, 1.0, 1);
    for (i, point) in points.iter().enumerate().skip(1) {
        (power, binomial) = (power * t, binomial * (N - i) / i);
        let factor = power * binomial as f64;
        (x, y) = (x * (1.0 - t) + point.x * factor, y * (1.0 - t) + point.y * factor);
    }
    Vec2::new(x, y)
}
