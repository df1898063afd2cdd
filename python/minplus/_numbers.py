"""Numbers at the door: anything array-like becomes floats, or integers over one denominator."""

from __future__ import annotations

import math
import numbers
import operator
import sys
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

Array: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"
Scalar: TypeAlias = "int | Fraction | float"

INT64_LIMIT = 2**63
FLOAT_EXACT = 2**53
# A common denominator beyond this leaves no room for any value, and could take minutes to compute.
_DENOMINATOR_LIMIT = 2**4096
# Up to this size a list beats NumPy's overhead.
_SHORT = 48
_READY = frozenset(map(np.dtype, (np.float64, np.int64, np.float32)))


class Numbers(NamedTuple):
    """An array in the form that the core takes.

    `data` is contiguous, and holds float32, float64, int64 or Python integers. Floats hold their own
    infinities, and are not yet checked for NaN. Integers are 0 where `forbidden` is set, and `forbidden` is
    None if the input had no such entry. `denominator` is None unless the input had fractions.
    """

    data: Array
    forbidden: Array | None = None
    denominator: int | None = None

    @property
    def is_float(self) -> bool:
        return self.data.dtype.kind == "f"

    def rearranged(self, move: Any) -> Numbers:
        """The same numbers after `move`, a function from array to array."""
        mask = None if self.forbidden is None else np.ascontiguousarray(move(self.forbidden))
        return Numbers(np.ascontiguousarray(move(self.data)), mask, self.denominator)


def infinity(maximize: bool) -> float:
    """The value that means forbidden."""
    return -math.inf if maximize else math.inf


def place(name: str, shape: Sequence[int], flat: int) -> str:
    """Where an entry is, for an error message."""
    if not shape:
        return name
    index = tuple(map(int, np.unravel_index(flat, shape)))
    return f"{name} at position {index[0] if len(index) == 1 else index}"


def scalar(value: Any, name: str) -> Scalar:
    """`value` as a Python int, Fraction or float."""
    if type(value) in (int, float, Fraction):
        return value  # type: ignore[no-any-return]
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0 and value.dtype.kind in "biufO":
        value = value.item()
    if isinstance(value, Decimal):
        if value.is_finite() and value and abs(value.adjusted()) > 1000:
            raise OverflowError(f"{name} is {value}, far beyond the limit of exact 128-bit arithmetic")
        return Fraction(value) if value.is_finite() else math.nan if value.is_nan() else float(value)
    if isinstance(value, numbers.Integral) or (hasattr(value, "__index__") and not hasattr(value, "__len__")):
        return operator.index(value)
    if hasattr(value, "numerator") and hasattr(value, "denominator"):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real) or getattr(value, "is_extended_real", False):
        try:
            return float(value)
        except TypeError:
            pass
    raise TypeError(f"{name} must be a real number, not {value!r}")


def finite(value: Any, name: str) -> Scalar:
    """Like `scalar`, refusing NaN and infinities."""
    number = scalar(value, name)
    if isinstance(number, float) and not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    return number


def integer(value: Any, name: str) -> int:
    """`value` as a Python int. A float is refused even if it is whole."""
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None


def option(value: Any, name: str, options: Sequence[str]) -> str:
    """`value`, which must be one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def magnitude(data: Array) -> int:
    """The largest absolute value of an array of integers."""
    if data.size <= _SHORT:
        return max(map(abs, data.ravel().tolist()), default=0)
    return max(int(data.max()), -int(data.min()))


def narrowed(data: Array) -> Array:
    """Integers as int64 if all fit, and else as Python integers."""
    if data.dtype == np.int64 or data.size == 0 or (int(data.min()) >= -INT64_LIMIT and int(data.max()) < INT64_LIMIT):
        return np.asarray(data, dtype=np.int64, order="C")
    return np.asarray(data, dtype=object, order="C")


def times(data: Array, factor: int) -> Array:
    """Integers times an integer, without overflow."""
    if factor == 1:
        return data
    fits = max(magnitude(data), 1) * abs(factor) < INT64_LIMIT
    return np.asarray((data if fits else data.astype(object)) * factor, dtype=np.int64 if fits else object)


def check_floats(data: Array, name: str, maximize: bool) -> None:
    """Refuse NaN, and the infinity that does not mean forbidden."""
    bad = np.isnan(data) | (data == -infinity(maximize))
    if bad.any():
        flat = int(np.argmax(bad))
        value, goal = data.flat[flat], "maximising" if maximize else "minimising"
        cause = "NaN" if np.isnan(value) else f"{value:+}, but when {goal} only {-value:+} means forbidden"
        raise ValueError(f"{place(name, data.shape, flat)} is {cause}")


def read(values: Any, name: str, maximize: bool = False) -> Numbers:
    """Convert an array-like of real numbers, keeping exact ones exact."""
    if type(values) is np.ndarray and values.dtype in _READY and values.flags.carray:
        return Numbers(values)
    masked = sys.modules.get("numpy.ma")
    if masked is not None and isinstance(values, masked.MaskedArray):
        return _read_masked(np.asarray(values.filled(0)), masked.getmaskarray(values), name, maximize)
    array = _as_array(values, name)
    if masked is not None and array.ndim > 1 and _holds(values, masked.MaskedArray, array.ndim - 1):
        return read(_stacked(values, masked), name, maximize)
    kind = array.dtype.kind
    if kind == "f" and isinstance(values, list | tuple | range) and _may_hide_integers(array):
        return _read_objects(np.array(values, dtype=object), name, maximize, array)
    if kind == "f":
        with np.errstate(over="ignore"):
            data = np.require(array, np.float32 if array.itemsize == 4 else np.float64, ["C", "A"])
        if array.itemsize > 8 and (np.isinf(data) != np.isinf(array)).any():
            raise OverflowError(f"{name} has a value beyond the range of float64")
        return Numbers(data)
    if kind in "biu":
        return Numbers(narrowed(array) if kind == "u" else np.require(array, np.int64, ["C", "A"]))
    if kind == "O":
        return _read_objects(array, name, maximize)
    raise TypeError(f"{name} must hold real numbers, not values of type {array.dtype}")


def _holds(values: Any, kind: type, depth: int) -> bool:
    """Whether nested lists have a row of this kind, whose mask NumPy would drop."""
    if not isinstance(values, list | tuple):
        return isinstance(values, kind)
    return depth > 0 and any(_holds(row, kind, depth - 1) for row in values)


def _stacked(values: Any, masked: Any) -> Any:
    nested = isinstance(values, list | tuple) and np.ndim(values[0]) > 0
    return masked.stack([_stacked(row, masked) for row in values]) if nested else masked.asarray(values)


def _as_array(values: Any, name: str) -> Array:
    if isinstance(values, range) and max(abs(values.start), abs(values.stop), abs(values.step)) < FLOAT_EXACT:
        return np.arange(values.start, values.stop, values.step, dtype=np.int64)
    if getattr(getattr(values, "dtype", None), "kind", None) in ("i", "u") and getattr(values, "hasnans", False):
        return np.asarray(values, dtype=object)  # A pandas column of integers would turn into floats.
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular: its rows differ in length") from error
    return array


def _may_hide_integers(array: Array) -> bool:
    """NumPy makes floats of integers beside an infinity, and of some mixtures of huge and small ones."""
    return array.size == 0 or bool((np.abs(array, dtype=np.float64) >= FLOAT_EXACT).any())


def _read_masked(filled: Array, mask: Array, name: str, maximize: bool) -> Numbers:
    data, forbidden, denominator = plain = read(filled, name, maximize)
    if not mask.any():
        return plain
    if plain.is_float:
        return Numbers(np.ascontiguousarray(np.where(mask, data.dtype.type(infinity(maximize)), data)))
    return Numbers(data, np.array(mask if forbidden is None else mask | forbidden, order="C"), denominator)


def _read_objects(array: Array, name: str, maximize: bool, floats: Array | None = None) -> Numbers:
    """Convert Python objects. `floats` is NumPy's own reading of them, if it has one."""
    flat = array.ravel()
    if not set(map(type, flat)) <= {int, float, Fraction}:
        flat = _objects(_scalars(flat, name, array.shape))
    is_float = np.fromiter(map(float.__instancecheck__, flat), bool, flat.size)
    forbidden = None
    if is_float.any():
        inexact = flat[is_float].astype(np.float64)
        if is_float.all() or (inexact != infinity(maximize)).any():
            return Numbers(_floats(flat, name).reshape(array.shape)) if floats is None else read(floats, name)
        flat, forbidden = np.where(is_float, 0, flat), is_float.reshape(array.shape)
    denominator = None
    if Fraction in set(map(type, flat)):
        denominators = _objects(list(map(operator.attrgetter("denominator"), flat)))
        denominator = common_denominator(set(denominators), name)
        flat = _objects(list(map(operator.attrgetter("numerator"), flat))) * (denominator // denominators)
    return Numbers(narrowed(flat).reshape(array.shape), forbidden, denominator)


def _scalars(flat: Array, name: str, shape: Sequence[int]) -> list[Scalar]:
    converted: list[Scalar] = []
    try:
        for value in flat:
            converted.append(scalar(value, name))
    except TypeError:
        where = place(name, shape, len(converted))
        if type(value).__name__ == "NAType":
            raise ValueError(f"{where} is missing (NA)") from None
        raise TypeError(f"{where} must be a real number, not {value!r}") from None
    return converted


def _objects(values: Sequence[Any]) -> Array:
    return np.fromiter(values, object, len(values))


def _floats(values: Array, name: str) -> Array:
    try:
        return np.asarray(values, dtype=np.float64)
    except OverflowError:
        raise OverflowError(f"{name} has a value beyond the range of float64") from None


def common_denominator(denominators: set[int], name: str) -> int:
    """Their least common multiple."""
    common = 1
    for denominator in denominators:
        common = math.lcm(common, denominator)
        if common > _DENOMINATOR_LIMIT:
            raise OverflowError(
                f"the common denominator of {name} takes its values past 2**124, "
                "the limit of exact 128-bit arithmetic; use floats"
            )
    return common


def as_floats(values: Numbers, name: str, maximize: bool = False) -> Array:
    """The nearest floats. float32 stays as it is."""
    data, forbidden, denominator = values
    if values.is_float:
        return data
    if denominator is not None:
        small = max(magnitude(data), denominator) <= FLOAT_EXACT
        data = (data if small else data.astype(object)) / denominator
    data = _floats(data, name)
    return data if forbidden is None else np.where(forbidden, infinity(maximize), data)


def short_decimals(data: Array) -> Numbers | None:
    """Finite floats as the decimals that they print as, if all have few digits."""
    # While a scaled value has this few digits, no other decimal as short rounds to the same float.
    largest, limit = float(np.abs(data).max(initial=0)), 10 ** np.finfo(data.dtype).precision
    for scale in (10**k for k in range(16) if largest * 10**k < limit):
        for part in (data.ravel()[:: data.size // 16 + 1], data):  # a sample first, which usually fails
            whole = np.rint(part.astype(np.float64) * scale)
            if not np.array_equal((whole / scale).astype(data.dtype), part):
                break
        else:
            return Numbers(np.asarray(whole, dtype=np.int64), None, scale)
    return None


def unify(named: Sequence[tuple[str, Numbers]], maximize: bool = False) -> list[Numbers]:
    """Bring arrays to one kind: floats if any is, and else integers over one denominator."""
    if any(values.is_float for _, values in named):
        return [Numbers(as_floats(values, name, maximize)) for name, values in named]
    denominators = {values.denominator for _, values in named if values.denominator is not None}
    if not denominators:
        return [values for _, values in named]
    common = common_denominator(denominators, named[0][0])
    return [Numbers(times(v.data, common // (v.denominator or 1)), v.forbidden, common) for _, v in named]


def write(values: Numbers, maximize: bool = False) -> Array:
    """The array that a user gets for these numbers."""
    data, forbidden, denominator = values
    if denominator is not None:
        data = np.asarray(np.frompyfunc(Fraction, 2, 1)(data.astype(object), np.array(denominator, object)))
    if forbidden is None:
        return data
    lossless = denominator is None and (
        magnitude(data) <= FLOAT_EXACT or (data.astype(np.float64).astype(object) == data.astype(object)).all()
    )
    data = data.astype(np.float64 if lossless else object)
    data[forbidden] = infinity(maximize)
    return data


def entry(value: Any, name: str) -> Scalar:
    """Like `scalar`, for one entry of a minimisation: ``inf`` is allowed, and NaN and ``-inf`` are not."""
    number = scalar(value, name)
    if isinstance(number, float) and not number > -math.inf:
        check_floats(np.array(number), name, False)
    return number


class Unit(NamedTuple):
    """How single numbers stand in the core: as floats, or as integers over a denominator (None is forbidden)."""

    is_float: bool = False
    denominator: int | None = None

    @classmethod
    def of(cls, values: Numbers) -> Unit:
        return cls(values.is_float, values.denominator)

    def holding(self, value: Scalar) -> Unit:
        """The coarsest unit that holds this one's numbers and `value`."""
        if self.is_float or (isinstance(value, float) and value != math.inf):
            return Unit(True)
        if isinstance(value, Fraction):
            return Unit(False, math.lcm(self.denominator or 1, value.denominator))
        return self

    def encode(self, value: Scalar) -> int | float | None:
        if self.is_float:
            return float(value)
        return None if isinstance(value, float) else int(value * (self.denominator or 1))

    def decode(self, value: int | float | None) -> Scalar:
        if value is None:
            return math.inf
        return value if self.denominator is None else Fraction(int(value), self.denominator)

    def convert(self, values: Numbers, name: str) -> Numbers:
        """An array in this unit, which must hold it."""
        if self.is_float:
            return Numbers(as_floats(values, name).astype(np.float64, copy=False))
        factor = (self.denominator or 1) // (values.denominator or 1)
        return Numbers(times(values.data, factor), values.forbidden, self.denominator)
