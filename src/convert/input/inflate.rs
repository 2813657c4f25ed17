//! Decompressing within a size limit, and the ways in which unpacking fails.

use std::io::Read;
use std::path::Path;

use super::models::NoChoice;
use crate::convert::{Error, Flaw, Limit};
use crate::model::interrupt::checkpoint;

/// This much is unpacked between checks whether the call is to stop. It takes some tens of milliseconds.
const BYTES_PER_CHECK: u64 = 1 << 23;

/// Why a gzip or zip file cannot be unpacked.
pub(crate) enum UnpackError {
    /// The archive is damaged.
    Archive(String),
    /// The archive or folder does not hold exactly one model, or not the one that was asked for.
    NoChoice(NoChoice),
    /// The contents are larger than this many bytes.
    TooLarge(u64),
}

impl UnpackError {
    pub fn cause(&self) -> String {
        match self {
            Self::Archive(cause) | Self::NoChoice(NoChoice { cause, .. }) => cause.clone(),
            Self::TooLarge(max_bytes) => {
                format!("it unpacks to over {max_bytes} bytes; Options::max_unpacked raises that limit")
            }
        }
    }

    pub fn into_error(self, path: &Path) -> Error {
        match self {
            Self::Archive(_) | Self::NoChoice(_) => Error::flawed(path, Flaw::Archive, self.cause()),
            Self::TooLarge(_) => Error::too_large(path, Limit::Unpacked, self.cause()),
        }
    }
}

/// Appends all that `decoder` gives to `bytes`, which may grow to `max_bytes`.
pub(super) fn inflate(
    decoder: impl Read,
    mut bytes: Vec<u8>,
    max_bytes: u64,
) -> Result<Vec<u8>, UnpackError> {
    let mut limited = decoder.take(max_bytes.saturating_add(1) - bytes.len() as u64);
    let damaged = |error| UnpackError::Archive(format!("it cannot be unpacked: {error}"));
    while limited.by_ref().take(BYTES_PER_CHECK).read_to_end(&mut bytes).map_err(damaged)? > 0 {
        checkpoint();
    }
    if bytes.len() as u64 > max_bytes {
        return Err(UnpackError::TooLarge(max_bytes));
    }
    Ok(bytes)
}

pub(super) fn damaged(error: zip::result::ZipError) -> UnpackError {
    UnpackError::Archive(format!("the zip archive cannot be read: {error}"))
}
