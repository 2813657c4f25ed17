//! `cadconv diff` and `cadconv roundtrip`

use std::path::{Path, PathBuf};

use crate::convert::options::table::{Definition, Name};
use crate::{Comparison, DifferenceKind, Format, Options};

use super::convert::{is_pipe, same_file};
use super::flags::{Flags, OptionFlags, OptionSet, Resources, is_for_input};
use super::messages::{print_out, print_report, say, with_flags};
use super::progress;
use super::source::Source;

/// The exit statuses, which are those of diff(1).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Same = 0,
    Different = 1,
    Trouble = 2,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cadconv diff part.step part.stl
  cadconv diff old.step new.step --tolerance 0.01 --picture changes.png

Exit status: 0 the same; 1 different; 2 an error, or the files could not be compared in full.")]
#[command(mut_arg("tolerance", |flag| flag.help(TOLERANCE_HELP).help_heading(None)))]
pub struct Diff {
    /// A file, or - for standard input
    first: PathBuf,
    /// The file to compare it with
    second: PathBuf,
    /// Count minor differences too: in names, missing colours, curves and the number of bodies
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    options: OptionFlags<DiffOptions>,
    #[command(flatten)]
    resources: Resources,
}

const TOLERANCE_HELP: &str =
    "The largest distance at which shapes count as the same [default: a thousandth of their size]";

struct DiffOptions;

impl OptionSet for DiffOptions {
    fn contains(option: &Definition) -> bool {
        is_for_input(option) || [Name::tolerance, Name::view, Name::size].contains(&option.id)
    }
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cadconv roundtrip part.step
  cadconv roundtrip part.step --via iges --iges-solids --tolerance 0.001 --json

Exit status: 0 the same; 1 different; 2 an error, or the files could not be compared in full.")]
#[command(
    mut_arg("to", |to| to.long("via").help("The format to go through [default: iges, or step for IGES]")),
    mut_arg("tolerance", |flag| flag.help(TOLERANCE_HELP)),
    mut_arg("strict", |strict| strict.help("Count minor differences too, as in diff")),
    mut_arg("split", |split| split.hide(true))
)]
pub struct Roundtrip {
    /// The file to read, or - for standard input
    input: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    flags: Flags,
}

#[derive(clap::Args)]
struct Output {
    /// Print JSON, with numbers at full precision
    #[arg(long)]
    json: bool,
    /// Draw both shapes into this PNG file, coloured by their distance from each other
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
}

pub fn diff(arguments: &Diff) -> Verdict {
    let Diff { first, second, strict, output, options, resources } = arguments;
    resources.start(first, Verdict::Trouble as u8);
    let options = options.options();
    output.report_verdict([first, second], &options, *strict, || {
        if is_pipe(first) && is_pipe(second) {
            return Err("only one of the files can be standard input".to_owned());
        }
        let (a, b) = (Source::new(first)?, Source::new(second)?);
        let compare = |options: &Options| crate::diff(&a.path, &b.path, options);
        let comparison = progress::during(first, options.clone(), false, compare);
        let comparison = comparison.map_err(|error| a.reworded(b.reworded(error)))?;
        for (path, shape) in [first, second].into_iter().zip(&comparison.shapes) {
            print_report(path, &shape.report, true);
        }
        let mut major = comparison.differences.iter().filter(|difference| !difference.minor);
        // If the only difference is that some geometry could not be read, the shapes may still be the same.
        let is_unknown = major.all(|difference| difference.kind == DifferenceKind::Incomplete);
        Ok((comparison, if is_unknown { Verdict::Trouble } else { Verdict::Different }))
    })
}

pub fn roundtrip(arguments: &Roundtrip) -> Verdict {
    let Roundtrip { input, output, flags } = arguments;
    flags.resources.start(input, Verdict::Trouble as u8);
    let mut options = flags.options();
    let strict = std::mem::take(&mut options.strict);
    output.report_verdict([input, input], &options, strict, || {
        let source = Source::new(input)?;
        let compare = |options: &Options| crate::roundtrip(&source.path, options);
        let comparison = progress::during(input, options.clone(), flags.quiet, compare);
        let comparison = comparison.map_err(|error| source.reworded(error))?;
        comparison.shapes.iter().for_each(|shape| print_report(input, &shape.report, true));
        Ok((comparison, Verdict::Different))
    })
}

impl Output {
    /// Runs `compare`, and prints and draws its result. `compare` also returns the verdict for shapes that differ.
    fn report_verdict(
        &self,
        inputs: [&Path; 2],
        options: &Options,
        strict: bool,
        compare: impl FnOnce() -> Result<(Comparison, Verdict), String>,
    ) -> Verdict {
        let report_verdict = || {
            if let Some(path) = &self.picture
                && (Format::of_path(path) != Some(Format::Png)
                    || inputs.iter().any(|input| same_file(input, path)))
            {
                return Err(format!(
                    "{}: the picture's name must end in .png and differ from the inputs'",
                    path.display()
                ));
            }
            let (mut comparison, verdict_if_not_same) = compare()?;
            comparison.shapes.iter_mut().for_each(|shape| shape.report.reword(with_flags));
            if let Some(path) = &self.picture {
                comparison.save_picture(path, options).map_err(|error| error.to_string())?;
            }
            Ok(match print_out(if self.json { comparison.to_json() } else { comparison.to_string() }) {
                false => Verdict::Trouble,
                true if !comparison.is_same() => verdict_if_not_same,
                true if strict && !comparison.differences.is_empty() => Verdict::Different,
                true => Verdict::Same,
            })
        };
        report_verdict().unwrap_or_else(|message| {
            say(message);
            Verdict::Trouble
        })
    }
}
