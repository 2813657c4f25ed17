//! One file of a batch, and the paths that go with it.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// One file to convert.
pub struct Job {
    pub input: PathBuf,
    /// Within the output folder. With `--split`, the name that the parts' names are made from.
    pub output: PathBuf,
    pub bytes: u64,
}

/// Unlike [`Path::with_extension`], it keeps what follows a dot in the stem.
pub fn with_ending(stem: &OsStr, ending: &str) -> PathBuf {
    OsString::from_iter([stem, OsStr::new("."), OsStr::new(ending)]).into()
}

/// The path without links, if it exists.
pub fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
