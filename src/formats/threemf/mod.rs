//! The 3D Manufacturing Format: XML in a zip archive.

mod model;
mod read;
mod write;

pub(crate) use self::read::{is_needed, read};
pub(crate) use self::write::{unit_name, write};
