//! `cadconv batch`, and the other commands on many files.

pub mod checker;
pub mod checking;
mod job;
mod list;
mod naming;
mod passed_over;
mod plan;
mod records;
mod row;
mod runner;
mod settings;
mod tally;
pub mod worker;

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args};

use self::checker::Check;
use self::job::{Job, real};
use self::naming::Naming;
use self::passed_over::{PassedOver, Selection};
use self::plan::{Plan, Shard};
use self::records::Records;
use self::runner::Runner;
use self::tally::Tally;
use self::worker::Answer;

use super::Status;
use super::convert::is_pipe;
use super::flags::Flags;
use super::messages::say;
use super::tables::{Facts, TableFlags, Tables, at};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cadconv batch models --to stl --out-dir meshes --report meshes.jsonl
  cadconv batch models --to stl --out-dir meshes --resume --timeout 300
  cadconv batch deliveries --all-formats --to step --out-dir out --html deliveries.html
  find . -name '*.igs' | cadconv batch --files-from - --to step --out-dir out
  parallel cadconv batch models --to glb --out-dir out --shard {}/8 ::: $(seq 8)

Exit status: 0 all complete; 1 a file failed; 2 wrong usage;
3 all written, but geometry was lost or the tolerance missed.")]
#[command(mut_arg("to", |to| to.required(true).help("The outputs' format: step, iges, obj, stl, bv, bpt, glb, gltf, 3mf, png, xml or vtu")))]
pub struct Arguments {
    /// Files, patterns such as *.step, and folders; a folder's tree is mirrored in the output
    #[arg(required_unless_present = "files_from", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Read more inputs from this file, one per line or separated by NUL bytes; - for standard input
    #[arg(long, value_name = "FILE")]
    files_from: Option<PathBuf>,
    /// Also take 3MF files, glTF files and plain .zip archives from folders
    #[arg(long)]
    all_formats: bool,
    /// The folder for the outputs
    #[arg(long, value_name = "DIR")]
    out_dir: PathBuf,
    /// Write a line of JSON for each input to this file; - for standard output
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Skip each file that an earlier run converted, if its input, output and options are unchanged
    #[arg(long)]
    resume: bool,
    /// Divide the inputs into N equal shares and convert only share I, with I from 1 to N
    #[arg(long, value_name = "I/N", default_value = "1/1", hide_default_value = true)]
    shard: Shard,

    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    tables: TableFlags,
}

/// Why a batch ends before its last file.
enum Stop {
    Usage(String),
    Io(io::Error),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

pub fn run(arguments: &Arguments, matches: &ArgMatches, launcher: &[OsString]) -> Status {
    match batch(arguments, matches, launcher) {
        Ok(status) => status,
        Err(Stop::Usage(message)) => {
            say(message);
            Status::WrongUsage
        }
        Err(Stop::Io(error)) => {
            if error.kind() != ErrorKind::BrokenPipe {
                say(error);
            }
            Status::Failed
        }
    }
}

fn batch(arguments: &Arguments, matches: &ArgMatches, launcher: &[OsString]) -> Result<Status, Stop> {
    let Arguments { out_dir, shard, flags, .. } = arguments;
    let options = flags.options();
    let to = options.to.ok_or_else(|| Stop::Usage("choose a format with --to".to_owned()))?;
    let mut inputs: Vec<PathBuf> = arguments.inputs.iter().flat_map(|input| list::expanded(input)).collect();
    if inputs.iter().any(|input| is_pipe(input)) {
        return Err(Stop::Usage("a batch reads files; for a list of them, give --files-from -".to_owned()));
    }
    if let Some(list) = &arguments.files_from {
        inputs.extend(list::listed(list).map_err(at(list))?);
    }

    // Find the files to convert, and open the report.
    fs::create_dir_all(out_dir).map_err(at(out_dir))?;
    let real_out_dir = real(out_dir);
    let records = Records::new(&real_out_dir, to, &options);
    let selection = Selection { from: options.from, all_formats: arguments.all_formats };
    let Plan { mut jobs, mut protected, passed_over } =
        Plan::new(&inputs, selection, Some((&real_out_dir, &records)));
    if jobs.is_empty() && !arguments.inputs.is_empty() {
        passed_over.iter().for_each(say);
        return Err(io::Error::other("the folders hold no files to convert").into());
    }
    let is_split = options.splits();
    Naming { out_dir: &real_out_dir, to, is_split, protected: &protected }.name_outputs(&mut jobs);
    protected.extend(arguments.files_from.as_deref().map(real));
    let report = arguments.report.as_deref().map(|path| open_report(path, &protected)).transpose()?;
    protected.extend(arguments.report.as_deref().map(real));
    let tables = open_tables(&arguments.tables, &mut protected)?;
    records.remove_abandoned_scratch_folders();

    // Convert this shard's files. Large files go first, so that no core is left with one at the end.
    let mut shard_jobs: Vec<&Job> = jobs.iter().skip(shard.number - 1).step_by(shard.count).collect();
    shard_jobs.sort_by_key(|job| Reverse(job.bytes));
    let naming = Naming { out_dir: &real_out_dir, to, is_split, protected: &protected };
    let runner = Runner {
        out_dir,
        records: &records,
        protected: &protected,
        launcher,
        flags: worker_flags(matches),
        resume: arguments.resume,
    };
    let tally = Mutex::new(Tally::new(shard_jobs.len(), report, flags.quiet, passed_over));
    let lock_tally = || tally.lock().unwrap_or_else(PoisonError::into_inner);
    let entries = Mutex::new(Vec::new());
    let count = |job: &Job, answer: Answer, threads: usize| {
        if answer.is_wrong_usage {
            return Err(Stop::Usage(answer.row.error.unwrap_or_default()));
        }
        if arguments.tables.paths().next().is_some() {
            let facts = if answer.row.error.is_none() {
                facts_of(job, &arguments.tables, &runner, threads)
            } else {
                Facts::default()
            };
            entries.lock().unwrap_or_else(PoisonError::into_inner).push(answer.row.entry(job.bytes, facts));
        }
        let mut tally = lock_tally();
        tally.succeeded.extend(answer.row.error.is_none().then(|| job.output.clone()));
        Ok(tally.add(&answer.row).map_err(at(arguments.report.as_deref().unwrap_or(out_dir)))?)
    };
    run_in_parallel(
        &shard_jobs,
        |job| job.bytes,
        flags.resources.threads(),
        |job, threads| {
            let mut answer = runner.run(job, threads);
            let Some(archive) = answer.archive.take() else { return count(job, answer, threads) };
            // Only a worker opens an archive, since that may crash or take long. So its models are known only now.
            let unreadable =
                archive.unreadable.iter().map(|member| PassedOver::in_archive(&job.input, member));
            lock_tally().expand_archive(archive.models.len(), unreadable);
            naming.jobs_in_archive(job, archive.models, &jobs).iter().try_for_each(|model_job| {
                let mut model_answer = runner.run(model_job, threads);
                // If the archive once held one model, that output is named with the first of the new ones.
                model_answer.row.stale_outputs.append(&mut answer.row.stale_outputs);
                count(model_job, model_answer, threads)
            })
        },
    )?;

    // Success must mean that the folder holds this batch's files, also if another batch ran at the same time.
    let tally = tally.into_inner().unwrap_or_else(PoisonError::into_inner);
    let replaced = tally.succeeded.iter().filter(|output| records.is_replaced(output));
    let replaced: Vec<PathBuf> = replaced.map(|output| out_dir.join(output)).collect();
    let mut entries = entries.into_inner().unwrap_or_else(PoisonError::into_inner);
    entries.extend(tally.skipped_entries().filter(|_| shard.number == 1));
    let status = tally.finish(&replaced);
    tables.write("cadconv batch", entries)?;
    Ok(status)
}

/// The input's counts, sizes and picture, as far as the tables show them. Another process finds them, so that they
/// cannot cost a conversion its result.
fn facts_of(job: &Job, tables: &TableFlags, runner: &Runner, threads: usize) -> Facts {
    if tables.csv.is_none() && tables.html.is_none() {
        return Facts::default();
    }
    let mut flags = runner.flags.clone();
    flags.extend(job.model.iter().map(|model| format!("--model={model}").into()));
    flags.extend(tables.html.is_some().then(|| "--thumbnail".into()));
    flags.push(format!("--threads={threads}").into());
    checker::ask(runner.launcher, Check::Info, std::slice::from_ref(&job.input), &flags).entry.facts
}

/// Opens the tables' files, which are then protected too.
fn open_tables(flags: &TableFlags, protected: &mut HashSet<PathBuf>) -> Result<Tables, Stop> {
    if let Some(path) = flags.paths().find(|path| !protected.insert(real(path))) {
        return Err(Stop::Usage(format!(
            "{}: the table would replace an input or another report",
            path.display()
        )));
    }
    Ok(flags.open()?)
}

fn open_report(path: &Path, protected: &HashSet<PathBuf>) -> Result<Box<dyn Write + Send>, Stop> {
    if is_pipe(path) {
        return Ok(Box::new(io::stdout()));
    }
    if protected.contains(&real(path)) {
        return Err(Stop::Usage(format!("{}: the report would replace an input", path.display())));
    }
    // The file is emptied and then appended to, so that two batches that share it cannot write into each other's lines.
    let _emptied = File::create(path).map_err(at(path))?;
    Ok(Box::new(File::options().append(true).open(path).map_err(at(path))?))
}

/// Runs as many jobs at once as there are cores. Each gets threads in proportion to its share of the remaining bytes.
fn run_in_parallel<J: Sync>(
    jobs: &[&J],
    bytes: impl Fn(&J) -> u64 + Sync,
    cores: usize,
    work: impl Fn(&J, usize) -> Result<(), Stop> + Sync,
) -> Result<(), Stop> {
    let left: u64 = jobs.iter().map(|job| bytes(job)).sum();
    let queue = Mutex::new(jobs.iter().scan(left, |left, &job| {
        let share = bytes(job) as f64 / *left as f64;
        *left -= bytes(job);
        Some((job, ((share * cores as f64).round() as usize).clamp(1, cores)))
    }));
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let stop = OnceLock::new();
    thread::scope(|scope| {
        for _ in 0..cores.min(jobs.len()) {
            scope.spawn(|| {
                while let Some((job, threads)) = next().filter(|_| stop.get().is_none()) {
                    if let Err(cause) = work(job, threads) {
                        let _ = stop.set(cause);
                    }
                }
            });
        }
    });
    stop.into_inner().map_or(Ok(()), Err)
}

/// The command's options and limits as the user gave them, to pass on to the workers.
fn worker_flags(matches: &ArgMatches) -> Vec<OsString> {
    let known = Flags::augment_args(clap::Command::new("worker"));
    let mut flags = Vec::new();
    for flag in known.get_arguments().filter(|flag| flag.get_id() != "threads") {
        let (id, name) = (flag.get_id().as_str(), flag.get_long().unwrap_or_default());
        if matches.ids().any(|given| given == id)
            && matches.value_source(id) == Some(ValueSource::CommandLine)
        {
            for value in matches.get_raw(id).into_iter().flatten() {
                let mut word = OsString::from(format!("--{name}"));
                if flag.get_action().takes_values() {
                    word.extend(["=".as_ref(), value]);
                }
                flags.push(word);
            }
        }
    }
    flags
}
