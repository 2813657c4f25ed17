//! Which files a batch converts. Every shard comes to the same plan.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use walkdir::{DirEntry, WalkDir};

use super::job::{Job, real};
use super::passed_over::{PassedOver, Reason, Selection};
use super::records::{RECORDS_FOLDER, Records};

#[derive(Default)]
pub struct Plan {
    /// In the order of the inputs' paths. Their outputs still have the inputs' names.
    pub jobs: Vec<Job>,
    /// The real paths of the files that must not be overwritten.
    pub protected: HashSet<PathBuf>,
    pub passed_over: Vec<PassedOver>,
}

/// The `number`th of `count` equal shares, from 1.
#[derive(Clone, Copy)]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(a, b)| a.parse().ok().zip(b.parse().ok()));
        let shard = numbers.map(|(number, count)| Self { number, count });
        shard.filter(|shard| (1..=shard.count).contains(&shard.number)).ok_or("give I/N, with I from 1 to N")
    }
}

impl Plan {
    /// `output` is the real path of the output folder with its records, if files are written. What cannot be read
    /// becomes a job too, so that it fails in the report.
    pub fn new(inputs: &[PathBuf], selection: Selection, output: Option<(&Path, &Records)>) -> Self {
        let (mut plan, mut seen) = (Self::default(), HashSet::new());
        let mut earlier_outputs = HashSet::new();
        for root in inputs {
            if !root.is_dir() {
                plan.add(root, Path::new(root.file_name().unwrap_or(OsStr::new("output"))), &mut seen);
                continue;
            }
            let found = plan.list_folder(root, output.map(|(out_dir, _)| out_dir));
            // The records are read after the listing, since another shard writes its record before its file appears.
            if let Some((_, records)) = output.filter(|(out_dir, _)| real(root).starts_with(out_dir)) {
                earlier_outputs = records.outputs();
            }
            for (path, is_unreadable_folder) in found {
                if !earlier_outputs.is_empty() && earlier_outputs.contains(&real(&path)) {
                    continue;
                }
                match selection.reason_to_pass_over(&path).filter(|_| !is_unreadable_folder) {
                    None => plan.add(&path, path.strip_prefix(root).unwrap_or(&path), &mut seen),
                    Some(_)
                        if path
                            .extension()
                            .is_some_and(|extension| extension.eq_ignore_ascii_case("mtl")) =>
                    {
                        plan.protected.insert(real(&path));
                    }
                    Some(reason) => plan.passed_over.push(PassedOver { path, reason }),
                }
            }
        }
        // A file that was also named directly is converted after all.
        plan.passed_over.retain(|file| !seen.contains(&identity(&file.path)));
        plan.jobs.sort_by(|a, b| a.input.cmp(&b.input));
        plan
    }

    /// The visible files below `root`, and the folders that cannot be listed, for which the flag is true.
    fn list_folder(&mut self, root: &Path, out_dir: Option<&Path>) -> Vec<(PathBuf, bool)> {
        let is_wanted = |entry: &DirEntry| {
            if entry.depth() == 0 {
                return true;
            }
            if entry.file_name() == RECORDS_FOLDER
                || entry.path().is_dir() && Some(&*real(entry.path())) == out_dir
            {
                return false;
            }
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            if is_hidden {
                self.passed_over.push(PassedOver { path: entry.path().to_owned(), reason: Reason::Hidden });
            }
            !is_hidden
        };
        let mut found = Vec::new();
        for entry in
            WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_wanted)
        {
            match entry {
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) => found.push((entry.into_path(), false)),
                Err(error) if error.loop_ancestor().is_some() => {}
                Err(error) => found.extend(error.path().map(|path| (path.to_owned(), path.is_dir()))),
            }
        }
        found
    }

    /// A file that is named twice is converted once.
    fn add(&mut self, input: &Path, name: &Path, seen: &mut HashSet<PathBuf>) {
        self.protected.insert(real(input));
        if seen.insert(identity(input)) {
            let bytes = fs::metadata(input).map_or(0, |metadata| metadata.len());
            self.jobs.push(Job { input: input.to_owned(), model: None, output: name.to_owned(), bytes });
        }
    }
}

/// The same for all spellings of a path. A link to a file stays apart from that file, and gets its own output.
fn identity(path: &Path) -> PathBuf {
    real(&Path::new(".").join(path.parent().unwrap_or(path))).join(path.file_name().unwrap_or_default())
}
