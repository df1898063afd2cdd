//! `knapsack` and `knapsack_curve`. Python has shifted the lower bounds to 0 and made the weights integers.

use crate::arrays::{Exported, Numbers, Output, View, Working};
use crate::errors::Outcome;
use crate::job::Job;
use minplus_core::knapsack::{Cost, Item, Method, Problem};
use minplus_core::{Control, Error, Result};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

/// The items' values end to end; for each item its largest count and whether it is a table; the weights;
/// the capacities; equality; and whether to maximise. A linear item has one value.
#[derive(FromPyObject)]
struct Arguments<'py>(
    Numbers<'py>,
    PyReadonlyArray1<'py, i64>,
    PyReadonlyArray1<'py, bool>,
    Numbers<'py>,
    Vec<i128>,
    bool,
    bool,
);

struct Request<'a> {
    values: View<'a>,
    most: &'a [i64],
    tabulated: &'a [bool],
    weights: View<'a>,
    capacities: &'a [i128],
    equality: bool,
    maximize: bool,
}

impl Arguments<'_> {
    fn request(&self) -> Outcome<Request<'_>> {
        let Self(values, most, tabulated, weights, capacities, equality, maximize) = self;
        let (most, tabulated, equality, maximize) = (most.as_slice()?, tabulated.as_slice()?, *equality, *maximize);
        Ok(Request {
            values: values.view()?,
            most,
            tabulated,
            weights: weights.view()?,
            capacities,
            equality,
            maximize,
        })
    }
}

impl Request<'_> {
    /// Calls `work` on the problem as a minimisation.
    fn with_problem<C: Cost + Working, R>(
        &self,
        control: &Control,
        work: impl FnOnce(Problem<C>) -> Result<R>,
    ) -> Result<R> {
        let bytes = 2 * self.values.len() * size_of::<C>() + self.weights.len() * 32 + self.most.len() * 256;
        control.require(bytes as f64, "the list of items", "use fewer items or lower upper bounds")?;
        let costs = self.values.checked::<C>("values", self.maximize, control)?;
        let weights = self.weights.checked::<i128>("weights", false, control)?;
        let mut rest = &costs[..];
        let items = self.most.iter().zip(self.tabulated).map(|(&most, &tabulated)| {
            let own = rest.split_off(..if tabulated { most as usize + 1 } else { 1 })?;
            Some(if tabulated { Item::Table(own) } else { Item::Linear { cost: own[0], most: most as u64 } })
        });
        let items: Vec<_> =
            items.collect::<Option<_>>().ok_or_else(|| Error::Internal("the values are too few".into()))?;
        work(Problem { items: &items, weights: &weights, capacities: self.capacities, equality: self.equality })
    }

    fn curve<'py, C: Cost + Working>(&self, py: Python<'py>, job: &Job) -> Outcome<Exported<'py>> {
        let curve = job.run(py, |control| self.with_problem::<C, _>(control, |problem| problem.curve(control)))?;
        let mut output = Output::<C>::new(py, curve.len())?;
        output.values()?.copy_from_slice(&curve);
        drop(curve);
        output.export(self.maximize, true, &job.control)
    }
}

/// The optimal counts.
#[pyfunction]
fn knapsack<'py>(py: Python<'py>, job: &Job, arguments: Arguments, method: &str) -> Outcome<Bound<'py, PyArray1<u64>>> {
    let (request, method) = (arguments.request()?, Method::named(method)?);
    let counts = job.run(py, |control| match request.values.is_float() {
        true => request.with_problem::<f64, _>(control, |problem| problem.solve(method, control)),
        false => request.with_problem::<i128, _>(control, |problem| problem.solve(method, control)),
    })?;
    Ok(PyArray1::from_vec(py, counts))
}

/// The optimum for each weight up to the capacity.
#[pyfunction]
fn knapsack_curve<'py>(py: Python<'py>, job: &Job, arguments: Arguments) -> Outcome<Exported<'py>> {
    let request = arguments.request()?;
    if request.values.is_float() { request.curve::<f64>(py, job) } else { request.curve::<i128>(py, job) }
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(knapsack, module)?)?;
    module.add_function(wrap_pyfunction!(knapsack_curve, module)?)
}
