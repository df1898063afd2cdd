"""Knapsack beside its peers: ``python benches/knapsack.py [--instances FOLDER] [section ...]``.

FOLDER holds optima.csv (columns file and optimum) and the 0-1 instances that it names, in the layout of
Pisinger's or of Jooken, Leyman and De Causmaecker's. Set SEED in the environment for other random inputs.
"""

from __future__ import annotations

import argparse
import csv
import math
import os
import statistics
from functools import partial
from pathlib import Path

import minplus as mp
import numba
import numpy as np
from common import agree, at_least, at_most, cut_off, duration, figure, heading, isolated, row, run_sections, timed
from ortools.algorithms.python import knapsack_solver
from scipy import optimize, sparse

SEED = int(os.environ.get("SEED", "0"))
COLUMNS = ("work", "minplus", "beside", "its time", "ratio", "target")
PEER_LIMIT = 5.0


@numba.njit(fastmath=True)
def _add_item(old, table, weight):
    # In blocks that stay in the cache, and between two buffers: in place, the compiler would use masked stores.
    reach = (len(table) - 1) * weight
    padded, new = np.concatenate((np.full(reach, -1e300), old)), np.empty_like(old)
    for start in range(0, len(old), 1024):
        best = old[start : start + 1024] + table[0]
        other = np.empty_like(best)
        for x in range(1, min(len(table), (start + 1023) // weight + 1)):
            source, value = padded[reach + start - x * weight :], table[x]
            for w in range(len(best)):
                total = source[w] + value
                other[w] = total if total > best[w] else best[w]
            best, other = other, best
        new[start : start + 1024] = best
    return new


def bellman(tables, weights, capacity):
    best = np.zeros(capacity + 1)
    for table, weight in zip(tables, weights, strict=True):
        best = _add_item(best, table, weight)
    return best


def items(shape, n, scale=1.0):
    rng = np.random.default_rng(SEED)
    weights, tables = rng.integers(1, 20, n), []
    for weight, top in zip(weights, (scale * rng.integers(500, 1701, n)).astype(int), strict=True):
        x, height = np.arange(top + 1) / top, rng.uniform(50, 150) * weight
        if shape == "S-curves":
            power = rng.uniform(2, 4)
            tables.append(height * x**power / (rng.uniform(0.2, 0.6) ** power + x**power))
        elif shape == "convex quadratics":
            tables.append(height * x * (x + rng.random()))
        else:
            tables.append(0.37 * weight * np.arange(top + 1))
    return tables, weights


def curves():
    heading(*COLUMNS)
    bellman([np.zeros(2)], np.array([1]), 2)
    for shape, target in [("S-curves", 200), ("convex quadratics", 50)]:
        tables, weights = items(shape, 100)
        theirs, expected = timed(partial(bellman, tables, weights, 10**5))
        ours, result = timed(partial(mp.knapsack, tables, weights, 10**5))
        agree(math.isclose(result.value, expected[-1], rel_tol=1e-12), shape)
        row(
            f"100 {shape}, capacity 10^5", duration(ours), "Bellman", duration(theirs), *at_least(theirs / ours, target)
        )
        ours, curve = timed(partial(mp.knapsack_curve, tables, weights, 10**5))
        agree(np.allclose(curve.values, expected, rtol=1e-12, atol=0), shape)
        row("the same, `knapsack_curve`", duration(ours), "Bellman", duration(theirs), *at_least(theirs / ours, 20))
    tables, weights = items("proportional", 100)
    solve = partial(mp.knapsack, tables, weights, 10**5, equality=True)
    (ours, result), (plain, other) = timed(solve), timed(partial(solve, method="convolution"))
    agree(math.isclose(result.value, other.value, rel_tol=1e-12), "proportional")
    row(
        "values proportional to weights, equality",
        duration(ours),
        "`convolution`",
        duration(plain),
        *at_most(ours / plain, 1.5),
    )


def milp():
    heading(*COLUMNS)
    tables, weights = items("S-curves", 50)
    tables = [table[: 10**4 // weight + 1] for table, weight in zip(tables, weights, strict=True)]
    loads = np.concatenate([weight * np.arange(len(table)) for table, weight in zip(tables, weights, strict=True)])
    one_each = optimize.LinearConstraint(sparse.block_diag([np.ones((1, len(table))) for table in tables]), 1, 1)
    options = {
        "constraints": [one_each, optimize.LinearConstraint(loads, ub=10**4)],
        "integrality": 1,
        "bounds": (0, 1),
    }
    theirs, found = timed(
        partial(optimize.milp, -np.concatenate(tables), options={"mip_rel_gap": 0, "time_limit": 60}, **options)
    )
    ours, result = timed(partial(mp.knapsack, tables, weights, 10**4))
    agree(not found.success or math.isclose(result.value, -found.fun, rel_tol=1e-7), "milp")
    beside = "`milp`" if found.success else "`milp`, cut off"
    row("50 S-curves, capacity 10^4", duration(ours), beside, duration(theirs), *at_least(theirs / ours, 200))


def scaling():
    heading(
        "items",
        "capacity",
        "counts each",
        "`auto`",
        "peak",
        "`convolution`",
        "peak",
        "the same within 64 bytes a weight",
        "peak",
    )
    for n, capacity, scale in [(100, 10**5, 1), (100, 10**6, 10), (1000, 10**5, 1)]:
        tables, weights = items("S-curves", n, scale)
        floor = 48 * sum(map(len, tables))
        runs = [{}, {"method": "convolution"}, {"method": "convolution", "memory_limit": max(floor, 64 * capacity)}]
        runs = [isolated(partial(mp.knapsack, tables, weights, capacity, **options)) for options in runs]
        agree(all(math.isclose(result.value, runs[0][2].value, rel_tol=1e-12) for _, _, result in runs), "scaling")
        cells = [cell for seconds, peak, _ in runs for cell in (duration(seconds), f"{peak / 1e6:.0f} MB")]
        row(str(n), str(capacity), f"{500 * scale} to {1700 * scale}", *cells)


def or_tools(name, values, weights, capacity):
    solver = knapsack_solver.KnapsackSolver(getattr(knapsack_solver.SolverType, f"KNAPSACK_{name}_SOLVER"), "peer")
    solver.init(values, [weights], [capacity])
    return solver.solve()


def fastest_or_tools(values, weights, capacity, optimum):
    """The least time of a solver that finds the optimum, and its name."""
    best = (PEER_LIMIT, "all cut off")
    names = ["MULTIDIMENSION_BRANCH_AND_BOUND", "DYNAMIC_PROGRAMMING", "DIVIDE_AND_CONQUER"]
    for name in names + [f"MULTIDIMENSION_{name}" for name in ("CP_SAT", "SCIP_MIP", "CBC_MIP")]:
        seconds, value = cut_off(partial(or_tools, name, values, weights, capacity), 1.2 * best[0] + 0.1)
        if value == optimum:
            best = min(best, (seconds, name.removeprefix("MULTIDIMENSION_").lower()))
    return best


def instances():
    if folder is None:
        return
    heading("file", "minplus", "fastest of OR-Tools", "its time", "ratio", "target")
    ratios, listed = [], list(csv.DictReader((folder / "optima.csv").read_text().splitlines()))
    for entry in listed:
        problem = mp.io.read_knapsack(folder / entry["file"])
        ours, result = timed(partial(mp.knapsack, problem.values, problem.weights, problem.capacity))
        agree(abs(result.value - float(entry["optimum"])) < 1e-4, entry["file"])
        if len(problem.values) >= 10_000 or entry["file"].endswith(".in"):
            theirs, name = fastest_or_tools(problem.values, problem.weights, problem.capacity, result.value)
            ratios.append(theirs / ours)
            row(Path(entry["file"]).stem, duration(ours), name, duration(theirs), *at_least(ratios[-1], 1))
    row("geometric mean", "", "", "", *at_least(statistics.geometric_mean(ratios), 10))
    print(f"\nAll {len(listed)} published optima are matched. The least ratio is {figure(min(ratios))}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=Path)
    parser.add_argument("sections", nargs="*")
    arguments = parser.parse_args()
    folder = arguments.instances
    run_sections([curves, milp, scaling, instances], arguments.sections)
