"""Lattices, in fplll's format or as plain rows."""

from __future__ import annotations

import re
from fractions import Fraction

from ._cells import check_width, content, split_rows
from ._text import File, Line, Source


def _bracketed(file: File, lines: list[Line]) -> tuple[list[Line], int]:
    """The text of each innermost pair of brackets, and how many of them are rows of the matrix."""
    groups: list[Line] = []
    depth, height, inside = 0, None, None
    for number, line in lines:
        for token in re.findall(r"[\[\]]|[^\[\]]+", line):
            if token == "[" and (depth < 2 if height is None else depth == 0 and len(groups) == height):
                depth += 1
                inside = (number, list[str]()) if depth == 2 or height is not None else None
            elif token == "]" and depth > 0:
                groups += [] if inside is None else [(inside[0], " ".join(inside[1]).replace("\t", " ").strip())]
                depth, inside = depth - 1, None
                height = len(groups) if depth == 0 and height is None else height
            elif inside is not None and token != "[":
                inside[1].append(token)
            elif token.strip(" \t,;"):
                raise file.error(
                    number, f"unexpected {token.strip()[:40]!r}; the format is [[1 0][0 1]], then [4 5] for a target"
                )
    if depth or height is None:
        raise file.error(lines[-1][0], "a bracket is not closed")
    return groups, height


def read_lattice(
    source: Source, *, target: bool = False, encoding: str | None = None, decimal: str | None = None
) -> tuple[list[list[int]], list[int | Fraction] | None]:
    """Read a basis, one vector a row, and the target that follows it or None.

    With `target` there must be one, and of plain rows the last is taken for it. Its decimals are exact.

    Examples
    --------
    >>> from io import StringIO
    >>> from minplus.io import read_lattice
    >>> read_lattice(StringIO("[[2 0][1 3]] [4 0.5]"))
    ([[2, 0], [1, 3]], [4, Fraction(1, 2)])
    """
    file = File(source)
    lines = content(file.lines(encoding))
    if lines and lines[0][1].lstrip().startswith("["):
        lines, height = _bracketed(file, lines)
    else:
        height = len(lines) - target
    if height < 1 or (target and len(lines) == height):
        raise file.error(None, "it must hold a basis" + " and then a target" * target)
    # Entries of a basis are integers, so commas there can only part them, whatever the target does.
    rows, reader = split_rows(file, lines[:height], None if decimal == "," else decimal, pairs_are_columns=True)
    check_width(file, rows, width := max(len(rows[0][1]), 1))
    basis = [[reader.integer(cell, line, "an entry of the basis") for cell in cells] for line, cells in rows]
    if len(lines) == height:
        return basis, None
    rows, reader = split_rows(
        file, lines[height:], decimal or ("," if width == 1 and "," in lines[-1][1] else None), True
    )
    check_width(file, rows, width)
    point = [reader.finite(cell, rows[0][0], "an entry of the target") for cell in rows[0][1]]
    return basis, [int(x) if x == int(x) else Fraction(x) for x in point]
