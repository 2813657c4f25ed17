//! Running the library beside the interpreter: without its lock, and so that Ctrl-C, forks and panics do no harm.

use std::any::Any;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use cadconv::{Cancel, Error, Operation, Options};
use pyo3::create_exception;
use pyo3::exceptions::{PyException, PyValueError};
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

    /// Fails if an option is set that the document's method of this name does not use.
    fn check_used_by(&self, method: &str) -> PyResult<()> {
        let operation = match method {
            "meshes" => Operation::Meshes,
            "patches" => Operation::Patches,
            "curves" => Operation::Curves,
            "measure" => Operation::Measure,
            "compare" => Operation::Compare,
            "sew" => Operation::Sew,
            _ => return Err(PyValueError::new_err(format!("there is no method {method:?}"))),
        };
        self.options.check_used_by(operation).map_err(failure)
    }

    /// No known input makes the library panic, so this is how the tests see what follows one.
    fn panic(&self, py: Python, message: &str) -> PyResult<()> {
        self.run(py, |_| panic!("{message}"))
    }
}

impl Call {
    /// Runs `work` on a thread pool of its own, since the threads of a shared one do not survive a fork. Meanwhile the
    /// calling thread checks for signals.
    pub fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Options) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let (cancel, mut options) = (Cancel::default(), self.options.clone());
        options.cancel = Some(cancel.clone());
        let outcome = py.detach(|| {
            thread::scope(|scope| {
                // The channel carries nothing. It disconnects when the work ends, even by a panic.
                let (working, finished) = mpsc::channel::<()>();
                let worker = thread::Builder::new().spawn_scoped(scope, || {
                    let _working = working;
                    options.run_on_threads(self.threads, || work(&options))
                })?;
                let mut signals = Ok(());
                while signals.is_ok()
                    && finished.recv_timeout(SIGNAL_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout)
                {
                    signals = Python::attach(|py| py.check_signals()).inspect_err(|_| cancel.cancel());
                }
                let outcome = worker.join();
                signals.map(|()| outcome)
            })
        })?;
        outcome.map_err(panicked)?.map_err(failure)
    }
}

fn panicked(payload: Box<dyn Any + Send>) -> PyErr {
    let text =
        payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    Panic::new_err(text.unwrap_or("no message").to_owned())
}
