//! The limits on conforming patches, and how the tolerance is divided among the steps that use it up.

use crate::geom::DegreeLimits;

/// A patch's side may deviate from its edge or surface by this fraction of the tolerance. The rest is left for the
/// interior of the patch, which inherits the errors of its sides.
pub(super) const SIDE_TOLERANCE_FRACTION: f64 = 0.6;
/// A patch may deviate from its surface by this fraction of the tolerance at the sample points. Between the samples
/// the error is a little larger.
pub(super) const SAMPLED_TOLERANCE_FRACTION: f64 = 0.85;

/// The limits that the patches must satisfy.
#[derive(Clone, Copy)]
pub(crate) struct Conforming {
    pub tolerance: f64,
    /// The tolerance that the part gets if the user gives none.
    pub default_tolerance: f64,
    /// The maximum degree must be at least 2.
    pub limits: DegreeLimits,
    /// The maximum length of a span's side.
    pub max_size: f64,
    /// The angle, in radians, by which the normal may jump between patches where the source is smooth.
    pub max_kink: f64,
    /// Whether each block is one patch. If not, each of its spans is.
    pub has_many_spans: bool,
}
