//! How far a conversion has come.

use std::sync::{Arc, Mutex, PoisonError};

use crate::convert::Options;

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

impl Options {
    /// Tells that a stage begins, after about this share of the work.
    pub(crate) fn begin(&self, stage: &'static str, share: f64) {
        if let Some(progress) = &self.progress {
            *progress.0.lock().unwrap_or_else(PoisonError::into_inner) = (stage, share);
        }
    }
}
