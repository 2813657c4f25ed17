//! The tolerances that several methods share. One that only a single method uses stands beside that method.

/// Numbers that differ by this share of their size differ by the arithmetic alone: a few thousand roundings.
pub(crate) const ROUND_OFF: f64 = 1e-12;
/// Points that differ by this share of their shape's size are the same point, written with all digits and
/// found in two ways.
pub(crate) const SAME_POINT: f64 = 1e-9;
/// Positions differ by this share of their shape's size from a file's rounding alone. Files keep eight digits
/// or more.
pub(crate) const FILE_ROUNDING: f64 = 1e-7;
