//! Both oracles for a polynomial, in exact arithmetic and with no table.
//!
//! The roots of `h` are isolated among the integers by its finite differences. The last difference is
//! constant. Where one difference keeps its sign the one before is monotone, so bisection finds its only
//! change there. That takes O(d² log n) evaluations of O(d) each, as with Budan and Fourier's theorem, and
//! cannot be misled by two roots between neighbouring integers.

use super::oracle::{Difference, Evaluation, SignPartition, Signs, bisect};
use crate::{Error, Number, Result};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Float, Signed, ToPrimitive};
use std::ops::Range;

/// A polynomial with integer coefficients, divided by a denominator.
///
/// ```
/// use minplus_core::structures::{AugmentedTree, Polynomial};
///
/// let square = Polynomial::new(vec![0.into(), 0.into(), 1.into()], 1.into(), 1 << 40);
/// let tree = AugmentedTree::<i128>::new(vec![9, 0, 0], &square, usize::MAX, &Default::default())?;
/// assert_eq!(tree.query(&square, 0..3, 2)?, (9, 1));
/// assert_eq!(tree.query(&square, 0..3, 1 << 39)?, ((1 << 78) + 9, 0));
/// # Ok::<(), minplus_core::Error>(())
/// ```
pub struct Polynomial {
    /// The numerator and its finite differences, constant terms first.
    differences: Vec<Vec<BigInt>>,
    /// The same, if no value on the domain comes near 128 bits.
    small: Option<Vec<Vec<i128>>>,
    denominator: BigInt,
    size: u64,
}

/// The coefficients of `p(x + 1) - p(x)`.
fn difference(coefficients: &[BigInt]) -> Vec<BigInt> {
    let mut shifted = coefficients.to_vec();
    for done in 0..shifted.len() {
        for k in (done..shifted.len() - 1).rev() {
            shifted[k] = &shifted[k] + &shifted[k + 1];
        }
    }
    shifted.pop();
    shifted.into_iter().zip(coefficients).map(|(new, old)| new - old).collect()
}

fn horner(coefficients: &[BigInt], x: u64) -> BigInt {
    coefficients.iter().rev().fold(BigInt::ZERO, |total, c| total * x + c)
}

fn small_horner(coefficients: &[i128], x: u64) -> i128 {
    coefficients.iter().rev().fold(0, |total, c| total * i128::from(x) + c)
}

/// Every float is a multiple of two to minus this power.
const FLOAT_SHIFT: i16 = 1075;

impl Polynomial {
    /// The polynomial on `0..size`. The denominator is positive, and 1 unless the values are read as floats.
    pub fn new(coefficients: Vec<BigInt>, denominator: BigInt, size: u64) -> Self {
        let mut differences = vec![coefficients];
        while let Some(last) = differences.last().filter(|last| last.len() > 1) {
            differences.push(difference(last));
        }
        let shrink = |p: &Vec<BigInt>| {
            let bound = horner(&p.iter().map(Signed::abs).collect::<Vec<_>>(), size.max(1));
            p.iter().map(|c| c.to_i128().filter(|_| bound.bits() < 126)).collect()
        };
        Self { small: differences.iter().map(shrink).collect(), differences, denominator, size }
    }

    /// `h` is positive where the numerator's part of it exceeds this.
    fn threshold<T: Number>(&self, h: &Difference<T>) -> BigInt {
        if T::EXACT {
            return h.right.minus(h.left).to_int().into();
        }
        let exact = |value: T| {
            let (mantissa, exponent, sign) = value.to_f64().integer_decode();
            (BigInt::from(mantissa) << (exponent + FLOAT_SHIFT)) * sign
        };
        ((exact(h.right) - exact(h.left)) * &self.denominator) >> FLOAT_SHIFT
    }
}

impl<T: Number> Evaluation<T> for Polynomial {
    fn size(&self) -> u64 {
        self.size
    }

    fn at(&self, x: u64) -> Result<T> {
        let value = if T::EXACT {
            let small = self.small.as_ref().map(|small| small_horner(&small[0], x));
            let value = small.or_else(|| horner(&self.differences[0], x).to_i128());
            value.filter(|value| value.unsigned_abs() <= T::LIMIT as u128).map(T::from_int)
        } else {
            // The quotient keeps at least 64 bits, and is scaled back in two steps that cannot underflow early.
            let numerator = horner(&self.differences[0], x);
            let shift = (64 + self.denominator.bits()).saturating_sub(numerator.bits()) as i32;
            let quotient = (numerator << shift).div_floor(&self.denominator).to_f64().unwrap_or(f64::INFINITY);
            Some(quotient * 0.5.powi(shift / 2) * 0.5.powi(shift - shift / 2))
                .filter(|v| v.abs() <= T::LIMIT)
                .map(T::from_f64)
        };
        value.ok_or_else(|| Error::Overflow(format!("the polynomial's value at {x} passes {}", T::LIMIT_NAME)))
    }
}

impl<T: Number> SignPartition<T> for Polynomial {
    fn partition(&self, h: &Difference<T>, range: Range<u64>, signs: &mut Signs) -> Result<()> {
        let threshold = self.threshold(h);
        let saturated = threshold.to_i128().unwrap_or(if threshold.is_negative() { i128::MIN } else { i128::MAX });
        let (mut starts, mut found) = (vec![range.start], Signs::new());
        // The difference of order d - 1 of `h` is constant, so that of order d - 2 is monotone throughout.
        for order in (0..self.differences.len().saturating_sub(2).max(1)).rev() {
            let positive = |x: u64| {
                Ok(if let Some(small) = &self.small {
                    let gap = small_horner(&small[order], x + h.s) - small_horner(&small[order], x + h.t);
                    gap > if order == 0 { saturated } else { 0 }
                } else {
                    let gap = horner(&self.differences[order], x + h.s) - horner(&self.differences[order], x + h.t);
                    if order == 0 { gap > threshold } else { gap.is_positive() }
                })
            };
            found.clear();
            for (&start, &end) in starts.iter().zip(starts[1..].iter().chain([&range.end])) {
                bisect(start..end, &mut found, positive)?;
            }
            found.dedup_by_key(|stretch| stretch.1);
            starts.clear();
            starts.extend(found.iter().map(|stretch| stretch.0));
        }
        signs.append(&mut found);
        Ok(())
    }

    fn most_stretches(&self) -> usize {
        (self.differences.len() - 1).max(1)
    }
}
