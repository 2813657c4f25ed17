//! How far a conversion has come.

use std::sync::{Arc, Mutex, PoisonError};

use crate::convert::Options;
use crate::model::interrupt::checkpoint;

/// A handle through which another thread can watch a long call. Put a clone in [`Options::progress`].
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<(&'static str, f64)>>);

impl Progress {
    /// A word for the present stage, and a rough share of the whole work that is done, from 0 to 1.
    pub fn get(&self) -> (&'static str, f64) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl PartialEq for Progress {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// A stage of the work: its word, and about what share of a usual call is done before it.
pub(crate) struct Stage(&'static str, f64);

impl Stage {
    pub const READING: Self = Self("reading", 0.0);
    pub const SEWING: Self = Self("sewing", 0.2);
    pub const CONVERTING: Self = Self("converting", 0.3);
    pub const MEASURING: Self = Self("measuring", 0.3);
    pub const COMPARING: Self = Self("comparing", 0.7);
    pub const WRITING: Self = Self("writing", 0.85);
}

impl Options {
    /// Tells the watcher that a stage begins, unless the call is to stop.
    pub(crate) fn begin(&self, Stage(word, share): Stage) {
        checkpoint();
        if let Some(progress) = &self.progress {
            *progress.0.lock().unwrap_or_else(PoisonError::into_inner) = (word, share);
        }
    }
}
