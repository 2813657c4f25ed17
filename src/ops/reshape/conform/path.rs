//! Curves in a face's plane. They guide the layout; the patches' sides are fitted in space.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use crate::geom::{Vec2, chebyshev_node, interpolation_matrix};

/// A quarter circle is then good to 2e-5 of its radius, which keeps the two sides of a narrow strip apart.
const DEGREE: usize = 5;
/// A path that leaves its chord by under this share of its length is straight.
const STRAIGHT: f64 = 1e-7;

static INTERPOLATION: LazyLock<DMatrix<f64>> = LazyLock::new(|| interpolation_matrix(DEGREE));

/// A Bezier curve over the unit interval.
#[derive(Clone, Copy, Debug)]
pub(super) struct Path {
    points: [Vec2; DEGREE + 1],
    pub is_straight: bool,
}

impl Path {
    pub fn line(from: Vec2, to: Vec2) -> Self {
        Self { points: std::array::from_fn(|i| from.lerp(&to, i as f64 / DEGREE as f64)), is_straight: true }
    }

    /// The path that follows `curve`, moved so that it has these ends.
    pub fn along(curve: impl Fn(f64) -> Vec2, [from, to]: [Vec2; 2]) -> Self {
        let nodes: [f64; DEGREE + 1] = std::array::from_fn(|i| chebyshev_node(DEGREE, i as f64));
        let samples = nodes.map(curve);
        let offsets: [Vec2; DEGREE + 1] =
            std::array::from_fn(|i| samples[i] - samples[0].lerp(&samples[DEGREE], nodes[i]));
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
        if self.is_straight { self.start().lerp(&self.end(), t) } else { reduced(self.points, t) }
    }

    pub fn tangent(&self, t: f64) -> Vec2 {
        if self.is_straight {
            return self.chord();
        }
        reduced::<DEGREE>(std::array::from_fn(|i| self.points[i + 1] - self.points[i]), t) * DEGREE as f64
    }

    /// From the chord to the path.
    pub fn bulge(&self, t: f64) -> Vec2 {
        if self.is_straight { Vec2::zeros() } else { self.at(t) - self.start().lerp(&self.end(), t) }
    }

    pub fn reversed(mut self) -> Self {
        self.points.reverse();
        self
    }

    pub fn halves(&self) -> [Self; 2] {
        let middle = self.at(0.5);
        [
            Self::along(|t| self.at(t / 2.0), [self.start(), middle]),
            Self::along(|t| self.at(0.5 + t / 2.0), [middle, self.end()]),
        ]
    }
}

/// De Casteljau's algorithm.
fn reduced<const N: usize>(mut points: [Vec2; N], t: f64) -> Vec2 {
    for count in (1..N).rev() {
        for i in 0..count {
            points[i] += (points[i + 1] - points[i]) * t;
        }
    }
    points[0]
}

/// The Coons map of four paths that run anticlockwise.
pub(super) fn coons([bottom, right, top, left]: [&Path; 4], u: f64, v: f64) -> Vec2 {
    bottom.at(u).lerp(&top.at(1.0 - u), v) + left.bulge(1.0 - v).lerp(&right.bulge(v), u)
}
