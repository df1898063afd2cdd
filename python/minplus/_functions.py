"""Functions of one number, which stay exact on integers and fractions."""

from __future__ import annotations

import bisect
import itertools
import math
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from . import _numbers
from ._core import Job
from ._numbers import Array, Numbers, Scalar

SignPartition = Callable[[int, int, Any, int, int], Iterable[int]]

# Calls of a user's function between two looks at the time limit.
_CALLS_PER_CHECK = 64


def _finite_list(values: Any, name: str) -> tuple[Scalar, ...]:
    try:
        entries = list(values)
    except TypeError:
        raise TypeError(f"{name} must be a sequence of numbers, not {values!r}") from None
    if not entries:
        raise ValueError(f"{name} must not be empty")
    return tuple(_numbers.finite(value, f"{name} at position {i}") for i, value in enumerate(entries))


def _horner(coefficients: list[Any], x: Array) -> Array:
    total = np.zeros(x.shape, x.dtype)
    for coefficient in reversed(coefficients):
        total *= x
        total += coefficient
    return total


def _evaluate(rows: list[tuple[Scalar, ...]], piece: Array | int, x: Numbers) -> Numbers:
    """Polynomials at `x`. `rows[d][piece]` is the coefficient of degree `d`."""
    every = list(itertools.chain(*rows))
    if x.is_float or any(isinstance(c, float) for c in every):
        points = _numbers.as_floats(x, "x").astype(np.float64, copy=False)
        try:
            with np.errstate(over="raise"):
                return Numbers(_horner([np.array(row, dtype=np.float64)[piece] for row in rows], points))
        except FloatingPointError:
            raise OverflowError("the function's values pass the range of float64") from None
    # With x = X / q, the value is a polynomial in X with integer coefficients, over one denominator.
    q, degree = x.denominator or 1, len(rows) - 1
    common = math.lcm(*(Fraction(c).denominator for c in every))
    scaled = [[int(c * common) * q ** (degree - d) for c in row] for d, row in enumerate(rows)]
    reach = max(_numbers.magnitude(x.data), 1)
    bound = reach + sum(max(map(abs, row)) * reach**d for d, row in enumerate(scaled))
    dtype = np.int64 if bound < _numbers.INT64_LIMIT else object
    total = _horner([np.array(row, dtype=dtype)[piece] for row in scaled], x.data.astype(dtype, copy=False))
    whole = x.denominator is None and not any(isinstance(c, Fraction) for c in every)
    return Numbers(_numbers.narrowed(total), None, None if whole else common * q**degree)


class Function:
    """What all function classes share."""

    def _at(self, x: Scalar) -> Any:
        raise NotImplementedError

    def _on(self, x: Numbers, name: str, maximize: bool, job: Job | None) -> Numbers:
        """The values at a one-dimensional array. `name` and `maximize` are as for `_numbers.read`."""
        raise NotImplementedError

    def __call__(self, x: Any) -> Any:
        if np.ndim(x) == 0:
            return self._at(_numbers.scalar(x, "x"))
        points = _numbers.read(x, "x")
        if points.forbidden is not None:
            raise ValueError("x must be finite")
        values = self._on(points.rearranged(np.ravel), "the function", False, None)
        return _numbers.write(values).reshape(points.data.shape)

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))


class Polynomial(Function):
    """A polynomial.

    Parameters
    ----------
    coefficients : sequence of numbers
        The constant term first.

    Examples
    --------
    >>> from minplus import Polynomial
    >>> Polynomial([1, 0, 2])([0, 1, 10])
    array([  1,   3, 201])
    """

    __module__ = "minplus"

    def __init__(self, coefficients: Iterable[Any]) -> None:
        self.coefficients = _finite_list(coefficients, "coefficients")

    def _at(self, x: Scalar) -> Scalar:
        total: Scalar = 0
        for coefficient in reversed(self.coefficients):
            total = total * x + coefficient
        return total

    def _on(self, x: Numbers, name: str, maximize: bool, job: Job | None) -> Numbers:
        return _evaluate([(c,) for c in self.coefficients], 0, x)

    def __repr__(self) -> str:
        return f"Polynomial({list(self.coefficients)})"


class Linear(Polynomial):
    """The function ``slope * x + intercept``.

    Examples
    --------
    >>> from minplus import Linear
    >>> Linear(3, 1)(2)
    7
    """

    __module__ = "minplus"

    def __init__(self, slope: Any, intercept: Any = 0) -> None:
        super().__init__([_numbers.finite(intercept, "intercept"), _numbers.finite(slope, "slope")])

    @property
    def slope(self) -> Scalar:
        return self.coefficients[1]

    @property
    def intercept(self) -> Scalar:
        return self.coefficients[0]

    def __repr__(self) -> str:
        return f"Linear({self.slope!r}, {self.intercept!r})"


def _check_ascending(values: tuple[Scalar, ...], name: str) -> None:
    for i, (before, after) in enumerate(itertools.pairwise(values), 1):
        if after <= before:
            raise ValueError(f"{name} must ascend, but has {after} after {before} at position {i}")


class PiecewiseLinear(Function):
    """The function ``slopes[k] * x + intercepts[k]`` from ``starts[k]`` on. It may jump.

    The first piece also extends to the left of ``starts[0]``.

    Examples
    --------
    >>> from minplus import PiecewiseLinear
    >>> price = PiecewiseLinear([0, 10], [5, 4], [0, 0])  # every unit is cheaper from 10 units on
    >>> price([9, 10])
    array([45, 40])
    """

    __module__ = "minplus"

    def __init__(self, starts: Iterable[Any], slopes: Iterable[Any], intercepts: Iterable[Any]) -> None:
        self.starts = _finite_list(starts, "starts")
        self.slopes = _finite_list(slopes, "slopes")
        self.intercepts = _finite_list(intercepts, "intercepts")
        if len(set(lengths := list(map(len, vars(self).values())))) > 1:
            raise ValueError(f"starts, slopes and intercepts must have one length, not {lengths}")
        _check_ascending(self.starts, "starts")

    @classmethod
    def through(cls, xs: Iterable[Any], ys: Iterable[Any]) -> PiecewiseLinear:
        """The continuous function through the points. Its first and last pieces extend beyond them.

        Examples
        --------
        >>> from minplus import PiecewiseLinear
        >>> PiecewiseLinear.through([0, 2, 4], [0, 1, 5])(1)
        Fraction(1, 2)
        """
        x, y = _finite_list(xs, "xs"), _finite_list(ys, "ys")
        if len(x) != len(y) or len(x) < 2:
            raise ValueError(f"xs and ys must have one length of at least 2, not {len(x)} and {len(y)}")
        _check_ascending(x, "xs")
        ratios = [(y[k + 1] - y[k]) / (x[k + 1] - x[k] + Fraction()) for k in range(len(x) - 1)]
        slopes = [int(s) if isinstance(s, Fraction) and s.denominator == 1 else s for s in ratios]
        return cls(x[:-1], slopes, [y[k] - slope * x[k] for k, slope in enumerate(slopes)])

    def _at(self, x: Scalar) -> Scalar:
        piece = max(bisect.bisect_right(self.starts, x) - 1, 0)
        return self.slopes[piece] * x + self.intercepts[piece]

    def _on(self, x: Numbers, name: str, maximize: bool, job: Job | None) -> Numbers:
        if x.is_float:
            cuts = np.array(self.starts[1:], dtype=np.float64)
        else:
            ceilings = [math.ceil(Fraction(start) * (x.denominator or 1)) for start in self.starts[1:]]
            cuts = _numbers.narrowed(np.array(ceilings, dtype=object))
        return _evaluate([self.intercepts, self.slopes], np.searchsorted(cuts, x.data, side="right"), x)

    def __repr__(self) -> str:
        return f"PiecewiseLinear({list(self.starts)}, {list(self.slopes)}, {list(self.intercepts)})"


class Oracle(Function):
    """Any function, given by a callable.

    Parameters
    ----------
    f : callable
        Gets Python numbers, once for each point at most in a solving call.
    vectorized : bool
        Whether `f` takes one array of points instead, and returns an array as long.
    sign_partition : callable, optional
        ``sign_partition(s, t, c, start, stop)`` returns the ascending cut points strictly inside
        ``[start, stop)`` between which ``f(x + s) - f(x + t) + c`` does not change sign. With it, the
        augmented tree evaluates `f` only where it must.

    Examples
    --------
    >>> import numpy as np
    >>> from minplus import Oracle, convolve
    >>> convolve([0.0, 5.0], Oracle(np.sqrt, vectorized=True), size=2)
    array([0., 1., 6.])
    """

    __module__ = "minplus"

    def __init__(
        self,
        f: Callable[[Any], Any],
        *,
        vectorized: bool = False,
        sign_partition: SignPartition | None = None,
    ) -> None:
        if not callable(f):
            raise TypeError(f"f must be callable, not {f!r}")
        if sign_partition is not None and not callable(sign_partition):
            raise TypeError(f"sign_partition must be callable or None, not {sign_partition!r}")
        self.f, self.vectorized, self.sign_partition = f, bool(vectorized), sign_partition

    def _at(self, x: Scalar) -> Any:
        return self._call_on(np.array([x]), "the function").tolist()[0] if self.vectorized else self.f(x)

    def _call_on(self, points: Array, name: str) -> Any:
        values = self.f(points)
        if np.shape(values) != points.shape:
            raise ValueError(f"{name} returned shape {np.shape(values)} for points of shape {points.shape}")
        return values if isinstance(values, np.ndarray) else np.array(values, dtype=object)

    def _values(self, points: Array, name: str, job: Job | None) -> Any:
        if self.vectorized:
            return self._call_on(points, name)
        values = np.empty(points.size, dtype=object)
        for start in range(0, points.size, _CALLS_PER_CHECK):
            if job is not None:
                job.check()
            part = slice(start, start + _CALLS_PER_CHECK)
            # Not `map`, which would take a StopIteration from `f` for the end.
            values[part] = np.fromiter([self.f(x) for x in points[part].tolist()], object)
        return values

    def _on(self, x: Numbers, name: str, maximize: bool, job: Job | None) -> Numbers:
        return _numbers.read(self._values(_numbers.write(x), name, job), name, maximize)

    def __call__(self, x: Any) -> Any:
        if np.ndim(x) == 0:
            return super().__call__(x)
        # Either infinity may be meant, so the values are not read as for a minimisation.
        points = _numbers.write(_numbers.read(x, "x"))
        values = self._values(points.ravel(), "the function", None)
        if values.dtype == object and set(map(type, values)) <= {int}:
            values = _numbers.narrowed(values)
        elif values.dtype == object and all(isinstance(value, float) for value in values):
            values = values.astype(np.float64)
        return values.reshape(points.shape)

    def __repr__(self) -> str:
        options = [f", {key}={value!r}" for key, value in list(vars(self).items())[1:] if value]
        return f"Oracle({self.f!r}{''.join(options)})"


def as_function(value: Any, name: str) -> Function | None:
    """`value` as a function, or None if it is not meant as one."""
    if isinstance(value, Function):
        return value
    sympy = sys.modules.get("sympy")
    if sympy is not None and isinstance(value, sympy.Expr | sympy.Poly):
        from ._symbolic import from_sympy

        return from_sympy(value, name)
    if not callable(value):
        return None
    polynomial = sys.modules.get("numpy.polynomial")
    if polynomial is not None and isinstance(value, polynomial.Polynomial):
        mapped = not np.array_equal(value.domain, value.window)
        return Oracle(value, vectorized=True) if mapped else Polynomial(value.coef)
    return Oracle(value, vectorized=isinstance(value, np.ufunc))


def sample(f: Function, start: int, stop: int, name: str, maximize: bool, job: Job) -> Numbers:
    """The values of `f` at the integers from `start` up to `stop`."""
    boxed = isinstance(f, Oracle) and not f.vectorized
    job.require(float(min(stop - start, 2**200)) * (64 if boxed else 24), f"a table of {name}", "use fewer points")
    return f._on(_numbers.read(range(start, stop), "x"), name, maximize, job)
