//! Planes, cylinders, cones, spheres and tori, as signed distances.

use crate::geom::{Vec2, Vec3};

/// The simplest first.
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

    /// How many points in general position one of this kind can always be put through.
    pub fn freedoms(self) -> usize {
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
    /// A point's distance from the axis and its height along it, and the unit vector from the axis to it.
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

/// A line or circle, the profile, turned about an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Primitive {
    pub kind: Kind,
    pub axis: Axis,
    /// A cone's at the axis's origin; a torus's minor one.
    pub radius: f64,
    /// The distance from the axis to the centre of a round profile. A lemon's is negative.
    pub major: f64,
    /// The unit normal of a straight profile, as distance and height.
    pub facing: Vec2,
}

impl Primitive {
    pub fn plane(origin: Vec3, direction: Vec3) -> Self {
        Self::straight(Kind::Plane, Axis { origin, direction }, 0.0, Vec2::y())
    }

    pub fn straight(kind: Kind, axis: Axis, radius: f64, facing: Vec2) -> Self {
        Self { kind, axis, radius, major: 0.0, facing }
    }

    pub fn round(kind: Kind, axis: Axis, radius: f64, major: f64) -> Self {
        Self { kind, axis, radius, major, facing: Vec2::zeros() }
    }

    pub fn is_round(&self) -> bool {
        self.kind >= Kind::Sphere
    }

    /// The signed distance from the profile, and the profile's normal.
    #[inline]
    pub fn in_profile(&self, polar: Vec2) -> (f64, Vec2) {
        if self.is_round() {
            let spoke = Vec2::new(polar.x - self.major, polar.y);
            let length = spoke.norm();
            (length - self.radius, spoke / length.max(f64::MIN_POSITIVE))
        } else {
            ((polar.x - self.radius) * self.facing.x + polar.y * self.facing.y, self.facing)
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

    /// The largest distance of the points; infinite if one is no number.
    pub fn error(&self, points: &[Vec3]) -> f64 {
        let distances = points.iter().map(|&point| self.distance(point).abs());
        distances.fold(0.0, |worst, own| if own.is_nan() { f64::INFINITY } else { worst.max(own) })
    }

    /// How far a triangle with its corners on the surface is from it, at its sides' middles and its centre.
    pub fn sag(&self, [a, b, c]: [Vec3; 3]) -> f64 {
        self.error(&[(a + b) / 2.0, (b + c) / 2.0, (c + a) / 2.0, (a + b + c) / 3.0])
    }
}
