"""Brute force in plain Python: the judge of every test."""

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
