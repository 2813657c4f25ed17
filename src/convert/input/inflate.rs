//! Decompressing within a size limit, and the ways in which unpacking fails.

use std::io::Read;
use std::path::Path;

use crate::convert::{Error, Flaw, Limit};

/// Why a gzip or zip file cannot be unpacked.
pub(crate) enum UnpackError {
    /// The archive is damaged, or does not hold exactly one model.
    Archive(String),
    /// The contents are larger than this many bytes.
    TooLarge(u64),
}

impl UnpackError {
    pub fn cause(&self) -> String {
        match self {
            Self::Archive(cause) => cause.clone(),
            Self::TooLarge(max_bytes) => {
                format!("it unpacks to over {max_bytes} bytes; Options::max_unpacked raises that limit")
            }
        }
    }

    pub fn into_error(self, path: &Path) -> Error {
        match self {
            Self::Archive(cause) => Error::flawed(path, Flaw::Archive, cause),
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
    decoder
        .take(max_bytes.saturating_add(1) - bytes.len() as u64)
        .read_to_end(&mut bytes)
        .map_err(|error| UnpackError::Archive(format!("it cannot be unpacked: {error}")))?;
    if bytes.len() as u64 > max_bytes {
        return Err(UnpackError::TooLarge(max_bytes));
    }
    Ok(bytes)
}
