//! PLY, the polygon file format of scanners and mesh tools: as text, or binary in either byte order.

mod read;
mod syntax;
mod write;

pub(crate) use read::read;
pub(crate) use syntax::recognises;
pub(crate) use write::write;
