"""Terms that count spanning trees. They are dear, so they are counted only when they are needed.

No move tells them of a change. Each keeps the plan that it last counted, and compares.
"""

import math

from ..contiguity import is_removable
from ..intrinsics import call_float
from ..jit import Kernel, inlined, internal
from ..plan import beyond
from ..state import ALL, WEIGHED, PlanState
from ..struct import Floats, Int8s, Int16s, Struct
from .counting import Counter
from .weights import EdgeWeights, rescale


class TreeTerm(Struct):
    edges: EdgeWeights
    feature: int
    folded: float  # the log count within folded pockets, which is the same for every plan
    lower: float
    upper: float
    counted: Int16s  # the plan
    by_district: Floats
    is_stale: Int8s


class TreeTerms(Struct):
    plan: PlanState
    count: int
    terms: list[TreeTerm]
    counter: Counter
    log_trees: int  # the kernel's address


@inlined
def _of_district(s: TreeTerms, t: TreeTerm, district: int) -> float:
    c, labels = s.counter, s.plan.district
    return call_float(s.log_trees, c, t.edges, labels, district, c.order, c.graph.units)


@internal
def _recount(s: TreeTerms, t: TreeTerm) -> None:
    p, total = s.plan, t.folded
    is_rescaled = rescale(t.edges, p.tree_scale)
    for unit in range(p.graph.units):
        if t.counted[unit] != p.district[unit]:
            t.is_stale[t.counted[unit]] = t.is_stale[p.district[unit]] = 1
            t.counted[unit] = p.district[unit]
    for district in range(p.districts):
        if t.is_stale[district] or is_rescaled:
            t.by_district[district], t.is_stale[district] = _of_district(s, t, district), 0
        total += t.by_district[district]
    excess = beyond(total, t.lower, t.upper)
    p.outside += int(excess > 0) - int(p.features[t.feature + 1] > 0)
    p.features[t.feature], p.features[t.feature + 1] = total, excess


@Kernel
def recount(s: TreeTerms, need: int) -> None:
    """Bring up to date the terms that are BOUNDED, or WEIGHED too, or ALL."""
    for at in range(s.count):
        t = s.terms[at]
        is_weighed = need == WEIGHED and s.plan.weights[t.feature] != 0
        if need == ALL or is_weighed or t.lower > -math.inf or t.upper < math.inf:
            _recount(s, t)


@Kernel
def cost(s: TreeTerms, unit: int, target: int) -> float:
    """The change that a flip would make to these terms' energy."""
    p, source, change = s.plan, s.plan.district[unit], 0.0
    if not is_removable(p, unit):
        return math.inf
    for at in range(s.count):
        t = s.terms[at]
        _recount(s, t)
        p.district[unit] = target
        gain = _of_district(s, t, source) - t.by_district[source]
        gain += _of_district(s, t, target) - t.by_district[target]
        p.district[unit] = source
        excess = beyond(p.features[t.feature] + gain, t.lower, t.upper)
        change += p.weights[t.feature] * gain
        change += p.weights[t.feature + 1] * (excess - p.features[t.feature + 1])
    return change
