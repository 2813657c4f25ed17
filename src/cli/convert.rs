//! `cadconv convert`

use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use crate::convert::StagedFile;
use crate::{Document, Error, Format, Options, Report};

use super::flags::Flags;
use super::messages::{print_out, print_report, say, with_flags};
use super::{Status, progress};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cadconv convert part.step part.stl
  cadconv convert part.step part.obj --tolerance 0.01 --angle 10
  cadconv convert part.igs part.step --units in
  cadconv convert part.stl part.step --recover
  cadconv convert part.step part.png --view iso --size 800x600
  cadconv convert delivery.zip frame.glb --model frame.step
  gunzip -c part.step.gz | cadconv convert - - --to stl > part.stl

Formats:
  read and written  step (.stp .p21), iges (.igs), obj, stl, 3mf, glb, gltf, bv, bpt
  written only      png, xml (G+Smo), vtu (VTK)

Exit status: 0 complete; 1 failed, nothing written; 2 wrong usage;
3 written, but geometry was lost or the tolerance missed.")]
pub struct Arguments {
    /// The file to read, a zip archive or a folder that holds a model, or - for standard input
    input: PathBuf,
    /// The file to write, or - for standard output (then give --to)
    output: PathBuf,
    /// Write what was repaired, approximated or lost to this file, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

/// What is done to a document between reading and writing.
pub type Edit<'a> = &'a dyn Fn(Document, &Options, &mut Report) -> Result<Document, Error>;

pub fn run(arguments: &Arguments, edit: Option<Edit>) -> Status {
    arguments.flags.resources.start(&arguments.input, Status::Failed as u8);
    if let Some(path) = &arguments.report
        && [&arguments.input, &arguments.output].into_iter().any(|other| same_file(path, other))
    {
        say(format_args!("{}: the report would replace the input or the output", path.display()));
        return Status::WrongUsage;
    }
    let mut options = arguments.flags.options();
    options.to = options.to.or_else(|| Format::of_path(&arguments.output));
    // The report's file is opened first, so that a wrong path is found before the output is written.
    let report_path = arguments.report.as_deref();
    let report_file = match report_path.filter(|path| !is_pipe(path)) {
        Some(path) => match open_report(path, &arguments.output, &options) {
            Ok(file) => Some(file),
            Err(error) => {
                say(format_args!("{}: the report cannot be written: {error}", path.display()));
                return Status::Failed;
            }
        },
        None => None,
    };
    let piped = match read_pipe(&arguments.input) {
        Ok(piped) => piped,
        Err(error) => {
            say(format_args!("standard input: {error}"));
            return Status::Failed;
        }
    };
    let result = progress::during(&arguments.input, options, arguments.flags.quiet, |options| {
        convert(arguments, piped.as_deref(), options, edit)
    });
    let report = result.as_ref().map_or_else(Error::report, Some);
    if let Some(report) = report {
        print_report(&arguments.input, report, arguments.flags.quiet);
    }
    let status = match &result {
        Ok(report) if report.is_complete() => Status::Complete,
        Ok(_) => Status::Incomplete,
        Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => Status::Complete,
        Err(error) => failure(&arguments.input, error),
    };
    if let (Some(path), Some(report)) = (report_path, report)
        && !save(report, path, report_file)
    {
        return Status::Failed;
    }
    status
}

/// Prints the error, and returns the exit status for it.
pub fn failure(input: &Path, error: &Error) -> Status {
    match error {
        Error::NoCurves => say(format_args!("{}: {error}", input.display())),
        Error::Empty { path, cause, .. } if is_pipe(path) => {
            say(format_args!("{}: not written: {cause}", input.display()))
        }
        _ => say(error),
    }
    if matches!(error, Error::Usage(_)) { Status::WrongUsage } else { Status::Failed }
}

pub fn is_pipe(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn same_file(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    resolved(a) == resolved(b)
}

pub fn read_pipe(input: &Path) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    is_pipe(input).then(|| io::stdin().read_to_end(&mut bytes).map(|_| bytes)).transpose()
}

fn convert(
    arguments: &Arguments,
    piped: Option<&[u8]>,
    options: &Options,
    edit: Option<Edit>,
) -> Result<Report, Error> {
    let Arguments { input, output, .. } = arguments;
    let mut report = Report::new();
    let mut document = match piped {
        Some(bytes) => crate::read_bytes(bytes, options, &mut report)?,
        None if is_pipe(output) => crate::read(input, options, &mut report)?,
        None if edit.is_none() => return crate::convert(input, output, options),
        None if same_file(input, output) => {
            return Err(Error::Usage(format!("{}: the output would replace the input", output.display())));
        }
        None => crate::read(input, options, &mut report)?,
    };
    if input.is_dir() && report.referenced_files().iter().any(|file| same_file(file, output)) {
        return Err(Error::Usage(format!("{}: the output would replace the input", output.display())));
    }
    if let Some(edit) = edit {
        document = edit(document, options, &mut report)?;
    }
    if is_pipe(output) {
        crate::write_to(document, io::stdout().lock(), options, &mut report)?;
    } else {
        crate::write(document, output, options, &mut report)?;
    }
    Ok(report)
}

fn open_report(path: &Path, output: &Path, options: &Options) -> io::Result<StagedFile> {
    // Split output makes its own folder, and the report may be meant to go there too.
    if let Some(folder) = path.parent().filter(|&folder| options.splits() && output.parent() == Some(folder))
    {
        std::fs::create_dir_all(folder)?;
    }
    StagedFile::create(path)
}

/// Writes the report to `file`, or else to standard output. On failure it prints the error and returns false.
fn save(report: &Report, path: &Path, file: Option<StagedFile>) -> bool {
    let mut report = report.clone();
    report.reword(with_flags);
    let Some(mut file) = file else { return print_out(report.to_json()) };
    let written = writeln!(file.out, "{}", report.to_json()).and_then(|()| file.commit());
    written.inspect_err(|error| say(format_args!("{}: {error}", path.display()))).is_ok()
}
