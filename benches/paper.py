"""Measured exponents of the published methods: ``python benches/paper.py``. Writes docs/exponents.png."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import minplus as mp
import numpy as np
from common import agree, duration, figure, heading, row, timed

rng = np.random.default_rng(0)


def polynomial(degree, n):
    """Evenly spread roots, so that every inflection lies within the kernel."""
    coefficients = np.array([1], dtype=object)
    for k in range(degree):
        coefficients = np.convolve(coefficients, np.array([-(n * (2 * k + 1) // (2 * degree)), 1], dtype=object))
    return mp.Polynomial(coefficients)


def sawtooth(n):
    return mp.PiecewiseLinear([0, n // 4, n // 2, 3 * n // 4], [3, -2, 5, -1], [0, n, -2 * n, n])


FAMILIES = [
    ("linear", "queue", lambda n: mp.Linear(3)),
    ("convex", "augmented-tree", lambda n: np.cumsum(np.sort(rng.integers(-n, n, n)))),
    ("concave", "augmented-tree", lambda n: -np.cumsum(np.sort(rng.integers(-n, n, n)))),
    ("4 linear pieces", "segment-tree", sawtooth),
    *((f"degree {degree}", "augmented-tree", partial(polynomial, degree)) for degree in (2, 3, 4)),
    ("monotone", "monotone", lambda n: np.sort(rng.integers(0, n, n))),
]
SIZES = [2**k for k in range(10, 17)]


def exponents():
    heading("kernel", "published method", "exponent", "time at 2^16", "`auto` exponent", "time at 2^16")
    plot, panels = plt.subplots(2, 4, figsize=(11, 5.5), sharex=True, sharey=True, layout="constrained")
    for (name, method, kernel), panel in zip(FAMILIES, panels.flat, strict=True):
        times = {method: [], "auto": [], "brute": []}
        for n in SIZES:
            b = kernel(n)
            table = b(np.arange(n)) if callable(b) else b
            a = kernel(n) if name == "monotone" else rng.integers(0, min(int(np.ptp(table)), 2**62) // 8, n)
            results = {x: timed(partial(mp.convolve, a, b, size=n, method=x, workers=1), 0.05) for x in times}
            agree(all(np.array_equal(c, results["brute"][1]) for _, c in results.values()), name)
            for x, (seconds, _) in results.items():
                times[x].append(seconds)
        slopes = {x: np.polyfit(np.log(SIZES), np.log(times[x]), 1)[0] for x in times}
        row(
            name,
            f"`{method}`",
            *(cell for x in (method, "auto") for cell in (f"{slopes[x]:.2f}", duration(times[x][-1]))),
        )
        for x in times:
            panel.loglog(SIZES, times[x], marker=".", label=f"{x}: {slopes[x]:.2f}")
        panel.set_title(name)
        panel.legend(fontsize="small")
    plot.supxlabel("n = m")
    plot.supylabel("seconds, one thread")
    plot.savefig(Path(__file__).parents[1] / "docs" / "exponents.png", dpi=80)


def targets():
    heading("work", "time", "beside", "its time", "ratio")
    n = 10**6
    a, b = rng.integers(0, 10**11, n), -np.cumsum(np.sort(rng.integers(-n, n, n)))
    (ours, c), (brute, d) = (timed(partial(mp.convolve, a, b, method=x)) for x in ("augmented-tree", "brute"))
    agree(np.array_equal(c, d), "concave")
    row(
        "`augmented-tree`, concave, n = m = 10^6",
        duration(ours),
        "`brute`",
        duration(brute),
        figure(brute / ours),
    )
    tree, i = mp.AugmentedSegmentTree(a, b), rng.integers(0, n // 2, n)
    seconds, _ = timed(partial(tree.query, i, i + rng.integers(1, n // 2, n), rng.integers(0, n // 2, n)))
    row("10^6 queries in one call, on a tree of 10^6", duration(seconds), "", "", "")


if __name__ == "__main__":
    exponents()
    targets()
