//! One conversion of a batch, and the paths that go with it.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

/// One file, or one model of a zip archive, to convert.
pub struct Job {
    pub input: PathBuf,
    /// The model's path within the input, if that is an archive of several models.
    pub model: Option<String>,
    /// Relative to the output folder. With `--split`, the parts' file names are made from it.
    pub output: PathBuf,
    /// The size of the input.
    pub bytes: u64,
}

/// Unlike [`Path::with_extension`], this keeps what follows a dot in the stem.
pub fn add_extension(stem: &OsStr, extension: &str) -> PathBuf {
    OsString::from_iter([stem, OsStr::new("."), OsStr::new(extension)]).into()
}

/// The absolute path without links if the file exists, and else the path as it is.
pub fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}
