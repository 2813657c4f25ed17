//! `cadconv diff` and `cadconv roundtrip`

use std::path::{Path, PathBuf};

use crate::convert::options::table::{Definition, Name};
use crate::{Comparison, Format, Options};

use super::batch::checker::Check;
use super::batch::checking::{Checking, FolderFlags, Invocation, expanded};
use super::convert::{is_pipe, same_file};
use super::flags::{Flags, OptionFlags, OptionSet, Resources, is_for_input};
use super::messages::{print_out, print_report, say, with_flags};
use super::progress;
use super::source::Source;
use super::tables::Grade;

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
  cadconv diff old.step new.step --strict --picture changes.png
  cadconv diff drawing.step scan.stl --align
  cadconv diff released exported --strict --junit results.xml --html results.html

Exit status: 0 the same; 1 different; 2 an error, or the files could not be compared in full.")]
#[command(mut_arg("tolerance", |flag| flag.help(TOLERANCE_HELP).help_heading(None)), mut_arg("align", |flag| flag.help_heading(None)))]
pub struct Diff {
    /// A file or a folder, or - for standard input
    first: PathBuf,
    /// The file or folder to compare it with
    second: PathBuf,
    /// Count every change however small, and minor differences: in names, attributes, PMI, curves and bodies
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    options: OptionFlags<DiffOptions>,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    folders: FolderFlags,
}

const TOLERANCE_HELP: &str =
    "The largest distance at which shapes count as the same [default: a thousandth of their size]";

struct DiffOptions;

impl OptionSet for DiffOptions {
    fn contains(option: &Definition) -> bool {
        is_for_input(option) || [Name::tolerance, Name::align, Name::view, Name::size].contains(&option.id)
    }
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cadconv roundtrip part.step
  cadconv roundtrip part.step --via iges --iges-solids --tolerance 0.001 --json
  cadconv roundtrip part.step --via step --schema ap242 --strict
  cadconv roundtrip models --timeout 300 --junit results.xml

Exit status: 0 the same; 1 different; 2 an error, or the files could not be compared in full.")]
#[command(
    mut_arg("to", |to| to.long("via").help("The format to go through [default: iges, or step for IGES]")),
    mut_arg("tolerance", |flag| flag.help(TOLERANCE_HELP)),
    mut_arg("strict", |strict| strict.help("Count every change, minor differences, and all that was left out on the way")),
    mut_arg("split", |split| split.hide(true))
)]
pub struct Roundtrip {
    /// The file to read, or - for standard input; or several files and folders, for a row each
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    folders: FolderFlags,
}

#[derive(clap::Args)]
struct Output {
    /// Print JSON, with numbers at full precision
    #[arg(long)]
    json: bool,
    /// Show both shapes with their changes coloured, in this .png or .glb file
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
}

pub fn diff(arguments: &Diff, invocation: Invocation) -> Verdict {
    let Diff { first, second, strict, output, options, resources, folders } = arguments;
    let (options, inputs) = (options.options(), &[first.clone(), second.clone()]);
    if folders.are_needed(inputs, &options) {
        let (check, threads, json) = (Check::Diff, resources.threads(), output.json);
        return output.of_many(&Checking {
            check,
            inputs,
            flags: folders,
            options: &options,
            threads,
            json,
            quiet: false,
            invocation,
        });
    }
    resources.start(first, Verdict::Trouble as u8);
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
        let verdict = if comparison.is_undecided() { Verdict::Trouble } else { Verdict::Different };
        Ok((comparison, verdict))
    })
}

pub fn roundtrip(arguments: &Roundtrip, invocation: Invocation) -> Verdict {
    let Roundtrip { inputs, output, flags, folders } = arguments;
    let (mut options, inputs) = (flags.options(), &expanded(inputs));
    if inputs.len() > 1 || folders.are_needed(inputs, &options) {
        let (check, threads, json, quiet) =
            (Check::Roundtrip, flags.resources.threads(), output.json, flags.quiet);
        return output.of_many(&Checking {
            check,
            inputs,
            flags: folders,
            options: &options,
            threads,
            json,
            quiet,
            invocation,
        });
    }
    let input = &inputs[0];
    flags.resources.start(input, Verdict::Trouble as u8);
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
    fn of_many(&self, checking: &Checking) -> Verdict {
        if self.picture.is_some() {
            say("--picture shows one comparison; --html has a picture for each file");
            return Verdict::Trouble;
        }
        match checking.run() {
            Ok(Grade::Passed | Grade::Skipped) => Verdict::Same,
            Ok(Grade::Failure) => Verdict::Different,
            Ok(Grade::Error) | Err(_) => Verdict::Trouble,
        }
    }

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
                && (!matches!(Format::of_path(path), Some(Format::Png | Format::Glb))
                    || inputs.iter().any(|input| same_file(input, path)))
            {
                return Err(format!(
                    "{}: the picture's name must end in .png or .glb and differ from the inputs'",
                    path.display()
                ));
            }
            let (mut comparison, verdict_if_not_same) = compare()?;
            comparison.strict = strict;
            comparison.reword(with_flags);
            if let Some(path) = &self.picture {
                comparison.save_picture(path, options).map_err(|error| error.to_string())?;
            }
            Ok(match print_out(if self.json { comparison.to_json() } else { comparison.to_string() }) {
                false => Verdict::Trouble,
                true if comparison.is_same() => Verdict::Same,
                true => verdict_if_not_same,
            })
        };
        report_verdict().unwrap_or_else(|message| {
            say(message);
            Verdict::Trouble
        })
    }
}
