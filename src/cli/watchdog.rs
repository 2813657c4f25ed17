//! Limits on a whole process's time and memory.

use std::fmt;
use std::thread;
use std::time::{Duration, Instant};

use super::values::positive;

const WATCH_INTERVAL: Duration = Duration::from_millis(10);
/// In bytes.
const MEGABYTE: f64 = 1e6;

#[derive(clap::Args)]
pub struct Watchdog {
    /// Give up on a file after this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = positive, help_heading = "Limits")]
    timeout: Option<f64>,
    /// Give up on a file that takes more memory than this [default: no limit]
    #[arg(long, value_name = "MB", value_parser = positive, help_heading = "Limits")]
    max_memory: Option<f64>,
}

/// The limit that was exceeded. As a number, it is the status with which a batch's worker ends.
#[derive(Clone, Copy)]
pub enum Exceeded {
    Time = 124,
    Memory = 125,
}

impl fmt::Display for Exceeded {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Time => "it took longer than --timeout",
            Self::Memory => "it needs more memory than --max-memory",
        })
    }
}

impl Watchdog {
    /// Ends the process when it exceeds a limit, with the status that `give_up` returns.
    pub fn watch(&self, give_up: impl FnOnce(Exceeded) -> i32 + Send + 'static) {
        let (&Self { timeout, max_memory }, start) = (self, Instant::now());
        if timeout.is_none() && max_memory.is_none() {
            return;
        }
        thread::spawn(move || {
            let used = || memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);
            let exceeded = loop {
                if timeout.is_some_and(|seconds| start.elapsed().as_secs_f64() > seconds) {
                    break Exceeded::Time;
                }
                if max_memory.is_some_and(|megabytes| used() as f64 > megabytes * MEGABYTE) {
                    break Exceeded::Memory;
                }
                thread::sleep(WATCH_INTERVAL);
            };
            std::process::exit(give_up(exceeded))
        });
    }
}
