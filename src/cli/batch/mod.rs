//! `cadconv batch`

mod job;
mod list;
mod plan;
mod records;
mod row;
mod runner;
mod settings;
mod tally;
pub mod worker;

use std::cmp::Reverse;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args};

use self::job::{Job, real};
use self::plan::{Plan, Shard};
use self::records::Records;
use self::runner::{Runner, at};
use self::tally::Tally;

use super::Status;
use super::convert::is_pipe;
use super::flags::Flags;
use super::messages::say;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cadconv batch models --to stl --out-dir meshes --report meshes.jsonl
  cadconv batch models --to stl --out-dir meshes --resume --timeout 300
  find . -name '*.igs' | cadconv batch --files-from - --to step --out-dir out
  parallel cadconv batch models --to glb --out-dir out --shard {}/8 ::: $(seq 8)

Exit status: 0 all complete; 1 a file failed; 2 wrong usage;
3 all written, but geometry was lost or the tolerance missed.")]
#[command(mut_arg("to", |to| to.required(true).help("The outputs' format: step, iges, obj, stl, bv, bpt, glb, 3mf or png")))]
pub struct Arguments {
    /// Files, patterns such as *.step, and folders whose trees are mirrored
    #[arg(required_unless_present = "files_from", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// More inputs, one a line or parted by NUL bytes; - for standard input
    #[arg(long, value_name = "FILE")]
    files_from: Option<PathBuf>,
    /// Where the outputs go
    #[arg(long, value_name = "DIR")]
    out_dir: PathBuf,
    /// Write a line of JSON for each input to this file; - for standard output
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Skip what an earlier run did, if input, output and options are unchanged
    #[arg(long)]
    resume: bool,
    /// Do only the I-th of N equal shares, with I from 1 to N
    #[arg(long, value_name = "I/N", default_value = "1/1", hide_default_value = true)]
    shard: Shard,

    #[command(flatten)]
    flags: Flags,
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
    fs::create_dir_all(out_dir).map_err(at(out_dir))?;
    let records = Records::new(&real(out_dir), to, &options);
    let Plan { jobs, mut protected, passed_over, .. } =
        Plan::new(&inputs, &real(out_dir), to, &options, &records);
    if jobs.is_empty() && !arguments.inputs.is_empty() {
        return Err(io::Error::other("the folders hold no files with an ending that cadconv reads").into());
    }
    protected.extend(arguments.files_from.as_deref().map(real));
    let report: Option<Box<dyn Write + Send>> = match &arguments.report {
        None => None,
        Some(path) if is_pipe(path) => Some(Box::new(io::stdout())),
        Some(path) if protected.contains(&real(path)) => {
            return Err(Stop::Usage(format!("{}: the report would replace an input", path.display())));
        }
        Some(path) => Some(Box::new(File::create(path).map_err(at(path))?)),
    };
    protected.extend(arguments.report.as_deref().map(real));

    let mut jobs: Vec<Job> = jobs.into_iter().skip(shard.number - 1).step_by(shard.count).collect();
    // Large files first, so that no core is left with one at the end.
    jobs.sort_by_key(|job| Reverse(job.bytes));
    let runner = Runner {
        out_dir,
        records,
        protected,
        launcher,
        flags: worker_flags(matches),
        resume: arguments.resume,
    };
    let tally = Mutex::new(Tally::new(jobs.len(), report, flags.quiet));
    share_out(&jobs, flags.resources.threads(), |job, threads| {
        let row = runner.run(job, threads).map_err(Stop::Usage)?;
        let added = tally.lock().unwrap_or_else(PoisonError::into_inner).add(&row);
        Ok(added.map_err(at(arguments.report.as_deref().unwrap_or(out_dir)))?)
    })?;
    Ok(tally.into_inner().unwrap_or_else(PoisonError::into_inner).finish(passed_over))
}

/// Runs as many jobs at once as there are cores. Each gets threads by its share of the bytes that are left.
fn share_out(
    jobs: &[Job],
    cores: usize,
    work: impl Fn(&Job, usize) -> Result<(), Stop> + Sync,
) -> Result<(), Stop> {
    let left: u64 = jobs.iter().map(|job| job.bytes).sum();
    let queue = Mutex::new(jobs.iter().scan(left, |left, job| {
        let share = job.bytes as f64 / *left as f64;
        *left -= job.bytes;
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

/// The flags of conversion and the limits, as they were given.
fn worker_flags(matches: &ArgMatches) -> Vec<OsString> {
    let known = Flags::augment_args(clap::Command::new("worker"));
    let mut flags = Vec::new();
    for flag in known.get_arguments().filter(|flag| flag.get_id() != "threads") {
        let (id, name) = (flag.get_id().as_str(), flag.get_long().unwrap_or_default());
        if matches.value_source(id) == Some(ValueSource::CommandLine) {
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
