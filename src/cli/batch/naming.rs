//! Gives each job an output name that no other job has, and that is not an input's.

use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::job::{Job, add_extension, real};
use crate::Format;

pub struct Naming<'a> {
    /// A real path.
    pub out_dir: &'a Path,
    pub to: Format,
    pub is_split: bool,
    /// The real paths of the files that must not be overwritten.
    pub protected: &'a HashSet<PathBuf>,
}

/// Many file systems ignore case, so names are compared in lower case.
fn key(name: impl AsRef<OsStr>) -> String {
    name.as_ref().to_string_lossy().to_lowercase()
}

impl Naming<'_> {
    /// Replaces each job's `output`, which is the input's name until then.
    ///
    /// `a.step` gives `a.stl`. If that is taken it gives `a.step.stl`, and then `a.step-2.stl` and so on.
    pub fn name_outputs(&self, jobs: &mut [Job]) {
        let mut claims: HashMap<String, usize> = HashMap::new();
        for job in jobs.iter() {
            *claims.entry(key(job.output.with_extension(""))).or_default() += 1;
        }
        let extension = self.to.to_string();
        let extensions: &[&str] = if self.to == Format::Obj { &[&extension, "mtl"] } else { &[&extension] };
        let is_protected = |stem: &OsStr| {
            let mut paths =
                extensions.iter().map(|extension| self.out_dir.join(add_extension(stem, extension)));
            paths.any(|path| self.protected.contains(&real(&path)))
        };
        let mut last_numbers: HashMap<String, usize> = HashMap::new();
        for job in jobs {
            let mut stem = job.output.with_extension("").into_os_string();
            if claims[&key(&stem)] > 1 || is_protected(&stem) {
                stem = job.output.clone().into_os_string();
                let number = last_numbers.entry(key(&stem)).or_insert(1);
                while claims.contains_key(&key(&stem)) || is_protected(&stem) {
                    *number += 1;
                    stem = job.output.clone().into_os_string();
                    stem.push(format!("-{number}"));
                }
                claims.insert(key(&stem), 1);
            }
            let file = add_extension(&stem, &extension);
            // The parts' names are not known yet, so each input's parts get a folder to themselves.
            job.output = if self.is_split {
                Path::new(&stem).join(file.file_name().unwrap_or_default())
            } else {
                file
            };
        }
    }

    /// One job for each model of the archive that `archive` was to convert. `all_jobs` are those of all shards.
    ///
    /// The outputs go into a folder named like the archive's own output, and mirror the archive's tree.
    pub fn jobs_in_archive(&self, archive: &Job, models: Vec<String>, all_jobs: &[Job]) -> Vec<Job> {
        let folder = self.folder_for(archive, all_jobs);
        let job = |model: String| Job {
            input: archive.input.clone(),
            output: folder.join(safe_path(&model)),
            model: Some(model),
            bytes: archive.bytes,
        };
        let mut jobs: Vec<Job> = models.into_iter().map(job).collect();
        self.name_outputs(&mut jobs);
        jobs
    }

    /// `plate.zip` gives `plate`, and then `plate-models`, `plate-models-models` and so on while that is in use.
    fn folder_for(&self, archive: &Job, all_jobs: &[Job]) -> PathBuf {
        let stem_of = |job: &Job| match job.output.parent() {
            Some(folder) if self.is_split => folder.to_owned(),
            _ => job.output.with_extension(""),
        };
        let mut in_use = HashSet::new();
        for other in all_jobs.iter().filter(|other| other.output != archive.output) {
            in_use.extend(other.output.ancestors().map(key));
            // Any other input may turn out to be an archive too.
            in_use.insert(key(stem_of(other)));
        }
        let mut folder = stem_of(archive).into_os_string();
        while in_use.contains(&key(&folder)) || self.out_dir.join(&folder).is_file() {
            folder.push("-models");
        }
        folder.into()
    }
}

/// A member's path as one that stays below the output folder, and that every system accepts.
fn safe_path(member: &str) -> PathBuf {
    let is_forbidden = |c: char| c.is_control() || r#"<>:"|?*\"#.contains(c);
    let parts = member.split('/').filter(|part| !part.trim_matches(['.', ' ']).is_empty());
    parts.map(|part| part.replace(is_forbidden, "_")).collect()
}
