//! A linear run: a sliding minimum in O(1) a row.
//!
//! Two columns keep their order from row to row. So in a block of rows no longer than the run, the best
//! entering column is a prefix minimum, the best leaving column a suffix minimum, and of the columns that
//! stay throughout only one matters.

use super::band::Triangle;
use super::monge::Monge;
use super::rows::{Rows, pieces};
use crate::control::Meter;
use crate::{Number, Result};
use std::ops::Range;

/// The most rows between two checks for an interrupt.
const MAX_BLOCK: usize = 1 << 22;

pub(crate) fn lower<T: Number>(
    monge: &Monge<T>,
    flat: bool,
    rows: Range<usize>,
    out: &mut Rows<T>,
    meter: &mut Meter,
) -> Result<()> {
    let band = monge.band;
    for block in pieces(rows, band.run.len().min(MAX_BLOCK)) {
        meter.spend(2 * band.run.len())?;
        sweep(Triangle::<T, false>::new(band, &block), flat, out);
        sweep(Triangle::<T, true>::new(band, &block), flat, out);
        let staying = band.columns_throughout(&block);
        if block.len() < band.run.len() && !staying.is_empty() {
            let best = monge.best_column(block.start, &staying);
            band.try_columns(block, best..best + 1, out);
        }
    }
    Ok(())
}

fn sweep<T: Number, const MIRRORED: bool>(
    triangle: Option<Triangle<T, MIRRORED>>,
    flat: bool,
    out: &mut Rows<T>,
) {
    let Some(triangle) = triangle else { return };
    let (duration, candidates) = (triangle.duration(), triangle.candidates());
    if flat && out.indices.is_none() {
        let values = &mut out.values[triangle.rows.start - out.first..][..duration];
        let (mut least, height) = (T::INF, triangle.kernel(0));
        for time in 0..duration {
            if time < candidates {
                least = least.lesser(triangle.signal(time));
            }
            let value = &mut values[triangle.row(time) - triangle.rows.start];
            *value = least.plus(height).lesser(*value);
        }
        return;
    }
    // Candidates are ranked by their real sums in the last row. Adding slope x index instead would
    // cancel digits in floats.
    let (mut best, mut best_rank) = (0, T::INF);
    for time in 0..duration {
        if time < candidates {
            let rank = triangle.signal(time).plus(triangle.kernel(duration - 1 - time));
            let wins = if MIRRORED { rank <= best_rank } else { rank < best_rank };
            best = std::hint::select_unpredictable(wins, time, best);
            best_rank = rank.lesser(best_rank);
        }
        let value = triangle.signal(best).plus(triangle.kernel(time - best));
        out.offer(triangle.row(time), value, triangle.column(best));
    }
}
