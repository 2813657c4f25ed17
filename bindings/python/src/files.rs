//! Calls on whole files.

use std::path::PathBuf;

use cadconv::{Input, Report};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};

use crate::call::Call;
use crate::document::{Model, described};

/// A path; or a name, its bytes and the files beside it.
#[derive(FromPyObject)]
pub enum Given {
    Bytes(PyBackedStr, PyBackedBytes, Vec<(PyBackedStr, PyBackedBytes)>),
    Path(PathBuf),
}

impl Given {
    fn input(&self) -> Input<'_> {
        match self {
            Self::Path(path) => Input::file(path),
            Self::Bytes(name, bytes, beside) => beside
                .iter()
                .fold(Input::bytes(name, bytes), |input, (name, bytes)| input.beside(name, bytes)),
        }
    }
}

#[pyfunction]
pub fn convert(py: Python, call: &Call, given: Given, output: PathBuf) -> PyResult<String> {
    call.run(py, |options| Ok(given.input().convert(output, options)?.to_json()))
}

#[pyfunction]
pub fn read(py: Python, call: &Call, given: Given) -> PyResult<Model> {
    call.run(py, |options| {
        let mut report = Report::new();
        let document = given.input().read(options, &mut report)?;
        Ok(Model::of(document, report))
    })
}

#[pyfunction]
pub fn merge(py: Python, call: &Call, given: Vec<Given>, name: &str) -> PyResult<Model> {
    call.run(py, |options| {
        let (inputs, mut report) = (Vec::from_iter(given.iter().map(Given::input)), Report::new());
        let document = cadconv::merge(&inputs, name, options, &mut report)?;
        Ok(Model::of(document, report))
    })
}

#[pyfunction]
pub fn models(py: Python, call: &Call, given: Given) -> PyResult<Vec<String>> {
    call.run(py, |options| given.input().models(options))
}

#[pyfunction]
pub fn info(py: Python, call: &Call, given: Given) -> PyResult<String> {
    call.run(py, |options| Ok(given.input().info(options)?.to_json()))
}

#[pyfunction]
pub fn diff(
    py: Python,
    call: &Call,
    first: Given,
    second: Given,
    picture: Option<PathBuf>,
) -> PyResult<(String, String)> {
    call.run(py, |options| described(first.input().diff(&second.input(), options)?, picture, options))
}

#[pyfunction]
pub fn roundtrip(
    py: Python,
    call: &Call,
    given: Given,
    picture: Option<PathBuf>,
) -> PyResult<(String, String)> {
    call.run(py, |options| described(given.input().roundtrip(options)?, picture, options))
}
