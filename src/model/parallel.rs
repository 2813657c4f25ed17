//! Parallel work, by rayon. Where there are no threads, as in WebAssembly, rayon runs it on the calling thread.

pub(crate) use rayon::{current_num_threads as thread_count, join, prelude::*};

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
