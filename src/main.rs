//! The `cadconv` command.

/// Unlike glibc's allocator, it asks Linux for huge pages. That saves a fifth of the time of a conversion.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cadconv::run_command(std::env::args_os().skip(1), &[]).into()
}
