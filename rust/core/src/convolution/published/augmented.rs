//! Any kernel with a sign partition, by blocks of [`AugmentedTree`]s.
//!
//! With `f` the reversed kernel, a row is one query. The paper balances building against querying with
//! blocks of `n^(1/σ)`, where `σ = log p + 1 / (1 + log p)`. For `p <= 2` a whole tree is small, and is used.

use super::record;
use crate::control::reserve;
use crate::convolution::Rows;
use crate::convolution::execute::{reversed, split};
use crate::structures::AugmentedTree;
use crate::structures::oracle::SignPartition;
use crate::{Control, Number, Result};

/// Rows in one task.
const CHUNK: usize = 256;

/// The block for operands of up to `n` entries whose partitions have up to `p` stretches.
pub fn block_size(n: usize, p: usize) -> usize {
    let log = (p as f64).log2();
    let sigma = if p <= 2 { 1.0 } else { log + 1.0 / (1.0 + log) };
    ((n as f64).powf(1.0 / sigma) as usize).next_power_of_two()
}

/// Lowers `out` to the convolution. `oracle` describes `b` reversed, and is used on the calling thread only.
pub fn lower<T: Number>(
    a: &[T],
    b: &[T],
    oracle: &dyn SignPartition<T>,
    out: &mut Rows<T>,
    control: &Control,
) -> Result<()> {
    let block = block_size(a.len().max(b.len()), oracle.most_stretches());
    let mut values = Vec::new();
    reserve(&mut values, a.len())?;
    values.extend_from_slice(a);
    let (tree, f) = (AugmentedTree::new(values, oracle, block, control)?, reversed(b)?);
    let visits = a.len().min(b.len()) / block + 2 * block.ilog2() as usize + 1;
    let (first, work) = (out.first, 20.0 * out.values.len() as f64 * visits as f64);
    let chunks = split(out.values, out.indices.as_deref_mut(), CHUNK).enumerate();
    control.for_each(
        chunks,
        work,
        || control.meter(),
        |meter, (number, (values, indices))| {
            let mut out = Rows { first: first + number * CHUNK, values, indices };
            for row in out.range() {
                meter.spend(20 * visits)?;
                let columns = (row + 1).saturating_sub(b.len())..a.len().min(row + 1);
                let x = b.len() - 1 - (row - columns.start);
                record(a, b, row, tree.query(&&f[..], columns, x as u64)?.1, &mut out);
            }
            control.advance(out.values.len() as u64);
            Ok(())
        },
    )
}
