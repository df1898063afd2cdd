"""Brute force in plain Python: the judge of every test."""

import itertools
import math


def rows(n, m, mode):
    start, length = {
        "full": (0, n + m - 1),
        "same": ((m - 1) // 2, n),
        "valid": (min(n, m) - 1, abs(n - m) + 1),
    }[mode]
    return range(start, start + length)


def convolve(a, b, mode="full", maximize=False):
    """The values and the smallest indices."""
    sign = -1 if maximize else 1
    values, indices = [], []
    for k in rows(len(a), len(b), mode):
        pairs = [(a[i], b[k - i], i) for i in range(max(0, k - len(b) + 1), min(len(a), k + 1))]
        sums = [(sign * (x + y), i) for x, y, i in pairs if math.inf not in (abs(x), abs(y))]
        best, index = min(sums, default=(math.inf, -1))
        values.append(sign * best)
        indices.append(index)
    return values, indices


def knapsack_states(tables, weights, capacities, maximize=True):
    """The best value of each reachable tuple of weights. `tables[i]` maps counts to values."""
    better = max if maximize else min
    states = {(0,) * len(capacities): 0}
    for table, weight in zip(tables, weights, strict=True):
        following = {}
        for load, value in states.items():
            for count, gain in table.items():
                new = tuple(x + w * count for x, w in zip(load, weight, strict=True))
                if abs(gain) != math.inf and all(x <= c for x, c in zip(new, capacities, strict=True)):
                    following[new] = better(following.get(new, value + gain), value + gain)
        states = following
    return states


def knapsack(tables, weights, capacities, equality=False, maximize=True):
    """The optimum, or None."""
    states = knapsack_states(tables, weights, capacities, maximize)
    return states.get(tuple(capacities)) if equality else (max if maximize else min)(states.values(), default=None)


def closest(contains, target, measure, radius, nonzero=False):
    """The least `measure` of the distances from `target`, over the lattice's points in a box around it."""
    box = itertools.product(*(range(round(t) - radius, round(t) + radius + 1) for t in target))
    points = (x for x in box if contains(x) and (any(x) or not nonzero))
    return min(measure([abs(a - t) for a, t in zip(x, target, strict=True)]) for x in points)
