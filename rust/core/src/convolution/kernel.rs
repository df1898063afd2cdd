//! A kernel prepared once, to be convolved with any number of signals.

use super::band::{Band, PADDING};
use super::concave::{self, Reign};
use super::monge::Monge;
use super::pruned::{Bounds, MAX_GROUP, Workspace};
use super::rows::Rows;
use super::shape::{Run, Shape};
use super::tube::convex_minorant;
use super::{brute, linear};
use crate::control::{Meter, allocate, reserve};
use crate::vector::Isa;
use crate::{Control, Number, Result};
use std::ops::Range;

/// Rows that are finished together, so that they stay in the second-level cache from run to run.
const CHUNK: usize = 4 * MAX_GROUP;

/// How one stretch of the kernel is convolved.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Every pair is tried.
    Brute(Range<usize>),
    /// Pairs are skipped by bounds, which are taken after removing this slope.
    Pruned(Range<usize>, f64),
    /// The algorithm for the run's shape.
    Shaped(Run),
}

impl Step {
    /// The positions that the step covers.
    pub fn range(&self) -> &Range<usize> {
        match self {
            Self::Brute(range) | Self::Pruned(range, _) | Self::Shaped(Run { range, .. }) => range,
        }
    }
}

enum Prepared<T> {
    Brute,
    Pruned(Bounds<T>),
    Linear {
        flat: bool,
    },
    /// A noisy run has a guide.
    Convex(Option<Vec<T>>),
    Concave(Option<Vec<T>>),
}

/// Working space for one thread. It grows as needed, and serves any number of calls and kernels.
pub struct Scratch<T> {
    stack: Vec<Reign>,
    pruned: Workspace<T>,
}

impl<T> Default for Scratch<T> {
    fn default() -> Self {
        Self { stack: Vec::new(), pruned: Workspace::default() }
    }
}

/// An operand with the algorithms chosen for it.
///
/// ```
/// use minplus_core::Control;
/// use minplus_core::convolution::{Kernel, Method, Plan, Rows, Scratch};
///
/// let (a, b, control) = ([3, 1, 4, 1], [4, 1, 0, 1, 4], Control::default());
/// let plan = Plan::for_kernel(&a, &b, 0..8, 1, Method::Convex, &control)?;
/// let kernel = Kernel::new(&b, &plan.steps, &control)?;
///
/// let mut values = [0; 3];
/// let mut rows = Rows { first: 2, values: &mut values, indices: None };
/// rows.clear();
/// kernel.lower(&a, &mut rows, &mut Scratch::default(), &mut control.meter())?;
/// assert_eq!(values, [2, 1, 2]);
/// # Ok::<(), minplus_core::Error>(())
/// ```
pub struct Kernel<T> {
    isa: Isa,
    padded: Vec<T>,
    steps: Vec<(Range<usize>, Prepared<T>)>,
}

/// The run's entries without their noise, if it has any.
pub(super) fn guide<T: Number>(entries: &[T], run: &Run, meter: &mut Meter) -> Result<Option<Vec<T>>> {
    if !run.noisy {
        return Ok(None);
    }
    let sign = if run.shape == Shape::Convex { 1.0 } else { -1.0 };
    let mut guide = Vec::new();
    reserve(&mut guide, entries.len())?;
    convex_minorant(entries.iter().map(|x| sign * x.to_f64()), meter, |x| guide.push(T::from_f64(sign * x)))?;
    Ok(Some(guide))
}

impl<T: Number> Kernel<T> {
    /// Prepares `b` for `steps`, which come from a [`Plan`](super::Plan) for it. O(m) time and memory.
    pub fn new(b: &[T], steps: &[Step], control: &Control) -> Result<Self> {
        let (isa, meter) = (control.isa(), &mut control.meter());
        let mut padded = allocate(b.len() + 2 * PADDING)?;
        padded[..PADDING].fill(T::INF);
        padded[PADDING + b.len()..].fill(T::INF);
        let parts = b.chunks(16 * CHUNK).zip(padded[PADDING..].chunks_mut(16 * CHUNK));
        control.for_each(
            parts,
            0.5 * b.len() as f64,
            || (),
            |(), (source, target)| {
                target[..source.len()].copy_from_slice(source);
                Ok(())
            },
        )?;
        let mut prepared = Vec::new();
        reserve(&mut prepared, steps.len())?;
        for step in steps {
            let entries = &b[step.range().clone()];
            let algorithm = match step {
                Step::Brute(_) => Prepared::Brute,
                Step::Pruned(range, slope) => Prepared::Pruned(Bounds::new(isa, entries, range.start, *slope, meter)?),
                Step::Shaped(run) => match run.shape {
                    Shape::Linear => Prepared::Linear { flat: entries.iter().all(|&x| x == entries[0]) },
                    Shape::Convex => Prepared::Convex(guide(entries, run, meter)?),
                    Shape::Concave => Prepared::Concave(guide(entries, run, meter)?),
                    Shape::General => Prepared::Brute,
                },
            };
            prepared.push((step.range().clone(), algorithm));
        }
        Ok(Self { isa, padded, steps: prepared })
    }

    /// How many rows to hand to [`Kernel::lower`] at once. Each call scans a long run a few times, so long
    /// runs want long chunks. It does not depend on the number of threads, so neither does any rounding.
    pub fn chunk(&self) -> usize {
        let wanted = self.steps.iter().map(|(run, algorithm)| match algorithm {
            Prepared::Brute => (CHUNK * 256 / run.len()).clamp(PADDING, CHUNK),
            Prepared::Pruned(_) => (run.len() / 8).next_multiple_of(MAX_GROUP).max(CHUNK),
            _ if run.len() <= CHUNK => CHUNK / run.len() * run.len(),
            _ => run.len().div_ceil(4).max(CHUNK),
        });
        wanted.max().unwrap_or(CHUNK)
    }

    /// Lowers `out` to the convolution with `a`, wherever that is smaller.
    pub fn lower(&self, a: &[T], out: &mut Rows<T>, scratch: &mut Scratch<T>, meter: &mut Meter) -> Result<()> {
        self.lower_within(a, out, usize::MAX, scratch, meter).map(drop)
    }

    /// Like [`Kernel::lower`], but returns the work of the pruned steps, which give up past `budget`.
    pub(crate) fn lower_within(
        &self,
        a: &[T],
        out: &mut Rows<T>,
        budget: usize,
        scratch: &mut Scratch<T>,
        meter: &mut Meter,
    ) -> Result<usize> {
        let mut work = 0;
        for (run, algorithm) in &self.steps {
            let band = &Band { isa: self.isa, a, padded: &self.padded, run: run.clone() };
            let rows = band.reached(&out.range());
            if rows.is_empty() || a.is_empty() {
                continue;
            }
            let monge = |guide| Monge { band, guide: Option::unwrap_or(guide, band.entries()) };
            match algorithm {
                Prepared::Brute => brute::lower(band, rows, out, meter)?,
                Prepared::Pruned(bounds) => {
                    work += bounds.lower(band, rows, budget, &mut scratch.pruned, out, meter)?
                }
                Prepared::Linear { flat } => linear::lower(&monge(None), *flat, rows, out, meter)?,
                Prepared::Convex(guide) => {
                    monge(guide.as_deref()).lower::<true>(rows.clone(), band.columns_of(&rows), out, meter)?;
                }
                Prepared::Concave(guide) => {
                    concave::lower(&monge(guide.as_deref()), guide.is_some(), rows, &mut scratch.stack, out, meter)?;
                }
            }
        }
        Ok(work)
    }
}
