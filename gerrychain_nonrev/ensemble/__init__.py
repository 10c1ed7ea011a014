"""The stored run: its plans, statistics, diagnostics and exports."""

from .ensemble import Ensemble

__all__ = ["Ensemble"]
