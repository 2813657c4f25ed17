//! Intervals and axis-aligned boxes.

use crate::geom::Vec3;

/// A closed range of parameters, `min <= max`. Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub min: f64,
    pub max: f64,
}

impl Interval {
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const EMPTY: Self = Self::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const TURN: Self = Self::new(0.0, std::f64::consts::TAU);

    pub const fn new(min: f64, max: f64) -> Self {
        Self { min, max }
    }

    /// The interval between two values in either order.
    pub fn between(a: f64, b: f64) -> Self {
        Self::new(a.min(b), a.max(b))
    }

    /// The smallest interval that holds all `values`.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(Self::EMPTY, |all, t| Self::new(all.min.min(t), all.max.max(t)))
    }

    pub fn length(self) -> f64 {
        self.max - self.min
    }

    /// `min` at 0 and `max` at 1, both exactly.
    pub fn at(self, fraction: f64) -> f64 {
        if fraction == 1.0 { self.max } else { self.min + self.length() * fraction }
    }

    /// Unlike `f64::clamp`, never panics.
    pub fn clamp(self, t: f64) -> f64 {
        t.max(self.min).min(self.max)
    }

    pub fn contains(self, t: f64) -> bool {
        self.min <= t && t <= self.max
    }

    pub fn is_finite(self) -> bool {
        self.min.is_finite() && self.max.is_finite()
    }

    /// `t` moved into the interval by whole lengths of it.
    pub fn wrap(self, t: f64) -> f64 {
        if self.contains(t) { t } else { self.min + (t - self.min).rem_euclid(self.length()) }
    }

    /// The `parts + 1` evenly spaced values from `min` to `max`.
    pub fn steps(self, parts: usize) -> impl Iterator<Item = f64> + Clone {
        (0..=parts).map(move |i| self.at(i as f64 / parts as f64))
    }
}

/// An axis-aligned box in space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Aabb {
    pub min: Vec3,
    pub max: Vec3,
}

impl Aabb {
    pub const EMPTY: Self = Self {
        min: Vec3::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        max: Vec3::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, Self::with)
    }

    #[inline]
    pub fn of_triangle([a, b, c]: [Vec3; 3]) -> Self {
        Self { min: a, max: a }.with(b).with(c)
    }

    pub fn with(self, point: Vec3) -> Self {
        self.union(Self { min: point, max: point })
    }

    /// A coordinate of `other` that is no number is passed over.
    #[inline]
    pub fn union(self, other: Self) -> Self {
        // A comparison is one instruction, and `f64::min` is five.
        Self {
            min: self.min.zip_map(&other.min, |own, other| if other < own { other } else { own }),
            max: self.max.zip_map(&other.max, |own, other| if other > own { other } else { own }),
        }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min.add_scalar(-margin), max: self.max.add_scalar(margin) }
    }

    pub fn is_empty(&self) -> bool {
        self.min.x > self.max.x
    }

    /// Whether the two boxes have a point in common.
    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        let along = |k: usize| (self.min[k] <= other.max[k]) & (other.min[k] <= self.max[k]);
        along(0) & along(1) & along(2)
    }

    /// The diagonal's length; 0 for an empty box.
    pub fn size(&self) -> f64 {
        if self.is_empty() { 0.0 } else { (self.max - self.min).norm() }
    }

    pub fn centre(&self) -> Vec3 {
        (self.min + self.max) / 2.0
    }

    pub fn corners(&self) -> [Vec3; 8] {
        std::array::from_fn(|i| Vec3::from_fn(|k, _| if i >> k & 1 == 0 { self.min[k] } else { self.max[k] }))
    }

    /// 0 for a point inside.
    #[inline]
    pub fn distance_squared(&self, point: Vec3) -> f64 {
        let outside =
            |k: usize| greater(greater(self.min[k] - point[k], point[k] - self.max[k]), 0.0).powi(2);
        outside(0) + outside(1) + outside(2)
    }
}

/// `f64::max` without the care for NaN, which takes five instructions in place of one.
#[inline]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The distance from `point` to the segment from `a` to `b`, which may have no length.
#[inline]
pub(crate) fn distance_to_segment(point: Vec3, a: Vec3, b: Vec3) -> f64 {
    way_from_segment(point, a, b).norm()
}

/// The way to `point` from the nearest point of a segment.
#[inline]
pub(crate) fn way_from_segment(point: Vec3, a: Vec3, b: Vec3) -> Vec3 {
    let (along, offset) = (b - a, point - a);
    let length_squared = along.norm_squared();
    let fraction =
        if length_squared > 0.0 { (offset.dot(&along) / length_squared).clamp(0.0, 1.0) } else { 0.0 };
    offset - along * fraction
}

/// The distance from `point` to a triangle, which may have no area.
pub(crate) fn distance_to_triangle(point: Vec3, [a, b, c]: [Vec3; 3]) -> f64 {
    let normal = (b - a).cross(&(c - a));
    let is_within = |from: Vec3, to: Vec3| (to - from).cross(&(point - from)).dot(&normal) > 0.0;
    if is_within(a, b) & is_within(b, c) & is_within(c, a) {
        return (point - a).dot(&normal).abs() / normal.norm();
    }
    distance_to_segment(point, a, b)
        .min(distance_to_segment(point, b, c))
        .min(distance_to_segment(point, c, a))
}
