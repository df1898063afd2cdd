"""Exact integer matrices: NumPy arrays of int64 or Python integers, and python-flint for the heavy work."""

from __future__ import annotations

import pickle
import sys
from typing import Any

import numpy as np

from .. import _core, _numbers
from .._errors import ResourceLimitError
from .._numbers import Array
from . import flint_worker

# Nanoseconds for each unit of rows^2 x columns x bits, on the high side.
_FLINT_COST = {"det": 0.1, "rank": 0.02, "solve": 0.05, "hnf": 1.0, "lll": 1.0, "transform": 3.0}
# A call of flint cannot be interrupted, so one that may take longer than this runs in a child process.
_LONGEST_CALL = 3e8


def read(values: Any, name: str) -> Array:
    """A copy of an array of integers. Floats and fractions are accepted if they are whole."""
    if hasattr(values, "nrows") and not hasattr(values, "shape"):  # fpylll, flint and Sage
        height, width = (size() if callable(size) else size for size in (values.nrows, values.ncols))
        values = np.array([values[i, j] for i in range(height) for j in range(width)], object).reshape(height, width)
    data, forbidden, denominator = numbers = _numbers.read(values, name)
    if numbers.is_float:
        with np.errstate(invalid="ignore"):
            bad = (data != np.floor(data)) | ~(np.abs(data) < 2.0 ** (np.finfo(data.dtype).nmant + 1))
    elif forbidden is None and denominator is None:
        return data.copy()
    else:
        bad = np.asarray(data % (denominator or 1) != 0) | (False if forbidden is None else forbidden)
    if bad.any():
        raise ValueError(f"{_numbers.place(name, data.shape, int(np.argmax(bad)))} must be an exact integer")
    return _numbers.narrowed(np.asarray(data // (denominator or 1)))


def from_rows(rows: list[list[int]], width: int) -> Array:
    """Lists of integers as a matrix."""
    try:
        return np.array(rows, dtype=np.int64).reshape(len(rows), width)
    except OverflowError:
        return np.array(rows, dtype=object).reshape(len(rows), width)


def widened(x: Array, bound: int) -> Array:
    """`x` in a type that can hold `bound`."""
    return x if bound < _numbers.INT64_LIMIT else x.astype(object)


def product(x: Array, y: Array) -> Array:
    """``x @ y``, without overflow."""
    if x.size == 0 or y.size == 0:
        return np.zeros(x.shape[:-1] + y.shape[1:], np.int64)
    return np.asarray(widened(x, _numbers.magnitude(x) * _numbers.magnitude(y) * x.shape[-1]) @ y)


def plus(x: Array, y: Array) -> Array:
    """``x + y``, without overflow."""
    return _numbers.narrowed(widened(x, _numbers.magnitude(x) + _numbers.magnitude(y)) + y)


def reduced(x: Array, moduli: Any) -> Array:
    """`x` modulo one number, or one for each column."""
    largest = moduli if isinstance(moduli, int) else max(moduli, default=1)
    divisors = np.array(moduli, dtype=np.int64 if largest < _numbers.INT64_LIMIT else object)
    return _numbers.narrowed(np.asarray(x % divisors))


def flint(operation: str, matrix: Array, job: _core.Job) -> Any:
    """`flint_worker.run`, within the job's limits."""
    bits = _numbers.magnitude(matrix).bit_length()
    job.require(matrix.size * (100.0 + bits), f"the {operation} of the basis", "use a smaller dimension")
    job.check()
    # Exact reduction of long entries costs more than their length.
    work = _FLINT_COST[operation] * len(matrix) * matrix.size * (bits + 8) * (1 + bits / 200)
    if work < _LONGEST_CALL or not sys.executable or getattr(sys, "frozen", False):
        return flint_worker.run(operation, matrix.tolist())
    import subprocess
    import tempfile

    with tempfile.TemporaryFile() as request:
        pickle.dump((sys.path, (operation, matrix.tolist())), request)
        request.seek(0)
        command, pipe = [sys.executable, "-I", flint_worker.__file__], subprocess.PIPE
        with subprocess.Popen(command, stdin=request, stdout=pipe, stderr=pipe) as child:
            try:
                while True:
                    try:
                        answer, complaint = child.communicate(timeout=0.05)
                        break
                    except subprocess.TimeoutExpired:
                        job.check()
            finally:
                child.kill()
    if child.returncode:
        cause = (complaint or answer).decode(errors="replace").strip().rpartition("\n")[2]
        raise ResourceLimitError(
            f"python-flint failed on the {operation} of the basis, probably for lack of memory: {cause}"
        )
    return pickle.loads(answer)


class Echelon:
    """A basis in which each row ends, or each row starts, in a column of its own: its pivot.

    The rows are in an order where each involves, beside its pivot, only the pivots of earlier rows and
    columns that are no pivot.
    """

    def __init__(self, rows: Array, pivots: Array) -> None:
        self.rows, self.pivots = rows, pivots
        self.diagonal = rows[np.arange(len(rows)), pivots]

    @classmethod
    def if_triangular(cls, rows: Array) -> Echelon | None:
        """The rows as they are, if only their order keeps them from being such a basis."""
        used = rows != 0
        if len(rows) > rows.shape[1] or not used.any(axis=1).all():
            return None
        for pivots, sign in [(rows.shape[1] - 1 - used[:, ::-1].argmax(axis=1), 1), (used.argmax(axis=1), -1)]:
            order = np.argsort(sign * pivots)
            if np.diff(pivots[order]).all():
                return cls(rows[order], pivots[order])
        return None

    @classmethod
    def by_hermite(cls, rows: Array, job: _core.Job) -> Echelon:
        rows = from_rows(flint("hnf", rows, job), rows.shape[1])[::-1]
        return cls(rows, (rows != 0).argmax(axis=1))

    def divide(self, vectors: Array) -> tuple[Array, Array]:
        """The coefficients of each of `vectors`, and what remains of it: zero just if it is in the lattice."""
        rest, quotients = vectors.astype(object), np.zeros((len(vectors), len(self.rows)), object)
        for k in reversed(range(len(self.rows))):
            quotients[:, k] = rest[:, self.pivots[k]] // int(self.diagonal[k])
            if quotients[:, k].any():
                (columns,) = self.rows[k].nonzero()
                rest[:, columns] -= np.outer(quotients[:, k], self.rows[k, columns].astype(object))
        return _numbers.narrowed(quotients), _numbers.narrowed(rest)
