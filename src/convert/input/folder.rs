//! A folder as an input: it stands for the model that it holds.

use std::path::{Path, PathBuf};

use super::inflate::UnpackError;
use super::models::FileList;
use super::unpack::step_references;
use crate::convert::{Error, Options};
use crate::geom::SharedSorts;
use crate::model::Report;
use crate::model::interrupt::checkpoint;

/// The files in a folder and below it, without the hidden ones.
pub(super) struct Folder {
    files: FileList,
    paths: Vec<PathBuf>,
}

impl Folder {
    pub fn open(root: &Path) -> Result<Self, Error> {
        let (mut names, mut paths) = (Vec::new(), Vec::new());
        // Each folder that is still to be listed, with the start of its files' names.
        let mut pending = vec![(root.to_owned(), String::new())];
        while let Some((folder, prefix)) = pending.pop() {
            checkpoint();
            let entries = folder.read_dir().and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
            let mut entries = entries.map_err(Error::io(&folder))?;
            entries.sort_with(|a, b| a.file_name().cmp(&b.file_name()));
            for entry in
                entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
            {
                let (path, name) = (entry.path(), format!("{prefix}{}", entry.file_name().display()));
                // A link to a folder is not followed, since it may form a cycle.
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    pending.push((path, name + "/"));
                } else if path.is_file() {
                    names.push(name);
                    paths.push(path);
                }
            }
        }
        Ok(Self { files: FileList::new("folder", names), paths })
    }

    /// The name and the path of the file to read. See [`FileList::choose`].
    pub fn choose(
        &self,
        wanted: &mut Option<&str>,
        options: &Options,
        report: &mut Report,
    ) -> Result<(&str, &Path), UnpackError> {
        let references =
            |index: usize| step_references(std::fs::read(&self.paths[index]).unwrap_or_default(), options);
        let index = self.files.choose(wanted, references, report).map_err(UnpackError::NoChoice)?;
        Ok((&self.files.names()[index], &self.paths[index]))
    }
}
