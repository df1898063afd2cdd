//! Groups, the search over them, and enumeration.

use crate::arrays::{Numbers, Working};
use crate::errors::{Outcome, through_core};
use crate::job::Job;
use crate::oracles::from_python;
use minplus_core::lattice::enumeration::{self, Judge, Norm, Region};
use minplus_core::lattice::{self, Group, Method, Search, Vector};
use minplus_core::structures::oracle::{Evaluation, Lazy};
use minplus_core::{Control, Number, Result};
use num_bigint::BigInt;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use std::cmp::Ordering;

#[pyclass(frozen, module = "minplus._core")]
struct AbelianGroup(lattice::AbelianGroup);

#[pymethods]
impl AbelianGroup {
    #[new]
    fn new(moduli: Vec<BigInt>) -> Self {
        Self(lattice::AbelianGroup { moduli })
    }

    fn add(&self, g: Vec<BigInt>, h: Vec<BigInt>) -> Vec<BigInt> {
        self.0.add(&g, &h)
    }

    fn scale(&self, k: BigInt, g: Vec<BigInt>) -> Vec<BigInt> {
        self.0.scale(&k, &g)
    }

    fn element_order(&self, g: Vec<BigInt>) -> BigInt {
        self.0.element_order(&g)
    }
}

/// A coordinate's cost after a step.
#[derive(FromPyObject)]
enum Cost<'py> {
    /// The target's offsets from the integers, their denominator, and `p`.
    Power(Numbers<'py>, i128, f64),
    /// For each coordinate the number of its offset; whether costs are floats; and a callback that gets
    /// that number and the step.
    Custom(PyReadonlyArray1<'py, i64>, bool, Py<PyAny>),
}

/// The moduli, the generators, the goals, and whether to follow the paper's method.
#[derive(FromPyObject)]
struct Arguments<'py>(Vec<u64>, PyReadonlyArray1<'py, u64>, Option<Vec<u64>>, bool);

/// The vectors' non-zero steps, as three columns: which vector, which coordinate, and how far.
type Steps = (Vec<usize>, Vec<usize>, Vec<i64>);

struct Request<'a> {
    group: Group,
    generators: &'a [u64],
    goals: Option<&'a [u64]>,
    method: Method,
    known: Option<Vector>,
    budget: f64,
}

impl Request<'_> {
    fn solve<C: Number>(
        self,
        cost: &dyn Fn(usize, i64) -> Result<C>,
        largest: bool,
        control: &Control,
    ) -> Result<Option<Steps>> {
        let search = Search { group: &self.group, generators: self.generators, cost, largest, method: self.method };
        Ok(search.solve(self.goals, self.known, self.budget, control)?.map(|vectors| {
            let numbered = vectors.iter().enumerate();
            numbered
                .flat_map(|(number, vector)| vector.iter().map(move |&(coordinate, step)| (number, coordinate, step)))
                .collect()
        }))
    }

    fn solve_custom<C: Working>(
        self,
        offsets: &[i64],
        callback: &Py<PyAny>,
        control: &Control,
    ) -> Result<Option<Steps>> {
        // A cache entry is an offset's number above a step of 32 bits. Longer steps are too few to matter.
        let call = |offset: i64, step: i64| {
            Python::attach(|py| {
                from_python::<C>(&callback.bind(py).call1((offset, step)).map_err(through_core)?, "a cost")
            })
        };
        let cache = Lazy::new(u64::MAX, |key| call((key >> 32) as i64, (key as i32).into()));
        let cost = |i: usize, step: i64| match i32::try_from(step) {
            Ok(short) => cache.at((offsets[i] as u64) << 32 | u64::from(short as u32)),
            Err(_) => call(offsets[i], step),
        };
        self.solve(&cost, false, control)
    }
}

/// The cheapest steps to each goal, or `None` if the budget of nanoseconds does not suffice.
#[pyfunction]
fn search_group(
    py: Python,
    job: &Job,
    arguments: Arguments,
    cost: Cost,
    known: Option<Vector>,
    budget: f64,
) -> Outcome<Option<Steps>> {
    let Arguments(moduli, generators, goals, by_cosets) = &arguments;
    let method = if *by_cosets { Method::Convolution } else { Method::Group };
    let request = Request {
        group: Group::new(moduli)?,
        generators: generators.as_slice()?,
        goals: goals.as_deref(),
        method,
        known,
        budget,
    };
    match &cost {
        Cost::Custom(offsets, is_float, callback) => {
            let offsets = offsets.as_slice()?;
            job.run(py, |control| match is_float {
                true => request.solve_custom::<f64>(offsets, callback, control),
                false => request.solve_custom::<i128>(offsets, callback, control),
            })
        }
        Cost::Power(offsets, denominator, p) => {
            let (offsets, largest, power) = (offsets.view()?, p.is_infinite(), if p.is_infinite() { 1.0 } else { *p });
            job.run(py, |control| {
                if offsets.is_float() {
                    let offsets = offsets.checked::<f64>("target", false, control)?;
                    return request.solve(
                        &|i, step| Ok((step as f64 - offsets[i]).abs().powf(power)),
                        largest,
                        control,
                    );
                }
                let offsets = offsets.checked::<i128>("target", false, control)?;
                let distance = |i: usize, step: i64| {
                    denominator.saturating_mul(step.into()).saturating_sub(offsets[i]).saturating_abs()
                };
                request.solve(&|i, step| Ok(distance(i, step).saturating_pow(power as u32)), largest, control)
            })
        }
    }
}

/// An object with the methods `compare` and `region`.
struct Referee(Py<PyAny>);

impl Judge for Referee {
    fn compare(&self, x: &[BigInt], y: &[BigInt]) -> Result<Ordering> {
        Python::attach(|py| self.0.call_method1(py, "compare", (x, y))?.extract::<i8>(py))
            .map(|sign| sign.cmp(&0))
            .map_err(through_core)
    }

    fn region(&self, x: &[BigInt]) -> Result<Region> {
        let (squared, balls): (_, Vec<(f64, BigInt)>) =
            Python::attach(|py| self.0.call_method1(py, "region", (x,))?.extract(py)).map_err(through_core)?;
        Ok(Region { squared, balls: balls.into_iter().map(|(p, radius)| (p, radius * Region::FINE)).collect() })
    }
}

/// An integer of a basis. Most are small, and under the stable ABI the general conversion is slow.
#[derive(FromPyObject)]
enum Entry {
    Small(i64),
    Large(BigInt),
}

impl From<Entry> for BigInt {
    fn from(entry: Entry) -> Self {
        match entry {
            Entry::Small(x) => x.into(),
            Entry::Large(x) => x,
        }
    }
}

/// The best coefficients, and 0 if they are proved or else the nanoseconds that a proof may take. `judge` is `p` or a referee.
#[pyfunction]
fn enumerate(
    job: &Job,
    basis: Vec<Vec<Entry>>,
    target: Option<(Vec<BigInt>, BigInt)>,
    judge: Bound<PyAny>,
    budget: f64,
) -> Outcome<(Vec<BigInt>, f64)> {
    let py = judge.py();
    let basis: Vec<Vec<BigInt>> = basis.into_iter().map(|row| row.into_iter().map(Entry::into).collect()).collect();
    let judge: Box<dyn Judge + Sync> = judge.extract().map_or_else(
        |_| Box::new(Referee(judge.clone().unbind())) as Box<dyn Judge + Sync>,
        |p| Box::new(Norm(p)) as _,
    );
    let found = job.run(py, |control| {
        enumeration::enumerate(&basis, target.as_ref().map(|(x, scale)| (&x[..], scale)), &*judge, budget, control)
    })?;
    Ok((found.coefficients, found.remaining))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<AbelianGroup>()?;
    module.add_function(wrap_pyfunction!(search_group, module)?)?;
    module.add_function(wrap_pyfunction!(enumerate, module)?)
}
