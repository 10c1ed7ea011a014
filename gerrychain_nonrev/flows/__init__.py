"""The GerryChain plugin: proposals, their accept function, and a chain that runs them compiled."""

from .accept import msmh_accept
from .chain import NonReversibleChain
from .check import check_flow
from .partition import MomentumPartition
from .proposals import (
    CenterOfMassFlow,
    CustomFlow,
    CycleFlow,
    DistrictFlow,
    MetropolisFlip,
    PairRotationFlow,
    TemperedFlip,
)

__all__ = [
    "CenterOfMassFlow",
    "CustomFlow",
    "CycleFlow",
    "DistrictFlow",
    "MetropolisFlip",
    "MomentumPartition",
    "NonReversibleChain",
    "PairRotationFlow",
    "TemperedFlip",
    "check_flow",
    "msmh_accept",
]
