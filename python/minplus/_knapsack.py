"""Knapsack with any separable objective."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core, _numbers
from ._errors import InfeasibleError, RangeError
from ._items import Items
from ._numbers import Array, Numbers, Scalar

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._run import Run

_METHODS = ("auto", "convolution")


@dataclass(frozen=True, eq=False)
class KnapsackResult:
    """A proved optimum.

    Attributes
    ----------
    value : int, Fraction or float
        The sum of the items' values.
    counts : ndarray
        How many units of each item are taken.
    weight : number or ndarray
        Their total weight; an array if there are several capacities.
    """

    __module__ = "minplus"

    value: Scalar
    counts: Array
    weight: Any

    def __eq__(self, other: object) -> bool:
        return isinstance(other, KnapsackResult) and all(map(np.array_equal, vars(self).values(), vars(other).values()))


def _solve(job: _core.Job, items: Items, rooms: list[int], equality: bool, method: str) -> KnapsackResult:
    """The optimum within what the lower bounds leave of the capacities."""
    weights, least = items.weights, items.weights.load(items.lower)
    if min(rooms) < 0:
        capacity = weights._replace(kind=float if weights.denominator > 1 else int).show(
            list(map(operator.add, least, rooms))
        )
        raise InfeasibleError(f"the lower bounds weigh {weights.show(least)}, more than the capacity {capacity}")
    extra = _core.knapsack(job, items.arguments(rooms, equality, whole=True), method).astype(np.int64)
    counts, added = items.lower + extra, weights.load(extra)
    in_bounds = ((extra >= 0) & (extra <= items.most)).all()
    fits = all(map(operator.eq if equality else operator.le, added, rooms))
    if not (in_bounds and fits) or (value := items.total(counts)) is None:
        raise RuntimeError("internal error in minplus, please report it: the counts failed their check")
    return KnapsackResult(items.unit.decode(value), counts, weights.show(list(map(operator.add, least, added))))


def knapsack(
    values: Any,
    weights: Any,
    capacity: Any,
    *,
    lower: Any = 0,
    upper: Any = None,
    equality: bool = False,
    maximize: bool = True,
    method: str = "auto",
    **run: Unpack[Run],
) -> KnapsackResult:
    """Optimise ``sum(f_i(x_i))`` over integers ``lower <= x <= upper`` with ``weights @ x <= capacity``.

    Parameters
    ----------
    values : sequence
        For each item a number (the value of each unit), a table (``table[x]`` is the value of x units, and
        ``-inf`` forbids that count, or ``inf`` when minimising) or a function.
    weights : array_like
        Non-negative, of shape (n,), or (n, s) for s capacities. A float means the decimal that it prints as.
    capacity : number or array_like
    lower, upper : int or array_like
        Bounds on the counts. By default `upper` is 1 for a number, the end of a table, and as many as fit
        for a function. ``math.inf`` is as many as fit.
    equality : bool
        Meet the capacity exactly.
    maximize : bool
    method : {"auto", "convolution"}
        ``"convolution"`` is the plain dynamic programme over every weight.
    **run
        `workers`, `memory_limit` (bytes), `time_limit` (seconds) and `progress`.

    Raises
    ------
    InfeasibleError
        If no counts are allowed.

    Examples
    --------
    >>> from minplus import knapsack
    >>> knapsack([5, [0, 1, 12], lambda x: x * x], [3, 2, 4], 13)
    KnapsackResult(value=18, counts=array([1, 2, 1]), weight=11)
    """
    with _core.Job(**run) as job:
        items = Items(job, values, weights, capacity, lower, upper, bool(maximize))
        return _solve(job, items, items.rooms, bool(equality), _numbers.option(method, "method", _METHODS))


class KnapsackCurve:
    """The optimum for every capacity, from `knapsack_curve`.

    Attributes
    ----------
    values : ndarray
        ``values[w]`` is the optimum for capacity `w`, or the forbidden infinity if there is none.
    """

    __module__ = "minplus"

    def __init__(self, values: Array, items: Items, equality: bool, method: str, run: Run) -> None:
        self.values, self._items, self._equality, self._method = values, items, equality, method
        self._run = run.copy()
        self._run.pop("progress", None)

    def solution(self, w: int) -> KnapsackResult:
        """The solution for capacity `w`. It is searched for anew, within the limits that the curve had."""
        items, w = self._items, _numbers.integer(w, "w")
        if not 0 <= w < len(self.values):
            raise RangeError(f"w must be between 0 and {len(self.values) - 1}, not {w}")
        room = items.rooms[0] - items.weights.capacities[0] + w
        with _core.Job(**self._run) as job:
            return _solve(job, items, [room], self._equality, self._method)

    def __repr__(self) -> str:
        return f"KnapsackCurve(values={self.values!r})"


def knapsack_curve(
    values: Any,
    weights: Any,
    capacity: Any,
    *,
    lower: Any = 0,
    upper: Any = None,
    equality: bool = False,
    maximize: bool = True,
    method: str = "auto",
    **run: Unpack[Run],
) -> KnapsackCurve:
    """The optimum of `knapsack` for every capacity from 0 to `capacity`.

    The parameters are those of `knapsack`, with integer weights and one capacity.

    Examples
    --------
    >>> from minplus import knapsack_curve
    >>> curve = knapsack_curve([5, [0, 1, 12]], [3, 2], 7)
    >>> curve.values
    array([ 0,  0,  1,  5, 12, 12, 12, 17])
    >>> curve.solution(4).counts
    array([0, 2])
    """
    with _core.Job(**run) as job:
        method = _numbers.option(method, "method", _METHODS)
        items = Items(job, values, weights, capacity, lower, upper, bool(maximize))
        (top, *others), room = items.weights.capacities, items.rooms[0]
        if others or items.weights.denominator != 1:
            raise ValueError("knapsack_curve takes integer weights and one integer capacity")
        if top < 0:
            raise ValueError(f"capacity must not be negative, but is {top}")
        job.require(24.0 * top, "the curve", "use a coarser unit of weight")
        data, forbidden = _core.knapsack_curve(job, items.arguments([max(room, 0)], bool(equality)))
        # The core's curve starts at the weight of the lower bounds.
        skipped, reached = max(top - room, 0), slice(max(room - top, 0), None if room >= 0 else 0)
        data = np.concatenate([np.zeros(min(skipped, top + 1), data.dtype), data[reached]])
        missing = np.arange(top + 1) < skipped
        constant = items.total(items.lower, tables=False)
        if items.unit.is_float:
            curve = Numbers(np.where(missing, _numbers.infinity(items.maximize), data + constant))
        else:
            missing[skipped:] = False if forbidden is None else forbidden[reached]
            fits = _numbers.magnitude(data) + abs(constant) < _numbers.INT64_LIMIT
            data = _numbers.narrowed((data if fits else data.astype(object)) + constant)
            curve = Numbers(data, missing if missing.any() else None, items.unit.denominator)
        return KnapsackCurve(_numbers.write(curve, items.maximize), items, bool(equality), method, run)
