//! The native half of the Python package. Options, reports and errors cross as JSON, and arrays as bytes.

mod arrays;
mod building;
mod call;
mod document;
mod files;
mod geom;
mod splines;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::building::Builder;
    #[pymodule_export]
    use crate::call::{Call, Failure, Panic};
    #[pymodule_export]
    use crate::document::Model;
    #[pymodule_export]
    use crate::files::{convert, diff, info, merge, models, read, roundtrip};
    #[pymodule_export]
    use crate::geom::{Curve, Surface, Triangle};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The library's message, with Python's keywords in place of its names for options.
    #[pyfunction]
    fn with_keywords(message: &str) -> String {
        cadconv::Spelling::Python.apply(message)
    }

    #[pyfunction]
    fn run_command(py: Python, arguments: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
        py.detach(|| cadconv::run_command(arguments, &launcher))
    }
}
