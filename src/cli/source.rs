//! An input for the library calls that take a path, even if it comes through a pipe.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::convert::read_pipe;

pub struct Source {
    pub path: PathBuf,
    /// Holds the copy of standard input, and nothing that it could refer to.
    folder: Option<TempDir>,
}

impl Source {
    pub fn new(input: &Path) -> Result<Self, String> {
        let open = || -> io::Result<Self> {
            let Some(bytes) = read_pipe(input)? else {
                return Ok(Self { path: input.to_owned(), folder: None });
            };
            let folder = tempfile::tempdir()?;
            let path = folder.path().join("input");
            std::fs::write(&path, bytes)?;
            Ok(Self { path, folder: Some(folder) })
        };
        open().map_err(|error| format!("standard input: {error}"))
    }

    /// The message, with `-` in place of the temporary file's path.
    pub fn reworded(&self, message: impl Display) -> String {
        match self.folder {
            Some(_) => message.to_string().replace(&self.path.display().to_string(), "-"),
            None => message.to_string(),
        }
    }
}
