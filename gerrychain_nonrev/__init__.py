"""Exact, compiled, non-reversible samplers of districting plans for GerryChain."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, Notice
from .version import __version__ as __version__

if TYPE_CHECKING:
    from . import scores
    from .api import audit, matching_cut_weight, resume, sample
    from .dropin import AutoProposal, ExactReCom
    from .dropin.recom import recom
    from .ensemble import Ensemble
    from .flows import *  # noqa: F403
    from .maps import iowa
    from .report import Audit

# ruff: noqa: F405
__all__ = [
    "Audit",
    "AutoProposal",
    "CenterOfMassFlow",
    "CustomFlow",
    "CycleFlow",
    "DistrictFlow",
    "Ensemble",
    "ExactReCom",
    "InputError",
    "MetropolisFlip",
    "MomentumPartition",
    "NonReversibleChain",
    "Notice",
    "PairRotationFlow",
    "TemperedFlip",
    "audit",
    "check_flow",
    "iowa",
    "matching_cut_weight",
    "msmh_accept",
    "recom",
    "resume",
    "sample",
    "scores",
]

_HOMES = {"Audit": "report", "Ensemble": "ensemble", "iowa": "maps", "recom": "dropin.recom"}
_HOMES |= dict.fromkeys(["AutoProposal", "ExactReCom"], "dropin")
_HOMES |= dict.fromkeys(["audit", "matching_cut_weight", "resume", "sample"], "api")


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command starts without GerryChain or Numba."""
    if name == "scores":
        return import_module(".scores", __name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES.get(name, 'flows')}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
