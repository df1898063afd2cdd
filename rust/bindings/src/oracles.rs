//! The two oracles as Python callbacks.

use crate::errors::through_core;
use minplus_core::structures::Polynomial;
use minplus_core::structures::oracle::{Declared, Difference, Evaluation, Lazy, SignPartition};
use minplus_core::{Error, Number, Result};
use num_bigint::BigInt;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use std::ops::Range;

pub type Boxed<'a, T> = Box<dyn SignPartition<T> + Send + Sync + 'a>;

/// A value for Python: `None` for a forbidden integer.
pub fn to_python<T: Number>(py: Python, value: T) -> PyResult<Py<PyAny>> {
    match T::EXACT {
        true => (!value.is_forbidden()).then(|| value.to_int()).into_py_any(py),
        false => value.to_f64().into_py_any(py),
    }
}

/// The reverse of [`to_python`].
pub fn from_python<T: Number>(value: &Bound<PyAny>, name: &str) -> Result<T> {
    if !T::EXACT {
        return value.extract().map(T::from_f64).map_err(through_core);
    }
    if value.is_none() {
        return Ok(T::INF);
    }
    let integer = value.extract::<i128>().ok().filter(|integer| integer.unsigned_abs() <= T::LIMIT as u128);
    integer.map(T::from_int).ok_or_else(|| Error::Overflow(format!("{name} passes {}", T::LIMIT_NAME)))
}

/// How signs are partitioned: by a polynomial's numerator and denominator, or by a `minplus._oracles.Callbacks`.
#[derive(FromPyObject)]
pub enum Oracle {
    Polynomial(Vec<BigInt>, BigInt),
    Callbacks(Py<PyAny>),
}

fn declared<'a, T: Number>(function: impl Evaluation<T> + Send + Sync + 'a, callbacks: Py<PyAny>) -> Boxed<'a, T> {
    let cuts = move |h: &Difference<T>, lowered: bool, range: Range<u64>| {
        let ask = |py: Python| {
            let (left, right) = (to_python(py, h.left)?, to_python(py, h.right)?);
            callbacks.call_method1(py, "cuts", (h.s, h.t, left, right, lowered, range.start, range.end))?.extract(py)
        };
        Python::attach(ask).map_err(through_core)
    };
    Box::new(Declared { function, cuts })
}

impl Oracle {
    /// The oracles of a function whose values are at hand.
    pub fn on_table<T: Number>(self, table: &[T]) -> Boxed<'_, T> {
        match self {
            Self::Callbacks(callbacks) => declared(table, callbacks),
            polynomial => polynomial.lazy(table.len() as u64),
        }
    }

    /// The oracles of a function on `0..size` that is evaluated on demand.
    pub fn lazy<T: Number>(self, size: u64) -> Boxed<'static, T> {
        match self {
            Self::Polynomial(coefficients, denominator) => Box::new(Polynomial::new(coefficients, denominator, size)),
            Self::Callbacks(callbacks) => {
                let source = Python::attach(|py| callbacks.clone_ref(py));
                let evaluate = move |x: u64| {
                    Python::attach(|py| {
                        let value = source.bind(py).call_method1("value", (x,)).map_err(through_core)?;
                        from_python(&value, "a value of f")
                    })
                };
                declared(Lazy::new(size, evaluate), callbacks)
            }
        }
    }
}
