//! Running the library beside the interpreter: without its lock, and so that Ctrl-C, forks and panics do no harm.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, mpsc};
use std::time::{Duration, Instant};

use cadconv::{Cancel, Error, Options};
use pyo3::create_exception;
use pyo3::exceptions::{PyException, PyOSError};
use pyo3::prelude::*;

/// How long Ctrl-C may go unnoticed. Each look takes the interpreter's lock from other threads.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

create_exception!(cadconv._native, Failure, PyException, "An error of the library, as JSON.");
create_exception!(cadconv._native, Panic, PyException, "A fault in the library itself.");

pub fn failure(error: Error) -> PyErr {
    Failure::new_err(error.to_json())
}

/// The settings of one call.
#[pyclass(frozen, module = "cadconv._native")]
pub struct Call {
    options: Options,
    /// 0 for one on each core.
    threads: usize,
}

#[pymethods]
impl Call {
    #[new]
    fn new(options: &str, threads: usize, timeout: Option<f64>) -> PyResult<Self> {
        let mut options = Options::from_json(options).map_err(failure)?;
        let span = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        options.deadline = span.and_then(|span| Instant::now().checked_add(span));
        Ok(Self { options, threads })
    }

    /// No known input makes the library panic, so this is how the tests see what follows one.
    fn panic(&self, py: Python, message: &str) -> PyResult<()> {
        self.run(py, |_| panic!("{message}"))
    }
}

impl Call {
    /// Each call has a thread pool of its own, since the threads of a shared one do not survive a fork.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Options) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let (cancel, mut options) = (Cancel::default(), self.options.clone());
        options.cancel = Some(cancel.clone());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool.map_err(|error| PyOSError::new_err(format!("no threads to work on: {error}")))?;
        let outcome = Mutex::new(None);
        py.detach(|| {
            pool.in_place_scope(|scope| {
                let (working, over) = mpsc::channel::<()>();
                scope.spawn(|_| {
                    let result = catch_unwind(AssertUnwindSafe(|| work(&options)));
                    *outcome.lock().expect("nothing panics while it is locked") = Some(result);
                    drop(working);
                });
                while over.recv_timeout(SIGNAL_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                    Python::attach(|py| py.check_signals()).inspect_err(|_| cancel.cancel())?;
                }
                PyResult::Ok(())
            })
        })?;
        let outcome = outcome.into_inner().ok().flatten().expect("the scope waits for the work");
        outcome.map_err(panicked)?.map_err(failure)
    }
}

fn panicked(payload: Box<dyn Any + Send>) -> PyErr {
    let text =
        payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    Panic::new_err(text.unwrap_or("no message").to_owned())
}
