//! Wavefront OBJ, with its material library.

mod materials;
mod read;
mod write;
mod write_freeform;

pub(crate) use materials::Materials;
pub(crate) use read::{read, recognises};
pub(crate) use write::write;

/// The group that is in force where none is named.
const NO_GROUP: &str = "default";
