//! The input, mapped into memory. Copying it instead takes a tenth of a usual run.
//!
//! This is for the command alone: if another program cuts the file short meanwhile, all that a process can do is to
//! say so and end.

use std::fs::File;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Status;
use super::messages::line;

/// A mapping stays until the process ends. A larger file is read, so that its memory can be given back early.
const MAX_BYTES: u64 = 16 << 20;

/// Where the file is mapped, and what to say if it is gone.
static MAPPING: OnceLock<(std::ops::Range<usize>, String)> = OnceLock::new();

/// `None` if the file must be read in the usual way, which also finds out what is wrong with it.
pub fn contents(path: &Path) -> Option<&'static [u8]> {
    // Opening a named pipe would use it up.
    path.metadata().ok().filter(|found| found.is_file() && found.len() <= MAX_BYTES)?;
    let file = File::open(path).ok()?;
    let length = usize::try_from(file.metadata().ok()?.len()).ok()?;
    // SAFETY: the kernel chooses the place, so no memory in use is affected.
    let start = unsafe {
        libc::mmap(std::ptr::null_mut(), length, libc::PROT_READ, libc::MAP_PRIVATE, file.as_raw_fd(), 0)
    };
    if start == libc::MAP_FAILED {
        return None;
    }
    let farewell =
        line(format_args!("{}: the file was cut short or lost while it was being read", path.display()));
    MAPPING.set((start.addr()..start.addr() + length, farewell)).ok()?;
    // SAFETY: all zeros is an action with no flags, and the handler has the signature that `SA_SIGINFO` calls for.
    // The mapping is never undone. As with any mapped file, a program that writes to it changes these bytes.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        (libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut()) == 0)
            .then(|| std::slice::from_raw_parts(start.cast(), length))
    }
}

/// Nothing has been written yet, since the input is read first.
extern "C" fn on_bus_error(signal: i32, details: *mut libc::siginfo_t, _: *mut libc::c_void) {
    static IS_SAID: AtomicBool = AtomicBool::new(false);
    // SAFETY: the kernel gives valid details, and all of these calls are allowed in a signal's handler.
    unsafe {
        let address = (*details).si_addr().addr();
        match MAPPING.get().filter(|mapping| mapping.0.contains(&address)) {
            // Another thread is saying it, and will end this one.
            Some(_) if IS_SAID.swap(true, Ordering::Relaxed) => _ = libc::pause(),
            Some((_, farewell)) => {
                libc::write(libc::STDERR_FILENO, farewell.as_ptr().cast(), farewell.len());
                libc::_exit(Status::Failed as i32);
            }
            None => {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    /// The test runs itself again, since what it tests ends the process.
    #[test]
    fn a_file_that_is_cut_short_ends_the_process_with_a_plain_word() {
        const FILE: &str = "CADCONV_TEST_MAPPED_FILE";
        if let Some(path) = std::env::var_os(FILE) {
            let bytes = contents(path.as_ref()).unwrap();
            assert_eq!(bytes, [7; 100_000]);
            File::create(path).unwrap();
            std::hint::black_box(std::hint::black_box(bytes)[99_999]);
            return;
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, [7; 100_000]).unwrap();
        let run = Command::new(std::env::current_exe().unwrap())
            .arg("a_file_that_is_cut_short_ends_the_process")
            .env(FILE, file.path())
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&run.stderr);
        assert_eq!(run.status.code(), Some(1), "{said}");
        assert!(said.contains(&format!("{}: the file was cut short", file.path().display())), "{said}");
    }
}
