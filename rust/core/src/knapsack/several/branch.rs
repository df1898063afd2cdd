//! Depth-first branch and bound under one price for each capacity.
//!
//! Any prices give a valid bound: a solution costs at least the *floor* plus the losses of its choices. So
//! the prices need only be good, and a subgradient ascent finds them.

use super::Layer;
use crate::{Control, Number, Result};
use std::ops::RangeInclusive;

const ASCENT_STEPS: usize = 500;
/// How much a layer's priced weight counts beside its loss when the layers are ordered.
const HEFT: f64 = 1e-3;

struct Level<'a, T> {
    number: usize,
    layer: &'a Layer<T>,
    /// Allowed choices with their losses, the least first.
    choices: Vec<(f64, usize)>,
    /// For each capacity, the least and the most weight that the later levels add.
    later: Vec<(i128, i128)>,
}

pub(super) struct Branching<'a, T> {
    levels: Vec<Level<'a, T>>,
    capacities: &'a [i128],
    equality: bool,
    prices: Vec<f64>,
    floor: f64,
    /// More than all rounding in a bound.
    margin: f64,
    /// The cost and the choices of the best solution so far.
    pub best: Option<(T, Vec<usize>)>,
}

fn dot(prices: &[f64], weights: &[i128]) -> f64 {
    prices.iter().zip(weights).map(|(price, &weight)| price * weight as f64).sum()
}

/// The allowed choices with their costs when weight is charged at `prices`.
fn charged<T: Number>(layer: &Layer<T>, prices: &[f64]) -> impl Iterator<Item = (f64, usize)> {
    let charge = dot(prices, &layer.weights);
    layer.allowed().map(move |(choice, cost)| (cost.to_f64() + charge * choice as f64, choice))
}

/// The floor at `prices`, and by what share of each capacity the cheapest choices exceed it.
fn relax<T: Number>(layers: &[Layer<T>], capacities: &[i128], prices: &[f64]) -> (f64, Vec<f64>) {
    let (mut floor, mut excess) =
        (-dot(prices, capacities), capacities.iter().map(|&c| -(c as f64)).collect::<Vec<_>>());
    for layer in layers {
        let (cost, choice) = charged(layer, prices).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        floor += cost;
        excess.iter_mut().zip(&layer.weights).for_each(|(excess, &weight)| *excess += weight as f64 * choice as f64);
    }
    (floor, excess.iter().zip(capacities).map(|(excess, &capacity)| excess / capacity.max(1) as f64).collect())
}

fn ascend<T: Number>(
    layers: &[Layer<T>],
    capacities: &[i128],
    equality: bool,
    control: &Control,
) -> Result<(f64, Vec<f64>)> {
    let mut prices = vec![0.0; capacities.len()];
    let mut best = (relax(layers, capacities, &prices).0, prices.clone());
    let spread = |layer: &Layer<T>| layer.allowed().fold(0.0, |most: f64, (_, cost)| most.max(cost.to_f64().abs()));
    let mut stride = layers.iter().map(spread).sum::<f64>() / 4.0;
    for _ in 0..ASCENT_STEPS {
        control.check()?;
        let (floor, mut excess) = relax(layers, capacities, &prices);
        if floor > best.0 {
            best = (floor, prices.clone());
        }
        excess
            .iter_mut()
            .zip(&prices)
            .filter(|(_, price)| !equality && **price == 0.0)
            .for_each(|(excess, _)| *excess = excess.max(0.0));
        let norm = excess.iter().map(|x| x * x).sum::<f64>().sqrt().max(1e-300);
        for ((price, excess), &capacity) in prices.iter_mut().zip(excess).zip(capacities) {
            *price =
                (*price + stride * (excess / norm) / capacity.max(1) as f64).max(if equality { f64::MIN } else { 0.0 });
        }
        stride *= 0.97;
    }
    Ok(best)
}

impl<'a, T: Number> Branching<'a, T> {
    pub fn new(layers: &'a [Layer<T>], capacities: &'a [i128], equality: bool, control: &Control) -> Result<Self> {
        let (floor, prices) = ascend(layers, capacities, equality, control)?;
        let sizes: Vec<f64> = prices.iter().map(|price| price.abs()).collect();
        let (mut levels, mut scale) = (Vec::new(), dot(&sizes, capacities));
        for (number, layer) in layers.iter().enumerate() {
            let mut choices: Vec<_> = charged(layer, &prices).collect();
            choices.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (least, cheapest) = choices[0];
            scale += layer.costs[cheapest].to_f64().abs() + dot(&sizes, &layer.weights) * layer.costs.len() as f64;
            choices.iter_mut().for_each(|choice| choice.0 -= least);
            levels.push(Level { number, layer, choices, later: Vec::new() });
        }
        // Layers whose second choice loses most are nearly settled, and go first. Among the open ones the heavy
        // go first, so that the range that the rest can fill narrows as in a bisection.
        let doubt = |level: &Level<T>| {
            level.choices.get(1).map_or(f64::INFINITY, |choice| choice.0 + HEFT * dot(&sizes, &level.layer.weights))
        };
        levels.sort_by(|a, b| doubt(b).total_cmp(&doubt(a)));
        let margin = 4.0 * (layers.len() + capacities.len() + 8) as f64 * f64::EPSILON * scale;
        Ok(Self { levels, capacities, equality, prices, floor, margin, best: None })
    }

    /// The most that a solution as good as the best can lose.
    fn gap(&self) -> f64 {
        let gap = self.best.as_ref().map_or(f64::INFINITY, |best| best.0.to_f64() - self.floor);
        gap + gap.abs() * 1e-9 + self.margin
    }

    /// For each layer, a range that holds every choice of an optimal solution.
    pub fn kept_choices(&self) -> Vec<RangeInclusive<usize>> {
        let mut kept = vec![0..=0; self.levels.len()];
        for level in &self.levels {
            let within = || level.choices.iter().filter(|choice| choice.0 <= self.gap()).map(|choice| choice.1);
            kept[level.number] = within().min().unwrap_or(0)..=within().max().unwrap_or(0);
        }
        kept
    }

    /// Searches with a widening gap. Returns whether it proved its result within `nodes`.
    pub fn search(&mut self, mut nodes: u64, control: &Control) -> Result<bool> {
        let losses = self.levels.iter().flat_map(|level| &level.choices).map(|choice| choice.0);
        let total: f64 = self.levels.iter().map(|level| level.choices[level.choices.len() - 1].0).sum();
        let mut guess = losses.filter(|&loss| loss > self.margin).fold(f64::INFINITY, f64::min).max(total * 1e-9);
        loop {
            guess = if guess > total { f64::INFINITY } else { guess };
            if !self.explore(guess, &mut nodes, control)? {
                return Ok(false);
            }
            if self.gap() <= guess {
                return Ok(true);
            }
            guess *= 1.5;
        }
    }

    /// Visits every solution that loses at most `guess` and may beat the best. False if the nodes run out.
    fn explore(&mut self, guess: f64, nodes: &mut u64, control: &Control) -> Result<bool> {
        let improving = |this: &Self| guess.min(this.gap() - if T::EXACT { 1.0 } else { 0.0 });
        let (mut gap, mut meter) = (improving(self), control.meter());
        let mut later = vec![(0_i128, 0_i128); self.capacities.len()];
        for level in self.levels.iter_mut().rev() {
            level.later = later.clone();
            let within = || level.choices.iter().take_while(|choice| choice.0 <= gap).map(|choice| choice.1 as i128);
            let (least, most) = (within().min().unwrap_or(0), within().max().unwrap_or(0));
            for (later, weight) in later.iter_mut().zip(&level.layer.weights) {
                *later = (later.0.saturating_add(weight * least), later.1.saturating_add(weight * most));
            }
        }
        let (depth, sides) = (self.levels.len(), self.capacities.len());
        let mut rooms = self.capacities.repeat(depth + 1);
        // For each depth: the next choice to try, and the loss and the cost above it.
        let (mut path, mut at) = (vec![(0, 0.0, T::ZERO); depth + 1], 0);
        loop {
            let (next, loss, cost) = path[at];
            let option =
                self.levels.get(at).and_then(|level| level.choices.get(next)).filter(|choice| loss + choice.0 <= gap);
            if let Some(&(own, choice)) = option {
                let Some(left) = nodes.checked_sub(1) else { return Ok(false) };
                (*nodes, path[at].0) = (left, next + 1);
                meter.spend(16)?;
                let (level, (above, below)) = (&self.levels[at], rooms[at * sides..].split_at_mut(sides));
                // Room that the later levels cannot fill is a loss at its price.
                let (mut fits, mut wasted) = (true, 0.0);
                for side in 0..sides {
                    below[side] = above[side] - level.layer.weights[side] * choice as i128;
                    let unfilled = below[side].saturating_sub(level.later[side].1).max(0);
                    fits &= below[side] >= level.later[side].0 && (unfilled == 0 || !self.equality);
                    wasted += self.prices[side] * unfilled.to_f64();
                }
                if fits && loss + own + wasted <= gap {
                    at += 1;
                    path[at] = (0, loss + own, cost.plus(level.layer.costs[choice]));
                }
                continue;
            }
            let complete = at == depth && (!self.equality || rooms[at * sides..].iter().all(|&room| room == 0));
            if complete && self.best.as_ref().is_none_or(|best| cost < best.0) {
                let mut choices = vec![0; depth];
                self.levels
                    .iter()
                    .zip(&path)
                    .for_each(|(level, step)| choices[level.number] = level.choices[step.0 - 1].1);
                self.best = Some((cost, choices));
                gap = improving(self);
            }
            let Some(above) = at.checked_sub(1) else { return Ok(true) };
            at = above;
        }
    }
}
