//! `cadconv merge`

use std::path::PathBuf;

use crate::{Error, Input, Options, Report};

use super::Status;
use super::convert::{Job, is_pipe, same_file, write};
use super::flags::Flags;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cadconv merge base.step lid.igs knob.stl --output box.step
  cadconv merge parts/*.step --output kit.glb --instance-copies

Each input stays where it is, and becomes a component that is named after its file.

Exit status: 0 complete; 1 failed, nothing written; 2 wrong usage;
3 written, but geometry was lost or the tolerance missed.")]
pub struct Arguments {
    /// The files to read, of any formats; one may be - for standard input
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// The file to write, or - for standard output (then give --to)
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Write what was repaired, approximated or lost to this file, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(Arguments { inputs, output, report, flags }: &Arguments) -> Status {
    let job = Job { subject: output, inputs, output, report: report.as_deref(), flags };
    job.run(|piped: Option<&[u8]>, options: &Options| {
        let refuse_to_replace =
            |files: &[PathBuf]| match files.iter().any(|file| !is_pipe(file) && same_file(file, output)) {
                true => Err(Error::Usage(format!("{}: the output would replace an input", output.display()))),
                false => Ok(()),
            };
        refuse_to_replace(inputs)?;
        let sources = inputs.iter().map(|path| match piped.filter(|_| is_pipe(path)) {
            Some(bytes) => Input::bytes("-", bytes),
            None => Input::file(path),
        });
        let name =
            output.file_stem().filter(|_| !is_pipe(output)).unwrap_or("assembly".as_ref()).to_string_lossy();
        let mut report = Report::new();
        let document = crate::merge(&sources.collect::<Vec<_>>(), &name, options, &mut report)?;
        refuse_to_replace(report.referenced_files())?;
        let protected = [inputs, report.referenced_files()].concat();
        write(document, &protected, output, options, &mut report)?;
        Ok(report)
    })
}
