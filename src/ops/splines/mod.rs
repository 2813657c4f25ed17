//! Converting curves and surfaces to the splines that an output format or a receiving system accepts.

pub(crate) mod curves;
pub(crate) mod discontinuities;
pub(crate) mod edge_curves;
pub(crate) mod normalize;
pub(crate) mod refit;
pub(crate) mod standard_curves;
