//! Bytes to model and back. No format knows another, and none runs an operation.

mod decimal;
pub(crate) mod drawing;
pub(crate) mod glb;
pub(crate) mod header;
pub(crate) mod iges;
pub(crate) mod names;
pub(crate) mod obj;
mod palette;
pub(crate) mod patches;
pub(crate) mod ply;
pub(crate) mod png;
pub(crate) mod scene_graph;
mod shapes;
pub(crate) mod stamp;
pub(crate) mod step;
pub(crate) mod stl;
mod text;
pub(crate) mod threemf;
mod words;

use std::path::{Path, PathBuf};

/// The files that an input may refer to. Errors are causes, in words.
pub(crate) trait Siblings {
    /// The file that `name` stands for in `holder`, which was found before, or else in the input itself.
    fn find(&self, name: &str, holder: Option<&Path>) -> Result<PathBuf, String>;

    /// The unpacked bytes of a file that was found.
    fn read(&self, path: &Path) -> Result<Vec<u8>, String>;
}

/// Fetches a file that the input names: its bytes, or why it cannot be had.
pub(crate) type LoadSibling<'a> = &'a (dyn Fn(&str) -> Result<Vec<u8>, String> + Sync);

/// Why an input cannot be read at all.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Malformed {
    /// Such as `line 12, #40`; empty if it is the file as a whole.
    pub place: String,
    pub cause: String,
}

impl Malformed {
    pub fn new(place: impl ToString, cause: impl Into<String>) -> Self {
        Self { place: place.to_string(), cause: cause.into() }
    }
}
