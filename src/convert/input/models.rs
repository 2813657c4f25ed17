//! Finds the models among the files of a folder or a zip archive, and chooses the one to read.
//!
//! A file is a model if its name is that of a readable format, and no STEP assembly among the files refers to it.
//! Materials, buffers and textures have other extensions, so they are never taken for models.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::file_kind::FileKind;
use super::paths::{inside, last_part};
use crate::convert::Format;
use crate::geom::SharedSorts;
use crate::model::{Cause, NoteKind, Report, Source};

/// The most file names that one message lists.
const MAX_NAMES_LISTED: usize = 100;

/// The paths of the files in a folder or an archive, from its top, with `/` between their parts.
pub(super) struct FileList {
    /// "folder" or "zip archive", for messages.
    container: &'static str,
    names: Vec<String>,
    /// The indices of the files with each path in lower case.
    by_lower_case: HashMap<String, Vec<usize>>,
}

/// What a folder or an archive holds.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Listing {
    pub models: Vec<String>,
    /// The files that may hold geometry too, but in a form that is not read.
    pub unreadable: Vec<String>,
}

/// Why no model was chosen.
pub(crate) struct NoChoice {
    pub cause: String,
    pub listing: Listing,
}

impl FileList {
    pub fn new(container: &'static str, names: Vec<String>) -> Self {
        let mut by_lower_case: HashMap<String, Vec<usize>> = HashMap::new();
        for (index, name) in names.iter().enumerate() {
            by_lower_case.entry(lower_case(Path::new(name))).or_default().push(index);
        }
        Self { container, names, by_lower_case }
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The file that `reference` stands for in the file `holder`.
    ///
    /// A path from another machine is tried by its last part. Case counts only where it tells two files apart.
    pub fn resolve(&self, reference: &str, holder: usize) -> Option<usize> {
        let base = Path::new(&self.names[holder]).parent()?;
        let mut paths =
            [reference, last_part(reference)].into_iter().filter_map(|name| inside(base, name, false));
        paths.find_map(|path| self.index_of(&path))
    }

    fn index_of(&self, path: &Path) -> Option<usize> {
        let alike = self.by_lower_case.get(&lower_case(path))?;
        alike.iter().copied().find(|&index| Path::new(&self.names[index]) == path).or(alike.first().copied())
    }

    /// The index of the file to read. `references` gives the file names in a STEP file.
    ///
    /// `wanted` is the user's choice, and is cleared once it is found. It need not match if there is only one file,
    /// since that may be an archive in its turn.
    pub fn choose(
        &self,
        wanted: &mut Option<&str>,
        references: impl Fn(usize) -> Vec<String>,
        report: &mut Report,
    ) -> Result<usize, NoChoice> {
        if let Some(index) = wanted.and_then(|name| self.find_by_name(name)) {
            *wanted = None;
            return Ok(index);
        }
        if self.names.len() == 1 {
            return Ok(0);
        }
        let models = self.models(references);
        let is_unreadable =
            |name: &&String| matches!(FileKind::of(name), FileKind::Zip | FileKind::Unreadable(_));
        let mut listing = Listing {
            models: models.iter().map(|&index| self.names[index].clone()).collect(),
            unreadable: self.names.iter().filter(is_unreadable).cloned().collect(),
        };
        listing.models.sort_with(Ord::cmp);

        // A glTF or 3MF file beside one other model is most likely an export of it, so that needs no choice.
        let is_source = |index: &usize| self.format(*index).is_some_and(Format::is_usual_source);
        let sources: Vec<usize> = models.iter().copied().filter(is_source).collect();
        let container = self.container;
        let cause = match (*wanted, if sources.is_empty() { &models[..] } else { &sources[..] }) {
            (_, []) if listing.unreadable.is_empty() => {
                format!("the {container} holds no file in a format that cadconv reads")
            }
            (_, []) => format!(
                "the {container} holds no file in a format that cadconv reads; it holds {}",
                quoted(&listing.unreadable)
            ),
            (Some(name), _) => {
                format!(
                    "the {container} has no single file named {name:?}; its models are {}",
                    quoted(&listing.models)
                )
            }
            (None, &[index]) => {
                self.note_files_left(index, listing, report);
                return Ok(index);
            }
            (None, _) => format!(
                "the {container} holds {} models; choose one with Options::model: {}",
                models.len(),
                quoted(&listing.models)
            ),
        };
        Err(NoChoice { cause, listing })
    }

    /// The file with this path, or else the only one with this file name.
    fn find_by_name(&self, name: &str) -> Option<usize> {
        let exact = self.names.iter().position(|path| path == name);
        exact.or_else(|| self.index_of(&inside(Path::new(""), name, false)?)).or_else(|| {
            let mut alike = (0..self.names.len())
                .filter(|&index| last_part(&self.names[index]).eq_ignore_ascii_case(name));
            alike.next().filter(|_| alike.next().is_none())
        })
    }

    fn format(&self, index: usize) -> Option<Format> {
        FileKind::of(&self.names[index]).format()
    }

    /// The indices of the models, without the parts of assemblies.
    pub fn models(&self, references: impl Fn(usize) -> Vec<String>) -> Vec<usize> {
        let is_step = |index: &usize| self.format(*index) == Some(Format::Step);
        let candidates: Vec<usize> =
            (0..self.names.len()).filter(|&index| self.format(index).is_some()).collect();

        // Find the parts of each STEP file. With only one there are none, and it need not be opened.
        let step_files: Vec<usize> = candidates.iter().copied().filter(is_step).collect();
        let (mut parts, mut is_part) = (vec![Vec::new(); self.names.len()], vec![false; self.names.len()]);
        for &holder in step_files.iter().filter(|_| step_files.len() > 1) {
            let found = references(holder).into_iter().filter_map(|name| self.resolve(&name, holder));
            parts[holder] = found.filter(|part| is_step(part) && *part != holder).collect();
            parts[holder].iter().for_each(|&part| is_part[part] = true);
        }

        // Take the files that nothing refers to first. Any that these do not reach refer to each other in a cycle, and
        // one of them is taken too, so that no file goes unmentioned.
        let (referenced, unreferenced): (Vec<usize>, Vec<usize>) =
            candidates.iter().partition(|&&index| is_part[index]);
        let (mut models, mut is_reached) = (Vec::new(), vec![false; self.names.len()]);
        for index in unreferenced.into_iter().chain(referenced) {
            if !is_reached[index] {
                models.push(index);
                let mut stack = vec![index];
                while let Some(file) = stack.pop() {
                    is_reached[file] = true;
                    stack.append(&mut parts[file]);
                }
            }
        }
        models
    }

    /// Names the files that may hold geometry, but that choosing the file `chosen` leaves unread.
    fn note_files_left(&self, chosen: usize, listing: Listing, report: &mut Report) {
        let chosen = &self.names[chosen];
        let left: Vec<String> =
            listing.models.into_iter().chain(listing.unreadable).filter(|name| name != chosen).collect();
        if !left.is_empty() {
            let message =
                format!("{chosen:?} was read from the {}, and not {}", self.container, quoted(&left));
            report.add(NoteKind::Noted, Cause::FileStructure, Source::Unknown, message);
        }
    }
}

fn lower_case(path: &Path) -> String {
    PathBuf::from_iter(path.components().filter(|part| part.as_os_str() != "."))
        .to_string_lossy()
        .to_lowercase()
}

/// The names in quotes, with any control characters escaped.
fn quoted(names: &[String]) -> String {
    let listed: Vec<String> = names.iter().take(MAX_NAMES_LISTED).map(|name| format!("{name:?}")).collect();
    match names.len() - listed.len() {
        0 => listed.join(", "),
        more => format!("{} and {more} more", listed.join(", ")),
    }
}
