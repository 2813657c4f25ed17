//! Methods that give a shape within a tolerance, each with its measured error.

pub(super) mod degree_limits;
pub(super) mod envelope;
pub(super) mod fit;
pub(super) mod offset;
pub(super) mod offset_spline;
mod offset_trimming;
pub(super) mod polynomial_arc;
pub(super) mod scattered;
