//! The area of a face, and the volume and moments that it adds to its solid.
//!
//! A solid's volume is the sum of the signed volumes of the cones from any one point, the apex, over its faces. Both
//! that and the area are integrals over the face's region of the parameter plane, which Green's theorem turns into
//! integrals along its boundary ([`green`]). For most faces of machined parts, the integral along each edge has a
//! closed form ([`closed_form`]).

mod closed_form;
mod green;
mod moments;

pub(crate) use closed_form::{SimpleFace, simple_face};
pub(crate) use green::{estimate_on_outline, integrate_on_pcurves};
pub(crate) use moments::Moments;

use std::ops::Range;

use crate::geom::Vec3;
use crate::model::Mesh;

/// The two integrals over a face.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FaceIntegrals {
    pub area: f64,
    /// The volume of the cone from the apex over the face. It is positive where the normal of the face's surface
    /// points away from the apex, whichever way the face itself is oriented.
    pub cone_volume: f64,
}

impl FaceIntegrals {
    /// For the triangles that stand for a face. Their own direction takes the place of the surface's normal.
    pub fn of_triangles(mesh: &Mesh, triangles: Range<usize>, apex: Vec3) -> Self {
        let mut sums = Self::default();
        for &triangle in &mesh.triangles[triangles] {
            let [a, b, c] = mesh.corners(triangle);
            let normal = (b - a).cross(&(c - a));
            sums.area += normal.norm() / 2.0;
            sums.cone_volume += (a - apex).dot(&normal) / 6.0;
        }
        sums
    }
}
