"""What is minimised: a norm, or the sum of a user's convex cost."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _core, _numbers
from .._functions import Oracle, as_function
from .._numbers import Array, Numbers, Scalar, Unit
from .._oracles import UnitChanged
from . import matrices
from .targets import Targets

# As in the core: higher powers are taken in floats.
_HIGHEST_EXACT = 4096
# The relative error that a cost in floats may have before it counts as falling or bending.
_NOISE = 1e-9

GroupSearch = Callable[["_core._Cost"], "_core._Steps | None"]


class Norm:
    """The sum of the distances' `p`-th powers, or for infinity their maximum."""

    def __init__(self, p: Any) -> None:
        number = _numbers.scalar(p, "p")
        if not number >= 1:
            raise ValueError(f"p must be at least 1, not {p}")
        self.p = float(number)
        self.is_exact = self.p == math.inf or (self.p.is_integer() and self.p <= _HIGHEST_EXACT)
        self.is_euclidean = self.p == 2

    def in_group(self, targets: Targets, search: GroupSearch) -> _core._Steps | None:
        offsets, denominator = targets.offsets[0], targets.denominator
        power = 1 if self.p == math.inf else self.p
        # A float target that would make long integers is better left in floats.
        if targets.is_float or not self.is_exact or (targets.kind is float and power * math.log2(denominator) > 50):
            offsets, denominator = (
                _numbers.as_floats(Numbers(offsets, None, None if targets.is_float else denominator), "target"),
                1,
            )
        if denominator > 2**124:
            raise OverflowError("the target's denominator passes 2**124, the limit of exact 128-bit arithmetic")
        return search((Numbers(np.ascontiguousarray(offsets)), denominator, self.p))

    def judge(self, targets: Targets) -> float:
        return self.p

    def measure(self, targets: Targets, vectors: Array) -> list[tuple[Scalar, float | None]]:
        """The cost and the distance of each vector."""
        distances, p = targets.distances(vectors), self.p
        power = 1 if p == math.inf else p
        if targets.is_float or not self.is_exact:
            floats = (
                distances
                if targets.is_float
                else _numbers.as_floats(Numbers(distances, None, targets.denominator), "the distance")
            )
            with np.errstate(over="ignore"):
                costs = (floats.max(axis=1) if p == math.inf else (floats**p).sum(axis=1)).tolist()
            if math.inf in costs:
                raise OverflowError(f"with p = {p}, the cost passes the range of float64")
            largest = np.maximum(floats.max(axis=1), 1e-300)
            lengths = largest * ((floats / largest[:, None]) ** p).sum(axis=1) ** (1 / p) * floats.any(axis=1)
            return list(zip(costs, lengths.tolist(), strict=True))
        distances = matrices.widened(distances, _numbers.magnitude(distances) ** int(power) * distances.shape[1])
        totals = (distances.max(axis=1) if p == math.inf else (distances ** int(p)).sum(axis=1)).tolist()
        scale = targets.denominator ** int(power)
        costs = totals if targets.kind is int else [Fraction(total, scale) for total in totals]
        return [(targets.kind(cost), _root(cost, power)) for cost in costs]


def _root(cost: int | Fraction, power: float) -> float:
    """A root as a float, of a number that may itself be beyond floats. Infinite if the root is too."""
    if cost == 0 or 1e-300 < cost < 1e300:
        if power == 2 or cost == 0:
            return math.sqrt(cost)
        root = math.pow(cost, 1 / power)  # The exponent is rounded, which a second step makes up for.
        return root + root * float(cost / Fraction(root) ** int(power) - 1) / power
    shift = (cost.numerator.bit_length() - cost.denominator.bit_length()) // int(power)
    rest = cost / Fraction(2) ** (shift * int(power))
    root = (
        _root(rest, power) if power < 900 else math.exp((math.log(rest.numerator) - math.log(rest.denominator)) / power)
    )
    return math.ldexp(root, shift) if shift < 1022 else math.inf


class Cost:
    """The sum of a function of the distances. Every value that it gives is checked against its neighbours."""

    is_euclidean = False

    def __init__(self, cost: Any) -> None:
        if (f := as_function(cost, "cost")) is None:
            raise TypeError(f"cost must be a function, not {cost!r}")
        self._f, self._values, self._points = f, dict[Scalar, Scalar](), list[Scalar]()
        for x in range(4):
            self(x)

    def __call__(self, x: Scalar) -> Scalar:
        if x not in self._values:
            argument = float(x) if isinstance(x, Fraction) and isinstance(self._f, Oracle) and self._f.vectorized else x
            self._values[x] = _numbers.finite(self._f(argument), f"cost({x})")
            self._points.insert(at := bisect.bisect(self._points, x), x)
            self._check(self._points[max(at - 2, 0) : at + 3])
        return self._values[x]

    def _check(self, xs: list[Scalar]) -> None:
        ys = [self._values[x] for x in xs]
        noise = _NOISE * max(abs(float(y)) for y in (*ys, self._values.get(1, 0))) if float in map(type, ys) else 0
        for k in range(1, len(xs)):
            if ys[k] < ys[k - 1] - noise:
                raise ValueError(
                    f"cost must be non-decreasing, but falls from {ys[k - 1]} at {xs[k - 1]} to {ys[k]} at {xs[k]}"
                )
            if k > 1 and (ys[k - 1] - ys[k - 2] - noise) * (xs[k] - xs[k - 2]) > (ys[k] - ys[k - 2]) * (
                xs[k - 1] - xs[k - 2]
            ):
                raise ValueError(
                    f"cost must be convex, but at {xs[k - 1]} it lies above its chord from {xs[k - 2]} to {xs[k]}"
                )

    def at(self, distance: Any, targets: Targets) -> Scalar:
        """The cost of a distance that is scaled by the targets' denominator."""
        if targets.kind is float:
            return self(distance / targets.denominator)
        whole, rest = divmod(distance, targets.denominator)
        return self(Fraction(distance, targets.denominator) if rest else whole)

    def total(self, distances: Any, targets: Targets) -> Scalar:
        terms = [self.at(abs(distance), targets) for distance in distances]
        return math.fsum(terms) if float in map(type, terms) else sum(terms)

    def in_group(self, targets: Targets, search: GroupSearch) -> _core._Steps | None:
        unique, numbers = np.unique(targets.offsets[0], return_inverse=True)
        offsets, unit = unique.tolist(), Unit(targets.is_float)

        def encoded(number: int, step: int) -> int | float | None:
            value = self.at(abs(step * targets.denominator - offsets[number]), targets)
            if unit.holding(value) != unit:
                raise UnitChanged(unit.holding(value))
            return code if (code := unit.encode(value)) is None or unit.is_float or code <= 2**124 else None

        while True:
            try:
                return search((numbers.astype(np.int64), unit.is_float, encoded))
            except UnitChanged as change:
                unit = change.unit

    def judge(self, targets: Targets) -> Referee:
        return Referee(self, targets)

    def measure(self, targets: Targets, vectors: Array) -> list[tuple[Scalar, float | None]]:
        totals = [self.total(row, targets) for row in targets.distances(vectors).tolist()]
        return [(float(total) if targets.kind is float else total, None) for total in totals]


class Referee:
    """A cost as the enumeration's judge. Differences come scaled by the target's denominator."""

    def __init__(self, cost: Cost, targets: Targets) -> None:
        self._cost, self._targets = cost, targets

    def _rise(self, distance: int) -> Fraction:
        return Fraction(self._cost.at(abs(distance), self._targets)) - Fraction(self._cost(0))

    def compare(self, x: list[int], y: list[int]) -> int:
        difference = sum(self._rise(a) - self._rise(b) for a, b in zip(x, y, strict=True) if abs(a) != abs(b))
        return (difference > 0) - (difference < 0)

    def _reach(self, rise: Fraction) -> int:
        """The largest distance that rises less than this."""
        low, high = 0, 1
        while self._rise(high) < rise:
            low, high = high, 2 * high
        while low + 1 < high:
            middle = (low + high) // 2
            low, high = (middle, high) if self._rise(middle) < rise else (low, middle)
        return low

    def region(self, x: list[int]) -> tuple[int, list[tuple[float, int]]]:
        """Bounds on the squared length, the largest coordinate and the l_1 norm of anything better than `x`."""
        n, rise = len(x), sum(map(self._rise, x), Fraction())
        if rise <= 0:
            return -1, []
        if isinstance(self._cost.total(x, self._targets), float):
            rise *= 1 + Fraction(_NOISE)
        largest, total = self._reach(rise), n * (self._reach(rise / n) + 1)
        squared, high, worst = largest * min(total, n * largest), largest, Fraction()
        # Distances above `high` have a square of at most `worst` for each unit of rise; the rest at most `high`^2.
        while high > largest // 1000 and (least := self._rise(low := high - high // 32)) > 0:
            high, worst = low - 1, max(worst, high**2 / least)
            squared = min(squared, n * high**2 + math.ceil(rise * worst) - 1)
        return squared, [(math.inf, largest), (1.0, total)]
