//! The members of a plain zip archive, unpacked as they are asked for.

use std::borrow::Cow;
use std::io::Cursor;
use std::sync::{Mutex, PoisonError};

use zip::ZipArchive;

use super::inflate::{UnpackError, damaged, inflate};
use super::models::FileList;

pub(crate) struct Members<'a> {
    pub(super) files: FileList,
    /// The position in the archive of each of `files`.
    positions: Vec<usize>,
    /// The limit on the unpacked size of all members together.
    max_bytes: u64,
    reader: Mutex<Reader<'a>>,
}

struct Reader<'a> {
    zip: ZipArchive<Cursor<Cow<'a, [u8]>>>,
    /// The size of each member that has been unpacked, so that reading one again does not count twice.
    sizes: Vec<u64>,
    total_size: u64,
}

impl<'a> Members<'a> {
    pub(super) fn open(bytes: Cow<'a, [u8]>, max_bytes: u64) -> Result<Self, UnpackError> {
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let (mut names, mut positions) = (Vec::new(), Vec::new());
        for position in 0..zip.len() {
            let member = zip.by_index_raw(position).map_err(damaged)?;
            // Many programs write UTF-8 without setting the flag that says so, and some write backslashes.
            let name = match std::str::from_utf8(member.name_raw()) {
                Ok(name) => name.replace('\\', "/"),
                Err(_) => member.name().map_err(damaged)?.replace('\\', "/"),
            };
            // macOS stores each file's metadata under the file's own extension.
            let is_metadata = name.split('/').any(|part| part == "__MACOSX" || part.starts_with("._"));
            if member.is_file() && !is_metadata {
                names.push(name);
                positions.push(position);
            }
        }
        let reader = Mutex::new(Reader { zip, sizes: vec![0; names.len()], total_size: 0 });
        Ok(Self { files: FileList::new("zip archive", names), positions, max_bytes, reader })
    }

    /// The bytes of the member with this index in `files`.
    pub(super) fn read(&self, index: usize) -> Result<Vec<u8>, UnpackError> {
        let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        let size_of_others = reader.total_size - reader.sizes[index];
        let member = reader.zip.by_index(self.positions[index]).map_err(damaged)?;
        let bytes =
            inflate(member, Vec::new(), self.max_bytes - size_of_others).map_err(|error| match error {
                UnpackError::TooLarge(_) => UnpackError::TooLarge(self.max_bytes),
                other => other,
            })?;
        reader.sizes[index] = bytes.len() as u64;
        reader.total_size = size_of_others + bytes.len() as u64;
        Ok(bytes)
    }
}
