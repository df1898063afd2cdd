"""Exact (min,+) convolution that finds the structure in its input.

>>> import minplus as mp
>>> mp.convolve([3, 1, 4], [0, 2])
array([3, 1, 3, 6])
"""

from ._convolution import Plan, convolve, correlate, plan
from ._core import __version__
from ._errors import InfeasibleError, ResourceLimitError
from ._functions import Linear, Oracle, PiecewiseLinear, Polynomial

__all__ = [
    "InfeasibleError",
    "Linear",
    "Oracle",
    "PiecewiseLinear",
    "Plan",
    "Polynomial",
    "ResourceLimitError",
    "__version__",
    "convolve",
    "correlate",
    "plan",
]
