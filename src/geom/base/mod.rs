//! Boxes, frames, maps, and the numerical tools that the rest is built on.

pub(super) mod bernstein;
pub(super) mod bounds;
pub(super) mod frame;
pub(super) mod polygon;
pub(super) mod quadrature;
pub(super) mod roots;
pub(super) mod solid_angle;
pub(super) mod sorting;
pub(super) mod tolerances;
pub(super) mod transform;
