//! Naive models and inputs that the tests share.
#![allow(dead_code)]

use minplus_core::Number;
use minplus_core::control::{Control, Settings};
use minplus_core::vector::Isa;
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A control for each instruction set of this processor.
pub fn controls() -> impl Iterator<Item = Control> {
    Isa::supported().into_iter().map(|isa| Control::new(Settings { isa: Some(isa), ..Settings::default() }))
}

/// `None` is forbidden.
pub type Sequence = Vec<Option<i64>>;

pub fn typed<T: Number>(values: &[Option<i64>]) -> Vec<T> {
    values.iter().map(|value| value.map_or(T::INF, |value| T::from_f64(value as f64))).collect()
}

/// The full convolution and its smallest indices, by trying every pair.
pub fn naive(a: &[Option<i64>], b: &[Option<i64>]) -> (Sequence, Vec<i64>) {
    let (mut values, mut indices) = (vec![None; a.len() + b.len() - 1], vec![-1; a.len() + b.len() - 1]);
    for (i, x) in a.iter().enumerate() {
        for (j, y) in b.iter().enumerate() {
            if let (Some(x), Some(y)) = (x, y)
                && values[i + j].is_none_or(|best| x + y < best)
            {
                (values[i + j], indices[i + j]) = (Some(x + y), i as i64);
            }
        }
    }
    (values, indices)
}

fn accumulate(steps: impl IntoIterator<Item = i64>) -> Sequence {
    let sum = |total: &mut i64, step| {
        *total += step;
        Some(Some(*total))
    };
    steps.into_iter().scan(0, sum).collect()
}

pub const FAMILIES: [&str; 9] = ["random", "walk", "sorted", "linear", "convex", "concave", "runs", "holes", "sparse"];

/// A sequence of this family. A small spread makes many ties.
pub fn sequence(family: &str, len: usize, rng: &mut fastrand::Rng) -> Sequence {
    let spread = [0, 1, 3, 40, 1000][rng.usize(..5)];
    let mut steps: Vec<i64> = (0..len).map(|_| rng.i64(-spread..=spread)).collect();
    match family {
        "random" => steps.into_iter().map(Some).collect(),
        "walk" => accumulate(steps),
        "sorted" => accumulate(steps.iter().map(|step| step.abs())),
        "linear" => accumulate(vec![steps[0]; len]),
        "convex" | "concave" => {
            steps[1..].sort_by_key(|&step| if family == "convex" { step } else { -step });
            accumulate(steps)
        }
        "runs" => {
            let mut all = Vec::new();
            while all.len() < len {
                let family = ["linear", "convex", "concave", "random"][rng.usize(..4)];
                all.extend(sequence(family, rng.usize(1..=len.div_ceil(2)), rng));
                all.extend(vec![None; rng.usize(..12).saturating_sub(8)]);
            }
            all[..len].to_vec()
        }
        _ => {
            let (kept, base) = (if family == "holes" { 0.7 } else { 0.03 }, FAMILIES[rng.usize(..6)]);
            sequence(base, len, rng).into_iter().map(|value| value.filter(|_| rng.f64() < kept)).collect()
        }
    }
}
