//! Gives the 3MF reader the members of its zip archive, within the limit on unpacked bytes.

use std::io::Cursor;

use zip::ZipArchive;

use super::inflate::{UnpackError, damaged, inflate};
use crate::formats::Malformed;
use crate::formats::scene_graph::Limits;
use crate::formats::threemf::{self, Archive};
use crate::model::{Document, Report};

struct Members<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// How many more bytes may be unpacked; `None` once a member was over that.
    bytes_left: Option<u64>,
}

impl<'a> Members<'a> {
    fn open(bytes: &'a [u8], max_bytes: u64) -> Result<Self, UnpackError> {
        Ok(Self { zip: ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?, bytes_left: Some(max_bytes) })
    }
}

impl Archive for Members<'_> {
    fn names(&mut self) -> Vec<String> {
        let indices = 0..self.zip.len();
        let name = |index| {
            let member = self.zip.by_index_raw(index);
            member.map_or(String::new(), |member| String::from_utf8_lossy(member.name_raw()).into_owned())
        };
        indices.map(name).collect()
    }

    fn unpack(&mut self, index: usize) -> Result<Vec<u8>, String> {
        let member = self.zip.by_index(index).map_err(|error| format!("it cannot be unpacked: {error}"))?;
        let result = inflate(member, Vec::new(), self.bytes_left.unwrap_or(0));
        match &result {
            Ok(bytes) => self.bytes_left = self.bytes_left.map(|left| left - bytes.len() as u64),
            Err(UnpackError::TooLarge(_)) => self.bytes_left = None,
            Err(_) => {}
        }
        result.map_err(|failure| failure.cause())
    }
}

/// Whether a zip archive is a 3MF package. Its relationships may give the model any name.
pub(super) fn is_package(bytes: &[u8]) -> Result<bool, UnpackError> {
    let names = Members::open(bytes, 0)?.names();
    let mut names =
        names.iter().filter(|name| !name.starts_with("__MACOSX/")).map(|name| name.to_ascii_lowercase());
    Ok(names.any(|name| name == "_rels/.rels" || name.ends_with(".model")))
}

/// The outer error is the archive's, and the inner one the model's. `max_bytes` is for all members together.
pub(super) fn read(
    bytes: &[u8],
    max_bytes: u64,
    limits: Limits,
    report: &mut Report,
) -> Result<Result<Document, Malformed>, UnpackError> {
    let mut members = Members::open(bytes, max_bytes)?;
    let result = threemf::read(&mut members, limits, report);
    members.bytes_left.map(|_| result).ok_or(UnpackError::TooLarge(max_bytes))
}
