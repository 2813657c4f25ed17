//! Operations on the tree of parts and instances. None changes the shape of a body.

mod combining;
pub(crate) mod copies;
pub(crate) mod flatten;
mod landmarks;
pub(crate) mod origin;
pub(crate) mod paths;
pub(crate) mod placements;
pub(crate) mod pmi_anchors;
pub(crate) mod positioning;
pub(crate) mod pruning;
pub(crate) mod selection;
pub(crate) mod sheets;
mod transform;
pub(crate) mod visibility;
