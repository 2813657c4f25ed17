//! Where an input's bytes are: in a file, or in memory.

use std::borrow::Cow;
use std::path::Path;

use super::whole_file::read_whole;
use crate::convert::Error;

/// A file on disk or in memory, to [read](Self::read), [describe](Self::info), [compare](Self::diff) or
/// [convert](Self::convert).
///
/// ```
/// use cadconv::{Input, Options};
///
/// let (obj, mtl) = (std::fs::read("samples/angle.obj")?, std::fs::read("samples/angle.mtl")?);
/// let info = Input::bytes("angle.obj", &obj).beside("angle.mtl", &mtl).info(&Options::default())?;
/// assert!(info.report.notes().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Input<'a> {
    pub(crate) path: &'a Path,
    bytes: Option<&'a [u8]>,
    pub(super) beside: Vec<(&'a str, &'a [u8])>,
}

impl<'a> Input<'a> {
    /// A file, or a folder that holds a model. What a file refers to is sought in its folder.
    pub fn file(path: &'a (impl AsRef<Path> + ?Sized)) -> Self {
        Self { path: path.as_ref(), bytes: None, beside: Vec::new() }
    }

    /// A file's bytes. The name is for messages, and tells the format where the bytes do not. No disk is read.
    pub fn bytes(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { path: Path::new(name), bytes: Some(bytes), beside: Vec::new() }
    }

    /// Adds a file that [bytes](Self::bytes) may refer to, such as an assembly's part or an OBJ's colours.
    /// The name is its path from the input's folder.
    #[must_use]
    pub fn beside(mut self, name: &'a str, bytes: &'a [u8]) -> Self {
        self.beside.push((name, bytes));
        self
    }

    /// `None` if it is in memory.
    pub(crate) fn on_disk(&self) -> Option<&'a Path> {
        self.bytes.is_none().then_some(self.path)
    }

    pub(super) fn contents(&self) -> Result<Cow<'a, [u8]>, Error> {
        match self.bytes {
            Some(bytes) => Ok(bytes.into()),
            None => Ok(read_whole(self.path).map_err(Error::io(self.path))?.into()),
        }
    }
}
