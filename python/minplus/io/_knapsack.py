"""Knapsack problems: CSV of items, CSV of curves, and the two layouts of public 0-1 instances."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ._cells import check_width, content, split_rows
from ._table import Table
from ._text import File, Line, Source

_COLUMNS = ("name", "value", "weight", "count", "lower", "upper")
_MOST_COUNTS = 10**7


@dataclass(frozen=True)
class KnapsackProblem:
    """The arguments of `minplus.knapsack` that a file holds. `capacity` and `names` are None if it has none."""

    __module__ = "minplus.io"

    values: list[Any]
    weights: list[Any]
    capacity: int | Fraction | None
    lower: list[int]
    upper: list[int | float | None]
    names: list[str] | None


def _exact(number: int | Decimal | Fraction) -> int | Fraction:
    return int(number) if number == int(number) else Fraction(number)


def _values(numbers: list[int | Decimal | Fraction]) -> list[Any]:
    """Exact, unless their digits show them to be printed floats."""
    long = (x for x in numbers if isinstance(x, Decimal) and x != int(x))
    printed = any(len(x.normalize().as_tuple().digits) > 15 or x.adjusted() < -15 for x in long)
    return list(map(float if printed else _exact, numbers))


def _bounds(table: Table, line: int, row: dict[str, str]) -> tuple[int | Fraction, int, int | float | None]:
    """A row's weight and its bounds."""
    reader, lower, upper = table.reader, row.get("lower"), row.get("upper")
    if (weight := reader.finite(row.get("weight", ""), line, "the weight")) < 0:
        raise reader.file.error(line, f"the weight {weight} is negative")
    most = (
        None
        if not upper
        else math.inf
        if reader.number(upper, line, "upper") == math.inf
        else reader.integer(upper, line, "upper")
    )
    return _exact(weight), reader.integer(lower, line, "lower") if lower else 0, most


def _problem(
    values: list[Any], bounds: list[tuple[Any, ...]], names: list[str] | None, capacity: Any = None
) -> KnapsackProblem:
    weights, lower, upper = ([entry[k] for entry in bounds] for k in range(3))
    return KnapsackProblem(values, weights, capacity, lower, upper, names)


def _items(table: Table) -> KnapsackProblem:
    values = [table.reader.finite(row.get("value", ""), line, "the value") for line, row in table.rows]
    names = [row.get("name", "") for _, row in table.rows] if "name" in table.columns else None
    if names and names[-1].lower().rstrip(":") in ("total", "sum", "grand total") and len(names) > 1:
        raise table.reader.file.error(
            table.rows[-1][0], f"{names[-1]!r} looks like a row of totals; delete or rename it"
        )
    return _problem(_values(values), [_bounds(table, *row) for row in table.rows], names)


def _curves(table: Table) -> KnapsackProblem:
    reader, error = table.reader, table.reader.file.error
    values = _values([reader.finite(row.get("value", ""), line, "the value") for line, row in table.rows])
    curves: dict[str, tuple[tuple[Any, ...], dict[int, Any]]] = {}
    size = 0
    for (line, row), value in zip(table.rows, values, strict=True):
        if not (name := row.get("name", "")):
            raise error(line, "the name is missing; a file with a column of counts holds curves, one for each name")
        bounds = curves[name][0] if name in curves and not row.get("weight") else _bounds(table, line, row)
        first, points = curves.setdefault(name, (bounds, {}))
        if bounds[0] != first[0] or (bounds != first and (row.get("lower") or row.get("upper"))):
            raise error(line, f"{name!r} has another weight or other bounds than in its first row")
        if (
            count := reader.integer(row.get("count", ""), line, "the count")
        ) in points or not 0 <= count <= _MOST_COUNTS:
            raise error(
                line,
                f"the count {count} of {name!r} "
                + ("occurs twice" if count in points else "is not between 0 and 10^7"),
            )
        points[count] = value
    tables = []
    for _, points in curves.values():
        if (size := size + max(points)) > _MOST_COUNTS:
            raise error(None, "the curves' largest counts sum to more than 10^7")
        # A count that is not listed is forbidden, except that taking nothing is worth nothing.
        tables.append(np.ma.array(np.zeros(max(points) + 1, object), mask=np.arange(max(points) + 1) > 0))
        tables[-1][list(points)] = np.array(list(points.values()), dtype=object)
    return _problem(tables, [bounds for bounds, _ in curves.values()], list(curves))


def _instance(file: File, lines: list[Line], decimal: str | None) -> KnapsackProblem:
    rows, reader = split_rows(file, lines, decimal, pairs_are_columns=True)
    if not rows or len(rows[0][1]) not in (1, 2):
        raise file.error(
            rows[0][0] if rows else None, "expected a header with the columns value and weight, or 'n capacity', or 'n'"
        )
    (line, first), numbered = rows[0], len(rows[0][1]) == 1
    count = reader.integer(first[0], line, "the number of items")
    if not 0 <= count <= len(rows) - 1 - numbered:
        raise file.error(
            line,
            f"{count} items are announced, but {len(rows) - 1} rows follow; a CSV file needs the header value,weight",
        )
    items, rest = rows[1 : count + 1], rows[count + 1 :]
    check_width(file, items, 2 + numbered)
    if numbered:
        check_width(file, rest[:1], 1)
        (line, first), rest = rest[0], rest[1:]
    elif rest and len(rest[0][1]) == count and {cell.strip() for cell in rest[0][1]} <= {"0", "1"}:
        rest = rest[1:]  # an optimal selection
    if rest:
        raise file.error(rest[0][0], f"unexpected row after the {count} items")
    values = _values([reader.finite(cells[-2], at, "the profit") for at, cells in items])
    bounds = [(_exact(reader.finite(cells[-1], at, "the weight")), 0, None) for at, cells in items]
    return _problem(values, bounds, None, _exact(reader.finite(first[-1], line, "the capacity")))


def read_knapsack(source: Source, *, encoding: str | None = None, decimal: str | None = None) -> KnapsackProblem:
    """Read a knapsack problem in any of four layouts, recognised by content.

    * CSV with the columns ``value`` and ``weight``, and optionally ``name``, ``lower`` and ``upper``.
    * CSV of curves with ``name``, ``weight``, ``count`` and ``value``, one row for each allowed count.
    * ``n capacity``, then n rows of ``profit weight``.
    * ``n``, then n rows of ``id profit weight``, then ``capacity``.

    Examples
    --------
    >>> from io import StringIO
    >>> from minplus.io import read_knapsack
    >>> read_knapsack(StringIO("Name;Value;Weight\\ntent;9;2,5"))
    KnapsackProblem(values=[9], weights=[Fraction(5, 2)], capacity=None, lower=[0], upper=[None], names=['tent'])
    """
    file = File(source)
    lines = file.lines(encoding, has_names=True)
    if (table := Table.find(file, lines, ("weight", "value"), _COLUMNS, decimal)) is None:
        return _instance(file, content(lines), decimal)
    return _curves(table) if "count" in table.columns else _items(table)
