//! Takes one job from its input to its files in the output folder.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::job::{Job, real};
use super::records::{Draft, Records, Stamp};
use super::row::{Outcome, Row};
use super::worker::{self, Answer};
use crate::cli::tables::at;

pub struct Runner<'a> {
    /// As the user gave it.
    pub out_dir: &'a Path,
    pub records: &'a Records,
    /// The real paths of the files that must not be overwritten.
    pub protected: &'a HashSet<PathBuf>,
    /// The command that starts a worker; empty for this executable.
    pub launcher: &'a [OsString],
    /// The flags to pass to each worker.
    pub flags: Vec<OsString>,
    pub resume: bool,
}

impl Runner<'_> {
    /// Converts the job, or finds it done. The paths in the answer's row are as the user would write them.
    pub fn run(&self, job: &Job, threads: usize) -> Answer {
        let mut answer = match self.resume.then(|| self.records.done(job)).flatten() {
            Some(row) => Row { resumed: true, ..row }.into(),
            None => {
                let earlier_outputs = self.records.earlier_outputs(&job.output);
                let mut answer = self
                    .convert(job, threads)
                    .unwrap_or_else(|error| Row::failure(Outcome::Failed, error).into());
                let written: HashSet<&String> = answer.row.outputs.iter().collect();
                let earlier_names = earlier_outputs.iter().map(|name| name.display().to_string());
                answer.row.stale_outputs = earlier_names.filter(|name| !written.contains(name)).collect();
                answer
            }
        };
        let row = &mut answer.row;
        for name in row.outputs.iter_mut().chain(&mut row.stale_outputs) {
            *name = self.out_dir.join(&name).display().to_string();
        }
        (row.version, row.input, row.model) =
            (Row::VERSION, job.input.display().to_string(), job.model.clone());
        answer
    }

    fn convert(&self, job: &Job, threads: usize) -> io::Result<Answer> {
        let (start, input) = (Instant::now(), Stamp::new(&real(&job.input), &job.input));
        let scratch = self.records.scratch_folder()?;
        let output = scratch.path().join(job.output.file_name().unwrap_or_default());
        let mut answer = worker::ask(self.launcher, job, &output, &self.flags, threads)?;
        answer.row.seconds = start.elapsed().as_micros() as f64 / 1e6;
        if answer.row.error.is_some() {
            return Ok(answer);
        }

        // Collect what the worker wrote: an OBJ has its MTL file, and split output has a file for each part.
        let mut drafts = Vec::new();
        for entry in fs::read_dir(&scratch).map_err(at(scratch.path()))? {
            let entry = entry?;
            drafts.push(Draft { name: job.output.with_file_name(entry.file_name()), location: entry.path() });
        }
        if drafts.is_empty() {
            return Err(at(scratch.path())(io::Error::other(
                "the output was removed before it could be moved",
            )));
        }
        drafts.sort_by(|a, b| a.name.cmp(&b.name));
        let referenced: Vec<&Path> = answer.references.iter().map(Stamp::path).collect();
        for target in drafts.iter().map(|draft| self.out_dir.join(&draft.name)) {
            if self.protected.contains(&real(&target)) || referenced.contains(&&*real(&target)) {
                return Err(at(&target)(io::Error::other("the output would replace an input")));
            }
        }

        let outputs = drafts.iter().map(|draft| draft.name.display().to_string()).collect();
        let row = Row { outputs, model: job.model.clone(), ..answer.row };
        let inputs = [input].into_iter().chain(answer.references).collect();
        self.records.publish(job, inputs, &drafts, row.clone(), scratch.path())?;
        Ok(row.into())
    }
}
