//! Calls that can be cancelled, or run past a deadline.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

use super::{Error, Limit, Options};
use crate::model::interrupt::{Interrupt, Interrupted};

impl Options {
    /// Runs `work` on one new pool of `threads` threads, or of one for each core if that is 0.
    ///
    /// A call that can be stopped otherwise builds a pool of its own. Inside `work`, all calls share this one, and all
    /// stop on the [`cancel`](Self::cancel) and [`deadline`](Self::deadline) of these options. Rayon's global pool is not
    /// touched, which matters to a program that forks.
    pub fn run_on_threads<T: Send>(
        &self,
        threads: usize,
        work: impl FnOnce() -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let path = Path::new("-");
        let pool = governed_pool(self.interrupt().unwrap_or_default(), threads);
        let pool = pool.map_err(|error| Error::io(path)(io::Error::other(error)))?;
        catch_interrupt(path, || pool.install(work))
    }
}

/// Checks the options and runs `work`, which ends at its next checkpoint if they say so.
///
/// Such work gets a thread pool of its own, as large as the present one, since the checkpoints of other calls
/// must not stop with it. A call within such a call uses the same pool.
pub(crate) fn stoppable<T: Send>(
    options: &Options,
    path: &Path,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    options.check()?;
    let Some(interrupt) = options.interrupt() else { return work() };
    interrupt.check().map_err(|reason| stopped(reason, path))?;
    if Interrupt::is_governing() {
        return catch_interrupt(path, work);
    }
    // Where there are no threads, nobody could cancel either.
    let Ok(pool) = governed_pool(interrupt, rayon::current_num_threads()) else { return work() };
    catch_interrupt(path, || pool.install(work))
}

/// A pool whose threads' checkpoints obey `interrupt`.
fn governed_pool(interrupt: Interrupt, threads: usize) -> Result<ThreadPool, ThreadPoolBuildError> {
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .start_handler(move |_| interrupt.clone().govern_thread())
        .build()
}

/// Turns the unwinding from a checkpoint into an error. A real panic goes on.
fn catch_interrupt<T>(path: &Path, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| match payload.downcast::<Interrupted>() {
        Ok(reason) => Err(stopped(*reason, path)),
        Err(panic) => resume_unwind(panic),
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
