//! Takes one job from its input to its files in the output folder.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::job::{Job, real};
use super::records::{Records, Stamp};
use super::row::{Outcome, Row};
use super::worker::{self, Answer};

pub struct Runner<'a> {
    /// As the user gave it.
    pub out_dir: &'a Path,
    pub records: Records,
    pub protected: HashSet<PathBuf>,
    /// What starts a worker; empty for this executable.
    pub launcher: &'a [OsString],
    /// For the workers.
    pub flags: Vec<OsString>,
    pub resume: bool,
}

impl Runner<'_> {
    /// The row's outputs are within the output folder. An error is wrong usage, which ends the batch.
    pub fn run(&self, job: &Job, threads: usize) -> Result<Row, String> {
        let done = self.resume.then(|| self.records.done(job)).flatten();
        let mut row = match done {
            Some(row) => Row { resumed: true, ..row },
            None => {
                let workplace = self.records.workplace(job);
                // A run that was killed may have left one.
                let _ = fs::remove_dir_all(&workplace);
                let answer = self.convert(job, &workplace, threads);
                let _ = fs::remove_dir_all(&workplace);
                match answer {
                    Ok(Answer { is_wrong_usage: true, row, .. }) => {
                        return Err(row.error.unwrap_or_default());
                    }
                    Ok(answer) => answer.row,
                    Err(error) => Row::failure(Outcome::Failed, error),
                }
            }
        };
        row.outputs.iter_mut().for_each(|name| *name = self.out_dir.join(&name).display().to_string());
        Ok(Row { version: Row::VERSION, input: job.input.display().to_string(), ..row })
    }

    fn convert(&self, job: &Job, workplace: &Path, threads: usize) -> io::Result<Answer> {
        let (start, input) = (Instant::now(), Stamp::new(&real(&job.input), &job.input));
        fs::create_dir_all(workplace).map_err(at(workplace))?;
        let draft = workplace.join(job.output.file_name().unwrap_or_default());
        let mut answer = worker::ask(self.launcher, &job.input, &draft, &self.flags, threads)?;
        answer.row.seconds = start.elapsed().as_micros() as f64 / 1e6;
        if answer.row.error.is_some() {
            return Ok(answer);
        }
        let mut files = Vec::new();
        for draft in fs::read_dir(workplace)? {
            let draft = draft?;
            files.push((job.output.with_file_name(draft.file_name()), draft.path()));
        }
        files.sort();
        let referenced: Vec<&Path> = answer.references.iter().map(Stamp::path).collect();
        for target in files.iter().map(|(name, _)| self.out_dir.join(name)) {
            if self.protected.contains(&real(&target)) || referenced.contains(&&*real(&target)) {
                return Err(at(&target)(io::Error::other("the output would replace an input")));
            }
        }
        answer.row.outputs = files.iter().map(|(name, _)| name.display().to_string()).collect();
        // The record comes first. It holds only once the files are in place, and until then it claims them.
        let inputs = [input].into_iter().chain(answer.references).collect();
        let outputs = files.iter().map(|(name, draft)| Stamp::new(name, draft)).collect();
        self.records.save(job, inputs, outputs, answer.row.clone()).map_err(at(workplace))?;
        for (name, draft) in files {
            let target = self.out_dir.join(name);
            let moved =
                target.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::rename(draft, &target));
            moved.map_err(at(&target))?;
        }
        Ok(answer.row.into())
    }
}

/// Adds the path to an error's message.
pub fn at(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}
