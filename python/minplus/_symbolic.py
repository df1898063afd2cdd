"""SymPy expressions as functions. Imported only once the caller has imported SymPy."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from . import _numbers
from ._functions import Function, Oracle, Polynomial

# Operations that take integers to fractions whose denominators stay bounded.
_EXACT = (
    *(sympy.Symbol, sympy.Rational, sympy.Add, sympy.Mul, sympy.Abs, sympy.Min, sympy.Max, sympy.Mod),
    *(sympy.floor, sympy.ceiling, sympy.Piecewise, sympy.functions.elementary.piecewise.ExprCondPair),
    *(sympy.logic.boolalg.Boolean, type(sympy.oo), type(-sympy.oo)),
)


def from_sympy(expression: Any, name: str) -> Function | None:
    """The function that `expression` describes, or None if it is a plain number."""
    if isinstance(expression, sympy.Lambda):
        expression = expression.expr
    elif not expression.free_symbols:
        return None
    expression = expression.as_expr()
    symbols = expression.free_symbols or {sympy.Dummy()}
    if len(symbols) > 1:
        raise ValueError(f"{name} must be an expression in one symbol, but has {sorted(map(str, symbols))}")
    (x,) = symbols
    nodes = sympy.preorder_traversal(expression)
    exact = all(isinstance(n, _EXACT) or (n.is_Pow and n.exp.is_Integer and n.exp >= 0) for n in nodes)
    # Expanding a polynomial of floats could cancel digits, so only exact ones are expanded.
    if exact and expression.is_polynomial(x):
        return Polynomial(sympy.Poly(expression, x).all_coeffs()[::-1])
    return Oracle(_Compiled(expression, x, exact), vectorized=not exact)


class _Compiled:
    """An expression as a callable: exact on one number, or in floats on an array."""

    def __init__(self, expression: Any, x: Any, exact: bool) -> None:
        self.expression, self.x, self.exact = expression, x, exact
        if exact:
            # Printed as source, a rational would become a float division.
            rationals = {r: sympy.Dummy() for r in expression.atoms(sympy.Rational) if not r.is_Integer}
            self.constants = [Fraction(r.p, r.q) for r in rationals]
            self.call = sympy.lambdify([x, *rationals.values()], expression.xreplace(rationals), "math")
        else:
            self.call = sympy.lambdify(x, expression, "numpy")

    def __call__(self, x: Any) -> Any:
        if self.exact:
            return self.call(x, *self.constants)
        points = np.asarray(x, dtype=np.float64)
        try:
            with np.errstate(all="ignore"):
                return np.broadcast_to(self.call(points), points.shape)
        except (TypeError, NameError):  # NumPy lacks some special functions.
            call = sympy.lambdify(self.x, self.expression, "mpmath")
            return np.array([_numbers.scalar(call(p), "the expression") for p in points], dtype=np.float64)

    def __repr__(self) -> str:
        return str(self.expression)
