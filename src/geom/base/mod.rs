//! Boxes, frames, maps, and the numerical tools that the rest is built on.

pub(super) mod bounds;
pub(super) mod frame;
pub(super) mod polygon;
pub(super) mod transform;
