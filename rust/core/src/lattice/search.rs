//! From coordinates and a cost to layers, and back.

use super::Group;
use super::layer::{Extra, Layer};
use super::solver::{Goal, Solver};
use crate::{Control, Error, Number, Result};
use std::collections::BTreeMap;

/// An algorithm over the group. Both are exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Sparse layers from both ends, or rotations of a table, whichever is cheaper.
    Group,
    /// The paper's: every layer is a convex convolution along each coset.
    Convolution,
}

/// The non-zero steps of a vector, by coordinate.
pub type Vector = Vec<(usize, i64)>;

/// A problem over the group. `C` is `i128` or `f64`.
#[derive(Clone, Copy)]
pub struct Search<'a, C> {
    /// The group, which the generators must generate.
    pub group: &'a Group,
    /// The class of each unit vector.
    pub generators: &'a [u64],
    /// The cost of a coordinate after a step from the rounded target: non-negative, convex in the step, and
    /// least at 0. Integers may saturate.
    pub cost: &'a dyn Fn(usize, i64) -> Result<C>,
    /// Whether only the largest of the coordinates' costs counts. They must then be distances.
    pub largest: bool,
    /// The algorithm.
    pub method: Method,
}

impl<C: Number> Search<'_, C> {
    /// For each of the `goals`, the cheapest steps whose generators sum to it. Without goals, a shortest vector.
    ///
    /// `known` is any solution for a single goal, to be improved on. The result is none if the search would
    /// take more than about `budget` nanoseconds.
    pub fn solve(
        &self,
        goals: Option<&[u64]>,
        known: Option<Vector>,
        budget: f64,
        control: &Control,
    ) -> Result<Option<Vec<Vector>>> {
        if self.generators.iter().chain(goals.unwrap_or_default()).any(|&element| element >= self.group.order()) {
            return Err(Error::Invalid("a generator or a goal is no element of the group".into()));
        }
        control.require(200.0 * self.generators.len() as f64, "the list of generators", "use a smaller dimension")?;
        // Each coordinate with the lesser of its generator and the negative, and the sign that gives that.
        let signed = |(coordinate, &g): (usize, &u64)| {
            (g.min(self.group.neg(g)), coordinate, if g <= self.group.neg(g) { 1 } else { -1 })
        };
        let mut members: Vec<_> = self.generators.iter().enumerate().map(signed).collect();
        members.sort_unstable();
        if goals.is_none() {
            let twins = members.windows(2).find(|pair| pair[0].0 == pair[1].0);
            match (members.first(), twins) {
                (None, _) => return Err(Error::Infeasible("the lattice has no non-zero vector".into())),
                (Some(&(0, coordinate, _)), _) => return Ok(Some(vec![vec![(coordinate, 1)]])),
                (_, Some(&[a, b])) => return Ok(Some(vec![vec![(a.1, a.2), (b.1, -b.2)]])),
                _ => {}
            }
        }
        let goals: Vec<Goal> =
            goals.map_or(vec![Goal::NonZero], |goals| goals.iter().map(|&goal| Goal::Element(goal)).collect());
        let mut run = Run {
            members: &members,
            solver: Solver { group: self.group, method: self.method, control, budget, spent: 0.0 },
        };
        let vectors =
            if self.largest { self.least_radius(&mut run, &goals)? } else { self.least_sum(&mut run, &goals, known)? };
        if run.solver.budget < 0.0 {
            return Ok(None);
        }
        let overflow = || Error::Overflow(format!("the cost of the best vector passes {}", C::LIMIT_NAME));
        vectors.into_iter().map(|vector| vector.ok_or_else(overflow)).collect::<Result<_>>().map(Some)
    }

    fn least_sum(&self, run: &mut Run, goals: &[Goal], known: Option<Vector>) -> Result<Vec<Option<Vector>>> {
        fn extra<C: Number, T: Number>(search: &Search<C>, coordinate: usize, step: i64) -> Result<T> {
            let (moved, still) = ((search.cost)(coordinate, step)?, (search.cost)(coordinate, 0)?);
            let extra = moved.minus(still).greater(C::ZERO);
            Ok(match () {
                () if moved.to_f64() > C::LIMIT || extra.to_f64() > T::LIMIT => T::INF,
                () if C::EXACT => T::from_int(extra.to_int()),
                () => T::from_f64(extra.to_f64()),
            })
        }
        if const { C::EXACT } {
            let narrow = run.solve::<i64>(&|i, step| extra(self, i, step), goals, known.clone(), i64::LIMIT as i64)?;
            if narrow.iter().all(Option::is_some) || run.solver.budget < 0.0 {
                return Ok(narrow);
            }
            run.solve::<i128>(&|i, step| extra(self, i, step), goals, known, i128::LIMIT as i128)
        } else {
            run.solve::<f64>(&|i, step| extra(self, i, step), goals, known, f64::LIMIT)
        }
    }

    /// The maximum norm, by bisection over the radii at which a move becomes allowed. Allowed moves are free.
    fn least_radius(&self, run: &mut Run, goals: &[Goal]) -> Result<Vec<Option<Vector>>> {
        let mut ladder = Vec::new();
        for (coordinate, sign) in (0..self.generators.len()).flat_map(|i| [(i, 1), (i, -1)]) {
            ladder.push(((self.cost)(coordinate, sign)?, coordinate, sign));
        }
        ladder.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
        ladder.dedup_by(|a, b| a.0 == b.0);
        let mut vectors = vec![None; goals.len()];
        // Goals, with the rungs that may still be their least: from `low`, and below `high` if one is known to do.
        let mut open = vec![((0..goals.len()).collect::<Vec<_>>(), 0, None)];
        while let Some((numbers, low, high)) = open.pop() {
            if numbers.is_empty() || high == Some(low) || run.solver.budget < 0.0 {
                continue;
            }
            let rung: usize = high.map_or(2 * low, |high| low.midpoint(high));
            let (_, coordinate, sign) = ladder[rung % ladder.len()];
            let radius = (self.cost)(coordinate, sign * (1 + rung / ladder.len()) as i64)?;
            if radius.to_f64() > C::LIMIT {
                continue;
            }
            let extra = |i: usize, step: i64| Ok(if (self.cost)(i, step)? <= radius { 0 } else { i64::INF });
            let asked: Vec<_> = numbers.iter().map(|&number| goals[number]).collect();
            let (mut reached, mut missed) = (Vec::new(), Vec::new());
            for (number, found) in numbers.into_iter().zip(run.solve::<i64>(&extra, &asked, None, 1)?) {
                if found.is_some() { &mut reached } else { &mut missed }.push(number);
                vectors[number] = found.or(vectors[number].take());
            }
            open.extend([(reached, low, Some(rung)), (missed, rung + 1, high)]);
        }
        Ok(vectors)
    }
}

struct Run<'a> {
    members: &'a [(u64, usize, i64)],
    solver: Solver<'a>,
}

fn cost_of<T: Number>(vector: &Vector, extra: Extra<T>) -> Result<T> {
    vector
        .iter()
        .try_fold(T::ZERO, |sum, &(coordinate, step)| Ok(sum.plus(extra(coordinate, step)?).lesser(T::CEILING)))
}

impl Run<'_> {
    /// For each goal the cheapest vector, if it costs less than `bound`.
    fn solve<T: Number>(
        &mut self,
        extra: Extra<T>,
        goals: &[Goal],
        known: Option<Vector>,
        mut bound: T,
    ) -> Result<Vec<Option<Vector>>> {
        let (group, meter) = (self.solver.group, &mut self.solver.control.meter());
        let mut ranked = Vec::new();
        for alike in self.members.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike[0].0 != 0) {
            meter.spend(256 * alike.len())?;
            let mut layer = Layer::new(group, alike[0].0, alike.iter().map(|member| (member.1, member.2)), extra)?;
            if let Some(first) = layer.get(0)? {
                ranked.push((first.cost, layer));
            }
        }
        // Layers hold no move that sums to zero, so a multiple of a unit vector is offered here.
        let multiple = (goals == [Goal::NonZero])
            .then(|| self.members.iter().map(|m| (group.element_order(m.0) as i64, m.1)).min());
        let mut fallback = None;
        for vector in known.into_iter().chain(multiple.flatten().map(|(order, coordinate)| vec![(coordinate, order)])) {
            let cost = cost_of(&vector, extra)?;
            if cost < bound {
                (bound, fallback) = (cost, Some(vector));
            }
        }
        // The cheapest layers go to the two ends, so that both passes of the search start with them.
        ranked.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
        let (mut layers, mut back) = (Vec::new(), Vec::new());
        for (number, (_, layer)) in ranked.into_iter().take_while(|(cheapest, _)| *cheapest < bound).enumerate() {
            if number % 2 == 0 { &mut back } else { &mut layers }.push(layer);
        }
        layers.extend(back.into_iter().rev());

        let mut vectors = Vec::new();
        for (solution, goal) in self.solver.solve_all(&mut layers, goals, bound)?.into_iter().zip(goals) {
            let Some(solution) = solution else {
                vectors.push(fallback.clone());
                continue;
            };
            let (mut steps, mut sum) = (BTreeMap::new(), 0);
            for (layer, rank) in solution.moves {
                if let Some(step) = layers[layer].get(rank)? {
                    sum = group.add(sum, step.element);
                    layers[layer]
                        .steps(step.times)
                        .iter()
                        .for_each(|&(coordinate, sign)| *steps.entry(coordinate).or_insert(0) += sign);
                }
            }
            let vector = steps.into_iter().collect();
            let error = cost_of(&vector, extra)?.minus(solution.cost).to_f64().abs();
            if sum != goal.element() || error > if T::EXACT { 0.0 } else { 1e-6 * solution.cost.to_f64() + 1e-300 } {
                return Err(Error::Internal("the vector does not have the class and the cost that were found".into()));
            }
            vectors.push(Some(vector));
        }
        Ok(vectors)
    }
}
