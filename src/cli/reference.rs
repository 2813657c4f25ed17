//! Shell completions and man pages, made from the definitions of the flags.

use std::fs;
use std::path::Path;

use clap::Command;
use clap_complete::Shell;

use super::{Status, messages};

pub fn print_completions(mut all: Command, shell: Shell) -> Status {
    // Completions would offer hidden commands too.
    all.build();
    let shown =
        all.get_subcommands().filter(|command| !command.is_hide_set() && command.get_name() != "help");
    let mut command = Command::new("cadconv").version(env!("CARGO_PKG_VERSION")).subcommands(shown.cloned());
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "cadconv", &mut script);
    if messages::print_out(String::from_utf8_lossy(&script)) { Status::Complete } else { Status::Failed }
}

pub fn write_man_pages(all: Command, folder: &Path) -> Status {
    match fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(all, folder)) {
        Ok(()) => Status::Complete,
        Err(error) => {
            messages::say(format_args!("{}: {error}", folder.display()));
            Status::Failed
        }
    }
}
