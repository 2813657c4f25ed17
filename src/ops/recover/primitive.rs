//! Planes, cylinders, cones, spheres and tori, as signed distance functions.
//!
//! All five are surfaces of revolution whose profile is a line or a circle. So a point's distance from any of them
//! is a distance in the profile plane, whose coordinates are the distance from the axis and the height along it.

use crate::geom::{Vec2, Vec3};

/// The kinds of surface, ordered from the simplest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Plane,
    Cylinder,
    Cone,
    Sphere,
    Torus,
}

impl Kind {
    pub const CURVED: [Self; 4] = [Self::Cylinder, Self::Cone, Self::Sphere, Self::Torus];

    /// The number of parameters. A surface of this kind can be fitted through any so many points.
    pub fn parameter_count(self) -> usize {
        match self {
            Self::Plane => 3,
            Self::Sphere => 4,
            Self::Cylinder => 5,
            Self::Cone => 6,
            Self::Torus => 7,
        }
    }
}

/// A line with a unit direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Axis {
    pub origin: Vec3,
    pub direction: Vec3,
}

impl Axis {
    /// A point's coordinates in the profile plane, and the unit vector from the axis towards it.
    #[inline]
    pub fn polar(&self, point: Vec3) -> (Vec2, Vec3) {
        let offset = point - self.origin;
        let height = offset.dot(&self.direction);
        let radial = offset - self.direction * height;
        let distance = radial.norm();
        (Vec2::new(distance, height), radial / distance.max(f64::MIN_POSITIVE))
    }

    pub fn at(&self, height: f64) -> Vec3 {
        self.origin + self.direction * height
    }
}

/// A surface made by revolving a line or a circle, its profile, about an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Primitive {
    pub kind: Kind,
    pub axis: Axis,
    /// The radius. For a cone it is measured at the axis's origin, and for a torus it is the minor radius.
    pub radius: f64,
    /// The distance from the axis to the centre of a circular profile. It is negative for a lemon-shaped torus.
    pub major: f64,
    /// The unit normal of a straight profile, in the profile plane.
    pub profile_normal: Vec2,
}

impl Primitive {
    pub fn plane(origin: Vec3, direction: Vec3) -> Self {
        Self::straight(Kind::Plane, Axis { origin, direction }, 0.0, Vec2::y())
    }

    pub fn straight(kind: Kind, axis: Axis, radius: f64, profile_normal: Vec2) -> Self {
        Self { kind, axis, radius, major: 0.0, profile_normal }
    }

    pub fn round(kind: Kind, axis: Axis, radius: f64, major: f64) -> Self {
        Self { kind, axis, radius, major, profile_normal: Vec2::zeros() }
    }

    /// The tip of a cone.
    pub fn apex(&self) -> Option<Vec3> {
        (self.kind == Kind::Cone)
            .then(|| self.axis.at(self.radius * self.profile_normal.x / self.profile_normal.y))
    }

    /// Whether it is a sphere or a torus.
    pub fn has_circular_profile(&self) -> bool {
        self.kind >= Kind::Sphere
    }

    /// The signed distance from the profile to a point of the profile plane, and the profile's normal there.
    #[inline]
    pub fn in_profile(&self, polar: Vec2) -> (f64, Vec2) {
        if self.has_circular_profile() {
            let spoke = Vec2::new(polar.x - self.major, polar.y);
            let length = spoke.norm();
            (length - self.radius, spoke / length.max(f64::MIN_POSITIVE))
        } else {
            (
                (polar.x - self.radius) * self.profile_normal.x + polar.y * self.profile_normal.y,
                self.profile_normal,
            )
        }
    }

    #[inline]
    pub fn distance(&self, point: Vec3) -> f64 {
        self.in_profile(self.axis.polar(point).0).0
    }

    #[inline]
    pub fn distance_and_normal(&self, point: Vec3) -> (f64, Vec3) {
        let (polar, outward) = self.axis.polar(point);
        let (distance, normal) = self.in_profile(polar);
        (distance, outward * normal.x + self.axis.direction * normal.y)
    }

    pub fn normal(&self, point: Vec3) -> Vec3 {
        self.distance_and_normal(point).1
    }

    /// The largest distance of the points from the surface, or infinity if any distance is NaN.
    pub fn error(&self, points: &[Vec3]) -> f64 {
        let distances = points.iter().map(|&point| self.distance(point).abs());
        distances
            .fold(0.0, |worst, distance| if distance.is_nan() { f64::INFINITY } else { worst.max(distance) })
    }

    /// How far the interior of a triangle is from the surface, sampled at the midpoints of its sides and its
    /// centroid.
    pub fn sag(&self, [a, b, c]: [Vec3; 3]) -> f64 {
        self.error(&[(a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0, (a + b + c) / 3.0])
    }
}
