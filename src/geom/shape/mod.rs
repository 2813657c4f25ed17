//! The kinds of curve and surface that a model holds, and the way from points back to their parameters.

pub(super) mod arc_length;
mod cells;
pub(super) mod chain;
pub(super) mod chart;
pub(super) mod conic;
pub(super) mod curve;
pub(super) mod curve_inversion;
mod flat;
pub(super) mod parameter_map;
pub(super) mod sheets;
pub(super) mod shifting;
pub(super) mod surface;
pub(super) mod surface_inversion;
pub(super) mod to_nurbs;
pub(super) mod transforming;
