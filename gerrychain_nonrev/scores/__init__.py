"""Score terms. A plan's chance is proportional to exp(-score), so a positive weight is a cost.

Every term takes its weight first, is a function of a `Partition`, and becomes a hard bound through
`.at_most(x)` or `.at_least(x)`.
"""

from . import compile as compile
from .compactness import (
    BoundaryLength,
    CutEdges,
    Inertia,
    Isoperimetric,
    LogSpanningTrees,
    PolsbyPopper,
)
from .continuity import PairedIncumbents, Pieces, PlanDistance, SplitRegions
from .custom import DistrictFunction
from .people import (
    PopulationDeviation,
    RankedShare,
    Segregation,
    ShareAbove,
    ShareBelow,
    SharePower,
    VoteMargin,
)
from .score import Bound, Score, as_score

__all__ = [
    "Bound",
    "BoundaryLength",
    "CutEdges",
    "DistrictFunction",
    "Inertia",
    "Isoperimetric",
    "LogSpanningTrees",
    "PairedIncumbents",
    "Pieces",
    "PlanDistance",
    "PolsbyPopper",
    "PopulationDeviation",
    "RankedShare",
    "Score",
    "Segregation",
    "ShareAbove",
    "ShareBelow",
    "SharePower",
    "SplitRegions",
    "VoteMargin",
    "as_score",
]
