//! Reports each file as it is finished, in the report file and on standard error, and sums up at the end.

use std::io::{self, IsTerminal, Write};

use std::path::PathBuf;

use indicatif::ProgressBar;

use super::passed_over::PassedOver;
use super::row::{Outcome, Row};
use crate::cli::messages::say;
use crate::cli::tables::Entry;
use crate::cli::{Status, progress};

pub struct Tally {
    report: Option<Box<dyn Write + Send>>,
    bar: Option<ProgressBar>,
    quiet: bool,
    total: usize,
    complete: usize,
    incomplete: usize,
    failed: usize,
    resumed: usize,
    of_other_versions: usize,
    passed_over: Vec<PassedOver>,
    /// The outputs of the jobs that succeeded, relative to the output folder.
    pub succeeded: Vec<PathBuf>,
}

impl Tally {
    pub fn new(
        total: usize,
        report: Option<Box<dyn Write + Send>>,
        quiet: bool,
        passed_over: Vec<PassedOver>,
    ) -> Self {
        // Files that may hold geometry are named at the end instead, where they will be seen.
        passed_over.iter().filter(|file| !quiet && !file.may_hold_geometry()).for_each(say);
        let bar = (io::stderr().is_terminal() && !quiet).then(|| progress::over_files(total));
        Self {
            report,
            bar,
            quiet,
            total,
            complete: 0,
            incomplete: 0,
            failed: 0,
            resumed: 0,
            of_other_versions: 0,
            passed_over,
            succeeded: Vec::new(),
        }
    }

    /// Counts an archive as its models, and notes its other files.
    pub fn expand_archive(&mut self, model_count: usize, passed_over: impl Iterator<Item = PassedOver>) {
        self.total += model_count - 1;
        self.bar.iter().for_each(|bar| bar.set_length(self.total as u64));
        self.passed_over.extend(passed_over);
    }

    fn finished(&self) -> usize {
        self.complete + self.incomplete + self.failed
    }

    /// Fails if the report cannot be written.
    pub fn add(&mut self, row: &Row) -> io::Result<()> {
        *match row.status {
            Outcome::Complete => &mut self.complete,
            Outcome::Incomplete => &mut self.incomplete,
            _ => &mut self.failed,
        } += 1;
        self.resumed += usize::from(row.resumed);
        self.of_other_versions += usize::from(row.converted_by.is_some());
        let is_uneventful = row.status == Outcome::Complete && row.stale_outputs.is_empty();
        match &self.bar {
            Some(bar) if is_uneventful => bar.inc(1),
            Some(bar) => {
                bar.suspend(|| self.print(row));
                bar.inc(1);
            }
            None if self.quiet && is_uneventful => {}
            None => self.print(row),
        }
        let Some(report) = &mut self.report else { return Ok(()) };
        // One write for each line, so that a kill or a second batch leaves only whole lines.
        report.write_all(format!("{}\n", serde_json::to_string(row)?).as_bytes())?;
        report.flush()
    }

    fn print(&self, row: &Row) {
        let input = row.model.as_ref().map_or(row.input.clone(), |model| format!("{}: {model:?}", row.input));
        let heading = format!("[{}/{}] {input}", self.finished(), self.total);
        let files = match &row.outputs[..] {
            [first, _, _, ..] => format!("{first} and {} more", row.outputs.len() - 1),
            few => few.join(", "),
        };
        match &row.error {
            Some(error) => say(format_args!("{heading}: failed: {error}")),
            None if row.status == Outcome::Incomplete => {
                say(format_args!("{heading} -> {files} (incomplete)"))
            }
            None if row.resumed => say(format_args!("{heading} -> {files} (done before)")),
            None => say(format_args!("{heading} -> {files}")),
        }
        if !row.resumed || row.status != Outcome::Complete {
            row.messages.iter().for_each(|message| say(format_args!("{input}: {message}")));
        }
        for stale in &row.stale_outputs {
            say(format_args!("{input}: {stale} is left from an earlier run, and may be out of date"));
        }
    }

    /// The rows for the files that were passed over, though they may hold geometry.
    pub fn skipped_entries(&self) -> impl Iterator<Item = Entry> {
        self.passed_over.iter().filter(|file| file.may_hold_geometry()).map(PassedOver::entry)
    }

    /// `replaced` are this batch's outputs that another batch has overwritten since.
    pub fn finish(self, replaced: &[PathBuf]) -> Status {
        let Self { complete, incomplete, failed, resumed, .. } = self;
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
        self.passed_over.iter().filter(|file| file.may_hold_geometry()).for_each(say);
        for output in replaced {
            say(format_args!(
                "{}: another batch wrote this file too, with other options or inputs",
                output.display()
            ));
        }
        let mut summary = format!("{complete} complete, {incomplete} incomplete, {failed} failed");
        for (count, what) in [
            (resumed, "done before"),
            (
                self.of_other_versions,
                "of those by another version of cadconv, which a run without --resume converts again",
            ),
            (
                self.passed_over.iter().filter(|file| !file.is_hidden()).count(),
                "with other endings passed over",
            ),
            (replaced.len(), "also written by another batch; run again with --resume once that has ended"),
        ] {
            if count > 0 {
                summary += &format!("; {count} {what}");
            }
        }
        if !self.quiet || failed + incomplete + replaced.len() > 0 {
            say(summary);
        }
        match (failed + replaced.len(), incomplete) {
            (0, 0) => Status::Complete,
            (0, _) => Status::Incomplete,
            _ => Status::Failed,
        }
    }
}
