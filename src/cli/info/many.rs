//! `cadconv info` on many files.

use std::path::PathBuf;

use super::Arguments;
use crate::cli::Status;
use crate::cli::batch::checker::Check;
use crate::cli::batch::checking::{Checking, Failure, Invocation};
use crate::cli::messages::say;
use crate::cli::tables::Grade;

pub(super) fn run(arguments: &Arguments, inputs: &[PathBuf], invocation: Invocation) -> Status {
    if arguments.bom {
        say("--bom lists the parts of one file; name that file, or choose it from its folder with --model");
        return Status::WrongUsage;
    }
    let checking = Checking {
        check: Check::Info,
        inputs,
        flags: &arguments.folders,
        options: &arguments.options.options(),
        threads: arguments.resources.threads(),
        json: arguments.json,
        quiet: false,
        invocation,
    };
    match checking.run() {
        Ok(Grade::Passed | Grade::Skipped) => Status::Complete,
        Ok(Grade::Failure) => Status::Incomplete,
        Ok(Grade::Error) | Err(Failure::Io) => Status::Failed,
        Err(Failure::Usage) => Status::WrongUsage,
    }
}
