//! One conversion in a process of its own, so that a crash or a runaway affects only that file.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{self, Command, Stdio};
use std::thread;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::job::Job;
use super::records::Stamp;
use super::row::{Outcome, Row};
use crate::cli::Status;
use crate::cli::flags::Flags;
use crate::cli::messages::{print_out, report_lines, with_flags};
use crate::cli::watchdog::Exceeded;
use crate::convert::Listing;
use crate::{Error, Flaw, Input};

#[derive(clap::Args)]
pub struct Arguments {
    input: PathBuf,
    output: PathBuf,

    #[command(flatten)]
    flags: Flags,
}

/// What a worker prints.
#[derive(Default, Serialize, Deserialize)]
pub struct Answer {
    pub row: Row,
    /// The files that the input refers to.
    pub references: Vec<Stamp>,
    /// What the input holds, if it is an archive of several models. Each then needs a job of its own.
    pub archive: Option<Listing>,
    /// Whether the options are at fault, so that every other file would fail too.
    pub is_wrong_usage: bool,
}

impl From<Row> for Answer {
    fn from(row: Row) -> Self {
        Self { row, ..Self::default() }
    }
}

/// Starts a worker with these flags, and waits for it.
pub fn ask(
    launcher: &[OsString],
    job: &Job,
    output: &Path,
    flags: &[OsString],
    threads: usize,
) -> io::Result<Answer> {
    let words = ["batch-worker".into()].into_iter().chain(flags.iter().cloned());
    let words = words.chain(job.model.iter().map(|model| format!("--model={model}").into())).chain([
        format!("--threads={threads}").into(),
        "--".into(),
        job.input.clone().into(),
        output.into(),
    ]);
    Ok(run_process(launcher, words)?.unwrap_or_else(|(outcome, cause)| Row::failure(outcome, cause).into()))
}

/// Runs the command with these arguments in a new process. Gives the JSON that it prints, or how and why it ended early.
pub fn run_process<T: DeserializeOwned>(
    launcher: &[OsString],
    arguments: impl Iterator<Item = OsString>,
) -> io::Result<Result<T, (Outcome, String)>> {
    let mut command = match launcher.first() {
        Some(program) => Command::new(program),
        None => Command::new(std::env::current_exe()?),
    };
    command.args(launcher.iter().skip(1)).args(arguments);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    // The worker ends when this pipe closes, so it cannot outlive the batch.
    let _lifeline = child.stdin.take();
    let ended = child.wait_with_output()?;
    let stderr = String::from_utf8_lossy(&ended.stderr).split_whitespace().collect::<Vec<_>>().join(" ");
    Ok(Err(match ended.status.code() {
        // On Windows, whoever kills a process chooses its status, and may choose 0.
        Some(0) if !ended.stdout.is_empty() => return Ok(Ok(serde_json::from_slice(&ended.stdout)?)),
        Some(code) if code == Exceeded::Time as i32 => (Outcome::TimedOut, Exceeded::Time.to_string()),
        Some(code) if code == Exceeded::Memory as i32 => (Outcome::OutOfMemory, Exceeded::Memory.to_string()),
        _ if stderr.contains("memory allocation of") => (Outcome::OutOfMemory, stderr),
        _ => (
            Outcome::Crashed,
            format!("the conversion crashed ({}) {stderr}", ended.status).trim_end().to_owned(),
        ),
    }))
}

pub fn run(arguments: &Arguments) -> Status {
    let Arguments { input, output, flags } = arguments;
    end_with_batch();
    flags.resources.watchdog.watch(|exceeded| exceeded as i32);
    flags.resources.start_threads();
    let options = flags.options();
    let mut result = crate::convert(input, output, &options);
    match &mut result {
        Ok(report) => report.reword(with_flags),
        Err(error) => error.reword(with_flags),
    }
    let mut answer = Answer { is_wrong_usage: matches!(result, Err(Error::Usage(_))), ..Answer::default() };
    if matches!(result, Err(Error::Malformed { flaw: Flaw::Archive, .. })) && options.model.is_none() {
        answer.archive = Input::file(input).listing(&options).ok().filter(|listing| listing.models.len() > 1);
    }
    match &result {
        Ok(report) if report.is_complete() => answer.row.status = Outcome::Complete,
        Ok(_) => answer.row.status = Outcome::Incomplete,
        Err(error) => {
            // The batch names the input itself, and the output is only a draft.
            let text = error.to_string();
            let cause =
                [input, output].iter().find_map(|path| text.strip_prefix(&format!("{}: ", path.display())));
            answer.row.error = Some(cause.unwrap_or(&text).to_owned());
        }
    }
    if let Some(report) = result.as_ref().map_or_else(Error::report, Some) {
        answer.row.notes = report.notes().iter().map(|note| serde_json::json!(note)).collect();
        answer.row.messages = report_lines(report, flags.quiet);
        answer.references = report.referenced_files().iter().map(|path| Stamp::new(path, path)).collect();
    }
    if print_out(serde_json::json!(answer)) { Status::Complete } else { Status::Failed }
}

/// Makes the process end when the batch is gone, or when the machine runs out of memory.
pub fn end_with_batch() {
    // When memory runs out, Linux should kill a worker, and not the batch or another program.
    #[cfg(target_os = "linux")]
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    thread::spawn(|| {
        let _ = io::stdin().read_to_end(&mut Vec::new());
        process::exit(1)
    });
}
