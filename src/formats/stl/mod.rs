//! STL, binary and text.

mod binary;
mod read;
mod text;
mod welder;
mod write;

pub(crate) use binary::has_exact_size;
pub(crate) use read::{read, recognises};
pub(crate) use write::{write_ascii, write_binary, write_face_solids};
