"""The corrections to the paper that docs/paper.md lists.

Each model follows the paper's recurrences and takes the name of one slip to commit. With it the model
disagrees with brute force, and without it the model agrees.
"""

import itertools
import math
from fractions import Fraction

import minplus as mp
import numpy as np
import pytest


def knapsack_model(tables, weights, capacity, slip=None):
    """The least cost of weighing exactly `capacity`."""
    outside = 0 if slip == "out of range is 0" else math.inf
    row = [0] + [math.inf] * capacity
    for table, w in zip(tables, weights, strict=True):
        reach = len(table) * w if slip == "u + 1 entries" else capacity + 1
        row = [
            min((row[v - w * j] if v >= w * j else outside) + cost for j, cost in enumerate(table))
            if v < reach
            else math.inf
            for v in range(capacity + 1)
        ]
    return row[capacity]


@pytest.mark.parametrize("slip", ["out of range is 0", "u + 1 entries"])
def test_knapsack_recurrence(slip):
    tables, weights = [[0, 9, 1], [0, 5]], [3, 1]
    best = min(tables[0][x] + tables[1][y] for x in range(3) for y in range(2) if 3 * x + y == 4)
    assert knapsack_model(tables, weights, 4) == best != knapsack_model(tables, weights, 4, slip)


def test_maximising_concave_items_is_the_convex_case():
    signal, x = np.random.default_rng(0).integers(0, 10**6, 5000), np.arange(3000)
    assert mp.plan(-signal, -(x * (6000 - x))).runs == [(0, 3000, "convex")]
    assert mp.plan(-signal, -(x * x)).runs == [(0, 3000, "concave")]


def test_breakpoints_end_at_the_kernels_length():
    a, f, m = [9, 9, 9, 9, 0], mp.PiecewiseLinear([0, 1], [0, 1], [0, 0]), 2
    up_to_n = min(a[j] + f(j) for j in range(len(a)))
    assert mp.correlate(a, f, size=m, method="segment-tree")[0] == min(a[j] + f(j) for j in range(m)) != up_to_n


def merge_model(values, f, x, slip=None):
    """The root of a tree over four values, at `x`."""

    def winner(first, at):
        return min((first, first + 1), key=lambda k: values[k] + f(at + k - first))

    u, w = winner(0, x), winner(2, x if slip == "no shift" else x + 2)
    g_u, g_w = values[u] + f(x + u), values[w] + f(x + w)
    return g_u if (g_u - g_w >= 0) == (slip == "h >= 0 selects g_u") else g_w


@pytest.mark.parametrize("slip", ["h >= 0 selects g_u", "no shift"])
def test_merging_envelopes(slip):
    values, f, xs = [99, 99, 9, 0], mp.Polynomial([0, 0, 1]), range(8)
    best = [min(values[k] + f(x + k) for k in range(4)) for x in xs]
    assert mp.AugmentedSegmentTree(values, f, 11).query(0, 4, xs).tolist() == best
    assert [merge_model(values, f, x) for x in xs] == best != [merge_model(values, f, x, slip) for x in xs]


def test_a_blocks_envelope_spans_the_kernel():
    values, f, block, m = [9, 0], [x * x for x in range(12)], 2, 12
    winners = [min(range(block), key=lambda k: values[k] + f[x + k]) for x in range(m - block + 1)]
    assert set(winners[:block]) == {1} != set(winners)
    tree = mp.AugmentedSegmentTree(values, f)
    assert tree.query(0, block, m - block) == 109
    with pytest.raises(IndexError):
        tree.query(0, block, m - block + 1)


def test_curves_that_cross_once_give_one_piece_each():
    for sign, width in itertools.product([1, -1], [4, 16, 64]):
        k = np.arange(width)
        winners = np.argmin((2 - sign) * k**2 + sign * (np.arange(-500, 500)[:, None] + k) ** 2, axis=1)
        assert 1 + np.count_nonzero(np.diff(winners)) == width


def test_a_sign_partition_does_not_say_which_sign():
    h = [x * (x - 2) ** 2 * (4 - x) for x in range(5)]
    assert min(h) == h[0] == h[2] == h[4] == 0 < max(h)
    table = [0, *itertools.accumulate(-step for step in h)]
    tree = mp.AugmentedSegmentTree([0, 0], mp.Oracle(table.__getitem__, sign_partition=lambda *_: []), 6)
    assert tree.query(0, 2, range(5)).tolist() == table[1:]


def lattice_model(generators, order, target=None, slip=None):
    """The least squared distance in the lattice of one congruence: from `target`, or else of a non-zero vector."""
    offsets = [t - round(t) for t in target] if target else [0] * len(generators)
    goal = -sum(g * round(t) for g, t in zip(generators, target, strict=True)) % order if target else 0
    row = [0 if target and state == 0 else math.inf for state in range(order)]
    for k, q in enumerate(offsets):
        g = generators[max(k - 1, 0) if slip == "psi and eta at k - 1" else k]
        coset = [g * i % order for i in range(order)]
        new = [math.inf] * order
        for state, j in itertools.product(range(order), range(-order, order + 1)):
            cost = (abs(j) - q) ** 2 if slip == "f(j) for f(-j)" else (j - q) ** 2
            if slip != "not cyclic" or 0 <= coset.index(state) - j < order:
                new[state] = min(new[state], row[(state - j * g) % order] + cost)
            if not target and j and j * g % order == state and (abs(j) < order or slip != "j below the determinant"):
                new[state] = min(new[state], cost)
        row = new
    return row[goal]


@pytest.mark.parametrize(
    ("slip", "generators", "order", "target"),
    [
        ("not cyclic", [1], 7, [Fraction(1)]),
        ("j below the determinant", [1], 5, None),
        ("psi and eta at k - 1", [1, 3], 7, None),
        ("f(j) for f(-j)", [1], 7, [Fraction(4, 3)]),
    ],
)
def test_lattice_recurrences(slip, generators, order, target):
    points = [x for x in itertools.product(range(-7, 8), repeat=len(generators)) if np.dot(x, generators) % order == 0]
    best = min(sum((np.array(x) - (target or 0)) ** 2) for x in points if target or any(x))
    assert lattice_model(generators, order, target) == best != lattice_model(generators, order, target, slip)


def test_a_layer_is_one_convolution_for_each_coset():
    order, g = 12, 4
    cosets = {frozenset((q + i * g) % order for i in range(order)) for q in range(order)}
    (d,) = set(map(len, cosets))
    assert (len(cosets), d) == (order // d, 3) != (d, order // d)


def test_an_offset_of_one_half_occurs():
    assert min(abs(Fraction(1, 2) - x) for x in range(-2, 3)) == Fraction(1, 2)
    assert lattice_model([1], 1, [Fraction(1, 2)]) == Fraction(1, 4)
