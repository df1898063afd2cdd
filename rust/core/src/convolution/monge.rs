//! Row minima by divide and conquer, where the best column moves one way as the row grows.
//!
//! A vector scan finds the best column of the middle row, which bounds the columns of both halves. That is
//! O((rows + columns) log rows) in theory. The logarithm buys scans at vector speed, which makes this
//! faster than the linear SMAWK at every size that fits in memory (`benches/kernels.rs`).
//!
//! In floats a scan may pick a column that is best only up to rounding. By the Monge inequality any other
//! row then loses at most that much, once for each level of the recursion.

use super::band::Band;
use super::rows::{Rows, overlap};
use super::tile::best_position;
use crate::control::Meter;
use crate::{Number, Result};
use std::ops::Range;

/// Vectors of rows that are solved by trying every pair.
const BASE_VECTORS: usize = 8;
/// So few columns are tried in full, however many rows there are.
const FEW_COLUMNS: usize = 6;

pub(crate) struct Monge<'a, T> {
    pub band: &'a Band<'a, T>,
    /// What the scans read in place of the run's entries: the same without their noise.
    pub guide: &'a [T],
}

impl<T: Number> Monge<'_, T> {
    /// The first best of `columns`, some of which are in the band at `row`.
    pub fn best_column(&self, row: usize, columns: &Range<usize>) -> usize {
        let columns = overlap(columns, &self.band.columns_of(&(row..row + 1)));
        let lag = row + 1 - self.band.run.start;
        let kernel = &self.guide[lag - columns.end..lag - columns.start];
        columns.start + best_position(self.band.isa, &self.band.a[columns], kernel)
    }

    /// Lowers `rows`, whose best column lies in `columns` and moves up with the row if `RISING`, else down.
    pub fn lower<const RISING: bool>(
        &self,
        rows: Range<usize>,
        columns: Range<usize>,
        out: &mut Rows<T>,
        meter: &mut Meter,
    ) -> Result<()> {
        if rows.len() <= self.base() || columns.len() <= FEW_COLUMNS {
            return self.split::<RISING>(rows, columns, out, meter);
        }
        // The end rows often pin the columns down at once.
        let (first, last) = if RISING { (rows.start, rows.end - 1) } else { (rows.end - 1, rows.start) };
        let low = self.best_column(first, &columns);
        let high = self.best_column(last, &(low..columns.end));
        meter.spend(self.band.run.len().min(columns.len()))?;
        self.split::<RISING>(rows, low..high + 1, out, meter)
    }

    pub fn base(&self) -> usize {
        BASE_VECTORS * self.band.isa.lanes::<T>()
    }

    fn split<const RISING: bool>(
        &self,
        rows: Range<usize>,
        columns: Range<usize>,
        out: &mut Rows<T>,
        meter: &mut Meter,
    ) -> Result<()> {
        meter.spend(rows.len() + columns.len())?;
        let base = self.base();
        if rows.len() <= base || columns.len() <= FEW_COLUMNS {
            self.band.try_columns(rows, columns, out);
            return Ok(());
        }
        // `base` is a power of two, and both halves get whole tiles.
        let middle = rows.start + ((rows.len() / 2 + base - 1) & !(base - 1));
        let best = self.best_column(middle, &columns);
        let (low, high) = (columns.start..best + 1, best..columns.end);
        let (before, after) = if RISING { (low, high) } else { (high, low) };
        self.split::<RISING>(rows.start..middle, before, out, meter)?;
        self.split::<RISING>(middle..rows.end, after, out, meter)
    }
}
