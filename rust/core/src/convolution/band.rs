//! The pairs that one stretch of the kernel makes with the signal.

use super::rows::overlap;
use crate::vector::{Isa, MAX_LANES};
use std::ops::Range;

/// Forbidden entries on each side of a prepared kernel: the widest tile.
pub(crate) const PADDING: usize = 8 * MAX_LANES;

/// The sums `a[i] + b[k - i]` with `k - i` in `run`: a diagonal band of the matrix whose *rows* are the
/// outputs `k` and whose *columns* are the candidates `i`.
///
/// Any pair outside the band is still a real sum of the convolution, or forbidden. So an algorithm must
/// cover its band but may stray beyond it, which spares the tiles all masking.
pub(crate) struct Band<'a, T> {
    pub isa: Isa,
    pub a: &'a [T],
    /// `b` with `PADDING` on each side.
    pub padded: &'a [T],
    pub run: Range<usize>,
}

impl<'a, T: Copy> Band<'a, T> {
    /// The run's entries.
    #[inline(always)]
    pub fn entries(&self) -> &'a [T] {
        &self.padded[self.run.start + PADDING..self.run.end + PADDING]
    }

    /// The rows that `columns` reach.
    #[inline(always)]
    pub fn rows_of(&self, columns: &Range<usize>) -> Range<usize> {
        columns.start + self.run.start..columns.end + self.run.end - 1
    }

    /// Those of `rows` that the band reaches.
    pub fn reached(&self, rows: &Range<usize>) -> Range<usize> {
        overlap(rows, &self.rows_of(&(0..self.a.len())))
    }

    /// The columns in the band at some of `rows`.
    #[inline(always)]
    pub fn columns_of(&self, rows: &Range<usize>) -> Range<usize> {
        self.between(rows.start, rows.end - 1)
    }

    /// The columns in the band at all of `rows`.
    #[inline(always)]
    pub fn columns_throughout(&self, rows: &Range<usize>) -> Range<usize> {
        self.between(rows.end - 1, rows.start)
    }

    /// The columns that have not left the band by row `left`, and have entered it by row `entered`.
    #[inline(always)]
    fn between(&self, left: usize, entered: usize) -> Range<usize> {
        let columns = (left + 1).saturating_sub(self.run.end)..(entered + 1).saturating_sub(self.run.start);
        overlap(&columns, &(0..self.a.len()))
    }
}

/// The columns that enter the band during a block of rows no longer than the run or, `MIRRORED`, those
/// that leave it. Seen backwards a leaving column enters, so one algorithm serves both triangles.
///
/// Candidate `c` exists from time `c` on, and is worth `signal(c) + kernel(t - c)` at time `t`.
pub(crate) struct Triangle<'a, T, const MIRRORED: bool> {
    signal: &'a [T],
    kernel: &'a [T],
    first_column: usize,
    /// The rows, from the first candidate's entry.
    pub rows: Range<usize>,
}

impl<'a, T: Copy, const MIRRORED: bool> Triangle<'a, T, MIRRORED> {
    pub fn new(band: &Band<'a, T>, block: &Range<usize>) -> Option<Self> {
        let (run, entries) = (&band.run, band.entries());
        let lag = if MIRRORED { run.end - 1 } else { run.start };
        let columns =
            overlap(&(block.start.saturating_sub(lag)..block.end.saturating_sub(lag)), &(0..band.a.len()));
        if columns.is_empty() {
            return None;
        }
        let rows = if MIRRORED { block.start..columns.end + lag } else { columns.start + lag..block.end };
        let kernel = if MIRRORED { &entries[entries.len() - rows.len()..] } else { &entries[..rows.len()] };
        Some(Self { signal: &band.a[columns.clone()], kernel, first_column: columns.start, rows })
    }

    #[inline(always)]
    fn oriented(position: usize, len: usize) -> usize {
        if MIRRORED { len - 1 - position } else { position }
    }

    #[inline(always)]
    pub fn duration(&self) -> usize {
        self.kernel.len()
    }

    #[inline(always)]
    pub fn candidates(&self) -> usize {
        self.signal.len()
    }

    #[inline(always)]
    pub fn signal(&self, candidate: usize) -> T {
        self.signal[Self::oriented(candidate, self.signal.len())]
    }

    #[inline(always)]
    pub fn kernel(&self, age: usize) -> T {
        self.kernel[Self::oriented(age, self.kernel.len())]
    }

    #[inline(always)]
    pub fn row(&self, time: usize) -> usize {
        self.rows.start + Self::oriented(time, self.kernel.len())
    }

    #[inline(always)]
    pub fn column(&self, candidate: usize) -> usize {
        self.first_column + Self::oriented(candidate, self.signal.len())
    }

    pub fn columns(&self) -> Range<usize> {
        self.first_column..self.first_column + self.signal.len()
    }

    /// The rows from `time` on.
    pub fn rows_from(&self, time: usize) -> Range<usize> {
        if MIRRORED { self.rows.start..self.rows.end - time } else { self.rows.start + time..self.rows.end }
    }
}
