"""Lattices beside fpylll and python-flint: ``python benches/lattice.py [section ...]``.

The section `grid` writes docs/lattice-grid.png. Set SEED in the environment for other inputs.
"""

from __future__ import annotations

import itertools
import os
import sys
from functools import partial
from pathlib import Path

import flint
import fpylll
import minplus as mp
import numpy as np
from common import agree, at_least, at_most, cut_off, duration, figure, heading, isolated, row, run_sections, timed

rng = np.random.default_rng(int(os.environ.get("SEED", "0")))
COLUMNS = ("work", "minplus", "beside", "its time", "ratio", "target")
KINDS = ["SVP", "CVP, integer target", "CVP, target in sixteenths"]


def prime_from(start):
    return next(p for p in itertools.count(start) if flint.fmpz(p).is_prime())


def problem(n, determinant, kind):
    """The basis of a random congruence lattice, and a target."""
    basis = np.eye(n, dtype=np.int64)
    basis[0, 0] = prime_from(determinant)
    basis[1:, 0] = rng.integers(0, basis[0, 0], n - 1)
    return basis, [None, rng.integers(0, 1000, n), rng.integers(0, 16_000, n) / 16][KINDS.index(kind)]


def ours(basis, target, **options):
    return (mp.svp(basis, **options) if target is None else mp.cvp(basis, target, **options)).cost


def theirs(basis, target):
    """LLL and unpruned enumeration. fpylll takes integer targets only, so fractional ones are scaled."""
    scale = 16 if target is not None and target.dtype == float else 1
    matrix = fpylll.LLL.reduction(fpylll.IntegerMatrix.from_matrix((scale * basis).tolist()))
    if target is None:
        (gso := fpylll.GSO.Mat(matrix)).update_gso()
        return round(fpylll.Enumeration(gso).enumerate(0, len(basis), gso.get_r(0, 0) + 0.5, 0)[0][0])
    scaled = (scale * target).astype(int)
    return ((fpylll.CVP.closest_vector(matrix, scaled.tolist()) - scaled) ** 2).sum() / scale**2


def peers():
    heading(*COLUMNS)
    for n, kind, goal in [(100, KINDS[0], 20), (60, KINDS[2], 200), (100, KINDS[2], 200)]:
        arguments = problem(n, 10**6, kind)
        (mine, cost), (other, expected) = timed(partial(ours, *arguments)), cut_off(partial(theirs, *arguments), 10)
        agree(cost == (ours(*arguments, method="convolution") if expected is None else expected), kind)
        beside = "fpylll, cut off" if expected is None else "fpylll"
        row(
            f"{kind}, n = {n}, determinant near 10^6",
            duration(mine),
            beside,
            duration(other),
            *at_least(other / mine, goal),
        )
    n = 200
    basis = problem(n, 10**6, KINDS[0])[0].astype(object)
    for _ in range(12 * n):
        i, j = rng.choice(n, 2, replace=False)
        basis[i] += int(rng.choice([-1, 1])) * basis[j]
    rows = basis.tolist()
    (mine, group), (other, form) = (
        timed(lambda: mp.Lattice(rows).group, 1),
        timed(lambda: flint.fmpz_mat(rows).hnf(), 1),
    )
    agree(group.order == np.prod([int(form[i, i]) for i in range(n)]), "group")
    row(
        "the group of a dense scrambled basis, n = 200",
        duration(mine),
        "`hnf`",
        duration(other),
        *at_most(mine / other, 1.5),
    )


def large():
    heading("work", "time", "peak memory")
    binary = np.eye(128, dtype=np.int64)
    binary[:24, :24], binary[24:, :24] = 2 * binary[:24, :24], rng.integers(0, 2, (104, 24))
    for kind in KINDS:
        binary_target = problem(128, 2, kind)[1]
        for name, arguments in [
            ("n = 1000, determinant near 10^8", problem(1000, 10**8, kind)),
            ("n = 128, Z_2^24", (binary, binary_target)),
        ]:
            seconds, peak, _ = isolated(partial(ours, *arguments))
            row(f"{kind}, {name}", duration(seconds), f"{peak / 1e6:.0f} MB")


def grid():
    import matplotlib.pyplot as plt

    dimensions, exponents, limit = [10, 20, 40, 60, 100, 200], [16, 20, 24], 2.0
    plot, panels = plt.subplots(1, 3, figsize=(12, 4.5), sharey=True, layout="constrained")
    beside_peer, beside_best = [], []
    for kind, panel in zip(KINDS, panels, strict=True):
        ratios = np.zeros((len(dimensions), len(exponents)))
        for (i, n), (j, exponent) in itertools.product(enumerate(dimensions), enumerate(exponents)):
            arguments, cell = problem(n, 2**exponent, kind), f"{kind}, n = {n}, 2^{exponent}"
            other, expected = cut_off(partial(theirs, *arguments), limit)
            methods = ["auto", "group"] + ["enumeration"] * (n <= 40)
            runs = [{x: timed(partial(ours, *arguments, method=x), 0.01) for x in methods} for _ in range(3)]
            agree({cost for _, cost in runs[0].values()} | {expected} <= {runs[0]["auto"][1], None}, cell)
            times = {x: min(run[x][0] for run in runs) for x in methods}
            ratios[i, j] = other / times["auto"]
            beside_peer += [(times["auto"] / other, cell)] * (other > 1e-3)
            beside_best.append((times["auto"] / min(times[x] for x in methods[1:]), cell))
            label = f"{'>' * (expected is None)}{figure(ratios[i, j])}\n{duration(times['auto'])}"
            panel.text(j, i, label, ha="center", va="center", fontsize="small")
            if os.environ.get("VERBOSE"):
                print(cell, duration(other), {x: duration(t) for x, t in times.items()})
        panel.imshow(np.log10(ratios), cmap="RdYlGn", vmin=-4.5, vmax=4.5, aspect="auto")
        panel.set_xticks(range(len(exponents)), [f"$2^{{{e}}}$" for e in exponents])
        panel.set_yticks(range(len(dimensions)), dimensions)
        panel.set(title=kind, xlabel="determinant")
    panels[0].set_ylabel("dimension")
    plot.suptitle(f"fpylll's time over that of auto, and auto's time. fpylll is cut off at {limit:g} s (>).")
    plot.savefig(Path(__file__).parents[1] / "docs" / "lattice-grid.png", dpi=80)
    heading("`auto` beside", "worst cell", "ratio", "target")
    row("fpylll, where that takes over 1 ms", max(beside_peer)[1], *at_most(max(beside_peer)[0], 1.5))
    row("the best of our methods", max(beside_best)[1], *at_most(max(beside_best)[0], 2))


if __name__ == "__main__":
    run_sections([peers, large, grid], sys.argv[1:])
