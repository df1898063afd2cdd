"""A knapsack's items: numbers, tables and functions, brought into one array of values."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from . import _core, _numbers
from ._errors import InfeasibleError
from ._functions import Function, Polynomial, as_function, sample
from ._numbers import Array, Numbers, Scalar, Unit
from ._weights import UNBOUNDED, Weights, bounds, dot

_PLAIN = frozenset({int, float})


def _split(values: Any, maximize: bool) -> tuple[Numbers, dict[int, Numbers | Function], list[Scalar]]:
    """Every item's value per unit; the items that have none (theirs is 0); and the constant terms."""
    if (
        isinstance(values, str | bytes | dict | set | frozenset)
        or not hasattr(values, "__len__")
        or getattr(values, "ndim", 1) == 0
    ):
        raise TypeError(f"values must be a sequence with one entry for each item, not {values!r}")
    if not isinstance(values, list | tuple | np.ndarray | range):
        values = np.asarray(values)
    curved: dict[int, Numbers | Function] = {}
    constants: list[Scalar] = []
    numeric = isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype != object
    if not (numeric or isinstance(values, range) or set(map(type, values)) <= _PLAIN):
        values = list(values)
        for i, value in enumerate(values):
            if type(value) in _PLAIN:
                continue
            f = None if type(value) is np.ndarray else as_function(value, f"values[{i}]")
            if isinstance(f, Polynomial) and not any(f.coefficients[2:]):
                values[i] = (*f.coefficients, 0)[1]
                constants.append(f.coefficients[0])
            elif f is not None:
                values[i], curved[i] = 0, f
            elif hasattr(value, "__len__") and not isinstance(value, str) and getattr(value, "ndim", None) != 0:
                values[i], curved[i] = 0, (table := _numbers.read(value, f"values[{i}]", maximize))
                if table.data.ndim != 1 or table.data.size == 0:
                    raise ValueError(
                        f"values[{i}] must be a table of one or more values, but has shape {table.data.shape}"
                    )
        values = np.fromiter(values, object, len(values))
    slopes = _numbers.read(values, "values", maximize)
    if slopes.is_float:
        _numbers.check_floats(slopes.data, "values", maximize)
    return slopes, curved, constants


class Items:
    """The items of a knapsack, with their counts measured from the lower bounds.

    `values` holds the value per unit of each linear item and the table of each other, end to end.
    `rooms` is what the lower bounds leave of the capacities.
    """

    def __init__(
        self, job: _core.Job, values: Any, weights: Any, capacity: Any, lower: Any, upper: Any, maximize: bool
    ) -> None:
        slopes, curved, self.constants = _split(values, maximize)
        count = slopes.data.size
        self.maximize, self.weights = maximize, Weights.read(weights, capacity, count)
        self.tabulated = np.zeros(count, bool)
        self.tabulated[list(curved)] = True
        self.lower = bounds(lower, "lower", np.zeros(count, np.int64))
        default = np.where(self.tabulated, UNBOUNDED, 1)
        if self.constants:  # Linear functions are held like numbers, but are unbounded like functions.
            default[[as_function(value, "values") is not None for value in values]] = UNBOUNDED
        upper = bounds(upper, "upper", default)
        banned = np.isinf(slopes.data) if slopes.is_float else slopes.forbidden
        if banned is not None:  # A forbidden value per unit allows no count but 0.
            slopes = Numbers(np.where(banned, 0, slopes.data), None, slopes.denominator)
            self.lower[banned], upper[banned] = np.maximum(self.lower[banned], 0), np.minimum(upper[banned], 0)
        for i, table in curved.items():
            if isinstance(table, Numbers):
                upper[i] = min(upper[i], table.data.size - 1)
                if self.lower[i] < 0:
                    raise ValueError(f"lower is {self.lower[i]} for item {i}, but its table starts at 0")
        if (crossed := self.lower > upper).any():
            i = int(np.argmax(crossed))
            raise InfeasibleError(f"item {i} has lower bound {self.lower[i]}, above its upper bound {upper[i]}")
        self.rooms = [c - load for c, load in zip(self.weights.capacities, self.weights.load(self.lower), strict=True)]
        fitting = self.weights.fitting([max(room, 0) for room in self.rooms])
        endless = (upper == UNBOUNDED) & (fitting == UNBOUNDED)
        self.most = np.where(endless, 0, np.minimum(upper - self.lower, fitting))
        for i in np.flatnonzero(endless).tolist():
            self._refuse_endless(i, slopes.data[i])
        self._gather(job, slopes, curved)

    def _refuse_endless(self, i: int, slope: Any) -> None:
        if self.weights.matrix[i].any():
            raise OverflowError(f"more than 2**62 units of item {i} fit, which is the limit of a count; set upper")
        if self.tabulated[i]:
            raise ValueError(f"item {i} is a function with no weight, so its optimum may be unbounded; set upper")
        if slope > 0 if self.maximize else slope < 0:
            raise ValueError(f"the optimum is unbounded: item {i} has no weight and no upper bound")

    def _gather(self, job: _core.Job, slopes: Numbers, curved: dict[int, Numbers | Function]) -> None:
        lengths = np.where(self.tabulated, self.most + 1, 1)
        if curved:
            job.require(
                48 * lengths.sum(dtype=float), "the items' tables", "use a coarser unit of weight or lower upper bounds"
            )
        self.starts = np.cumsum(lengths) - lengths
        parts = [("values", slopes)]
        for i, item in curved.items():
            name, span = f"values[{i}]", slice(int(self.lower[i]), int(self.lower[i] + lengths[i]))
            table = item if isinstance(item, Numbers) else sample(item, span.start, span.stop, name, self.maximize, job)
            if table.is_float:
                _numbers.check_floats(table.data, name, self.maximize)
            if isinstance(item, Numbers):
                table = Numbers(
                    table.data[span], None if table.forbidden is None else table.forbidden[span], table.denominator
                )
            parts.append((name, table))
        if self.constants:
            parts.append(("values", _numbers.read(self.constants, "values")))
        slopes, *tables = _numbers.unify(parts, self.maximize)
        self.unit = Unit.of(slopes)
        self.constants = tables.pop().data.tolist() if self.constants else []
        kinds = {part.data.dtype for part in (slopes, *tables)}
        data = np.empty(int(lengths.sum()), np.float64 if self.unit.is_float else np.result_type(*kinds))
        forbidden = np.zeros(data.size, bool) if any(table.forbidden is not None for table in tables) else None
        data[self.starts] = slopes.data
        for start, table in zip(self.starts[list(curved)].tolist(), tables, strict=True):
            data[start : start + table.data.size] = table.data
            if forbidden is not None and table.forbidden is not None:
                forbidden[start : start + table.data.size] = table.forbidden
        self.values = Numbers(data, forbidden, slopes.denominator)

    def arguments(self, rooms: list[int], equality: bool, whole: bool = False) -> _core._Knapsack:
        """The problem for the core.

        With `whole`, floats that are short decimals, such as prices, go as integers. That changes them by less
        than their rounding, and lets the search prune ties.
        """
        values = self.values
        if whole and values.is_float:
            forbidden = np.isinf(values.data)
            if (short := _numbers.short_decimals(np.where(forbidden, 0, values.data))) is not None:
                values = Numbers(short.data, forbidden if forbidden.any() else None)
        if max(rooms) > 2**124:
            raise OverflowError("the lower bounds take the capacity past 2**124, the limit of exact 128-bit arithmetic")
        return values, self.most, self.tabulated, Numbers(self.weights.matrix), rooms, equality, self.maximize

    def total(self, counts: Array, tables: bool = True) -> Any:
        """The value of `counts` in `unit`, worked out from the input. None if a count is forbidden."""
        linear, data = ~self.tabulated, self.values.data
        entries = (self.starts + counts - self.lower)[self.tabulated & tables]
        if self.unit.is_float:
            with np.errstate(over="ignore"):
                terms = [
                    *(data[self.starts[linear]] * counts[linear])[counts[linear] != 0],
                    *data[entries],
                    *self.constants,
                ]
            if not np.isfinite(data[entries]).all():
                return None
            if not math.isfinite(sum(map(abs, map(float, terms)))):
                raise OverflowError("the total of values passes the range of float64")
            return math.fsum(terms)
        if self.values.forbidden is not None and self.values.forbidden[entries].any():
            return None
        return dot(data[self.starts[linear]], counts[linear]) + sum(data[entries].tolist()) + sum(self.constants)
