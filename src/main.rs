//! The `cadconv` command.

fn main() -> std::process::ExitCode {
    cadconv::run_command(std::env::args_os().skip(1), &[]).into()
}
