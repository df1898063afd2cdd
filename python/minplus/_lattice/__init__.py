"""Shortest and closest lattice vectors."""

from .group import AbelianGroup
from .lattice import Lattice, LatticeResult, cvp, svp

__all__ = ["AbelianGroup", "Lattice", "LatticeResult", "cvp", "svp"]
