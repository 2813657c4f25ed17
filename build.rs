//! On Linux, links the C library into the `cadconv` command where that is possible. Loading it takes a fifteenth of
//! a usual run, and the command then runs on any distribution.
//!
//! Rust's own `crt-static` cannot be set for one target of a package. `CADCONV_DYNAMIC=1` turns this off.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=CADCONV_DYNAMIC");
    let is_wanted = variable("CADCONV_DYNAMIC").is_empty()
        && !variable("CARGO_FEATURE_CLI").is_empty()
        && variable("TARGET").ends_with("-linux-gnu")
        && variable("TARGET") == variable("HOST");
    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let arguments = ["-static-pie".to_owned(), format!("-L{}", folder.display())];
    if is_wanted && hide_shared_libraries(&folder).is_some() && gives_working_program(&folder, &arguments) {
        arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Rust asks for libraries by name. The linker looks in `folder` first, and finds scripts that name the archives.
fn hide_shared_libraries(folder: &Path) -> Option<()> {
    let archive = |name: &str| {
        let found = Command::new("cc").arg(format!("-print-file-name=lib{name}.a")).output().ok()?.stdout;
        Some(format!("\"{}\"", String::from_utf8(found).ok()?.trim()))
    };
    let group = ["c", "m", "gcc_eh", "gcc"].map(archive).into_iter().collect::<Option<Vec<_>>>()?.join(" ");
    let write = |name| fs::write(folder.join(format!("lib{name}.so")), format!("GROUP({group})\n")).ok();
    ["c", "m", "gcc_s"].into_iter().try_for_each(write)
}

/// Tries the arguments, with the build's own flags, on a program that uses threads, unwinding and the mathematical library.
fn gives_working_program(folder: &Path, arguments: &[String]) -> bool {
    let (source, program) = (folder.join("probe.rs"), folder.join("probe"));
    let text = "fn main() {
        let stop = || std::panic::resume_unwind(Box::new(std::hint::black_box(1f64).sin()));
        assert!(std::thread::spawn::<_, ()>(stop).join().is_err());
    }";
    let succeeds = |command: &mut Command| command.output().is_ok_and(|run| run.status.success());
    let own = variable("CARGO_ENCODED_RUSTFLAGS");
    let flags = (own.split_terminator('\x1f').map(str::to_owned))
        .chain(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")))
        .chain(arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    fs::write(&source, text).is_ok()
        && succeeds(Command::new(variable("RUSTC")).arg(&source).arg("-o").arg(&program).args(flags))
        && succeeds(&mut Command::new(&program))
}
