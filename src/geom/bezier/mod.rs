//! Rational Bezier curves, patches and triangles, and the exact conversions between them.

pub(super) mod composition;
pub(super) mod continuity;
pub(super) mod curve;
pub(super) mod implicit;
mod jacobian;
pub(super) mod patch;
pub(super) mod patch_triangles;
pub(super) mod subdivision;
pub(super) mod triangle;
pub(super) mod triangle_collapse;
pub(super) mod triangle_split;
