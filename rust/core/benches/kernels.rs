//! The kernels on one thread, and the convex one beside SMAWK: `cargo bench`.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use minplus_core::control::{Control, Settings};
use minplus_core::convolution::{Batch, Method, Mode};
use minplus_core::{Number, vector::Isa};
use std::time::Duration;

fn control(isa: Isa) -> Control {
    Control::new(Settings { workers: Some(1), isa: Some(isa), ..Settings::default() })
}

fn run<T: Number>(a: &[T], b: &[T], method: Method, control: &Control, out: &mut [T]) {
    Batch { lines: a, len: a.len(), b, mode: Mode::Full, method }.convolve(out, None, 0.0, control).unwrap();
}

fn kernels_in<T: Number>(c: &mut Criterion) {
    const ROWS: usize = 100_000;
    let rng = &mut fastrand::Rng::with_seed(0);
    let mut noise = |len| (0..len).map(|_| T::from_f64(rng.u32(..1_000_000).into())).collect::<Vec<_>>();
    let table = |f: fn(f64) -> f64| (0..1000).map(|j| T::from_f64(f(j.into()))).collect::<Vec<_>>();
    let a = noise(ROWS);
    let cases = [
        (Method::Brute, noise(100)),
        (Method::Pruned, noise(1000)),
        (Method::Linear, table(|x| 100.0 * x)),
        (Method::Convex, table(|x| (x - 500.0).powi(2))),
        (Method::Concave, table(|x| -(x - 500.0).powi(2))),
    ];
    let mut group = c.benchmark_group(T::NAME);
    group.throughput(Throughput::Elements(ROWS as u64));
    for isa in Isa::supported() {
        for (method, b) in &cases {
            let (control, mut out) = (control(isa), vec![T::ZERO; ROWS + b.len() - 1]);
            let id = BenchmarkId::new(method.name(), isa.name());
            group.bench_function(id, |bench| bench.iter(|| run(&a, b, *method, &control, &mut out)));
        }
    }
}

fn kernels(c: &mut Criterion) {
    kernels_in::<i32>(c);
    kernels_in::<i64>(c);
    kernels_in::<f32>(c);
    kernels_in::<f64>(c);
}

/// The sums as a matrix. Outside the band a steep convex wall keeps it totally monotone.
struct Sums<'a>(&'a [i64], &'a [i64]);

impl smawk::Matrix<i64> for Sums<'_> {
    fn nrows(&self) -> usize {
        self.0.len() + self.1.len() - 1
    }
    fn ncols(&self) -> usize {
        self.0.len()
    }
    fn index(&self, row: usize, column: usize) -> i64 {
        let lag = row as i64 - column as i64;
        let inside = lag.clamp(0, self.1.len() as i64 - 1);
        self.0[column] + self.1[inside as usize] + ((lag - inside).abs() << 38)
    }
}

fn beside_smawk(c: &mut Criterion) {
    let (rng, control) = (&mut fastrand::Rng::with_seed(0), control(Isa::best()));
    let mut group = c.benchmark_group("convex");
    for n in [1_000, 100_000, 10_000_000] {
        let mut slopes: Vec<i64> = (0..n).map(|_| rng.i64(-10_000..10_000)).collect();
        slopes.sort_unstable();
        let b: Vec<i64> = slopes.iter().scan(0, |sum, slope| Some(std::mem::replace(sum, *sum + slope))).collect();
        let random: Vec<i64> = (0..n).map(|_| rng.i64(0..n as i64 * 5_000)).collect();
        let mut rising = random.clone();
        rising.sort_unstable();
        for (name, a) in [("random", random), ("rising", rising)] {
            let mut out = vec![0; 2 * n - 1];
            run(&a, &b, Method::Convex, &control, &mut out);
            let by_smawk = || {
                smawk::row_minima(&Sums(&a, &b)).iter().enumerate().map(|(k, &i)| a[i] + b[k - i]).collect::<Vec<_>>()
            };
            assert!(by_smawk() == out);
            group.bench_function(format!("smawk/{name}/{n}"), |bench| bench.iter(by_smawk));
            group.bench_function(format!("minplus/{name}/{n}"), |bench| {
                bench.iter(|| run(&a, &b, Method::Convex, &control, &mut out))
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_millis(500));
    targets = kernels, beside_smawk
}
criterion_main!(benches);
