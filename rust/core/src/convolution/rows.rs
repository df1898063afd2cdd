//! The outputs that a kernel lowers.

use crate::Number;
use std::ops::Range;

/// A stretch of the full convolution: the best sums so far and, if wanted, where in `a` they come from.
pub struct Rows<'a, T> {
    /// The position of `values[0]` in the full convolution.
    pub first: usize,
    /// The least sum seen for each row.
    pub values: &'a mut [T],
    /// The smallest index into `a` that gives that sum.
    pub indices: Option<&'a mut [i64]>,
}

impl<T: Number> Rows<'_, T> {
    /// The positions covered.
    pub fn range(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }

    /// Makes every row forbidden.
    pub fn clear(&mut self) {
        self.values.fill(T::INF);
        if let Some(indices) = &mut self.indices {
            indices.fill(-1);
        }
    }

    /// Makes forbidden integers exactly `INF`, with the index -1. Adding to `INF` moves it a little.
    pub fn settle(&mut self) {
        if !T::EXACT {
            return;
        }
        if let Some(indices) = &mut self.indices {
            for (index, value) in indices.iter_mut().zip(&*self.values) {
                *index = if value.is_forbidden() { -1 } else { *index };
            }
        }
        if self.values.iter().fold(false, |any, value| any | value.is_forbidden()) {
            self.values.iter_mut().filter(|value| value.is_forbidden()).for_each(|value| *value = T::INF);
        }
    }

    /// Lowers `row` to `value`, which comes from `a[index]`.
    #[inline(always)]
    pub(crate) fn offer(&mut self, row: usize, value: T, index: usize) {
        let at = row - self.first;
        let old = self.values[at];
        if let Some(indices) = &mut self.indices
            && (value < old || (value == old && (index as i64) < indices[at]))
        {
            indices[at] = index as i64;
        }
        self.values[at] = value.lesser(old);
    }
}

/// The common part of two ranges, which never ends before it starts.
#[inline(always)]
pub(crate) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

/// `range` in pieces of at most `size`.
pub(crate) fn pieces(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start + size))
}
