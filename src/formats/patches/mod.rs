//! Files of whole patches: BezierView's `.bv`, the Utah teapot's `.bpt`, G+Smo's XML and VTK's `.vtu`.

pub(crate) mod bpt;
pub(crate) mod bv;
pub(crate) mod gismo;
mod placed;
mod tokens;
pub(crate) mod vtu;
