//! The plane in which a face is laid out: its parameters, scaled to lengths, with each pole drawn to a point.

use std::f64::consts::TAU;

use super::table::Table;
use crate::geom::{Chart, Interval, Surface, Vec2, Vec3};

/// The steps of a table of lengths along a parameter that has no even speed.
const RULER_STEPS: usize = 24;
/// How many parameter lines those lengths are the mean of.
const RULER_LINES: usize = 4;
/// No step counts as less than this share of the mean, so that the table can be inverted.
const SHORTEST_STEP: f64 = 1e-3;
/// A point this near a pole, as a share of the face's length, is on it.
const AT_POLE: f64 = 1e-7;

/// The parameter lines that run toward a pole draw together as they do on the surface: a sinusoidal projection.
struct Pinch {
    /// The parameter that is constant along the pole.
    axis: usize,
    /// The length of each line across, as a share of the ruler's.
    widths: Table,
    poles: Vec<f64>,
}

pub(super) struct Plane {
    pub chart: Chart,
    bounds: [Interval; 2],
    /// From each parameter to a length, which is 0 in the middle.
    rulers: [Table; 2],
    pinch: Option<Pinch>,
}

/// How directions at one point of the plane look on the surface.
#[derive(Clone, Copy)]
pub(super) enum Metric {
    /// The images of the axes are `(1, 0)` and this.
    Linear(Vec2),
    /// At a pole, whose constant parameter this is.
    Polar(usize),
}

impl Metric {
    /// The sine of that angle, near the point.
    pub fn sine(self, from: Vec2, to: Vec2) -> f64 {
        let y = if let Self::Linear(y) = self { y } else { Vec2::y() };
        let [a, b] = [from, to].map(|own| Vec2::x() * own.x + y * own.y);
        a.perp(&b) / (a.norm_squared() * b.norm_squared()).sqrt()
    }

    /// The angle on the surface from one direction anticlockwise to another, from 0 to a full turn.
    pub fn angle(self, from: Vec2, to: Vec2) -> f64 {
        match self {
            Self::Linear(y) => {
                let [a, b] = [from, to].map(|own| Vec2::x() * own.x + y * own.y);
                a.perp(&b).atan2(a.dot(&b)).rem_euclid(TAU)
            }
            Self::Polar(axis) => {
                let turn = from.perp(&to) / (from[axis] * to[axis]).abs();
                if turn >= 0.0 { turn.min(TAU) } else { (TAU + turn).max(0.0) }
            }
        }
    }
}

impl Plane {
    /// For a face within `bounds`. It touches poles at these `(axis, value)`s.
    pub fn new(chart: Chart, bounds: [Interval; 2], poles: &[(usize, f64)]) -> Self {
        let point = |axis: usize, along: f64, across: f64| {
            chart.point(Vec2::ith(axis, along) + Vec2::ith(1 - axis, across))
        };
        let is_even = matches!(
            *chart.surface,
            Surface::Plane { .. }
                | Surface::Cylinder { .. }
                | Surface::Cone { .. }
                | Surface::Sphere { .. }
                | Surface::Torus { .. }
        );
        let step = |axis: usize, [from, to]: [f64; 2], across: f64| {
            if !is_even {
                return (point(axis, to, across) - point(axis, from, across)).norm();
            }
            let at = chart.at(Vec2::ith(axis, from) + Vec2::ith(1 - axis, across));
            [at.du, at.dv][axis].norm() * (to - from)
        };
        let places =
            |axis: usize| bounds[axis].steps(if is_even { 1 } else { RULER_STEPS }).collect::<Vec<_>>();
        let rulers = [0, 1].map(|axis| {
            let places = places(axis);
            let mean = |pair: &[f64]| {
                let lines = bounds[1 - axis].steps(RULER_LINES);
                lines.map(|across| step(axis, [pair[0], pair[1]], across)).sum::<f64>()
                    / (RULER_LINES + 1) as f64
            };
            let steps: Vec<f64> = places.windows(2).map(mean).collect();
            let total: f64 = steps.iter().sum();
            let least = (SHORTEST_STEP * total / steps.len() as f64).max(f64::MIN_POSITIVE.sqrt());
            let lengths = steps.iter().scan(-total / 2.0, |sum, step| {
                *sum += step.max(least);
                Some(*sum)
            });
            Table::monotone(
                places.into_iter().zip([-total / 2.0].into_iter().chain(lengths)).map(Into::into).collect(),
            )
        });
        let pinch = poles.first().map(|&(axis, _)| {
            let poles: Vec<f64> = poles.iter().filter(|pole| pole.0 == axis).map(|pole| pole.1).collect();
            let (places, whole) = (places(1 - axis), -2.0 * rulers[1 - axis].first_value());
            let is_pole =
                |level: f64| poles.iter().any(|pole| (pole - level).abs() <= AT_POLE * bounds[axis].length());
            let width = |level: f64| {
                let length: f64 =
                    places.windows(2).map(|pair| step(1 - axis, [pair[0], pair[1]], level)).sum();
                [level, if is_pole(level) { 0.0 } else { (length / whole).max(SHORTEST_STEP) }]
            };
            Pinch { axis, widths: Table::any(bounds[axis].steps(RULER_STEPS).map(width).collect()), poles }
        });
        Self { chart, bounds, rulers, pinch }
    }

    pub fn is_flat(&self) -> bool {
        matches!(*self.chart.surface, Surface::Plane { .. })
    }

    pub fn has_pole(&self) -> bool {
        self.pinch.is_some()
    }

    pub fn place(&self, uv: Vec2) -> Vec2 {
        let mut place = Vec2::from_fn(|axis, _| self.rulers[axis].rising(uv[axis]));
        if let Some(Pinch { axis, widths, .. }) = &self.pinch {
            place[1 - axis] *= widths.cubic(uv[*axis]).max(0.0);
        }
        place
    }

    pub fn parameters(&self, place: Vec2) -> Vec2 {
        let mut uv = Vec2::from_fn(|axis, _| self.rulers[axis].inverse(place[axis]));
        if let Some(Pinch { axis, widths, .. }) = &self.pinch {
            let (width, free) = (widths.cubic(uv[*axis]), 1 - axis);
            let length = if width > AT_POLE { place[free] / width } else { 0.0 };
            uv[free] = self.bounds[free].clamp(self.rulers[free].inverse(length));
        }
        uv
    }

    pub fn point(&self, place: Vec2) -> Vec3 {
        self.chart.point(self.parameters(place))
    }

    /// The surface's point that is nearest to `target`, sought from `uv`, which is moved there.
    pub fn foot(&self, target: Vec3, uv: &mut Vec2) -> Vec3 {
        *uv = self.chart.descend(target, *uv).uv;
        self.chart.point(*uv)
    }

    pub fn metric(&self, place: Vec2) -> Metric {
        if matches!(*self.chart.surface, Surface::Plane { .. } | Surface::Cylinder { .. }) {
            return Metric::Linear(Vec2::y());
        }
        let uv = self.parameters(place);
        if let Some(Pinch { axis, poles, .. }) = &self.pinch
            && poles.iter().any(|pole| (pole - uv[*axis]).abs() <= AT_POLE * self.bounds[*axis].length())
        {
            return Metric::Polar(*axis);
        }
        // A step toward the middle stays on the surface.
        let [x, y] = [0, 1].map(|axis| {
            let step = AT_POLE * self.rulers[axis].first_value() * place[axis].signum();
            (self.point(place + Vec2::ith(axis, step)) - self.chart.point(uv)) / step
        });
        let image = Vec2::new(x.dot(&y), x.cross(&y).norm()) / x.norm_squared();
        Metric::Linear(if image.y.is_normal() && image.x.is_finite() { image } else { Vec2::y() })
    }

    /// How far the surface's normal turns along these places, in radians.
    pub fn bend(&self, places: impl Iterator<Item = Vec2>) -> f64 {
        if self.is_flat() {
            return 0.0;
        }
        let normals: Vec<Vec3> = places.map(|place| self.chart.normal(self.parameters(place))).collect();
        normals.windows(2).map(|pair| pair[0].angle(&pair[1])).sum()
    }
}
