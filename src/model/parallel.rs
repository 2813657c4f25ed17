//! Parallel work, by rayon. Where there are no threads, as in WebAssembly, rayon runs it on the calling thread.

pub(crate) use rayon::{current_num_threads as thread_count, join, prelude::*};

use super::Report;
use super::interrupt::checkpoint;

/// Runs `work` on another thread of the pool. If the pool has only one thread, `work` is dropped without being run.
pub(crate) fn apart(work: impl FnOnce() + Send + 'static) {
    if thread_count() > 1 {
        rayon::spawn(work);
    }
}

/// Frees `value` on another thread, so that the caller need not wait. With only one thread, it is freed here.
pub(crate) fn drop_apart(value: impl Send + 'static) {
    apart(move || drop(value));
}

/// Runs `work` on all items in parallel. The notes are added to `report` in the items' order, on any number of threads.
pub(crate) fn each<T: Send, R: Send>(
    items: Vec<T>,
    report: &mut Report,
    work: impl Fn(T, &mut Report) -> R + Sync,
) -> Vec<R> {
    let with_notes = |item: T| {
        checkpoint();
        let mut notes = Report::new();
        (work(item, &mut notes), notes)
    };
    let results: Vec<_> = items.into_par_iter().with_max_len(1).map(with_notes).collect();
    let gather = |(result, notes)| {
        report.append(notes);
        result
    };
    results.into_iter().map(gather).collect()
}
