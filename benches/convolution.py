"""The convolution beside its peers: ``python benches/convolution.py [section ...]``.

Set SEED in the environment for other inputs.
"""

from __future__ import annotations

import os
import sys
from functools import partial

import bottleneck
import minplus as mp
import numba
import numpy as np
from common import agree, at_least, at_most, duration, heading, row, run_sections, timed
from scipy import ndimage

rng = np.random.default_rng(int(os.environ.get("SEED", "0")))
COLUMNS = ("work", "minplus", "beside", "its time", "ratio", "target")


@numba.njit
def _recurse(a, b, c, first, stop, low, high):
    if first >= stop:
        return
    k = (first + stop) // 2
    best = max(low, k - len(b) + 1)
    least = a[best] + b[k - best]
    for i in range(best + 1, min(high, k) + 1):
        if a[i] + b[k - i] < least:
            least, best = a[i] + b[k - i], i
    c[k] = least
    _recurse(a, b, c, first, k, low, best)
    _recurse(a, b, c, k + 1, stop, best, high)


def monotone_minima(a, b):
    c = np.empty(len(a) + len(b) - 1, a.dtype)
    _recurse(a, b, c, 0, len(c), 0, len(a) - 1)
    return c


def convex(m):
    return np.cumsum(np.sort(rng.integers(-(10**6), 10**6, m)))


def float_kernel(shape, m):
    x = np.linspace(0, 1, m)
    return {
        "random": rng.random(m),
        "flat": np.zeros(m),
        "linear": 0.3 * x,
        "convex": (2 * x - 1) ** 2,
        "concave": np.sqrt(x),
        "S-shaped": x**3 / (0.1 + x**3),
        "wavy": np.sin(40 * x),
    }[shape]


def spot_check(a, b, c, what):
    rows = rng.integers(0, len(c), 200)
    spans = [np.arange(max(0, k - len(b) + 1), min(len(a), k + 1)) for k in rows]
    agree(np.array_equal(c[rows], [(a[i] + b[k - i]).min() for k, i in zip(rows, spans, strict=True)]), what)


def filters():
    heading(*COLUMNS)
    a = rng.random(10**6)
    cases = [
        ("random", 15, 10),
        ("random", 101, 20),
        ("random", 1001, 20),
        ("concave", 1001, 100),
        ("S-shaped", 1001, 100),
    ]
    for shape, m, target in cases:
        b, work = float_kernel(shape, m), f"10^6 floats, {shape} kernel of {m}"
        ours, c = timed(partial(mp.correlate, a, b, "same"))
        theirs, d = timed(partial(ndimage.grey_erosion, a, structure=-b, mode="constant", cval=np.inf))
        agree(np.allclose(c, d, rtol=0, atol=1e-14), work)
        row(work, duration(ours), "`grey_erosion`", duration(theirs), *at_least(theirs / ours, target))
    ours, c = timed(partial(mp.correlate, a, np.zeros(1000)))
    theirs, d = timed(partial(bottleneck.move_min, a, 1000))
    agree(np.array_equal(c, d[999:]), "flat kernel")
    row(
        "10^6 floats, flat kernel of 1000",
        duration(ours),
        "`move_min`",
        duration(theirs),
        *at_least(theirs / ours, 4),
    )


def hard_for_concave(b):
    """Signals that make a stack of candidates search at every step, or keep every candidate alive."""
    n, slopes = len(b), np.diff(b, append=2 * b[-1] - b[-2])
    yield "rising", np.sort(rng.integers(-(10**11), 10**11, n))
    yield "falling", np.sort(rng.integers(-(10**11), 10**11, n))[::-1].copy()
    # Column i + 1 beats column i until the kernel's slope falls to a[i + 1] - a[i].
    yield "random crossings", np.cumsum(slopes[(rng.random(n) * np.arange(n, 0, -1)).astype(int)])
    yield "random crossings, both ends", np.cumsum(rng.permutation(slopes))
    yield "nested crossings", np.cumsum(slopes[np.arange(n, 0, -1) // 3])
    yield "close crossings", np.cumsum(slopes[rng.integers(0, 40, n)])
    yield "the kernel itself", b
    yield "the kernel negated, with noise", rng.integers(0, 10**5, n) - b


def long_kernels():
    heading(*COLUMNS)
    n = 2**19
    b, noise = convex(n), rng.integers(-(10**11), 10**11, n)
    monotone_minima(noise[:4], b[:4])
    baseline = {}
    for name, a in [("random", noise), ("rising", np.sort(noise)), ("falling", np.sort(noise)[::-1].copy())]:
        ours, c = timed(partial(mp.convolve, a, b))
        baseline[name], d = timed(partial(monotone_minima, a, b))
        agree(np.array_equal(c, d), name)
        ratio = at_least(baseline[name] / ours, 4)
        row(
            f"2^19 int64, convex kernel, {name} `a`",
            duration(ours),
            "monotone minima",
            duration(baseline[name]),
            *ratio,
        )
    b, times = -b, {}
    for name, a in [("random", noise), *hard_for_concave(b)]:
        times[name], c = timed(partial(mp.convolve, a, b))
        spot_check(a, b, c, name)
    worst = max(times, key=times.get)
    for name, label, target in [("random", "random `a`", 4), (worst, f"worst `a` ({worst})", 1)]:
        ratio = at_least(baseline["random"] / times[name], target)
        work = f"2^19 int64, concave kernel, {label}"
        row(work, duration(times[name]), "the same, convex, random `a`", duration(baseline["random"]), *ratio)


def unstructured():
    heading(*COLUMNS)
    n = 10**5
    for name, make, target in [
        ("random floats", lambda: rng.random(n), 20),
        ("random integers below 10^6", lambda: rng.integers(0, 10**6, n), 20),
        ("sorted integers below n", lambda: np.sort(rng.integers(0, n, n)), 5),
    ]:
        a, b = make(), make()
        ours, c = timed(partial(mp.convolve, a, b))
        theirs, d = timed(partial(mp.convolve, a, b, method="brute"))
        agree(np.array_equal(c, d), name)
        row(
            f"n = m = 10^5, {name}",
            duration(ours),
            "`brute`",
            duration(theirs),
            *at_least(theirs / ours, target),
        )
    a, b = rng.random(16), rng.random(16)
    ours, _ = timed(lambda: [mp.convolve(a, b) for _ in range(1000)])
    theirs, _ = timed(lambda: [np.convolve(a, b) for _ in range(1000)])
    row(
        "length 16",
        duration(ours / 1000),
        "`numpy.convolve`",
        duration(theirs / 1000),
        *at_most(ours / theirs, 5),
    )


def choice():
    """`auto` beside the best forced method, for each family the size at which it does worst."""
    heading(
        "signal, kernel",
        "worst n, m",
        "`auto` runs",
        "its time",
        "best forced",
        "its time",
        "ratio",
        "target",
    )
    sizes = [(10**6, 15), (10**6, 101), (10**6, 1001), (10**4, 10**4), (10**5, 10**5)]
    signals = {"random": rng.random, "walk": lambda n: np.cumsum(rng.standard_normal(n)) / 100}
    for signal, make in signals.items():
        for shape in ["random", "flat", "linear", "convex", "concave", "S-shaped", "wavy"]:
            results = []
            for n, m in sizes:
                a, b = make(n), float_kernel(shape, m)
                methods = ["auto", "runs", "pruned"] + (["brute"] if n * m < 2 * 10**8 else [])
                methods += {
                    "flat": ["linear"],
                    "linear": ["linear", "convex"],
                    "convex": ["convex"],
                    "concave": ["concave"],
                }.get(shape, [])
                runs = [{x: timed(partial(mp.convolve, a, b, method=x), 0.01) for x in methods} for _ in range(7)]
                agree(
                    all(np.allclose(c, runs[0]["auto"][1], rtol=0, atol=1e-12) for _, c in runs[0].values()),
                    shape,
                )
                times = {method: min(run[method][0] for run in runs) for method in methods}
                best = min(methods[1:], key=times.get)
                cells = (
                    f"{n}, {m}",
                    mp.plan(a, b).method,
                    duration(times["auto"]),
                    best,
                    duration(times[best]),
                )
                results.append((times["auto"] / times[best], cells))
                if os.environ.get("VERBOSE"):
                    print(signal, shape, cells[:2], {x: duration(t) for x, t in times.items()})
            ratio, cells = max(results)
            row(f"{signal}, {shape}", *cells, *at_most(ratio, 1.25))


def growth():
    heading("kernel as long as the random signal", "10^5", "10^6", "10^7", "worst step", "target")
    for shape in ["flat", "linear", "convex", "concave", "S-shaped"]:
        times = [timed(partial(mp.convolve, rng.random(n), float_kernel(shape, n)))[0] for n in (10**5, 10**6, 10**7)]
        row(shape, *map(duration, times), *at_most(max(times[1] / times[0], times[2] / times[1]), 13))


if __name__ == "__main__":
    run_sections([filters, long_kernels, unstructured, choice, growth], sys.argv[1:])
