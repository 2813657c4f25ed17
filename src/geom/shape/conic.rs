//! Conic sections, with the parameters of ISO 10303-42.

use crate::geom::{Frame, Vec3};

/// A conic in the xy plane of its frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Conic {
    pub frame: Frame,
    pub kind: ConicKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ConicKind {
    /// `(r cos t, r sin t)`
    Circle { radius: f64 },
    /// `(a cos t, b sin t)`; either axis may be the longer.
    Ellipse { a: f64, b: f64 },
    /// `(a cosh t, b sinh t)`
    Hyperbola { a: f64, b: f64 },
    /// `(f t^2, 2 f t)`
    Parabola { focal: f64 },
}

impl Conic {
    /// The circle that starts at the first point and runs through the other two in turn. `None` if they are in line.
    pub fn circle_through([start, second, third]: [Vec3; 3]) -> Option<Self> {
        let (a, b) = (second - start, third - start);
        let normal = a.cross(&b);
        let to_centre =
            (b * a.norm_squared() - a * b.norm_squared()).cross(&normal) / (2.0 * normal.norm_squared());
        let frame = Frame::new(start + to_centre, normal, Some(-to_centre))?;
        Some(Self { frame, kind: ConicKind::Circle { radius: to_centre.norm() } })
    }

    pub fn is_closed(&self) -> bool {
        matches!(self.kind, ConicKind::Circle { .. } | ConicKind::Ellipse { .. })
    }

    pub fn point_and_derivative(&self, t: f64) -> (Vec3, Vec3) {
        let elliptic = |a: f64, b: f64| {
            let (sin, cos) = t.sin_cos();
            [a * cos, b * sin, -a * sin, b * cos]
        };
        let [x, y, dx, dy] = match self.kind {
            ConicKind::Circle { radius } => elliptic(radius, radius),
            ConicKind::Ellipse { a, b } => elliptic(a, b),
            ConicKind::Hyperbola { a, b } => [a * t.cosh(), b * t.sinh(), a * t.sinh(), b * t.cosh()],
            ConicKind::Parabola { focal } => [focal * t * t, 2.0 * focal * t, 2.0 * focal * t, 2.0 * focal],
        };
        (self.frame.point(x, y, 0.0), self.frame.vector(dx, dy, 0.0))
    }

    /// The parameter of a point on the conic; for one beside it, that of a point nearby.
    pub fn parameter_near(&self, point: Vec3) -> f64 {
        let local = self.frame.local(point);
        match self.kind {
            ConicKind::Circle { .. } => local.y.atan2(local.x),
            ConicKind::Ellipse { a, b } => (local.y * a).atan2(local.x * b),
            ConicKind::Hyperbola { b, .. } => (local.y / b).asinh(),
            ConicKind::Parabola { focal } => local.y / (2.0 * focal),
        }
    }
}
