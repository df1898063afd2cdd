"""Arrays, as text or in NumPy's format."""

from __future__ import annotations

import contextlib
import io
import itertools
import os
import re
from decimal import Decimal

import numpy as np

from .. import _numbers
from .._numbers import Array
from ._cells import check_width, content, split_rows
from ._text import File, Source

_MAGIC = b"\x93NUMPY"


def _load(source: str | io.BytesIO, name: str) -> Array:
    try:
        # Mapping a file checks its length against its header before anything is allocated.
        return np.asarray(np.load(source, mmap_mode="r" if isinstance(source, str) else None, allow_pickle=False))
    except Exception as error:  # A damaged header raises whatever its parser does.
        raise ValueError(f"{name}: not a readable .npy file of numbers ({error})") from None


def _is_npy(path: str) -> bool:
    with open(path, "rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def read_array(source: Source, *, encoding: str | None = None, decimal: str | None = None) -> Array:
    """Read a ``.npy`` file, or rows of numbers. A single row or column gives one dimension.

    Integers and fractions such as ``1/3`` stay exact, and decimals become floats. A ``.npy`` file on disk
    is mapped read-only and has no size limit.

    Examples
    --------
    >>> from io import StringIO
    >>> from minplus.io import read_array
    >>> read_array(StringIO("height\\n1,5\\n2\\ninf"))
    array([1.5, 2. , inf])
    """
    if (
        isinstance(source, str | os.PathLike)
        and source != "-"
        and os.path.isfile(source)
        and _is_npy(os.fspath(source))
    ):
        return _load(os.fspath(source), os.fspath(source))
    file = File(source)
    if file.data[: len(_MAGIC)] == _MAGIC:
        return _load(io.BytesIO(file.data), file.name)
    if (array := _read_clean(file.data) if decimal != "," else None) is None:
        rows, reader = split_rows(file, content(file.lines(encoding)), decimal, pairs_are_columns=False)
        if not rows:
            raise file.error(None, "it holds no numbers")
        check_width(file, rows, len(rows[0][1]))
        values = [[reader.number(cell, line, "the entry") for cell in cells] for line, cells in rows]
        for (line, _), row in zip(rows, values, strict=True):
            if any(x != x for x in row):
                raise file.error(line, "an entry is NaN")
        kinds = set(map(type, itertools.chain(*values)))
        array = np.array(values, dtype=np.float64 if Decimal in kinds else object)
        if Decimal in kinds and np.isinf(array).sum() > sum(isinstance(x, float) for x in itertools.chain(*values)):
            raise file.error(None, "an entry passes the range of float64")
        array = _numbers.narrowed(array) if kinds == {int} else array
    return array.ravel() if 1 in array.shape else array


def _read_clean(data: bytes | str) -> Array | None:
    """What a program wrote, at NumPy's speed. None for anything that needs a closer look."""
    text = data if isinstance(data, str) else data.decode("latin-1")
    is_float = any(mark in text for mark in ".eE")
    if re.search(r"[^-+.\deE, \t\r\n]", text) or not re.search(r"\d", text) or ("," in text and "." not in text):
        return None
    if "," in text and re.search(r"\d[ \t]+[\d.+-]|\.\d{3},|,\d{3}\.", text):
        return None
    with contextlib.suppress(ValueError, OverflowError):
        if is_float or not re.search(r"\d{19}", text):
            dtype = np.float64 if is_float else np.int64
            array: Array = np.loadtxt(text.splitlines(), dtype, delimiter="," if "," in text else None, ndmin=2)
            return array if np.isfinite(array).all() else None
    return None
