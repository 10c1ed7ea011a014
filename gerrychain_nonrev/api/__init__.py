"""The functions that users call. Each parses its keywords into a request, and hands that on."""

from .matching_weight import matching_cut_weight
from .sampling import audit, resume, sample

__all__ = ["audit", "matching_cut_weight", "resume", "sample"]
