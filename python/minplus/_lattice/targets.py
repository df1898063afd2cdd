"""Targets, as their nearest integer points and the offsets from those."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .. import _numbers
from .._numbers import Array
from . import matrices

# Floats that are multiples of one over this are held as exact fractions, which allows narrow tables.
_FINEST_GRID = 2**10


class Targets(NamedTuple):
    """One target a row: ``nearest + offsets / denominator``. Float offsets have the denominator 1."""

    nearest: Array
    offsets: Array
    denominator: int
    # The type that costs are reported in.
    kind: type

    @classmethod
    def origin(cls, dimension: int) -> Targets:
        zeros = np.zeros((1, dimension), np.int64)
        return cls(zeros, zeros, 1, int)

    @classmethod
    def read(cls, values: Any, name: str, dimension: int, many: bool) -> Targets:
        numbers = _numbers.read(values, name)
        shape, kind = numbers.data.shape, float if numbers.is_float else Fraction if numbers.denominator else int
        if not (
            shape[1:] == (dimension,) or shape == (0,)
            if many
            else shape in ((dimension,), (1, dimension), (dimension, 1))
        ):
            wanted = f"rows of {dimension} entries" if many else f"{dimension} entries"
            raise ValueError(f"{name} must have {wanted}, like the lattice's vectors, but has shape {shape}")
        bad = ~np.isfinite(numbers.data) if numbers.is_float else numbers.forbidden
        if bad is not None and bad.any():
            raise ValueError(f"{_numbers.place(name, shape, int(np.argmax(bad)))} must be finite")
        if numbers.is_float and np.abs(numbers.data).max(initial=0) >= _numbers.FLOAT_EXACT:
            exact = [Fraction(_numbers.scalar(x, name)) for x in np.array(values, dtype=object).flat]
            numbers = _numbers.read(exact, name)
        data = numbers.data.reshape(-1, dimension)
        if numbers.is_float:
            nearest = np.rint(data.astype(np.float64))
            offsets = data - nearest
            grid = offsets * _FINEST_GRID
            if not np.array_equal(grid, np.rint(grid)):
                return cls(nearest.astype(np.int64), offsets, 1, kind)
            common = int(np.gcd.reduce(grid.astype(np.int64).ravel(), initial=_FINEST_GRID))
            return cls(nearest.astype(np.int64), grid.astype(np.int64) // common, _FINEST_GRID // common, kind)
        if (denominator := numbers.denominator or 1) == 1:
            return cls(data.copy(), np.zeros(data.shape, np.int64), 1, kind)
        data = matrices.widened(data, 2 * (_numbers.magnitude(data) + denominator))
        nearest = (2 * data + denominator) // (2 * denominator)
        return cls(_numbers.narrowed(nearest), _numbers.narrowed(data - nearest * denominator), denominator, kind)

    @property
    def is_float(self) -> bool:
        return self.offsets.dtype.kind == "f"

    def take(self, rows: Any) -> Targets:
        return self._replace(nearest=self.nearest[rows], offsets=self.offsets[rows])

    def exact(self) -> Targets:
        """The same targets with integer offsets."""
        if not self.is_float:
            return self
        offsets = _numbers.read(list(map(Fraction, self.offsets.flat)), "target")
        return self._replace(offsets=offsets.data.reshape(self.offsets.shape), denominator=offsets.denominator or 1)

    def scaled(self) -> Array:
        """Exact targets times the denominator."""
        return matrices.plus(_numbers.times(self.nearest, self.denominator), self.offsets)

    def distances(self, vectors: Array) -> Array:
        """How far each coordinate of `vectors` is from its target, times the denominator."""
        steps = matrices.plus(vectors, _numbers.times(self.nearest, -1))
        if self.is_float:
            return np.asarray(np.abs(steps.astype(np.float64) - self.offsets))
        differences = matrices.plus(_numbers.times(steps, self.denominator), -self.offsets)
        return np.asarray(np.abs(matrices.widened(differences, _numbers.magnitude(differences))))
