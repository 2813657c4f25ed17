//! Calls that can be cancelled, or run past a deadline.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;

use super::{Error, Limit, Options};
use crate::model::interrupt::{Interrupt, Interrupted};

/// Checks the options and runs `work`, which ends at its next checkpoint if they say so.
///
/// Such work gets a thread pool of its own, as large as the present one, since the checkpoints of other calls
/// must not stop with it.
pub(crate) fn stoppable<T: Send>(
    options: &Options,
    path: &Path,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    options.check()?;
    let Some(interrupt) = options.interrupt() else { return work() };
    interrupt.check().map_err(|reason| stopped(reason, path))?;
    if Interrupt::is_governing() {
        return work();
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(rayon::current_num_threads())
        .start_handler(move |_| interrupt.clone().govern_thread());
    // Where there are no threads, nobody could cancel either.
    let Ok(pool) = pool.build() else { return work() };
    catch_unwind(AssertUnwindSafe(|| pool.install(work))).unwrap_or_else(|payload| {
        match payload.downcast::<Interrupted>() {
            Ok(reason) => Err(stopped(*reason, path)),
            Err(panic) => resume_unwind(panic),
        }
    })
}

fn stopped(reason: Interrupted, path: &Path) -> Error {
    match reason {
        Interrupted::Cancelled => Error::Cancelled,
        Interrupted::PastDeadline => Error::OverLimit {
            path: path.to_owned(),
            limit: Limit::Deadline,
            cause: "the work ran past Options::deadline".to_owned(),
        },
    }
}

/// A stream that fails once its call is to stop. Writers have no checkpoints of their own.
pub(crate) struct Stoppable<W> {
    out: W,
    interrupt: Interrupt,
}

impl<W: Write> Stoppable<W> {
    pub fn new(out: W, options: &Options) -> Self {
        Self { out, interrupt: options.interrupt().unwrap_or_default() }
    }
}

impl<W: Write> Write for Stoppable<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.interrupt.check().map_err(|_| io::Error::other("stopped"))?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// The error for a write to a [`Stoppable`] that failed.
pub(crate) fn write_error(path: &Path, options: &Options) -> impl Fn(io::Error) -> Error {
    move |error| match options.interrupt().map(|interrupt| interrupt.check()) {
        Some(Err(reason)) => stopped(reason, path),
        _ => Error::io(path)(error),
    }
}
