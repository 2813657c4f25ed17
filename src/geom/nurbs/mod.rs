//! Rational B-splines, and the exact changes to their form.

mod bases;
mod basis;
mod bulges;
pub(super) mod curve;
pub(super) mod edit;
mod evaluation;
mod extension;
pub(super) mod from_bezier;
pub(super) mod joining;
pub(super) mod knots;
pub(super) mod polynomial_cell;
pub(super) mod reduction;
pub(super) mod refinement;
pub(super) mod revolution;
pub(super) mod sides;
pub(super) mod surface;
