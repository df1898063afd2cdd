"""Numbers as people write them, and plain rows of them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from ._text import File, Line

Row: TypeAlias = tuple[int, list[str]]

_LONGEST = 100_000
_SPECIAL = re.compile(r"[+-]?(inf|infinity|nan)", re.IGNORECASE)
_LOOKS_NUMERIC = re.compile(r"[+-]?([.,]?\d[\d.,/eE+-]*|inf|infinity|nan)", re.IGNORECASE)
# A spreadsheet's error value is a missing number, and neither a comment nor a title.
_ERROR = r"#(DIV/0|N/A|NAME|NULL|NUM|REF|VALUE)\b"
_COMMENT = re.compile(rf"(?!{_ERROR})#.*")
# Either a number with three decimals or one with a thousands mark.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)([1-9]\d{{0,2}}([{other}' ])\d{{3}}(\2\d{{3}})*|\d*)([{mark}]\d*)?([eE][+-]?\d{{1,4}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def _bare(cell: str) -> str:
    return cell.strip().lstrip("'").strip('"$\u20ac\u00a3 ')


class Reader:
    """Reads the numbers of one file, which has one decimal mark throughout.

    `usual` is the mark that its delimiter suggests. It decides cells such as ``1.234`` if no other cell does.
    """

    def __init__(self, file: File, cells: Iterable[str], usual: str, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
        self.file, self.usual, self.mark = file, usual, decimal
        for cell in map(_bare, cells if decimal is None else ()):
            marks = (
                [mark for mark, form in _FORMS.items() if form.fullmatch(cell)] if "." in cell or "," in cell else []
            )
            if len(marks) == 1:
                (self.mark,) = marks
                break

    def number(self, cell: str, line: int, what: str) -> int | Decimal | Fraction | float:
        """Exact, unless it is infinite or NaN."""
        text, mark = _bare(cell), self.mark or self.usual
        if len(text) > _LONGEST:
            raise self.file.error(line, f"{what} has more than {_LONGEST} digits")
        if _SPECIAL.fullmatch(text):
            return float(text)
        if ratio := re.fullmatch(r"([+-]?\d+)/(0*[1-9]\d*)", text, re.ASCII):
            return Fraction(*(int(Decimal(part)) for part in ratio.groups()))
        if self.mark is None and _EITHER.fullmatch(text) and mark not in text:
            raise self.file.error(
                line, f"{what} {text} has either decimals or a thousands mark; set decimal to '.' or ','"
            )
        if not _FORMS[mark].fullmatch(text):
            mixed = any(form.fullmatch(text) for form in _FORMS.values())
            cause = f"does not use the file's decimal mark {mark!r}" if mixed else "is not a number"
            raise self.file.error(line, f"{what} {cell.strip()[:40]!r} {cause}" if text else f"{what} is missing")
        plain = re.sub(rf"[^\deE+{mark}-]", "", text).replace(",", ".")
        return int(Decimal(plain)) if plain.lstrip("+-").isdigit() else Decimal(plain)

    def finite(self, cell: str, line: int, what: str) -> int | Decimal | Fraction:
        if isinstance(value := self.number(cell, line, what), float):
            raise self.file.error(line, f"{what} must be finite, not {value}")
        return value

    def integer(self, cell: str, line: int, what: str) -> int:
        if (value := self.finite(cell, line, what)) != int(value):
            raise self.file.error(line, f"{what} must be an integer, not {cell.strip()[:40]}")
        return int(value)


def is_title(text: str) -> bool:
    """Whether a line is prose or column names, and not a row of numbers with a slip in it."""
    if re.search(rf"{_ERROR}|\b[Nn]/[Aa]\b", text):
        return False
    tokens = re.findall(r'[^\s;,"\[\]]+', text)
    words = [token for token in tokens if not _LOOKS_NUMERIC.fullmatch(token)]
    if len(words) == len(tokens):
        return not any(token[0].isdigit() for token in tokens)
    return 2 * len(words) >= len(tokens) and any(re.search(r"[^\W\d]{3}", word) for word in words)


def content(lines: list[Line]) -> list[Line]:
    """The lines without comments, empty rows and a title."""
    kept = [(number, text) for number, line in lines if (text := _COMMENT.sub("", line).strip(" ")).strip(' \t;,"\f')]
    start = next(
        (k for k, (_, text) in enumerate(kept) if text.lstrip().startswith("[") or not is_title(text)), len(kept)
    )
    return kept[start:]


def split_rows(file: File, lines: list[Line], decimal: str | None, pairs_are_columns: bool) -> tuple[list[Row], Reader]:
    """Lines of numbers in cells. With `pairs_are_columns`, lines such as ``1,5`` hold two numbers."""
    text = "\n".join(line for _, line in lines)
    if ";" in text:
        delimiter, usual = ";", ","
    elif "\t" in text and not re.search(r",\t|\d +[\d+-].*\t|\t.*\d +[\d+-]", text):
        delimiter, usual = "\t", "."
    elif "," not in text or decimal == ",":
        delimiter, usual = None, "."
    elif decimal == "." or re.search(r'\.|, |,\S*,|",|,"|,[+-]|,$', text, re.MULTILINE):
        delimiter, usual = ",", "."
    elif re.search(r"\d +[\d+-]|,0\d", text) or not all("," in line for _, line in lines):
        delimiter, usual = None, ","
    elif pairs_are_columns:
        delimiter, usual = ",", "."
    else:
        raise file.error(lines[0][0], f"{lines[0][1][:40]} is either one number or two; set decimal to ',' or '.'")
    rows = []
    for number, line in lines:
        cells = line.split(delimiter)
        while cells and not _bare(cells[-1]):
            cells.pop()
        rows.append((number, cells))
    margin = min((next(k for k, cell in enumerate([*cells, "0"]) if _bare(cell)) for _, cells in rows), default=0)
    rows = [(number, cells[margin:]) for number, cells in rows] if margin else rows
    marked = (cell for _, cells in rows for cell in cells) if "." in text or "," in text else ()
    return rows, Reader(file, marked, usual, decimal)


def check_width(file: File, rows: list[Row], width: int) -> None:
    for line, cells in rows:
        if len(cells) != width:
            raise file.error(line, f"expected {width} number(s), but found {len(cells)}")
