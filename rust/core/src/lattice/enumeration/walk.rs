//! The float side of the enumeration: the walk through one block of levels.
//!
//! Level `k` contributes `(x_k - c_k)² |b*_k|²`, where the centre `c_k` depends on the levels above. Every
//! quantity comes from exact integers with a relative error of a few epsilons, so a centre errs by at most
//! `slack (1 + Σ|x_j|)`. Distances are shortened by that, and the radius is widened.

use super::gram::{dot, ratio};
use super::{Enumeration, Point, Region, dual_norm};
use crate::{Control, Result};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

/// Nanoseconds for a node in the Euclidean norm.
pub(super) const NODE_COST: usize = 12;
/// Squared Gram-Schmidt lengths within a block are at least the longest over two to this power.
const BLOCK_SPREAD: i64 = 24;
/// A last level with more candidates is searched by convexity, in another norm than the Euclidean.
const LONG_LINE: f64 = 256.0;
/// Nodes between two looks at the budget.
const STRIDE: usize = 1024;

/// The rounded Gram-Schmidt data.
struct Floats {
    /// `mu[k][j]` for `j > k`.
    mu: Vec<Vec<f64>>,
    /// The base-2 logarithms of the squared lengths, within 3.
    sizes: Vec<i64>,
    slack: f64,
    /// For other norms: the Gram-Schmidt vectors over `2^scale`.
    vectors: Vec<Vec<f64>>,
    scale: i64,
}

/// Searches all of the first `levels` around `origin`.
pub(super) fn search(search: &mut Enumeration, origin: Point, levels: usize, control: &Control) -> Result<()> {
    let (gram, basis) = (&search.gram, &search.basis[..levels]);
    let row = |k: usize| {
        (0..levels).map(|j| if j > k { ratio(&gram.lambda[j][k], &gram.volumes[k + 1], 0) } else { 0.0 }).collect()
    };
    let mu: Vec<Vec<f64>> = (0..levels).map(row).collect();
    let sizes: Vec<i64> = (0..levels)
        .map(|k| (gram.volumes[k + 1].bits() + 2 * search.scale.bits()) as i64 - gram.volumes[k].bits() as i64)
        .collect();
    let slack = (levels + origin.difference.len() + 16) as f64
        * 2.0
        * f64::EPSILON
        * mu.iter().flatten().fold(1.0, |most: f64, x| most.max(x.abs()));
    let scale = sizes.iter().fold(search.region.squared.bits() as i64, |most, &size| most.max(size)) / 2;
    let mut vectors = vec![Vec::new(); levels];
    for c in (0..origin.difference.len()).filter(|_| !search.region.balls.is_empty()) {
        let lambda = gram.project(basis.iter().map(|row| &row[c] * search.scale), &mut search.meter)?;
        (0..levels).for_each(|k| vectors[k].push(ratio(&lambda[k], &gram.volumes[k], -scale)));
    }
    let estimate = search.estimate()?.min(search.budget).min(1e18);
    control.begin(estimate as u64);
    walk(search, &Floats { mu, sizes, slack, vectors, scale }, origin, levels, control)
}

/// The levels `low..high`, below a point that is exact.
struct Block {
    low: usize,
    /// Squared lengths are in units of two to this power.
    unit: i64,
    /// The point's squared distance from the span of the levels below `high`, times their volume.
    above: BigInt,
    /// By level, from 0: squared lengths, and the least that the levels below must add.
    lengths: Vec<f64>,
    tails: Vec<f64>,
    radius: f64,
    balls: Vec<(f64, f64)>,
}

impl Block {
    fn refresh(&mut self, search: &Enumeration, floats: &Floats) {
        let (volume, widen) = (&search.gram.volumes[self.lengths.len()], 1.0 + 4.0 * floats.slack);
        let room = &search.region.squared * volume - &self.above;
        self.radius =
            if room.is_negative() { -1.0 } else { (ratio(&room, volume, -self.unit) * widen).clamp(1e-300, 1e300) };
        self.balls = search
            .region
            .balls
            .iter()
            .map(|(p, radius)| (*p, ratio(radius, &Region::FINE.into(), -floats.scale) * widen))
            .collect();
    }

    /// Whether Hölder's inequality allows a better vector whose projection is `w`, give or take `error`.
    fn allows(&self, w: &[f64], error: f64) -> bool {
        let squared: f64 = w.iter().map(|x| x * x).sum();
        squared < 1e-280
            || self.balls.iter().all(|&(p, radius)| squared - error * squared.sqrt() <= radius * dual_norm(w, p))
    }
}

/// Searches the levels below `high`, with the others fixed as in `point`.
fn walk(search: &mut Enumeration, floats: &Floats, mut point: Point, high: usize, control: &Control) -> Result<()> {
    let lambda = search.settle(&mut point, high)?;
    let (gram, slack) = (&search.gram, floats.slack);
    let unit = floats.sizes[..high].iter().copied().max().unwrap_or(0);
    let low = (0..high).rev().find(|&k| floats.sizes[k] < unit - BLOCK_SPREAD).map_or(0, |k| (k + 1).min(high - 1));
    let spacings: Vec<BigInt> = gram.volumes[1..=high].iter().map(|volume| volume * search.scale).collect();
    let lengths: Vec<f64> = (0..high).map(|k| ratio(&(&spacings[k] * search.scale), &gram.volumes[k], -unit)).collect();
    let offsets: Vec<f64> = (0..high).map(|k| ratio(&lambda[k], &spacings[k], 0)).collect();
    // A centre moves only in steps of the common divisor of its coefficients.
    let mut tails = vec![0.0];
    for k in 0..high {
        let mut least = 0.0;
        if !lambda[k].is_zero() {
            let step = (k + 1..high).fold(gram.volumes[k + 1].clone(), |gcd, j| {
                if gcd.bits() == 1 { gcd } else { gcd.gcd(&gram.lambda[j][k]) }
            });
            let step = step * search.scale;
            let rest = lambda[k].mod_floor(&step);
            least = ratio(&(&step - &rest).min(rest), &spacings[k], 0);
        }
        tails.push(tails[k] + least * least * lengths[k] * (1.0 - slack));
    }
    let above = gram.beyond(dot(&point.difference, &point.difference), &lambda);
    let mut block = Block { low, unit, above, lengths, tails, radius: 0.0, balls: Vec::new() };
    block.refresh(search, floats);

    // For other norms: the projections of the difference at each level, and bounds on their errors.
    let other_norm = !floats.vectors[0].is_empty();
    let (mut projections, mut errors, mut reach) = (vec![Vec::new(); high + 1], vec![0.0; high + 1], Vec::new());
    if other_norm {
        let length = |w: &Vec<f64>| w.iter().map(|x| x * x).sum::<f64>().sqrt();
        let mut w: Vec<f64> = point.difference.iter().map(|x| ratio(x, &1.into(), -floats.scale)).collect();
        reach = floats.vectors.iter().map(length).collect();
        errors[high] = 4.0
            * slack
            * (length(&w)
                + ratio(&search.region.squared.sqrt(), &1.into(), -floats.scale)
                + reach[..high].iter().sum::<f64>());
        (0..high).for_each(|k| w.iter_mut().zip(&floats.vectors[k]).for_each(|(w, b)| *w -= offsets[k] * b));
        if !block.allows(&w, errors[high]) {
            return Ok(());
        }
        projections.fill(w);
    }
    let symmetric = search.shortest && point.coefficients.iter().all(Zero::is_zero);

    // `sums[k][j]` is level k's centre with the levels from `j` up counted. `stale[k]` is the highest that changed.
    let mut sums: Vec<Vec<f64>> = offsets.iter().map(|offset| vec![-offset; high + 1]).collect();
    let mut stale = vec![high - 1; high];
    let [mut x, mut turn, mut partial, mut spread] = [(); 4].map(|()| vec![0.0_f64; high + 1]);
    let (mut k, mut nodes, node_cost) = (high - 1, 0, NODE_COST + 4 * floats.vectors[0].len());
    let mut entering = true;
    loop {
        let centre = sums[k][k + 1];
        if entering {
            // Adding and subtracting this rounds to the nearest integer without a library call.
            const ROUND: f64 = 6755399441055744.0;
            x[k] = (centre + ROUND) - ROUND;
            turn[k] = if centre >= x[k] { 1.0 } else { -1.0 };
        } else if symmetric && spread[k + 1] == 0.0 {
            x[k] += 1.0;
        } else {
            x[k] += turn[k];
            turn[k] = -turn[k] - turn[k].signum();
        }
        nodes += 1;
        if nodes % STRIDE == 0 {
            search.spend(STRIDE * node_cost)?;
            control.advance((STRIDE * node_cost) as u64);
            if search.is_over() {
                return Ok(());
            }
        }
        let doubt = slack * (1.0 + spread[k + 1] + x[k].abs());
        let distance = ((x[k] - centre).abs() - doubt).max(0.0);
        partial[k] = partial[k + 1] + distance * distance * block.lengths[k];
        spread[k] = spread[k + 1] + x[k].abs();
        let mut alive = partial[k] + block.tails[k] <= block.radius;
        let long_line = other_norm
            && k == 0
            && block.radius - partial[1] > LONG_LINE * LONG_LINE * block.lengths[0]
            && !(symmetric && spread[1] == 0.0);
        let mut wanted = alive;
        if alive && other_norm && !long_line {
            let (below, above) = projections.split_at_mut(k + 1);
            below[k]
                .iter_mut()
                .zip(&above[0])
                .zip(&floats.vectors[k])
                .for_each(|((w, above), b)| *w = above + (x[k] - centre) * b);
            errors[k] = errors[k + 1] + 2.0 * doubt * reach[k];
            wanted = block.allows(&projections[k], errors[k]);
        }
        entering = wanted && k > block.low;
        if entering {
            let (changed, row, mu) = (stale[k], &mut sums[k - 1], &floats.mu[k - 1]);
            for j in (k..=changed).rev() {
                row[j] = row[j + 1] - x[j] * mu[j];
            }
            (stale[k - 1], stale[k]) = (stale[k - 1].max(changed), k);
            k -= 1;
            continue;
        }
        if wanted {
            let mut next = point.clone();
            (k..high).for_each(|j| next.shift(j, &search.steps[j], &BigInt::from(x[j] as i64)));
            match k {
                0 if long_line => search.search_line(next)?,
                0 => search.offer(next)?,
                _ => walk(search, floats, next, k, control)?,
            }
            if search.is_over() {
                return Ok(());
            }
            block.refresh(search, floats);
            alive = !long_line;
        }
        if !alive {
            k += 1;
            if k == high {
                return Ok(());
            }
        }
    }
}
