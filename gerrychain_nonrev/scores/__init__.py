"""Score terms. A plan's chance is proportional to exp(-score), so a positive weight is a cost.

Every term takes its weight first, is a function of a `Partition`, and becomes a hard bound through
`.at_most(x)` or `.at_least(x)`.
"""

from . import compactness, continuity, people
from .compactness import *
from .continuity import *
from .custom import DistrictFunction
from .people import *
from .score import Bound, Score, as_score

__all__ = ["Bound", "DistrictFunction", "Score", "as_score"]
__all__ += compactness.__all__
__all__ += continuity.__all__
__all__ += people.__all__
