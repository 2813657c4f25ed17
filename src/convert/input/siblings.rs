//! Files that an input refers to. A reference cannot reach outside the input's folder.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::origin::Input;
use super::unpack::unpack;
use crate::convert::Options;
use crate::convert::output::staged::folder_of;
use crate::formats::Siblings;
use crate::model::Report;

/// Windows opens a device for these names, in any folder and with any ending. The last two take a digit.
const DEVICES: [&str; 8] = ["CON", "CONIN$", "CONOUT$", "PRN", "AUX", "NUL", "COM", "LPT"];

/// The folder of an input, and all below it.
pub(crate) struct InputFolder<'a> {
    input: &'a Input<'a>,
    options: &'a Options,
    asked: Mutex<Vec<PathBuf>>,
}

impl<'a> InputFolder<'a> {
    pub fn new(input: &'a Input<'a>, options: &'a Options) -> Self {
        Self { input, options, asked: Mutex::default() }
    }

    /// The path of each file that was asked for, or where it should have been.
    pub fn into_asked(self) -> Vec<PathBuf> {
        self.asked.into_inner().unwrap_or_default()
    }

    /// The bytes of a file that was found, which may be binary.
    pub fn read_as_stored(&self, path: &Path) -> Result<Cow<'a, [u8]>, String> {
        Ok(match self.input.on_disk() {
            Some(_) => std::fs::read(path).map_err(|error| error.to_string())?.into(),
            None => self.in_memory().find(|(own, _)| own == path).ok_or("it was not given")?.1.into(),
        })
    }

    /// Each file in memory, with its path as a reference would spell it.
    fn in_memory(&self) -> impl Iterator<Item = (PathBuf, &'a [u8])> {
        self.input
            .beside
            .iter()
            .filter_map(|&(name, bytes)| Some((inside(Path::new(""), name, false)?, bytes)))
    }

    /// Files that are dropped on a page lose their folders, so the last part of a name may match anywhere.
    fn find_in_memory(&self, name: &str, holder: Option<&Path>) -> Result<PathBuf, String> {
        if self.input.beside.is_empty() {
            return Err("the input is not a file, so it has no folder".to_owned());
        }
        let paths = || self.in_memory().map(|(path, _)| path);
        let bases = holder.and_then(Path::parent).into_iter().chain([Path::new("")]);
        let mut spelled = bases.filter_map(|base| inside(base, name, false));
        if let Some(path) = spelled.find(|path| paths().any(|own| own == *path)) {
            return Ok(path);
        }
        let is_alike =
            |path: &PathBuf| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(last_part(name)));
        match &paths().filter(is_alike).collect::<Vec<_>>()[..] {
            [path] => Ok(path.clone()),
            [] => Err("there is no such file among those that were given".to_owned()),
            _ => Err("several of the files that were given have that name".to_owned()),
        }
    }
}

fn last_part(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or_default()
}

impl Siblings for InputFolder<'_> {
    /// A path from another machine is tried by its last part, and that in any case. What is not beside the
    /// holder is sought beside the input.
    fn find(&self, name: &str, holder: Option<&Path>) -> Result<PathBuf, String> {
        let Some(input) = self.input.on_disk() else { return self.find_in_memory(name, holder) };
        let root = folder_of(input).canonicalize().map_err(|error| error.to_string())?;
        let beside_holder = holder.and_then(|holder| holder.parent()?.strip_prefix(&root).ok());
        let bases = || beside_holder.into_iter().chain([Path::new("")]);
        let last_part = last_part(name);
        // Only a path that is inside by its spelling is shown to the file system, which then follows links.
        let spelled = |base: &Path, name: &str| Some(root.join(inside(base, name, cfg!(windows))?));
        let real =
            |path: PathBuf| path.canonicalize().ok().filter(|path| path.starts_with(&root) && path.is_file());
        let in_any_case = |base: &Path| {
            let entries = root.join(base).read_dir().ok()?.flatten();
            let matching = entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(last_part));
            matching.filter_map(|entry| real(entry.path())).min()
        };
        let absolute = || {
            let given = std::path::absolute(folder_of(input)).ok()?;
            let below =
                [&root, &given].into_iter().find_map(|root| Path::new(name).strip_prefix(root).ok())?;
            real(spelled(Path::new(""), below.to_str()?)?)
        };
        let from = |base: &Path| {
            [name, last_part]
                .into_iter()
                .find_map(|name| real(spelled(base, name)?))
                .or_else(|| in_any_case(base))
        };
        let found = absolute().or_else(|| bases().find_map(from));
        if let Ok(mut asked) = self.asked.lock() {
            let expected = || {
                bases().flat_map(|base| [name, last_part].map(|name| spelled(base, name))).flatten().next()
            };
            asked.extend(found.clone().or_else(expected));
        }
        found.ok_or_else(|| "there is no such file in the input's folder".to_owned())
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, String> {
        let bytes = self.read_as_stored(path)?;
        let Options { max_unpacked, encoding, .. } = *self.options;
        let unpacked = unpack(bytes, max_unpacked, encoding, &mut Report::new());
        Ok(unpacked.map_err(|failure| failure.cause())?.bytes.into_owned())
    }
}

/// Where `name` leads from `base`, both below the input's folder; `None` if it leaves that folder.
///
/// This looks at the text alone: on Windows, merely resolving `\\host\share` contacts that host.
fn inside(base: &Path, name: &str, is_windows: bool) -> Option<PathBuf> {
    let has_drive =
        matches!(name.as_bytes(), [letter, b':', b'/' | b'\\', ..] if letter.is_ascii_alphabetic());
    if name.starts_with(['/', '\\']) || has_drive || name.contains("://") || name.contains('\0') {
        return None;
    }
    let mut path = base.to_owned();
    for part in name.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." => path.pop().then_some(())?,
            _ if is_windows && is_special_on_windows(part) => return None,
            _ => path.push(part),
        }
    }
    Some(path).filter(|path| path != base)
}

/// A drive, a stream, a device, or dots and spaces that Windows would cut down to `.` or `..`.
fn is_special_on_windows(part: &str) -> bool {
    let stem = part.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let (plain, numbered) = DEVICES.split_at(DEVICES.len() - 2);
    let is_port = stem.strip_suffix(char::is_numeric).is_some_and(|port| numbered.contains(&port));
    part.contains(':') || part.trim_matches(['.', ' ']).is_empty() || plain.contains(&&*stem) || is_port
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_leaves_the_folder_is_refused_by_its_spelling() {
        let names = [
            r"\\host\share\a.stp",
            "//host/share/a.stp",
            r"\\?\UNC\host\share\a.stp",
            r"\\.\pipe\a",
            r"\??\C:\a.stp",
            "/parts/a.stp",
            r"C:\parts\a.stp",
            "c:/a.stp",
            "file://host/a.stp",
            "../../a.stp",
            r"b\..\..\..\a.stp",
            "",
        ];
        for name in names {
            assert_eq!([true, false].map(|on| inside(Path::new("parts"), name, on)), [None, None], "{name}");
        }
    }

    #[test]
    fn names_that_only_windows_reserves_are_refused_there() {
        for name in ["C:a.stp", "b/C:a.stp", "a.stp:stream", "NUL", "b/aux.stp", "com1 .mtl", ".. /a.stp"] {
            assert_eq!(inside(Path::new(""), name, true), None, "{name}");
            assert!(inside(Path::new(""), name, false).is_some(), "{name}");
        }
    }

    #[test]
    fn a_name_is_relative_to_its_holder() {
        for (name, path) in [
            ("a.stp", "parts/a.stp"),
            (r"..\common\.\a.stp", "common/a.stp"),
            ("b//com.stp", "parts/b/com.stp"),
        ] {
            assert_eq!(inside(Path::new("parts"), name, true).as_deref(), Some(Path::new(path)));
        }
    }
}
