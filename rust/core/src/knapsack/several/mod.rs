//! Several capacities: a branch and bound over Lagrangian losses, and a dense table over all weights.

mod branch;
mod grid;

use super::{Cost, Item, Method, Reduced, binary_parts, check_magnitude, convert, narrowed};
use crate::{Control, Number, Result};
use branch::Branching;

/// Nanoseconds for a node of the branch and bound.
const NODE_COST: f64 = 12.0;
/// Nodes after which a problem whose table does not fit is refused: some seconds.
const MOST_NODES: f64 = 4e8;

/// A table item, or a part of a linear one. Choice `x` adds `x` times the weights, and `x * units` to the count.
struct Layer<T> {
    item: usize,
    units: u64,
    weights: Vec<i128>,
    costs: Vec<T>,
}

impl<T: Number> Layer<T> {
    fn allowed(&self) -> impl DoubleEndedIterator<Item = (usize, T)> {
        self.costs.iter().copied().enumerate().filter(|(_, cost)| !cost.is_forbidden())
    }
}

/// Optimal counts, if there are any.
pub(super) fn solve<C: Cost>(problem: &Reduced<C>, method: Method, control: &Control) -> Result<Option<Vec<u64>>> {
    let (mut layers, mut counts) = (Vec::new(), vec![0; problem.items.len()]);
    for (number, (item, weights)) in
        problem.items.iter().zip(problem.weights.chunks(problem.capacities.len())).enumerate()
    {
        match *item {
            _ if item.most() == 0 || weights.iter().all(|&weight| weight == 0) => {
                counts[number] = item.cheapest().unwrap_or(0)
            }
            Item::Table(costs) => {
                layers.push(Layer { item: number, units: 1, weights: weights.to_vec(), costs: costs.to_vec() })
            }
            Item::Linear { cost, most } => {
                for units in binary_parts(most) {
                    let (weights, cost) =
                        (weights.iter().map(|weight| weight * i128::from(units)).collect(), cost.times(units.into()));
                    check_magnitude::<C>(cost.to_f64().abs())?;
                    layers.push(Layer { item: number, units, weights, costs: vec![C::ZERO, cost] });
                }
            }
        }
    }
    let magnitude: f64 =
        layers.iter().map(|layer| layer.allowed().fold(0.0, |most, (_, cost)| cost.to_f64().abs().max(most))).sum();
    let choices = narrowed!(C, magnitude, T => {
        let narrow = |layer: &Layer<C>| Layer { weights: layer.weights.clone(), costs: layer.costs.iter().map(|&cost| convert(cost)).collect(), item: layer.item, units: layer.units };
        choose::<T>(layers.iter().map(narrow).collect(), problem.capacities.clone(), problem.equality, method, control)?
    });
    Ok(choices.map(|choices| {
        layers.iter().zip(choices).for_each(|(layer, choice)| counts[layer.item] += layer.units * choice as u64);
        counts
    }))
}

fn choose<T: Number>(
    mut layers: Vec<Layer<T>>,
    mut capacities: Vec<i128>,
    equality: bool,
    method: Method,
    control: &Control,
) -> Result<Option<Vec<usize>>> {
    let mut skipped = vec![0; layers.len()];
    if method == Method::Auto {
        let (bytes, work) = grid::estimate(&layers, &capacities, control);
        let nodes = if control.fits(bytes) { (work / NODE_COST / 4.0).min(MOST_NODES) } else { MOST_NODES };
        let mut branching = Branching::new(&layers, &capacities, equality, control)?;
        if branching.search(nodes as u64, control)? {
            return Ok(branching.best.map(|best| best.1));
        }
        // What the best solution so far rules out shrinks the table.
        let kept = branching.kept_choices();
        for ((layer, skipped), kept) in layers.iter_mut().zip(&mut skipped).zip(kept) {
            (*skipped, layer.costs) = (*kept.start(), layer.costs[kept].to_vec());
            capacities
                .iter_mut()
                .zip(&layer.weights)
                .for_each(|(capacity, weight)| *capacity -= weight * *skipped as i128);
        }
    }
    let choices = grid::solve(&layers, &capacities, equality, control)?;
    Ok(choices.map(|choices| choices.iter().zip(skipped).map(|(choice, skipped)| choice + skipped).collect()))
}
