//! `info`, `diff` and `roundtrip` on many files. They are found, shared out and limited as a batch's are.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use clap::ArgMatches;

use super::checker::{self, Answer, Check};
use super::job::{Job, real};
use super::passed_over::{PassedOver, Selection};
use super::plan::{Plan, Shard};
use super::{Stop, list, open_report, open_tables, run_in_parallel, worker_flags};
use crate::cli::convert::is_pipe;
use crate::cli::messages::{print_out, say};
use crate::cli::tables::{Entry, Grade, TableFlags, at, summary};
use crate::{Input, Options};

// Clap would show a doc comment here as the description of the command.
#[derive(clap::Args)]
pub struct FolderFlags {
    /// Also take 3MF files, glTF files and plain .zip archives from folders
    #[arg(long, help_heading = "Folders")]
    all_formats: bool,
    /// Divide the files into N equal shares and check only share I, with I from 1 to N
    #[arg(long, value_name = "I/N", help_heading = "Folders")]
    shard: Option<Shard>,
    /// Write a line of JSON for each file to this file
    #[arg(long, value_name = "FILE", help_heading = "Tables")]
    report: Option<PathBuf>,
    #[command(flatten)]
    tables: TableFlags,
}

/// How the command was started, which its workers need to know.
#[derive(Clone, Copy)]
pub struct Invocation<'a> {
    pub matches: &'a ArgMatches,
    /// The command that starts a worker; empty for this executable.
    pub launcher: &'a [OsString],
}

/// A check of many files.
pub struct Checking<'a> {
    pub check: Check,
    /// Files and folders; for `diff`, the two sides.
    pub inputs: &'a [PathBuf],
    pub flags: &'a FolderFlags,
    pub options: &'a Options,
    pub threads: usize,
    /// Whether standard output gets a line of JSON for each file, in place of text.
    pub json: bool,
    /// Whether the text leaves out the files that pass.
    pub quiet: bool,
    pub invocation: Invocation<'a>,
}

/// Why a check has no verdict.
pub enum Failure {
    Usage,
    Io,
}

/// What all shards have to do.
struct Work {
    /// In the order of their names.
    tasks: Vec<Task>,
    /// The real paths of the files that must not be overwritten.
    protected: HashSet<PathBuf>,
    passed_over: Vec<PassedOver>,
}

/// One row's work: a file, or for `diff` what each side has under one name.
struct Task {
    name: String,
    inputs: Vec<PathBuf>,
    bytes: u64,
    /// For a file of a `diff` that only one side has, whether that is the second.
    is_new: Option<bool>,
}

impl FolderFlags {
    /// Whether the command should give a row for each file, and not its full output for one. A folder is one model
    /// if it holds no other, or if `--model` chooses that.
    pub fn are_needed(&self, inputs: &[PathBuf], options: &Options) -> bool {
        let has_rows = self.shard.is_some() || self.report.is_some() || self.tables.paths().next().is_some();
        let are_folders = inputs.iter().all(|input| input.is_dir()) && options.model.is_none();
        let is_one_model =
            |input: &PathBuf| Input::file(input).models(options).is_ok_and(|models| models.len() == 1);
        has_rows || are_folders && (self.all_formats || !inputs.iter().all(is_one_model))
    }
}

/// The files and folders that the arguments name, with patterns expanded.
pub fn expanded(inputs: &[PathBuf]) -> Vec<PathBuf> {
    inputs.iter().flat_map(|input| list::expanded(input)).collect()
}

impl Checking<'_> {
    /// Checks the files, prints the results and writes the tables. Gives the worst grade.
    pub fn run(&self) -> Result<Grade, Failure> {
        self.check_all().map_err(|stop| match stop {
            Stop::Usage(message) => {
                say(message);
                Failure::Usage
            }
            Stop::Io(error) => {
                if error.kind() != io::ErrorKind::BrokenPipe {
                    say(error);
                }
                Failure::Io
            }
        })
    }

    fn check_all(&self) -> Result<Grade, Stop> {
        if self.inputs.iter().any(|input| is_pipe(input)) {
            return Err(Stop::Usage(
                "standard input cannot be one of many files, or go into a table".to_owned(),
            ));
        }
        let Work { tasks, mut protected, passed_over } = self.plan()?;
        let report_path = self.flags.report.as_deref();
        let report = Mutex::new(report_path.map(|path| open_report(path, &protected)).transpose()?);
        protected.extend(report_path.map(real));
        let tables = open_tables(&self.flags.tables, &mut protected)?;

        // Check this shard's files. Large files go first, so that no core is left with one at the end.
        let Shard { number, count } = self.flags.shard.unwrap_or(Shard { number: 1, count: 1 });
        let mut tasks: Vec<&Task> = tasks.iter().skip(number - 1).step_by(count).collect();
        tasks.sort_by_key(|task| Reverse(task.bytes));
        let mut flags = worker_flags(self.invocation.matches);
        flags.extend(self.options.align.then(|| "--align".into()));
        flags.extend(self.flags.tables.html.is_some().then(|| "--thumbnail".into()));
        let (entries, passed_over) =
            (Mutex::new(Vec::new()), Mutex::new(if number == 1 { passed_over } else { Vec::new() }));
        let record = |task: &Task, model: Option<&str>, answer: Answer| {
            if answer.is_wrong_usage {
                return Err(Stop::Usage(answer.error.unwrap_or_default()));
            }
            let mut entries = entries.lock().unwrap_or_else(PoisonError::into_inner);
            let mut report = report.lock().unwrap_or_else(PoisonError::into_inner);
            entries.push(self.publish(task, model, answer, report.as_mut())?);
            Ok(())
        };
        run_in_parallel(
            &tasks,
            |task| task.bytes,
            self.threads,
            |task, threads| {
                let mut answer = self.ask(task, None, &flags, threads);
                let Some(archive) = answer.archive.take() else { return record(task, None, answer) };
                let unreadable =
                    archive.unreadable.iter().map(|member| PassedOver::in_archive(&task.inputs[0], member));
                passed_over.lock().unwrap_or_else(PoisonError::into_inner).extend(unreadable);
                archive.models.iter().try_for_each(|model| {
                    record(task, Some(model), self.ask(task, Some(model), &flags, threads))
                })
            },
        )?;

        let mut entries = entries.into_inner().unwrap_or_else(PoisonError::into_inner);
        for file in passed_over.into_inner().unwrap_or_else(PoisonError::into_inner) {
            if file.may_hold_geometry() {
                say(&file);
                entries.push(file.entry());
            }
        }
        let worst = entries.iter().map(|entry| entry.grade).min().unwrap_or(Grade::Passed);
        if !self.has_json_output() && !print_out(summary(&entries)) {
            return Err(io::Error::from(io::ErrorKind::BrokenPipe).into());
        }
        tables.write(&format!("cadconv {}", self.check.name()), entries)?;
        Ok(worst)
    }

    fn has_json_output(&self) -> bool {
        self.json || self.flags.report.as_deref().is_some_and(is_pipe)
    }

    fn plan(&self) -> Result<Work, Stop> {
        let selection = Selection { from: self.options.from, all_formats: self.flags.all_formats };
        let plan_of = |inputs: &[PathBuf]| Plan::new(inputs, selection, None);
        let is_one_model = |input: &PathBuf| !input.is_dir() || self.options.model.is_some();
        let (tasks, plans) = match self.inputs {
            [first, second] if self.check == Check::Diff && (is_one_model(first) || is_one_model(second)) => {
                let bytes = second.metadata().map_or(0, |metadata| metadata.len());
                let task = Task {
                    name: second.display().to_string(),
                    inputs: self.inputs.to_vec(),
                    bytes,
                    is_new: None,
                };
                (
                    vec![task],
                    vec![Plan {
                        protected: self.inputs.iter().map(|input| real(input)).collect(),
                        ..Plan::default()
                    }],
                )
            }
            [_, _] if self.check == Check::Diff => {
                let plans: Vec<Plan> = self.inputs.chunks(1).map(plan_of).collect();
                (paired(&plans[0].jobs, &plans[1].jobs), plans)
            }
            inputs => {
                let plan = plan_of(inputs);
                let task = |job: &Job| Task::new(&job.input, &[job], None);
                (plan.jobs.iter().map(task).collect(), vec![plan])
            }
        };
        let (mut protected, mut passed_over) = (HashSet::new(), Vec::new());
        for plan in plans {
            protected.extend(plan.protected);
            passed_over.extend(plan.passed_over);
        }
        protected
            .extend(passed_over.iter().filter(|file| file.may_hold_geometry()).map(|file| real(&file.path)));
        if tasks.is_empty() {
            passed_over.iter().for_each(say);
            return Err(io::Error::other("the folders hold no files to check").into());
        }
        Ok(Work { tasks, protected, passed_over })
    }

    fn ask(&self, task: &Task, model: Option<&str>, flags: &[OsString], threads: usize) -> Answer {
        let (start, mut flags) = (Instant::now(), flags.to_vec());
        flags.extend(model.map(|model| format!("--model={model}").into()));
        flags.push(format!("--threads={threads}").into());
        let mut answer = match task.is_new {
            Some(true) => {
                Answer::without_result("added", Grade::Failure, "only the second folder has it".to_owned())
            }
            Some(false) => {
                Answer::without_result("removed", Grade::Failure, "only the first folder has it".to_owned())
            }
            None => checker::ask(self.invocation.launcher, self.check, &task.inputs, &flags),
        };
        answer.entry.seconds = start.elapsed().as_micros() as f64 / 1e6;
        answer
    }

    /// Prints one file's result and adds it to the report. Gives its row for the tables.
    fn publish(
        &self,
        task: &Task,
        model: Option<&str>,
        Answer { entry, error, result, .. }: Answer,
        report: Option<&mut Box<dyn Write + Send>>,
    ) -> io::Result<Entry> {
        let name = model.map_or_else(|| task.name.clone(), |model| format!("{}: {model}", task.name));
        let entry = Entry { name, bytes: Some(task.bytes), ..entry };
        let inputs: Vec<String> = task.inputs.iter().map(|input| input.display().to_string()).collect();
        let line = serde_json::json!({
            "version": 1, "name": entry.name, "inputs": inputs, "model": model, "status": entry.status,
            "error": error, "seconds": entry.seconds, "messages": entry.remarks, "result": result,
        });
        // One write for each line, so that a kill leaves only whole lines.
        let line = format!("{line}\n");
        if let Some((report, path)) = report.zip(self.flags.report.as_deref()) {
            report.write_all(line.as_bytes()).and_then(|()| report.flush()).map_err(at(path))?;
        }
        if self.json && !self.flags.report.as_deref().is_some_and(is_pipe) {
            io::stdout().write_all(line.as_bytes())?;
        } else if !self.has_json_output() && (!self.quiet || entry.grade != Grade::Passed) {
            let heading = format!("{}: {}", entry.name, entry.status.replace('_', " "));
            let lines = [heading].into_iter().chain(entry.remarks.iter().map(|remark| format!("  {remark}")));
            let text: String = lines.map(|line| line.replace(char::is_control, " ") + "\n").collect();
            io::stdout().write_all(text.as_bytes())?;
        }
        Ok(entry)
    }
}

impl Task {
    fn new(name: &Path, jobs: &[&Job], is_new: Option<bool>) -> Self {
        let (inputs, bytes) =
            (jobs.iter().map(|job| job.input.clone()).collect(), jobs[jobs.len() - 1].bytes);
        Self { name: name.display().to_string(), inputs, bytes, is_new }
    }
}

/// Pairs the files of two folders by their paths within them. Of those that are left, two are a pair if they alone have
/// their path but for the extension, so that a folder can be compared with its conversion.
fn paired(first: &[Job], second: &[Job]) -> Vec<Task> {
    let mut by_stem: BTreeMap<PathBuf, [Vec<&Job>; 2]> = BTreeMap::new();
    for (side, jobs) in [first, second].into_iter().enumerate() {
        jobs.iter().for_each(|job| by_stem.entry(job.output.with_extension("")).or_default()[side].push(job));
    }
    let mut tasks = Vec::new();
    for [mut old, mut new] in by_stem.into_values() {
        old.retain(|old| {
            let namesake = new.iter().position(|new| new.output == old.output).map(|index| new.remove(index));
            tasks.extend(namesake.map(|new| Task::new(&new.output, &[old, new], None)));
            namesake.is_none()
        });
        if let (&[old], &[new]) = (&old[..], &new[..]) {
            tasks.push(Task::new(&new.output, &[old, new], None));
            continue;
        }
        for (jobs, is_new) in [(old, false), (new, true)] {
            tasks.extend(jobs.into_iter().map(|job| Task::new(&job.output, &[job], Some(is_new))));
        }
    }
    tasks
}
