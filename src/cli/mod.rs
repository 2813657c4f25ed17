//! The command line: arguments in, a library call, text out.

mod batch;
mod convert;
mod curves;
mod diff;
mod flags;
mod info;
mod merge;
mod messages;
mod progress;
mod reference;
mod source;
mod tables;
mod values;
mod watchdog;

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use clap_complete::Shell;

use self::batch::checking::Invocation;

/// Converts CAD files, and reports anything that was repaired or lost.
#[derive(Parser)]
#[command(name = "cadconv", version)]
#[command(after_help = "Examples:
  cadconv convert part.step part.stl
  cadconv batch models --to glb --out-dir web
  cadconv info part.igs
  cadconv diff part.step part.stl

Formats:
  read and written  STEP (.step .stp .p21 .stpZ), IGES (.igs .iges), OBJ, STL, PLY, 3MF, glTF (.glb .gltf),
                    patches (.bv .bpt)
  written only      DXF, SVG, PNG, G+Smo (.xml), VTK (.vtu)

Run `cadconv help COMMAND` for a command's options.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

// A command's options are built only if it is the one that runs.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Convert one file
    Convert(convert::Arguments),
    /// Make one assembly of several files of any formats
    Merge(merge::Arguments),
    /// Convert many files, each in a separate process
    Batch(batch::Arguments),
    /// Show a file's parts, measurements and problems, or check many files
    Info(info::Arguments),
    /// List what has changed between two files of any formats, or between two folders
    Diff(diff::Diff),
    /// Convert a file to another format and back, and compare the result with the original
    Roundtrip(diff::Roundtrip),
    /// Offset or revolve a file's free curves or the edges of its faces, or print their equations
    Curves(Box<curves::Arguments>),
    /// Print a shell completion script
    #[command(after_help = "Examples:
  cadconv completions bash > ~/.local/share/bash-completion/completions/cadconv
  cadconv completions fish > ~/.config/fish/completions/cadconv.fish")]
    Completions {
        /// The shell to write the script for
        shell: Shell,
    },
    /// Write a man page for each command
    #[command(after_help = "Examples:
  cadconv man ~/.local/share/man/man1")]
    Man {
        /// The folder to write them to
        folder: PathBuf,
    },
    #[command(hide = true)]
    BatchWorker(batch::worker::Arguments),
    #[command(hide = true)]
    CheckWorker(batch::checker::Arguments),
}

/// The exit statuses of all commands except `diff` and `roundtrip`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Complete = 0,
    Failed = 1,
    WrongUsage = 2,
    Incomplete = 3,
}

/// Runs the `cadconv` command with these arguments, without the program's name, and returns its exit status.
///
/// This is for a program that is that command and nothing else: it sets up the process, and may end it. A batch
/// starts the command again for each file, with the words of `launcher`, or as this executable if there are none.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>, launcher: &[OsString]) -> u8 {
    let matches = Arguments::command().get_matches_from(["cadconv".into()].into_iter().chain(arguments));
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let invocation =
        Invocation { matches: matches.subcommand().map_or(&matches, |command| command.1), launcher };
    match arguments.command {
        Command::Convert(arguments) => convert::run(&arguments, None) as u8,
        Command::Merge(arguments) => merge::run(&arguments) as u8,
        Command::Batch(arguments) => batch::run(&arguments, invocation.matches, launcher) as u8,
        Command::Info(arguments) => info::run(&arguments, invocation) as u8,
        Command::Diff(arguments) => diff::diff(&arguments, invocation) as u8,
        Command::Roundtrip(arguments) => diff::roundtrip(&arguments, invocation) as u8,
        Command::Curves(arguments) => curves::run(&arguments) as u8,
        Command::Completions { shell } => reference::print_completions(Arguments::command(), shell) as u8,
        Command::Man { folder } => reference::write_man_pages(Arguments::command(), &folder) as u8,
        Command::CheckWorker(arguments) => batch::checker::run(&arguments) as u8,
        Command::BatchWorker(arguments) => batch::worker::run(&arguments) as u8,
    }
}
