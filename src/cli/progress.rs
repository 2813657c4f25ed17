//! Progress bars. They are for terminals only, and have no colours.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::{Options, Progress};
use indicatif::{ProgressBar, ProgressStyle};

/// Work that finishes sooner than this shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(100);

fn bar(length: usize, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length as u64).with_style(style.progress_chars("=> "))
}

pub fn over_files(count: usize) -> ProgressBar {
    let bar = bar(count, "[{wide_bar}] {pos}/{len} files, {elapsed}");
    bar.enable_steady_tick(TICK);
    bar
}

/// Does the work on one file, with a bar if that takes long. Without a terminal it costs nothing.
pub fn during<R>(input: &Path, mut options: Options, quiet: bool, work: impl FnOnce(&Options) -> R) -> R {
    if quiet || !io::stderr().is_terminal() {
        return work(&options);
    }
    let progress = options.progress.insert(Progress::default()).clone();
    let name = input.file_name().unwrap_or_default().to_string_lossy();
    let (working, finished) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let (bar, mut wait) = (bar(100, "{msg} [{wide_bar}] {elapsed}"), BAR_DELAY);
            while finished.recv_timeout(std::mem::replace(&mut wait, TICK)) == Err(RecvTimeoutError::Timeout)
            {
                let (stage, share) = progress.get();
                bar.set_message(format!("{name}: {stage:<10}"));
                bar.set_position((100.0 * share) as u64);
            }
            bar.finish_and_clear();
        });
        let _working = working;
        work(&options)
    })
}
