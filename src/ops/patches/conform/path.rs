//! Polynomial curves in a face's layout plane. They give cells their shape during the layout, and serve as first
//! guesses when the sides of the patches are fitted in space.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use crate::geom::{Vec2, chebyshev_node, interpolation_matrix};

/// At this degree a quarter circle is accurate to 2e-5 of its radius, which keeps the two sides of a narrow strip apart.
const DEGREE: usize = 5;
/// A path that deviates from its chord by less than this fraction of its length is straight.
const STRAIGHT_FRACTION: f64 = 1e-6;

static INTERPOLATION: LazyLock<DMatrix<f64>> = LazyLock::new(|| interpolation_matrix(DEGREE));

/// A Bezier curve over the unit interval.
#[derive(Clone, Copy, Debug)]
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
        if self.is_straight { lerp(self.start(), self.end(), t) } else { de_casteljau(self.points, t) }
    }

    pub fn tangent(&self, t: f64) -> Vec2 {
        let step = |i: usize| (self.points[i + 1] - self.points[i]) * DEGREE as f64;
        match t {
            _ if self.is_straight => self.chord(),
            0.0 => step(0),
            1.0 => step(DEGREE - 1),
            _ => de_casteljau::<DEGREE>(std::array::from_fn(step), t),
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

    pub fn halves(&self) -> [Self; 2] {
        let middle = self.at(0.5);
        [
            Self::interpolating(|t| self.at(t / 2.0), [self.start(), middle]),
            Self::interpolating(|t| self.at(0.5 + t / 2.0), [middle, self.end()]),
        ]
    }
}

/// Linear interpolation that is exact at both ends.
#[inline]
fn lerp(a: Vec2, b: Vec2, t: f64) -> Vec2 {
    Vec2::new(a.x * (1.0 - t) + b.x * t, a.y * (1.0 - t) + b.y * t)
}

fn de_casteljau<const N: usize>(mut points: [Vec2; N], t: f64) -> Vec2 {
    for count in (1..N).rev() {
        for i in 0..count {
            points[i] = lerp(points[i], points[i + 1], t);
        }
    }
    points[0]
}

/// The Coons map of four paths that run anticlockwise.
pub(super) fn coons([bottom, right, top, left]: [&PlanarPath; 4], u: f64, v: f64) -> Vec2 {
    lerp(bottom.at(u), top.at(1.0 - u), v) + lerp(left.bulge(1.0 - v), right.bulge(v), u)
}
