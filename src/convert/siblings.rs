//! Files that an input refers to. A reference cannot reach outside the input's folder.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::staged::folder_of;

/// The bytes of the file that `name` stands for in the folder of `input` or below it, or why there are none.
///
/// A path from another machine is tried by its last part, and that in any case. `asked` gets the file's path,
/// or where it should have been.
pub(super) fn load(input: Option<&Path>, name: &str, asked: &Mutex<Vec<PathBuf>>) -> Result<Vec<u8>, String> {
    let input = input.ok_or("the input is not a file, so it has no folder")?;
    let folder = folder_of(input).canonicalize().map_err(|error| error.to_string())?;
    let inside =
        |path: &Path| path.canonicalize().ok().filter(|path| path.starts_with(&folder) && path.is_file());
    let name = name.replace('\\', "/");
    let last_part = name.rsplit('/').next().unwrap_or_default();
    let in_any_case = || {
        let entries = folder.read_dir().ok()?.flatten();
        entries
            .filter(|entry| entry.file_name().eq_ignore_ascii_case(last_part))
            .filter_map(|entry| inside(&entry.path()))
            .min()
    };
    let found = inside(&folder.join(&name)).or_else(|| inside(&folder.join(last_part))).or_else(in_any_case);
    if let Ok(mut asked) = asked.lock() {
        asked.push(found.clone().unwrap_or_else(|| folder.join(last_part)));
    }
    std::fs::read(found.ok_or("there is no such file in the input's folder")?)
        .map_err(|error| error.to_string())
}
