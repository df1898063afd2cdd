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
}
