//! The parts of a 3MF package, which is a zip archive.

use std::io::Cursor;

use zip::ZipArchive;

use super::inflate::{UnpackError, inflate};
use crate::formats::threemf;

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// Each file's index and name.
    names: Vec<(usize, String)>,
}

pub(super) fn damaged(error: zip::result::ZipError) -> UnpackError {
    UnpackError::Archive(format!("the zip archive cannot be read: {error}"))
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, UnpackError> {
        let (mut zip, mut names) = (ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, Vec::new());
        for index in 0..zip.len() {
            let member = zip.by_index_raw(index).map_err(damaged)?;
            let name = String::from_utf8_lossy(member.name_raw()).into_owned();
            names.extend((member.is_file() && !name.starts_with("__MACOSX/")).then_some((index, name)));
        }
        Ok(Self { zip, names })
    }

    pub fn is_three_mf(&self) -> bool {
        self.names.iter().any(|(_, name)| name.to_ascii_lowercase().ends_with(".model"))
    }

    /// The name and bytes of each member that the 3MF reader wants. The limit is for all together.
    pub fn model_parts(mut self, mut max_bytes: u64) -> Result<Vec<(String, Vec<u8>)>, UnpackError> {
        let (total_limit, mut members) = (max_bytes, Vec::new());
        for (index, name) in self.names.into_iter().filter(|(_, name)| threemf::is_needed(name)) {
            let bytes = inflate(self.zip.by_index(index).map_err(damaged)?, Vec::new(), max_bytes);
            let bytes = bytes.map_err(|why| {
                if matches!(why, UnpackError::TooLarge(_)) { UnpackError::TooLarge(total_limit) } else { why }
            })?;
            max_bytes -= bytes.len() as u64;
            members.push((name, bytes));
        }
        Ok(members)
    }
}
