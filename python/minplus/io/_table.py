"""A CSV file with named columns."""

from __future__ import annotations

import csv
import difflib
import re

from ._cells import Reader
from ._text import File, Line

_ALIASES = {"profit": "value", "item": "name"}


def _column(cell: str) -> str:
    name = re.sub(r"\s*[(\[].*", "", cell.strip().strip("\"'#").lower()).strip().removesuffix("s")
    return _ALIASES.get(name, name)


class Table:
    """The rows below a header, each as its line and its cells by column."""

    def __init__(
        self, file: File, lines: list[Line], delimiter: str, known: tuple[str, ...], decimal: str | None
    ) -> None:
        parser, offset = (
            csv.reader((f"{text}\n" for _, text in lines), delimiter=delimiter, skipinitialspace=True),
            lines[0][0],
        )
        self.rows: list[tuple[int, dict[str, str]]] = []
        try:
            self.columns = header = list(map(_column, next(parser)))
            for name in header:
                near = difflib.get_close_matches(name, set(known) - set(header), 1, 0.8)
                if near or (name in known and header.count(name) > 1):
                    raise file.error(
                        offset,
                        f"is the column {name!r} meant as {near[0]!r}?"
                        if near
                        else f"the column {name!r} occurs twice",
                    )
            width, line = max(k for k, name in enumerate(header) if name) + 1, offset + 1
            for cells in parser:
                filled = [cell for cell in cells if cell.strip()]
                comment = (
                    bool(filled) and filled[0].startswith("#") and (len(filled) == 1 or filled[0].startswith("# "))
                )
                if filled and not comment and list(map(_column, cells[:width])) != header[:width]:
                    if any(cell.strip() for cell in cells[width:]):
                        raise file.error(
                            line, f"{len(cells)} cells under {width} columns; quote a cell that holds {delimiter!r}"
                        )
                    self.rows.append((line, {name: cell.strip() for name, cell in zip(header, cells, strict=False)}))
                line = offset + parser.line_num
        except csv.Error as error:
            raise file.error(offset + parser.line_num - 1, str(error)) from None
        numbers = (row.get(name, "") for _, row in self.rows for name in known if name != "name")
        self.reader = Reader(file, numbers, "," if delimiter == ";" else ".", decimal)

    @classmethod
    def find(
        cls, file: File, lines: list[Line], required: tuple[str, ...], known: tuple[str, ...], decimal: str | None
    ) -> Table | None:
        """The table below the first line that names the `required` columns."""
        for k, (_, text) in enumerate(lines):
            for delimiter in ",;\t| " if required[0] in text.lower() else "":
                # With spaces alone, a title that mentions the columns must not pass for the header.
                names = set(map(_column, text.split(delimiter))) - {""}
                if set(required) <= names and (delimiter != " " or names <= set(known)):
                    return cls(file, lines[k:], delimiter, known, decimal)
        return None
