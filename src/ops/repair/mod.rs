//! Making bodies and meshes sound: closed, manifold and facing outward.

pub(crate) mod manifold;
mod nesting;
pub(crate) mod orient;
pub(crate) mod pin;
pub(crate) mod pinches;
pub(crate) mod sew;
