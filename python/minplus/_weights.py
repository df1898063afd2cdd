"""A knapsack's weights, capacities and bounds, as integers."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from . import _numbers
from ._numbers import Array, Numbers, Scalar

# Counts stay below this, which therefore stands for "as many as fit".
UNBOUNDED = 2**62
_WEIGHT_LIMIT = 2**124


def _decimals(values: Any, name: str) -> Numbers:
    """Finite numbers, with each float read as the decimal that it prints as."""
    numbers = _numbers.read(values, name)
    data = numbers.data
    bad = ~np.isfinite(data) if numbers.is_float else numbers.forbidden
    if bad is not None and bad.any():
        raise ValueError(f"{_numbers.place(name, data.shape, int(np.argmax(bad)))} must be finite")
    if not numbers.is_float:
        return numbers
    mixed = isinstance(values, list | tuple) and Fraction in set(map(type, np.array(values, dtype=object).flat))
    if not mixed and (short := _numbers.short_decimals(data)) is not None:
        return short
    entries = np.array(values, dtype=object).flat if isinstance(values, list | tuple) else data.flat
    exact = [Decimal(str(x)) if isinstance(x, float | np.floating) else x for x in entries]
    return _numbers.read(np.array(exact, dtype=object).reshape(data.shape), name)


class Weights(NamedTuple):
    """Weights of shape (items, capacities) and the capacities, all over one denominator."""

    matrix: Array
    capacities: list[int]
    denominator: int
    # The type that a total weight is reported in, and whether it is one number and not an array.
    kind: type
    single: bool

    @classmethod
    def read(cls, weights: Any, capacity: Any, count: int) -> Weights:
        given, limits = _decimals(weights, "weights"), _decimals(capacity, "capacity")
        shape, sides = given.data.shape, limits.data.size
        if limits.data.ndim > 1 or sides == 0:
            raise ValueError(f"capacity must be a number or a list of them, but has shape {limits.data.shape}")
        if shape != (count, sides) and not (shape == (count,) and (sides == 1 or count == 0)):
            wanted = f"({count},)" if sides == 1 else f"({count}, {sides})"
            raise ValueError(f"weights must have shape {wanted} to match values and capacity, not {shape}")
        if (given.data < 0).any():
            raise ValueError(f"{_numbers.place('weights', shape, int(np.argmax(given.data < 0)))} is negative")
        inexact = given.denominator is not None and _numbers.read(weights, "weights").is_float
        kind = float if inexact else int if given.denominator is None else Fraction
        given, limits = _numbers.unify([("weights", given), ("capacity", limits)])
        capacities = limits.data.ravel().tolist()
        if max(_numbers.magnitude(given.data), *map(abs, capacities)) > _WEIGHT_LIMIT:
            raise OverflowError("as integers, weights and capacity pass 2**124, the limit of exact 128-bit arithmetic")
        matrix = np.array(given.data).reshape(count, sides)
        return cls(matrix, capacities, given.denominator or 1, kind, len(shape) == 1 and sides == 1)

    def load(self, counts: Array) -> list[int]:
        """The total weights of these counts, exactly."""
        return [dot(column, counts) for column in self.matrix.T]

    def show(self, load: list[int]) -> Any:
        """Total weights as the user gave them."""
        totals: list[Scalar] = [self.kind(Fraction(total, self.denominator)) for total in load]
        return totals[0] if self.single else np.array(totals, dtype=object if max(map(abs, load)) >= 2**63 else None)

    def fitting(self, rooms: list[int]) -> Array:
        """How many units of each item fit on their own."""
        most = np.full(len(self.matrix), UNBOUNDED)
        for column, room in zip(self.matrix.T, rooms, strict=True):
            divisors = np.maximum(column if room < UNBOUNDED else column.astype(object), 1)
            fit = np.minimum(room // divisors, UNBOUNDED).astype(np.int64)
            most = np.where(column > 0, np.minimum(most, fit), most)
        return most


def dot(x: Array, y: Array) -> int:
    """The exact product of two vectors of integers."""
    if _numbers.magnitude(x) * _numbers.magnitude(y) * x.size < _numbers.INT64_LIMIT and object not in (
        x.dtype,
        y.dtype,
    ):
        return int(x @ y)
    used = y != 0
    return int(x[used].astype(object) @ y[used].astype(object)) if used.any() else 0


def bounds(values: Any, name: str, default: Array) -> Array:
    """One integer bound for each item. None is the default, and for `upper` ``inf`` is `UNBOUNDED`."""
    if values is None:
        return default
    unset = None
    if isinstance(values, list | tuple) or getattr(values, "dtype", None) == np.dtype(object):
        entries = np.array(values, dtype=object)
        unset = np.equal(entries, np.array(None))
        values = np.where(unset, 0, entries)
    data, forbidden, denominator = numbers = _numbers.read(values, name)
    if data.shape not in ((), default.shape):
        raise ValueError(f"{name} must be one number or one for each of {default.size} items, not shape {data.shape}")
    infinite = np.zeros(data.shape, bool) if forbidden is None else forbidden
    if numbers.is_float:
        infinite = np.asarray(data == math.inf)
        data = np.where(infinite, 0, data)
        bad = ~np.isfinite(data) | (data != np.floor(data))
    else:
        bad = np.asarray(data % (denominator or 1) != 0)
    if (bad := bad | (infinite & (name == "lower"))).any():
        raise ValueError(f"{_numbers.place(name, data.shape, int(np.argmax(bad)))} must be an integer")
    data = np.asarray(data // (denominator or 1))
    if np.any(data <= -UNBOUNDED // 2) or (name == "lower" and np.any(data >= UNBOUNDED // 2)):
        raise OverflowError(f"{name} passes 2**61, the limit of a bound")
    whole = np.where(infinite | (data >= UNBOUNDED), UNBOUNDED, np.where(data >= UNBOUNDED, 0, data).astype(np.int64))
    return np.array(np.broadcast_to(whole if unset is None else np.where(unset, default, whole), default.shape))
