//! `info`, `diff` or `roundtrip` on one file of many, in a process of its own.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::worker::{end_with_batch, run_process};
use crate::cli::Status;
use crate::cli::flags::Flags;
use crate::cli::messages::{print_out, report_lines, with_flags};
use crate::cli::tables::{Entry, Facts, Grade};
use crate::convert::Listing;
use crate::{Comparison, Error, Flaw, Format, Input, Measures, Options, PartInfo, Report};

/// The pixels of a picture in a table: twice what the page shows, for fine screens.
const THUMBNAIL: [usize; 2] = [340, 260];

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Check {
    Info,
    Diff,
    Roundtrip,
}

#[derive(clap::Args)]
pub struct Arguments {
    check: Check,
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    #[arg(long)]
    align: bool,
    #[arg(long)]
    thumbnail: bool,
    #[command(flatten)]
    flags: Flags,
}

/// What a checker prints.
#[derive(Default, Serialize, Deserialize)]
pub struct Answer {
    pub entry: Entry,
    /// Why there is no result.
    pub error: Option<String>,
    /// What the command prints with `--json` for this file alone.
    pub result: Option<serde_json::Value>,
    /// What the input holds, if it is an archive of several models. Each then needs a check of its own.
    pub archive: Option<Listing>,
    /// Whether the options are at fault, so that every other file would fail too.
    pub is_wrong_usage: bool,
}

impl Check {
    pub fn name(self) -> &'static str {
        ["info", "diff", "roundtrip"][self as usize]
    }
}

impl Answer {
    pub fn without_result(status: &str, grade: Grade, cause: String) -> Self {
        let entry =
            Entry { status: status.to_owned(), grade, remarks: vec![cause.clone()], ..Entry::default() };
        Self { entry, error: (grade == Grade::Error).then_some(cause), ..Self::default() }
    }
}

/// Starts a checker with these flags, and waits for it.
pub fn ask(launcher: &[OsString], check: Check, inputs: &[PathBuf], flags: &[OsString]) -> Answer {
    let words = ["check-worker".into()].into_iter().chain(flags.iter().cloned());
    let words = words.chain(["--".into(), check.name().into()]).chain(inputs.iter().map(OsString::from));
    let failed = |error: io::Error| Answer::without_result("failed", Grade::Error, error.to_string());
    match run_process(launcher, words) {
        Ok(Ok(answer)) => answer,
        Ok(Err((outcome, cause))) => Answer::without_result(outcome.name(), Grade::Error, cause),
        Err(error) => failed(error),
    }
}

pub fn run(Arguments { check, inputs, align, thumbnail, flags }: &Arguments) -> Status {
    end_with_batch();
    flags.resources.watchdog.watch(|exceeded| exceeded as i32);
    flags.resources.start_threads();
    let mut options = flags.options();
    options.align = *align;
    let strict = std::mem::take(&mut options.strict);
    let (first, last) = (Input::file(&inputs[0]), Input::file(&inputs[inputs.len() - 1]));
    let compared = |mut comparison: Comparison| {
        comparison.strict = strict;
        of_comparison(comparison, *check, thumbnail.then_some(&options))
    };
    let result = match check {
        Check::Info => of_info(&first, &options, *thumbnail),
        Check::Diff => first.diff(&last, &options).map(compared),
        Check::Roundtrip => first.roundtrip(&options).map(compared),
    };
    let answer = result.unwrap_or_else(|error| {
        // The row names the file itself, unless there are two.
        let text = with_flags(&error.to_string());
        let cause = text.strip_prefix(&format!("{}: ", inputs[0].display())).filter(|_| inputs.len() == 1);
        let is_archive =
            matches!(error, Error::Malformed { flaw: Flaw::Archive, .. }) && options.model.is_none();
        let listing = (is_archive && inputs.len() == 1).then(|| first.listing(&options).ok()).flatten();
        Answer {
            archive: listing.filter(|listing| listing.models.len() > 1),
            is_wrong_usage: matches!(error, Error::Usage(_)),
            ..Answer::without_result("failed", Grade::Error, cause.unwrap_or(&text).to_owned())
        }
    });
    if print_out(serde_json::json!(answer)) { Status::Complete } else { Status::Failed }
}

fn facts(measures: &Measures) -> Facts {
    let extent = measures.bounds.map(|[min, max]| [0, 1, 2].map(|axis| max[axis] - min[axis]));
    Facts { bodies: Some(measures.bodies), extent, volume: measures.volume, ..Facts::default() }
}

fn of_info(input: &Input, options: &Options, thumbnail: bool) -> Result<Answer, Error> {
    let mut info = input.info(options)?;
    info.report.reword(with_flags);
    let total = |count: fn(&PartInfo) -> usize| {
        let of_part = |part: &PartInfo| part.occurrences.saturating_mul(count(part) as u64);
        Some(info.parts.iter().map(of_part).fold(0, u64::saturating_add))
    };
    // A file that cannot be drawn, such as one of points alone, just has no picture.
    let draw = || {
        let mut options = options.clone();
        (options.to, options.size, options.tolerance, options.recover) =
            (Some(Format::Png), THUMBNAIL, None, false);
        let (mut png, mut unheard) = (Vec::new(), Report::new());
        crate::write_to(input.read(&options, &mut unheard).ok()?, &mut png, &options, &mut unheard).ok()?;
        Some(BASE64_STANDARD.encode(png))
    };
    let facts = Facts {
        parts: total(|part| usize::from(part.faces + part.triangles + part.curves + part.points > 0)),
        faces: total(|part| part.faces),
        triangles: total(|part| part.triangles),
        picture: thumbnail.then(draw).flatten(),
        ..facts(&info.measures)
    };
    let (status, grade) =
        if info.report.is_complete() { ("complete", Grade::Passed) } else { ("incomplete", Grade::Failure) };
    // The lines of a report have the losses last.
    let remarks = report_lines(&info.report, false).into_iter().rev().collect();
    let entry = Entry { status: status.to_owned(), grade, facts, remarks, ..Entry::default() };
    Ok(Answer { entry, result: serde_json::from_str(&info.to_json()).ok(), ..Answer::default() })
}

/// `for_picture` are the options for a thumbnail, if one is wanted.
fn of_comparison(mut comparison: Comparison, check: Check, for_picture: Option<&Options>) -> Answer {
    comparison.reword(with_flags);
    let picture = for_picture.and_then(|options| {
        let mut options = options.clone();
        options.size = [2 * THUMBNAIL[0], THUMBNAIL[1]];
        comparison.picture(Format::Png, &options).ok()
    });
    let facts = Facts {
        changes: Some(comparison.changes.len() as u64),
        picture: picture.map(|png| BASE64_STANDARD.encode(png)),
        ..facts(&comparison.shapes[usize::from(check == Check::Diff)].measures)
    };
    let (status, grade) = match comparison.is_same() {
        true => ("same", Grade::Passed),
        false if check == Check::Diff && comparison.is_undecided() => ("incomplete", Grade::Error),
        false => ("different", Grade::Failure),
    };
    // A change says more than the differences that it causes, so the changes come first.
    let mut remarks = comparison.findings();
    remarks.rotate_left(comparison.differences.len());
    let entry = Entry { status: status.to_owned(), grade, facts, remarks, ..Entry::default() };
    Answer { entry, result: serde_json::from_str(&comparison.to_json()).ok(), ..Answer::default() }
}
