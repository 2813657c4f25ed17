//! Asking a call to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A handle through which another thread can stop a call. Put a clone in [`Options::cancel`](crate::Options::cancel).
///
/// The call then soon ends with [`Error::Cancelled`](crate::Error::Cancelled), and leaves no file behind.
///
/// ```
/// let (cancel, mut options) = (cadconv::Cancel::default(), cadconv::Options::default());
/// options.cancel = Some(cancel.clone());
/// cancel.cancel();
/// let result = cadconv::info("samples/bracket.step", &options);
/// assert!(matches!(result, Err(cadconv::Error::Cancelled)));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(super) Arc<AtomicBool>);

impl Cancel {
    /// Stops every call that has this handle, now and later.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl PartialEq for Cancel {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
