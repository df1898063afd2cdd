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
}
