//! How far a conversion has come.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A handle through which another thread can watch a long call. Put a clone in [`Options::progress`](crate::Options::progress).
#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<Watched>>);

#[derive(Default)]
struct Watched {
    stage: (&'static str, f64),
    listener: Option<Arc<Listener>>,
}

type Listener = dyn Fn(&'static str, f64) + Send + Sync;

impl Progress {
    /// A handle that also calls `listener` as each stage begins, on the thread that works. That needs no
    /// second thread.
    pub fn calling(listener: impl Fn(&'static str, f64) + Send + Sync + 'static) -> Self {
        Self(Arc::new(Mutex::new(Watched { listener: Some(Arc::new(listener)), ..Watched::default() })))
    }

    /// A word for the present stage, and a rough fraction of the whole work that is done, from 0 to 1.
    pub fn get(&self) -> (&'static str, f64) {
        self.watched().stage
    }

    /// Records that a stage begins, and tells the listener.
    pub(super) fn begin(&self, Stage(word, fraction): Stage) {
        self.watched().stage = (word, fraction);
        // The listener may ask the handle, so it must not be locked meanwhile.
        let listener = self.watched().listener.clone();
        if let Some(listener) = listener {
            listener(word, fraction);
        }
    }

    fn watched(&self) -> MutexGuard<'_, Watched> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Progress").field(&self.get()).finish()
    }
}

impl PartialEq for Progress {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// A stage of the work: its word, and about what fraction of a usual call is done before it.
pub(crate) struct Stage(&'static str, f64);

impl Stage {
    pub const READING: Self = Self("reading", 0.0);
    pub const SEWING: Self = Self("sewing", 0.2);
    pub const CONVERTING: Self = Self("converting", 0.3);
    pub const MEASURING: Self = Self("measuring", 0.3);
    pub const COMPARING: Self = Self("comparing", 0.7);
    pub const WRITING: Self = Self("writing", 0.85);
}
