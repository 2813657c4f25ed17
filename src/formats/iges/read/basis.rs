//! The surface under a face, with the map from IGES' parameters to the model's.

use std::sync::Arc;

use nalgebra::Matrix3;

use crate::geom::{CurvePiece, Interval, NurbsSurface, ROUND_OFF, Surface, Transform, Vec2, Vec3, projected};

/// A placed surface, and how IGES' parameters lie on it.
#[derive(Clone, Debug)]
pub(super) struct Basis {
    pub surface: Arc<Surface>,
    /// From IGES' parameters to the surface's. It mirrors where the two normals are opposite.
    pub plane: Transform,
    /// Whether `plane` holds inside the limits too, so that parameter curves can be used.
    pub has_parameters: bool,
    /// The ranges of IGES' parameters, if the entity has an edge of its own.
    pub limits: Option<[Interval; 2]>,
}

impl Basis {
    /// `u` and `v` are the images of IGES' unit steps, and `origin` that of its zero.
    pub fn new(surface: Surface, [origin, u, v]: [[f64; 2]; 3], limits: Option<[Interval; 2]>) -> Self {
        let linear = Matrix3::new(u[0], v[0], 0.0, u[1], v[1], 0.0, 0.0, 0.0, 1.0);
        let plane = Transform { linear, shift: Vec2::from(origin).push(0.0) };
        Self { surface: Arc::new(surface), plane, has_parameters: true, limits }
    }

    /// A spline, whose parameters are IGES' own.
    pub fn of_spline(nurbs: NurbsSurface, limits: Option<[Interval; 2]>) -> Self {
        let surface = Surface::Nurbs(nurbs);
        let limits = limits.unwrap_or(surface.domain());
        Self::new(surface, [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], Some(limits))
    }

    /// The limits' corners in the surface's parameters, in IGES' anticlockwise order.
    fn corners(&self) -> Option<[Vec3; 4]> {
        let [u, v] = self.limits?;
        let corners = [(u.min, v.min), (u.max, v.min), (u.max, v.max), (u.min, v.max)];
        Some(corners.map(|(u, v)| self.plane.point(Vec3::new(u, v, 0.0))))
    }

    /// The sides of the limits in the surface's parameters.
    pub fn border(&self) -> Option<Vec<CurvePiece>> {
        self.corners()
            .map(|corners| (0..4).map(|i| CurvePiece::segment(corners[i], corners[(i + 1) % 4])).collect())
    }

    /// Whether the whole surface is one point, as where a loft is closed at a tip.
    pub fn is_point(&self) -> bool {
        let Surface::Nurbs(nurbs) = &*self.surface else { return false };
        let first = projected(nurbs.points()[0]);
        nurbs.points().iter().all(|&point| (projected(point) - first).amax() <= ROUND_OFF * first.amax())
    }

    /// The ranges of the surface's parameters that the entity covers.
    pub fn ranges(&self) -> [Interval; 2] {
        let around =
            |corners: [Vec3; 4]| [0, 1].map(|axis| Interval::around(corners.map(|corner| corner[axis])));
        self.corners().map_or(self.surface.domain(), around)
    }
}
