"""From a map and a stated distribution to a converged ensemble."""

from .api import audit, resume, sample
from .matching_weight import matching_cut_weight

__all__ = ["audit", "matching_cut_weight", "resume", "sample"]
