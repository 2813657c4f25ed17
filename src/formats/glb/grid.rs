//! The grid onto which compressed positions are rounded.
//!
//! Its step is a power of two in metres. So its points are exact in single precision, the nodes need no scale to undo it,
//! and the primitives of one mesh still meet exactly.

/// A coordinate on the grid is stored as a signed number of 24 bits.
const MAX_GRID_STEPS: f64 = ((1 << 23) - 1) as f64;
/// The range of exponents that `EXT_meshopt_compression` allows.
const EXPONENTS: std::ops::RangeInclusive<f64> = -100.0..=100.0;

/// How far quantising may move a point.
#[derive(Clone, Copy)]
pub(crate) enum Rounding {
    Millimetres(f64),
    /// A fraction of the size of its mesh.
    Fraction(f64),
}

/// The exponent of the coarsest grid that moves no point by more than `max_error`. `None` if that grid does not reach
/// to the coordinate `farthest`. Both are in metres.
pub(super) fn grid_for(max_error: f64, farthest: f64) -> Option<i8> {
    // A point moves by half the diagonal of a cell at most.
    let exponent = (2.0 * max_error / 3f64.sqrt()).log2().floor();
    (EXPONENTS.contains(&exponent) && farthest / exponent.exp2() <= MAX_GRID_STEPS).then_some(exponent as i8)
}
