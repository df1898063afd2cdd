"""For each solver: a job that is quick but uses threads, one that takes minutes, and one that needs gigabytes."""

from collections.abc import Callable
from dataclasses import dataclass

import minplus as mp
import numpy as np


@dataclass
class Job:
    array: Callable  # the quick job's input
    on: Callable  # the quick job on such an input, giving something comparable
    slow: Callable
    oversized: Callable

    def quick(self, **run):
        return self.on(self.array(), **run)


def noise(shape, high=10**12):
    return np.random.default_rng(0).integers(1, high, shape)


congruence = mp.Lattice.from_congruences

JOBS = {
    "convolve": Job(
        array=lambda: noise(100_000),
        on=lambda a, **run: mp.convolve(
            a, np.r_[noise(700), np.arange(900) ** 2, -(np.arange(900) ** 2)], **run
        ).tobytes(),
        slow=lambda **run: mp.convolve(noise(2 * 10**6), noise(10**6), method="brute", **run),
        oversized=lambda **run: mp.convolve(np.zeros((30_000, 1)), np.zeros(30_000), **run),
    ),
    "knapsack": Job(
        array=lambda: noise(200, 5000),
        on=lambda w, **run: mp.knapsack(noise(200), w, 300_000, method="convolution", **run),
        slow=lambda **run: mp.knapsack(
            noise(50_000) + 0.5, 2 * noise(50_000, 10**4) + 1, 10**7, upper=9, method="convolution", **run
        ),
        oversized=lambda **run: mp.knapsack(noise(60), noise(60), 10**13 + 1, equality=True, **run),
    ),
    "knapsack_curve": Job(
        array=lambda: noise((9, 400)),
        on=lambda tables, **run: mp.knapsack_curve(tables, range(90, 99), 200_000, **run).values.tobytes(),
        slow=lambda **run: mp.knapsack_curve([np.sqrt(np.arange(2000))] * 3000, noise(3000, 99), 10**7, **run),
        oversized=lambda **run: mp.knapsack_curve([1, 2], [3, 4], 10**9, **run),
    ),
    "several capacities": Job(
        array=lambda: noise((30, 2), 99),
        on=lambda w, **run: mp.knapsack(noise(30), w, [700, 800], method="convolution", **run),
        slow=lambda **run: mp.knapsack(noise(9000), noise((9000, 2), 99), [3000, 3000], method="convolution", **run),
        oversized=lambda **run: mp.knapsack(noise(99), noise((99, 3), 99), [999] * 3, method="convolution", **run),
    ),
    "group": Job(
        array=lambda: noise(40, 2**26),
        on=lambda row, **run: congruence(row, 2**26 + 15).closest_vector(noise(40) / 7, method="group", **run).cost,
        slow=lambda **run: congruence(noise(300), 2**28 + 3).closest_vectors(
            noise((10**4, 300)) + noise(300) / 8, 1, **run
        ),
        oversized=lambda **run: congruence(noise(40, 2**50), 2**50 + 55).shortest_vector(method="group", **run),
    ),
    "lattice convolution": Job(
        array=lambda: noise(12, 9999),
        on=lambda row, **run: congruence(row, 10_007).shortest_vector(method="convolution", **run).cost,
        slow=lambda **run: congruence(noise(300), 10**8 + 7).shortest_vector(method="convolution", **run),
        oversized=lambda **run: congruence(noise(30), 10**9 + 7).shortest_vector(method="convolution", **run),
    ),
    "enumeration": Job(
        array=lambda: noise((12, 12)),
        on=lambda basis, **run: mp.svp(basis, method="enumeration", **run).cost,
        slow=lambda **run: congruence(noise(80, 2**62), 2**62 + 135).shortest_vector(method="enumeration", **run),
        oversized=lambda **run: congruence(noise(30_000), 2**80).shortest_vector(method="enumeration", **run),
    ),
    "basis reduction": Job(
        array=lambda: noise((12, 12)),
        on=lambda basis, **run: mp.cvp(basis, noise(12), 1, **run).cost,
        slow=lambda **run: congruence([3**k for k in range(9000, 9150)], 2**9000 + 1).shortest_vector(**run),
        oversized=lambda **run: congruence(noise(30_000), 2**80).shortest_vector(**run),
    ),
}
