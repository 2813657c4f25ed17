//! Making bodies and meshes sound: closed, manifold and facing outward.

mod arcs;
pub(crate) mod loops;
pub(crate) mod manifold;
mod nesting;
pub(crate) mod orient;
pub(crate) mod pin;
pub(crate) mod pinches;
pub(crate) mod sew;
pub(crate) mod shells;
