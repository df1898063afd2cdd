"""Exact (min,+) convolution that finds the structure in its input.

>>> import minplus as mp
>>> mp.convolve([3, 1, 4], [0, 2])
array([3, 1, 3, 6])
"""

from typing import TYPE_CHECKING

from ._convolution import Plan, convolve, correlate, plan
from ._core import __version__
from ._errors import InfeasibleError, ResourceLimitError
from ._functions import Linear, Oracle, PiecewiseLinear, Polynomial
from ._knapsack import KnapsackCurve, KnapsackResult, knapsack, knapsack_curve
from ._lattice import AbelianGroup, Lattice, LatticeResult, cvp, svp
from ._structures import AugmentedSegmentTree, MinQueue, SegmentTree

__all__ = [
    "AbelianGroup",
    "AugmentedSegmentTree",
    "InfeasibleError",
    "KnapsackCurve",
    "KnapsackResult",
    "Lattice",
    "LatticeResult",
    "Linear",
    "MinQueue",
    "Oracle",
    "PiecewiseLinear",
    "Plan",
    "Polynomial",
    "ResourceLimitError",
    "SegmentTree",
    "__version__",
    "convolve",
    "correlate",
    "cvp",
    "knapsack",
    "knapsack_curve",
    "plan",
    "svp",
]

if TYPE_CHECKING:
    from . import io as io
else:

    def __getattr__(name: str) -> object:
        """Import the file readers when they are first used."""
        if name != "io":
            raise AttributeError(f"module 'minplus' has no attribute {name!r}")
        return __import__("minplus.io").io


del TYPE_CHECKING
