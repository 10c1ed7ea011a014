"""Moves on spanning trees, which redraw the border of two districts at once."""

from .cycle import Cycle
from .merge import Merge

__all__ = ["Cycle", "Merge"]
