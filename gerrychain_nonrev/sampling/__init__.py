"""From a map and a stated distribution to a converged ensemble."""

from .api import resume, sample
from .matching_weight import matching_cut_weight

__all__ = ["matching_cut_weight", "resume", "sample"]
