//! Stopping long work from outside.
//!
//! The threads of a call that may be stopped each hold its [`Interrupt`]. Long loops call [`checkpoint`], which
//! unwinds to the call's entry, so no method has to pass a request on. That is no panic, and prints nothing.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// The reasons for which a call may have to end early.
#[derive(Clone, Default)]
pub(crate) struct Interrupt {
    pub cancelled: Option<Arc<AtomicBool>>,
    pub deadline: Option<Instant>,
}

/// What a checkpoint unwinds with.
pub(crate) enum Interrupted {
    Cancelled,
    PastDeadline,
}

thread_local! {
    static CURRENT: RefCell<Option<Interrupt>> = const { RefCell::new(None) };
}

impl Interrupt {
    pub fn check(&self) -> Result<(), Interrupted> {
        if self.cancelled.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Interrupted::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Interrupted::PastDeadline);
        }
        Ok(())
    }

    /// Makes this thread's checkpoints heed it from now on.
    pub fn govern_thread(self) {
        CURRENT.set(Some(self));
    }

    /// Whether this thread works for a call that may be stopped.
    pub fn is_governing() -> bool {
        CURRENT.with_borrow(Option::is_some)
    }
}

/// Leaves the present call if it is to stop. Where panics abort, only the call's own start and end can do so.
#[inline]
pub(crate) fn checkpoint() {
    if cfg!(panic = "unwind")
        && let Some(Err(reason)) = CURRENT.with_borrow(|current| current.as_ref().map(Interrupt::check))
    {
        std::panic::resume_unwind(Box::new(reason));
    }
}
