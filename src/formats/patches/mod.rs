//! Files of whole Bezier patches: BezierView's `.bv` and the Utah teapot's `.bpt`.

pub(crate) mod bpt;
pub(crate) mod bv;
pub(crate) mod gismo;
mod placed;
mod tokens;
pub(crate) mod vtu;
