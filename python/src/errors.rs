//! khow's errors as Python's exceptions.

use khow::{Error, Stop};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyTimeoutError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(khow._errors, ParseError);

pub fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(found) => {
            ParseError::new_err((found.message.clone(), found.file.clone(), found.line, found.column))
        }
        Error::Refused(message) => PyValueError::new_err(message),
        Error::Stopped(stop @ Stop::TooLarge) => PyValueError::new_err(stop.to_string()),
        Error::Stopped(stop) => PyTimeoutError::new_err(stop.to_string()),
        Error::Io(error) => PyOSError::new_err(error.to_string()),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}
