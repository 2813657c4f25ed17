//! Files that an input refers to. A reference cannot reach outside the input's folder.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::members::Members;
use super::origin::Input;
use super::paths::{inside, last_part};
use super::unpack::unpack_sibling;
use crate::convert::Options;
use crate::convert::output::staged::folder_of;
use crate::formats::Siblings;

/// The paths of an archive's members are their indices below this folder. No file on disk or in memory has a NUL in
/// its path.
const ARCHIVE_ROOT: &str = "\0";

/// The archive that the model came from, if any, and then the input's folder with all below it.
pub(crate) struct InputFolder<'a> {
    input: &'a Input<'a>,
    /// The folder that references cannot leave; `None` for the one that holds the input.
    root: Option<&'a Path>,
    /// The archive, and the model's index in it.
    archive: Option<(Members<'a>, usize)>,
    options: &'a Options,
    asked: Mutex<Vec<PathBuf>>,
}

impl<'a> InputFolder<'a> {
    pub fn new(
        input: &'a Input<'a>,
        root: Option<&'a Path>,
        archive: Option<(Members<'a>, usize)>,
        options: &'a Options,
    ) -> Self {
        Self { input, root, archive, options, asked: Mutex::default() }
    }

    /// The path of each file that was asked for, or where it should have been.
    pub fn into_asked(self) -> Vec<PathBuf> {
        self.asked.into_inner().unwrap_or_default()
    }

    /// The bytes of a file that was found, which may be binary.
    pub fn read_as_stored(&self, path: &Path) -> Result<Cow<'a, [u8]>, String> {
        if let (Some((members, _)), Some(index)) = (&self.archive, member_index(path)) {
            return members.read(index).map(Cow::Owned).map_err(|error| error.cause());
        }
        Ok(match self.input.on_disk() {
            Some(_) => std::fs::read(path).map_err(|error| error.to_string())?.into(),
            None => self.in_memory().find(|(given, _)| given == path).ok_or("it was not given")?.1.into(),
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
        if self.input.beside.is_empty() && self.input.path == Path::new("-") {
            return Err("the input is not a file, so it has no folder".to_owned());
        }
        let paths = || self.in_memory().map(|(path, _)| path);
        let bases = holder.and_then(Path::parent).into_iter().chain([Path::new("")]);
        let mut spelled = bases.filter_map(|base| inside(base, name, false));
        if let Some(path) = spelled.find(|path| paths().any(|given| given == *path)) {
            return Ok(path);
        }
        let is_alike = |path: &PathBuf| {
            path.file_name().is_some_and(|given| given.eq_ignore_ascii_case(last_part(name)))
        };
        match &paths().filter(is_alike).collect::<Vec<_>>()[..] {
            [path] => Ok(path.clone()),
            [] => Err("there is no such file among those that were given".to_owned()),
            _ => Err("several of the files that were given have that name".to_owned()),
        }
    }

    /// A path from another machine is tried by its last part, and that in any case. What is not beside the
    /// holder is sought beside the input.
    fn find_beside_input(&self, name: &str, holder: Option<&Path>) -> Result<PathBuf, String> {
        let Some(input) = self.input.on_disk() else { return self.find_in_memory(name, holder) };
        let given_root = self.root.unwrap_or(folder_of(input));
        let root = given_root.canonicalize().map_err(|error| error.to_string())?;
        let beside_input = folder_of(input).strip_prefix(given_root).unwrap_or(Path::new(""));
        let beside_holder = holder.and_then(|holder| holder.parent()?.strip_prefix(&root).ok());
        let bases = || beside_holder.into_iter().chain([beside_input]);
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
            let given = std::path::absolute(given_root).ok()?;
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
}

/// The index of the archive's member that has this path.
fn member_index(path: &Path) -> Option<usize> {
    path.strip_prefix(ARCHIVE_ROOT).ok()?.to_str()?.parse().ok()
}

impl Siblings for InputFolder<'_> {
    fn find(&self, name: &str, holder: Option<&Path>) -> Result<PathBuf, String> {
        let holder_in_archive = holder.and_then(member_index);
        let Some((members, model)) =
            self.archive.as_ref().filter(|_| holder.is_none() || holder_in_archive.is_some())
        else {
            return self.find_beside_input(name, holder);
        };
        let mut holders = holder_in_archive.into_iter().chain([*model]);
        match holders.find_map(|holder| members.files.resolve(name, holder)) {
            Some(index) => Ok(Path::new(ARCHIVE_ROOT).join(index.to_string())),
            None => self
                .find_beside_input(name, None)
                .map_err(|_| "there is no such file in the archive or beside it".to_owned()),
        }
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>, String> {
        let text = unpack_sibling(self.read_as_stored(path)?, self.options);
        text.map(Cow::into_owned).map_err(|error| error.cause())
    }
}
