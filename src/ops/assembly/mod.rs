//! Operations on the tree of parts and instances. None changes the shape of a body.

pub(crate) mod origin;
pub(crate) mod placements;
pub(crate) mod pmi_anchors;
pub(crate) mod selection;
pub(crate) mod sheets;
mod transform;
pub(crate) mod visibility;
