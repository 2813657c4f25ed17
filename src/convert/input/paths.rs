//! Following the names by which files refer to each other, as text alone.

use std::path::{Path, PathBuf};

/// Windows opens a device for these names, in any folder and with any ending. The last two take a digit.
const DEVICES: [&str; 8] = ["CON", "CONIN$", "CONOUT$", "PRN", "AUX", "NUL", "COM", "LPT"];

/// The file name, after the last slash or backslash.
pub(super) fn last_part(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or_default()
}

/// Where `name` leads from `base`, both below the input's folder; `None` if it leaves that folder.
///
/// This looks at the text alone: on Windows, merely resolving `\\host\share` contacts that host.
pub(super) fn inside(base: &Path, name: &str, is_windows: bool) -> Option<PathBuf> {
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
