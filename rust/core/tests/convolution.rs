//! Every algorithm, number type and instruction set against the naive model.

mod common;

use common::{FAMILIES, Sequence, controls, naive, seeded, sequence, typed};
use minplus_core::Number;
use minplus_core::convolution::{Batch, Kernel, Method, Mode, Plan, Rows, Scratch};
use proptest::prelude::*;

fn check_in<T: Number>(a: &Sequence, b: &Sequence, methods: &[Method], mode: Mode, expected: &(Sequence, Vec<i64>)) {
    let rows = mode.rows(a.len(), b.len());
    let (lines, b, wanted) = (typed::<T>(a), typed::<T>(b), typed::<T>(&expected.0[rows.clone()]));
    for (level, control) in controls().enumerate() {
        for &method in methods.iter().filter(|method| level == 0 || !method.is_published()) {
            let context = format!("{method:?} in {} on {}", T::NAME, control.isa().name());
            let batch = Batch { lines: &lines, len: lines.len(), b: &b, mode, method };
            let (mut values, mut indices) = (vec![T::ZERO; rows.len()], vec![0; rows.len()]);
            batch.convolve(&mut values, None, 0.0, &control).unwrap();
            assert!(values == wanted, "values of {context}");
            batch.convolve(&mut values, Some(&mut indices), 0.0, &control).unwrap();
            assert!(values == wanted, "indexed values of {context}");
            assert!(indices == expected.1[rows.clone()], "indices of {context}");
        }
    }
}

fn check(a_family: &str, n: usize, b_family: &str, m: usize, mode: Mode, seed: u64) {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let (a, b) = (sequence(a_family, n, rng), sequence(b_family, m, rng));
    let mut methods = vec![Method::Auto, Method::Brute, Method::Pruned, Method::Runs];
    if n * m < 5000 || ["linear", "convex", "concave"].contains(&b_family) {
        methods.push(Method::AugmentedTree);
    }
    if n * m < 5000 {
        methods.push(Method::SegmentTree);
    }
    match b_family {
        "linear" => methods.extend([Method::Linear, Method::Convex, Method::Concave, Method::Queue]),
        "convex" => methods.push(Method::Convex),
        "concave" => methods.push(Method::Concave),
        _ => {}
    }
    let expected = naive(&a, &b);
    check_in::<i32>(&a, &b, &methods, mode, &expected);
    check_in::<i64>(&a, &b, &methods, mode, &expected);
    check_in::<i128>(&a, &b, &methods, mode, &expected);
    check_in::<f64>(&a, &b, &methods, mode, &expected);
    // Below this, a step of 1 is wider than the tube that float32 noise is allowed.
    if a.iter().chain(&b).flatten().all(|x| x.abs() < 1 << 15) {
        check_in::<f32>(&a, &b, &methods, mode, &expected);
    }
}

fn family() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&FAMILIES[..])
}

fn mode() -> impl Strategy<Value = Mode> {
    prop::sample::select(&[Mode::Full, Mode::Full, Mode::Same, Mode::Valid][..])
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn short_operands(a in family(), n in 1..200usize, b in family(), m in 1..200usize, mode in mode(), seed: u64) {
        check(a, n, b, m, mode, seed);
    }

    #[test]
    fn any_rows_of_a_prepared_kernel(a in family(), b in family(), first in 0..800usize, len in 1..400usize, seed: u64) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (a, b) = (sequence(a, 600, rng), sequence(b, 601, rng));
        let expected = naive(&a, &b);
        let (a, b, control) = (typed::<i64>(&a), typed::<i64>(&b), minplus_core::Control::default());
        let plan = Plan::for_kernel(&a, &b, 0..1200, 1, Method::Runs, &control).unwrap();
        let (mut values, mut indices) = (vec![0; len], vec![0; len]);
        let mut rows = Rows { first, values: &mut values, indices: Some(&mut indices) };
        rows.clear();
        let kernel = Kernel::new(&b, &plan.steps, &control).unwrap();
        kernel.lower(&a, &mut rows, &mut Scratch::default(), &mut control.meter()).unwrap();
        rows.settle();
        prop_assert_eq!(values, typed::<i64>(&expected.0[first..first + len]));
        prop_assert_eq!(&indices[..], &expected.1[first..first + len]);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn long_operands(a in family(), n in 500..3000usize, b in family(), m in 500..3000usize, mode in mode(), seed: u64) {
        check(a, n, b, m, mode, seed);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_short_kernel_on_a_long_signal(a in family(), n in 600..2000usize, b in family(), m in 1..300usize, seed: u64) {
        check(a, n, b, m, Mode::Full, seed);
    }
}

#[test]
fn every_tail_length() {
    for len in 1..=140 {
        for b in ["random", "linear", "convex", "concave"] {
            check("random", len, b, 1 + len % 7, Mode::Full, len as u64);
            check("walk", 37, b, len, Mode::Full, len as u64);
        }
    }
}

#[test]
fn sums_at_the_limit_of_each_integer_type() {
    fn run<T: Number>() {
        let (high, inf) = (T::from_f64(T::LIMIT / 2.0), T::INF);
        let low = T::ZERO.minus(high);
        let (a, b) = ([high, inf, low, inf], [high, low]);
        use Method::*;
        for method in [Brute, Pruned, Linear, Convex, Concave, Queue, SegmentTree, AugmentedTree] {
            let mut values = [T::ZERO; 5];
            let batch = Batch { lines: &a, len: 4, b: &b, mode: Mode::Full, method };
            batch.convolve(&mut values, None, 0.0, &Default::default()).unwrap();
            assert_eq!(values, [high.plus(high), T::ZERO, T::ZERO, low.plus(low), inf]);
        }
    }
    run::<i32>();
    run::<i64>();
    run::<i128>();
}
