//! The limits on untrimmed patches, and how the tolerance is divided among the steps that use it up.

use crate::geom::DegreeLimits;

/// A side may deviate from its trim curve by this fraction of the tolerance.
pub(super) const SIDE_FRACTION: f64 = 0.4;
/// A patch that has to be fitted may deviate from its surface by this fraction of the tolerance.
pub(super) const FITTED_PATCH_FRACTION: f64 = 0.25;
/// This fraction of the tolerance is the *slack*: the size below which curves and gaps are ignored.
pub(super) const SLACK_FRACTION: f64 = 0.1;

/// The limits that the patches must satisfy.
#[derive(Clone, Copy)]
pub(crate) struct Untrimming {
    pub tolerance: f64,
    pub limits: DegreeLimits,
    /// Whether each patch gets edges around it, which not every format needs.
    pub with_edges: bool,
}
