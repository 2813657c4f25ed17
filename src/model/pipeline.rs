//! Jobs that other cores do while their caller goes on, and whose results it takes in order.
//!
//! A writer's stream must stay on the calling thread, so the writer as a whole cannot be handed to rayon. The caller
//! does any job that nobody has begun when it needs the result, so it never waits for a busy pool.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use super::parallel::{apart, thread_count};

/// So many jobs for each thread may be under way. More would only take memory.
const JOBS_A_THREAD: usize = 2;

struct Job<T> {
    work: Option<Box<dyn FnOnce() -> T + Send>>,
    outcome: Option<std::thread::Result<T>>,
}

impl<T> Job<T> {
    /// Does the work unless it is done, and tells whether it did. A panic is kept for the caller.
    fn run(&mut self) -> bool {
        self.work.take().map(|work| self.outcome = Some(catch_unwind(AssertUnwindSafe(work)))).is_some()
    }
}

pub(crate) struct Pipeline<T> {
    jobs: VecDeque<Arc<Mutex<Job<T>>>>,
}

impl<T: Send + 'static> Pipeline<T> {
    pub fn new() -> Self {
        Self { jobs: VecDeque::new() }
    }

    /// Starts a job. Once enough are under way, it gives the result of the oldest.
    pub fn push(&mut self, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        let job = Arc::new(Mutex::new(Job { work: Some(Box::new(work)), outcome: None }));
        self.jobs.push_back(job.clone());
        apart(move || _ = job.try_lock().map(|mut job| job.run()));
        if self.jobs.len() > JOBS_A_THREAD * thread_count() { self.pop() } else { None }
    }

    /// The result of the oldest job; `None` if there is none.
    pub fn pop(&mut self) -> Option<T> {
        let oldest = self.jobs.pop_front()?;
        // While another thread has that one, there may be a later one to do.
        let mut later = self.jobs.iter();
        while oldest.try_lock().is_err() && later.any(|job| job.try_lock().is_ok_and(|mut job| job.run())) {}
        let mut job = oldest.lock().unwrap_or_else(PoisonError::into_inner);
        job.run();
        job.outcome.take().map(|outcome| outcome.unwrap_or_else(|panic| resume_unwind(panic)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_from_a_pool_of_any_size() {
        for threads in [1, 3] {
            let results =
                rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                    let mut pipeline = Pipeline::new();
                    let mut results: Vec<usize> = (0..50).filter_map(|i| pipeline.push(move || i)).collect();
                    results.extend(std::iter::from_fn(|| pipeline.pop()));
                    results
                });
            assert_eq!(results, Vec::from_iter(0..50));
        }
    }
}
