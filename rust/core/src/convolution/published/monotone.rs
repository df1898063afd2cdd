//! Monotone integer operands with a range of O(n), in expected Õ(n^1.5): the idea of Chi, Duan, Xie and Zhang.
//!
//! Given the answers for both operands halved, each answer is twice that plus 0, 1 or 2. To test whether a row
//! reaches a target, count its pairs that hit the target modulo a random prime `p`, by one ordinary convolution
//! for each `p`-th root of unity. Then subtract the *false hits*, which miss by a non-zero multiple of `p`.
//! They are few for most primes, and monotone operands let them be counted by stretches. The prime decides
//! only the time.

use crate::control::{allocate, filled};
use crate::convolution::Rows;
use crate::{Control, Error, Number, Result};
use rustfft::{FftPlanner, num_complex::Complex64};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// An operand's range may be this many times the longer length, or `LEAST_RANGE`.
const RANGE_FACTOR: usize = 64;
const LEAST_RANGE: usize = 4096;
/// Rows in one task.
const CHUNK: usize = 64;

/// The work that was done.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// Butterflies in all transforms.
    pub butterflies: u64,
    /// Stretches examined for false hits.
    pub stretches: u64,
}

/// Fails unless counts of up to `len` come out of transforms of that length within 1/4 of the truth.
///
/// A convolution of vectors of unit entries errs by under `16 ε len log len`, and summing up to
/// `p <= 32 sqrt(len)` of them adds at most `ε p len` to their mean.
pub fn check_rounding(len: usize) -> Result<()> {
    let len = len as f64;
    if f64::EPSILON * len * (16.0 * len.log2() + 32.0 * len.sqrt()) < 0.25 {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "a and b are too long for method \"monotone\": rounding in a transform of {len} could matter"
    )))
}

/// The operand less its minimum, and that minimum.
fn normalise<T: Number>(values: &[T], operand: &'static str, longest: usize) -> Result<(Vec<u64>, T)> {
    let refuse = |position, expected| Err(Error::Precondition { operand, position, expected });
    if let Some(position) = values.iter().position(|x| x.is_forbidden() || !(T::EXACT || x.to_f64().fract() == 0.0)) {
        return refuse(position, "a finite integer");
    }
    let rising = values.windows(2).find(|pair| pair[0] != pair[1]).is_none_or(|pair| pair[0] < pair[1]);
    if let Some(position) =
        values.windows(2).position(|pair| if rising { pair[0] > pair[1] } else { pair[0] < pair[1] })
    {
        return refuse(position + 1, "monotone");
    }
    let limit = (RANGE_FACTOR * longest).max(LEAST_RANGE) as f64;
    if let Some(position) = values.iter().position(|x| x.minus(values[0]).to_f64().abs() > limit) {
        return refuse(position, "bounded by O(n) (within 64 n of its first entry)");
    }
    let (least, mut shifted) = (values[0].lesser(values[values.len() - 1]), allocate(values.len())?);
    let above = |x: T| if T::EXACT { x.minus(least).to_f64() } else { x.to_f64() - least.to_f64() };
    shifted.iter_mut().zip(values).for_each(|(shifted, &x)| *shifted = above(x).min(limit) as u64);
    Ok((shifted, least))
}

fn random_prime(range: u64) -> u64 {
    let low = (2 * range).isqrt().max(5);
    loop {
        let p = fastrand::u64(low * 2 / 3..=low * 4 / 3 + 1);
        if (2..=p.isqrt()).all(|d| !p.is_multiple_of(d)) {
            return p;
        }
    }
}

/// For each row, the pairs congruent to its target and to its target plus one.
fn count_congruent(
    a: &[u64],
    b: &[u64],
    rows: &Range<usize>,
    targets: &[u64],
    p: u64,
    work: &mut Work,
    control: &Control,
) -> Result<Vec<[f64; 2]>> {
    let len = (a.len() + b.len() - 1).next_power_of_two();
    let mut planner = FftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
    let roots: Vec<_> = (0..p).map(|r| Complex64::cis(std::f64::consts::TAU * r as f64 / p as f64)).collect();
    let zeros = |len| filled(len, Complex64::ZERO);
    let mut scratch = zeros(forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len()))?;
    let (mut x, mut y, mut counts) = (zeros(len)?, zeros(len)?, filled(rows.len(), [0.0; 2])?);
    // The roots beyond p / 2 are conjugates, and give the same real parts.
    for r in 0..=p / 2 {
        let power = |value: u64| roots[(value * r % p) as usize];
        for (buffer, operand) in [(&mut x, a), (&mut y, b)] {
            control.check()?;
            buffer.iter_mut().zip(operand).for_each(|(slot, &value)| *slot = power(value));
            buffer[operand.len()..].fill(Complex64::ZERO);
            forward.process_with_scratch(buffer, &mut scratch);
        }
        x.iter_mut().zip(&y).for_each(|(x, y)| *x *= y);
        inverse.process_with_scratch(&mut x, &mut scratch);
        let weight = if r == 0 { 1.0 } else { 2.0 } / (p as f64 * len as f64);
        let step = power(1).conj();
        for ((count, &target), sum) in counts.iter_mut().zip(targets).zip(&x[rows.clone()]) {
            let term = sum * power(target).conj() * weight;
            *count = [count[0] + term.re, count[1] + (term * step).re];
        }
        work.butterflies += 3 * len as u64 * u64::from(len.ilog2()) / 2;
    }
    Ok(counts)
}

/// Finds false hits by stretches on which both operands' high bits are constant.
struct Stretches<'a> {
    a: &'a [u64],
    b: &'a [u64],
    p: u64,
    /// For each shift: how far `a` goes forwards, and `b` backwards, before their shifted value changes.
    levels: Vec<[Vec<u32>; 2]>,
}

impl<'a> Stretches<'a> {
    fn new(a: &'a [u64], b: &'a [u64], p: u64) -> Result<Self> {
        let mut levels = Vec::new();
        for shift in 0..=(p / 2).ilog2() {
            let (mut ahead, mut behind) = (filled(a.len(), 1)?, filled(b.len(), 1)?);
            for i in (1..a.len()).rev().filter(|&i| a[i - 1] >> shift == a[i] >> shift) {
                ahead[i - 1] = ahead[i] + 1;
            }
            for j in (1..b.len()).filter(|&j| b[j - 1] >> shift == b[j] >> shift) {
                behind[j] = behind[j - 1] + 1;
            }
            levels.push([ahead, behind]);
        }
        Ok(Self { a, b, p, levels })
    }

    /// Adds to `hits` the false hits of `target` and `target + 1` among `columns`. Returns the stretches seen.
    fn count(&self, row: usize, target: u64, columns: Range<usize>, shift: usize, hits: &mut [u64; 2]) -> u64 {
        let ([ahead, behind], mut start, mut seen) = (&self.levels[shift], columns.start, 0);
        while start < columns.end {
            let end = columns.end.min(start + ahead[start].min(behind[row - start]) as usize);
            let (x, y) = ([self.a[start], self.a[end - 1]], [self.b[row - start], self.b[row + 1 - end]]);
            let (low, high) = (x[0].min(x[1]) + y[0].min(y[1]), x[0].max(x[1]) + y[0].max(y[1]));
            // No sum is below the target, so a false hit is the target plus a positive multiple of p.
            let hit = target + (low.saturating_sub(target + 1)).div_ceil(self.p).max(1) * self.p;
            if hit <= high && low == high {
                hits[(low - hit) as usize] += (end - start) as u64;
            } else if hit <= high {
                seen += self.count(row, target, start..end, shift - 1, hits);
            }
            (start, seen) = (end, seen + 1);
        }
        seen
    }
}

/// Writes the convolution to `out`, which may not ask for indices.
pub fn lower<T: Number>(a: &[T], b: &[T], out: &mut Rows<T>, control: &Control) -> Result<Work> {
    if out.indices.is_some() {
        return Err(Error::Invalid(
            "method \"monotone\" finds no indices; drop return_index or use method=\"auto\"".into(),
        ));
    }
    let (longest, len) = (a.len().max(b.len()), (a.len() + b.len()).next_power_of_two());
    check_rounding(len)?;
    control.require(
        len as f64 * (112.0 + 2.0 * f64::from(len.ilog2())),
        "method \"monotone\"",
        "use shorter operands",
    )?;
    let ((a, least_a), (b, least_b)) = (normalise(a, "a", longest)?, normalise(b, "b", longest)?);
    let (rows, mut work) = (out.range(), Work::default());
    let top = a.iter().chain(&b).copied().max().unwrap_or(0);
    let bits = u64::BITS - top.leading_zeros();
    let mut answers: Vec<u64> = allocate(rows.len())?;
    for shift in (0..bits).rev() {
        let [a, b] = [&a, &b].map(|operand| operand.iter().map(|value| value >> shift).collect::<Vec<_>>());
        answers.iter_mut().for_each(|answer| *answer *= 2);
        let p = random_prime(top >> shift);
        let congruent = count_congruent(&a, &b, &rows, &answers, p, &mut work, control)?;
        let (stretches, seen) = (Stretches::new(&a, &b, p)?, AtomicU64::new(0));
        let chunks = answers.chunks_mut(CHUNK).zip(congruent.chunks(CHUNK)).zip(rows.clone().step_by(CHUNK));
        control.for_each(
            chunks,
            20.0 * rows.len() as f64 * p as f64,
            || (),
            |(), ((answers, congruent), first)| {
                for ((answer, congruent), row) in answers.iter_mut().zip(congruent).zip(first..) {
                    let (columns, mut hits) = ((row + 1).saturating_sub(b.len())..a.len().min(row + 1), [0; 2]);
                    seen.fetch_add(
                        stretches.count(row, *answer, columns, stretches.levels.len() - 1, &mut hits),
                        Relaxed,
                    );
                    *answer += (0..2).find(|&d| congruent[d] > hits[d] as f64 + 0.5).unwrap_or(2) as u64;
                }
                Ok(())
            },
        )?;
        work.stretches += seen.into_inner();
        control.advance(rows.len() as u64 >> (shift + 1));
    }
    for (value, answer) in out.values.iter_mut().zip(answers) {
        let least = least_a.to_int().wrapping_add(least_b.to_int());
        let whole = T::EXACT || least_a.to_f64().abs().max(least_b.to_f64().abs()) < 1e30;
        *value = if whole {
            T::from_int(least + i128::from(answer))
        } else {
            least_a.plus(least_b).plus(T::from_int(answer.into()))
        };
    }
    Ok(work)
}
