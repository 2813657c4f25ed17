//! Which files a batch converts, and what each output is called. Every shard comes to the same plan.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::{Format, Options};
use walkdir::WalkDir;

use super::job::{Job, real, with_ending};
use super::records::Records;

pub struct Plan {
    /// In the order of the inputs' paths.
    pub jobs: Vec<Job>,
    /// The real paths of all that must not be overwritten.
    pub protected: HashSet<PathBuf>,
    /// The files in the folders whose endings name no format that is read.
    pub passed_over: usize,
    named: HashSet<PathBuf>,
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
    /// `out_dir` is a real path. What cannot be read becomes a job too, so that it fails in the report.
    pub fn new(inputs: &[PathBuf], out_dir: &Path, to: Format, options: &Options, records: &Records) -> Self {
        let mut plan =
            Self { jobs: Vec::new(), protected: HashSet::new(), passed_over: 0, named: HashSet::new() };
        let mut earlier_outputs = None;
        for root in inputs {
            if !root.is_dir() {
                plan.add(root, Path::new(root.file_name().unwrap_or(OsStr::new("output"))));
                continue;
            }
            let is_out_dir = |path: &Path| path.is_dir() && real(path) == out_dir;
            let entries =
                WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter().filter_entry(|entry| {
                    entry.depth() == 0
                        || !(entry.file_name().as_encoded_bytes().starts_with(b".")
                            || is_out_dir(entry.path()))
                });
            let mut found = Vec::new();
            for entry in entries {
                match entry {
                    Ok(entry) if entry.file_type().is_dir() => {}
                    Ok(entry) => found.push((entry.into_path(), false)),
                    Err(error) if error.loop_ancestor().is_some() => {}
                    Err(error) => found.extend(error.path().map(|path| (path.to_owned(), path.is_dir()))),
                }
            }
            // Read after the listing: another shard writes its record before its file appears.
            let is_in_place = real(root).starts_with(out_dir);
            earlier_outputs = if is_in_place { Some(records.outputs()) } else { earlier_outputs };
            for (path, is_closed_folder) in found {
                if earlier_outputs.as_ref().is_some_and(|outputs| outputs.contains(&real(&path))) {
                    continue;
                }
                let format = format_inside(&path).filter(|format| format.is_readable());
                if is_closed_folder
                    || format.is_some_and(|format| {
                        options.from.map_or(format.is_usual_source(), |from| from == format)
                    })
                {
                    plan.add(&path, path.strip_prefix(root).unwrap_or(&path));
                } else if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("mtl")) {
                    plan.protected.insert(real(&path));
                } else {
                    plan.passed_over += 1;
                }
            }
        }
        plan.named = HashSet::new();
        plan.jobs.sort_by(|a, b| a.input.cmp(&b.input));
        plan.name_outputs(out_dir, to, options.split || options.split_bodies);
        plan
    }

    /// A file that is named twice is converted once.
    fn add(&mut self, input: &Path, name: &Path) {
        self.protected.insert(real(input));
        // A link is a name of its own, and gets an output of its own.
        let folder = Path::new(".").join(input.parent().unwrap_or(input));
        if self.named.insert(real(&folder).join(input.file_name().unwrap_or_default())) {
            let bytes = fs::metadata(input).map_or(0, |metadata| metadata.len());
            self.jobs.push(Job { input: input.to_owned(), output: name.to_owned(), bytes });
        }
    }

    /// `a.step` gives `a.stl`; if that is contested, `a.step.stl`; and then `a.step-2.stl` and so on.
    fn name_outputs(&mut self, out_dir: &Path, to: Format, split: bool) {
        // Many file systems ignore case.
        let key = |stem: &OsStr| stem.to_string_lossy().to_lowercase();
        let mut claims: HashMap<String, usize> = HashMap::new();
        for job in &self.jobs {
            *claims.entry(key(job.output.with_extension("").as_os_str())).or_default() += 1;
        }
        let ending = to.to_string();
        let endings: &[&str] = if to == Format::Obj { &[&ending, "mtl"] } else { &[&ending] };
        let is_protected = |stem: &OsStr| {
            endings
                .iter()
                .any(|ending| self.protected.contains(&real(&out_dir.join(with_ending(stem, ending)))))
        };
        let mut numbers: HashMap<String, usize> = HashMap::new();
        for job in &mut self.jobs {
            let mut stem = job.output.with_extension("").into_os_string();
            if claims[&key(&stem)] > 1 || is_protected(&stem) {
                stem = job.output.clone().into_os_string();
                let number = numbers.entry(key(&stem)).or_insert(1);
                while claims.contains_key(&key(&stem)) || is_protected(&stem) {
                    *number += 1;
                    stem = job.output.clone().into_os_string();
                    stem.push(format!("-{number}"));
                }
                claims.insert(key(&stem), 1);
            }
            let file = with_ending(&stem, &ending);
            // The parts' names are not known yet, so each input's parts get a folder to themselves.
            job.output =
                if split { Path::new(&stem).join(file.file_name().unwrap_or_default()) } else { file };
        }
    }
}

/// The format that a file's ending names, also if it is packed, as `a.stpZ` and `a.igs.gz` are.
fn format_inside(path: &Path) -> Option<Format> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "stpz" => Some(Format::Step),
        "gltf" => Some(Format::Glb),
        "gz" | "zip" => Format::of_path(path.with_extension("")),
        _ => Format::of_path(path),
    }
}
