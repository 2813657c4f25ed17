//! The `cadconv` command.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod allocator;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

// The unwinder is linked in, since loading it as a library takes a fiftieth of a usual run.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

fn main() -> std::process::ExitCode {
    cadconv::run_command(std::env::args_os().skip(1), &[]).into()
}
