//! `cadconv convert`

use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use crate::convert::{StagedFile, write_file};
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
  cadconv convert part.step left.step --scale 1/25.4 --mirror x
  cadconv convert board.step board.glb --compress --merge-by-colour
  cadconv convert housing.step cut.dxf --section z=2
  cadconv convert delivery.zip frame.glb --model frame.step
  gunzip -c part.step.gz | cadconv convert - - --to stl > part.stl

Formats:
  read and written  step (.stp .p21), stpZ, iges (.igs), obj, stl, ply, 3mf, glb, gltf, bv, bpt
  written only      dxf, svg, png, xml (G+Smo), vtu (VTK)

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
    let Arguments { input, output, report, flags } = arguments;
    let job =
        Job { subject: input, inputs: std::slice::from_ref(input), output, report: report.as_deref(), flags };
    job.run(|piped, options| convert(arguments, piped, options, edit))
}

/// A command that reads some files and writes one output.
pub struct Job<'a> {
    /// The file that messages name.
    pub subject: &'a Path,
    pub inputs: &'a [PathBuf],
    pub output: &'a Path,
    pub report: Option<&'a Path>,
    pub flags: &'a Flags,
}

impl Job<'_> {
    /// Does all that comes before and after `work`, which gets the bytes of standard input if that is an input.
    pub fn run(&self, work: impl FnOnce(Option<&[u8]>, &Options) -> Result<Report, Error>) -> Status {
        let Self { subject, inputs, output, flags, .. } = *self;
        flags.resources.start(subject, Status::Failed as u8);
        let mut options = flags.options();
        options.to = options.to.or_else(|| Format::of_path(output));
        let report_path =
            self.report.or((options.list_placements && options.splits()).then_some(Path::new("-")));
        if let Some(path) = self.report
            && inputs.iter().map(PathBuf::as_path).chain([output]).any(|other| same_file(path, other))
        {
            say(format_args!("{}: the report would replace the input or the output", path.display()));
            return Status::WrongUsage;
        }
        // The report's file is opened first, so that a wrong path is found before the output is written.
        let report_file = match report_path.filter(|path| !is_pipe(path)) {
            Some(path) => match open_report(path, output, &options) {
                Ok(file) => Some(file),
                Err(error) => {
                    say(format_args!("{}: the report cannot be written: {error}", path.display()));
                    return Status::Failed;
                }
            },
            None => None,
        };
        let piped =
            match inputs.iter().find(|input| is_pipe(input)).map_or(Ok(None), |input| read_pipe(input)) {
                Ok(piped) => piped,
                Err(error) => {
                    say(format_args!("standard input: {error}"));
                    return Status::Failed;
                }
            };

        let result =
            progress::during(subject, options, flags.quiet, |options| work(piped.as_deref(), options));
        let report = result.as_ref().map_or_else(Error::report, Some);
        if let Some(report) = report {
            print_report(subject, report, flags.quiet);
        }
        if let Some(count) = result.as_ref().ok().and_then(Report::triangles).filter(|_| !flags.quiet) {
            say(format_args!(
                "{}: wrote {count} triangle{}",
                output.display(),
                if count == 1 { "" } else { "s" }
            ));
        }
        let status = match &result {
            Ok(report) if report.is_complete() => Status::Complete,
            Ok(_) => Status::Incomplete,
            Err(Error::Io { source, .. }) if source.kind() == ErrorKind::BrokenPipe => Status::Complete,
            Err(error) => failure(subject, error),
        };
        if let (Some(path), Some(report)) = (report_path, report)
            && !save(report, path, report_file)
        {
            return Status::Failed;
        }
        status
    }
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
    write(document, &[], output, options, &mut report)?;
    Ok(report)
}

/// Writes to a file or to standard output. No file of a split replaces one of `inputs`.
pub fn write(
    document: Document,
    inputs: &[PathBuf],
    output: &Path,
    options: &Options,
    report: &mut Report,
) -> Result<(), Error> {
    if is_pipe(output) {
        crate::write_to(document, io::stdout().lock(), options, report)
    } else {
        write_file(document, inputs, output, options, report)
    }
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
