"""The calls of python-flint, on lists of integers. As a script, it answers one pickled request.

This file imports nothing of the package, so that it starts quickly in a process of its own.
"""

from __future__ import annotations

import pickle
import sys
from typing import Any


def _rows(matrix: Any) -> list[list[int]]:
    entries, width = list(map(int, matrix.entries())), matrix.ncols()
    return [entries[start : start + width] for start in range(0, len(entries), width)]


def run(operation: str, rows: list[list[int]]) -> Any:
    """``det``, ``rank``, ``hnf``, ``lll``, ``transform`` (the Hermite form and its transformation) or ``solve``.

    ``solve`` takes a square matrix A with more columns R, and gives the numerators and the denominator of A^-1 R.
    """
    from flint import fmpz_mat

    if operation == "solve":
        n = len(rows)
        solution = fmpz_mat([row[:n] for row in rows]).solve(fmpz_mat([row[n:] for row in rows]))
        numerators, denominator = solution.numer_denom()
        return _rows(numerators), int(denominator)
    matrix = fmpz_mat(rows)
    if operation in ("det", "rank"):
        return int(getattr(matrix, operation)())
    if operation == "transform":
        return tuple(map(_rows, matrix.hnf(transform=True)))
    return [row for row in _rows(matrix.hnf() if operation == "hnf" else matrix.lll()) if any(row)]


if __name__ == "__main__":
    sys.path[:], request = pickle.load(sys.stdin.buffer)
    pickle.dump(run(*request), sys.stdout.buffer)
