//! Curves in a face's plane. They guide the layout; the patches' sides are fitted in space.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use crate::geom::{Vec2, chebyshev_node, interpolation_matrix};

/// A quarter circle is then good to 2e-5 of its radius, which keeps the two sides of a narrow strip apart.
const DEGREE: usize = 5;
/// A path that leaves its chord by under this share of its length is straight.
const STRAIGHT: f64 = 1e-6;

static INTERPOLATION: LazyLock<DMatrix<f64>> = LazyLock::new(|| interpolation_matrix(DEGREE));

/// A Bezier curve over the unit interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Path {
    points: [Vec2; DEGREE + 1],
    pub is_straight: bool,
}

impl Path {
    pub fn line(from: Vec2, to: Vec2) -> Self {
        Self {
            points: std::array::from_fn(|i| between(from, to, i as f64 / DEGREE as f64)),
            is_straight: true,
        }
    }

    /// The path that follows `curve`, moved so that it has these ends.
    pub fn along(curve: impl Fn(f64) -> Vec2, [from, to]: [Vec2; 2]) -> Self {
        let nodes: [f64; DEGREE + 1] = std::array::from_fn(|i| chebyshev_node(DEGREE, i as f64));
        let samples = nodes.map(curve);
        let offsets: [Vec2; DEGREE + 1] =
            std::array::from_fn(|i| samples[i] - between(samples[0], samples[DEGREE], nodes[i]));
        let mut path = Self::line(from, to);
        if offsets.iter().any(|offset| offset.norm() > STRAIGHT * (to - from).norm()) {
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
        if self.is_straight { between(self.start(), self.end(), t) } else { reduced(self.points, t) }
    }

    pub fn tangent(&self, t: f64) -> Vec2 {
        let step = |i: usize| (self.points[i + 1] - self.points[i]) * DEGREE as f64;
        match t {
            _ if self.is_straight => self.chord(),
            0.0 => step(0),
            1.0 => step(DEGREE - 1),
            _ => reduced::<DEGREE>(std::array::from_fn(step), t),
        }
    }

    /// From the chord to the path.
    pub fn bulge(&self, t: f64) -> Vec2 {
        if self.is_straight { Vec2::zeros() } else { self.at(t) - between(self.start(), self.end(), t) }
    }

    pub fn reversed(mut self) -> Self {
        self.points.reverse();
        self
    }

    /// With other ends, and this share of its bulge.
    pub fn moved(&self, [from, to]: [Vec2; 2], bulge: f64) -> Self {
        let mut path = Self::line(from, to);
        if bulge > 0.0 && !self.is_straight {
            let chord = Self::line(self.start(), self.end());
            (1..DEGREE).for_each(|i| path.points[i] += (self.points[i] - chord.points[i]) * bulge);
            path.is_straight = false;
        }
        path
    }

    pub fn halves(&self) -> [Self; 2] {
        let middle = self.at(0.5);
        [
            Self::along(|t| self.at(t / 2.0), [self.start(), middle]),
            Self::along(|t| self.at(0.5 + t / 2.0), [middle, self.end()]),
        ]
    }
}

/// Exact at both ends.
#[inline]
fn between(a: Vec2, b: Vec2, t: f64) -> Vec2 {
    Vec2::new(a.x * (1.0 - t) + b.x * t, a.y * (1.0 - t) + b.y * t)
}

/// De Casteljau's algorithm.
fn reduced<const N: usize>(mut points: [Vec2; N], t: f64) -> Vec2 {
    for count in (1..N).rev() {
        for i in 0..count {
            points[i] = between(points[i], points[i + 1], t);
        }
    }
    points[0]
}

/// The Coons map of four paths that run anticlockwise.
pub(super) fn coons([bottom, right, top, left]: [&Path; 4], u: f64, v: f64) -> Vec2 {
    between(bottom.at(u), top.at(1.0 - u), v) + between(left.bulge(1.0 - v), right.bulge(v), u)
}
