//! The area of a face, and the volume that it adds to its solid.
//!
//! A solid's volume is the sum of the signed volumes of the cones from any one point, the apex, over its faces. Both
//! that and the area are integrals over the face's region of the parameter plane, which Green's theorem turns into
//! integrals along its boundary ([`green`]). For most faces of machined parts, the integral along each edge has a
//! closed form ([`closed_form`]).

mod closed_form;
mod green;

pub(crate) use closed_form::{SimpleFace, simple_face};
pub(crate) use green::{estimate_on_outline, integrate_on_pcurves};

/// The two integrals over a face.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FaceIntegrals {
    pub area: f64,
    /// The volume of the cone from the apex over the face. It is positive where the normal of the face's surface
    /// points away from the apex, whichever way the face itself is oriented.
    pub cone_volume: f64,
}
