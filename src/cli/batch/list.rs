//! The inputs that patterns and `--files-from` name.

use std::path::{Path, PathBuf};
use std::{fs, io};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use glob::MatchOptions;

use crate::cli::convert::read_pipe;

/// What a pattern matches, where the shell has not expanded it. A name that exists, or that matches nothing,
/// is returned as it is.
pub fn expanded(input: &Path) -> Vec<PathBuf> {
    let rules = MatchOptions {
        case_sensitive: !cfg!(windows),
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    let pattern = input.to_str().filter(|_| input.symlink_metadata().is_err());
    let matches = pattern.and_then(|pattern| glob::glob_with(pattern, rules).ok()).into_iter().flatten();
    let found: Vec<PathBuf> =
        matches.map(|path| path.unwrap_or_else(|error| error.path().to_owned())).collect();
    if found.is_empty() { vec![input.to_owned()] } else { found }
}

/// The names, one per line or separated by NUL bytes.
pub fn listed(list: &Path) -> io::Result<Vec<PathBuf>> {
    let mut bytes = read_pipe(list)?.map_or_else(|| fs::read(list), Ok)?;
    if bytes.starts_with(&[0xff, 0xfe, 0, 0]) || bytes.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err(io::Error::other("the list is in UTF-32; save it as UTF-8"));
    }
    if let Some(wide) = utf16_order(&bytes) {
        bytes = wide.decode_with_bom_removal(&bytes).0.into_owned().into_bytes();
    }
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let separators: &[u8] = if bytes.contains(&0) { b"\0" } else { b"\r\n" };
    let names = bytes.split(|byte| separators.contains(byte)).filter(|name| !name.is_empty());
    #[cfg(unix)]
    let path = |name| <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into();
    #[cfg(not(unix))]
    let path = |name| String::from_utf8_lossy(name).into_owned().into();
    Ok(names.map(path).collect())
}

/// PowerShell writes UTF-16. Without a byte-order mark that would read as NUL-separated names of one letter each, and
/// the dot before an extension would name the whole current folder.
fn utf16_order(bytes: &[u8]) -> Option<&'static Encoding> {
    /// This many one-letter names in a row, with a dot among them, are taken for UTF-16.
    const LETTERS: usize = 3;
    let is_wide = |zero: usize| {
        let letters: Vec<u8> =
            bytes.chunks_exact(2).map(|pair| if pair[zero] == 0 { pair[1 - zero] } else { 0 }).collect();
        letters.windows(LETTERS).any(|run| run.contains(&b'.') && !run.contains(&0))
    };
    match bytes {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if is_wide(1) => Some(UTF_16LE),
        _ => is_wide(0).then_some(UTF_16BE),
    }
}
