"""The score's terms as a plan changes. Runs without terms never compile this."""

import math

import numpy as np

from .formulas import FIRST_REGION_FORMULA, Formula, district_value, ranked_value, region_value
from .intrinsics import call_float, shifted
from .jit import Kernel, inlined, internal
from .model import FIRST_TERM
from .plan import beyond
from .state import PlanState
from .struct import Floats, Int8s, Int32s, Int64s, Struct


class Terms(Struct):
    """Indexed by term unless noted. `term_layout.py` fills it in."""

    plan: PlanState
    count: int
    formula: Int32s
    width: int  # columns of all terms together
    columns: Floats  # (unit, column)
    column_start: Int32s
    edge_start: Int64s  # into edge_values, or -1
    edge_values: Floats  # one for each slot
    parameter_start: Int32s
    parameters: Floats
    function: Int64s
    entry_start: Int32s  # (term, unit) -> the regions that the unit lies in
    entry_region: Int32s
    entry_amount: Floats
    lower: Floats
    upper: Floats
    bars_infinity: Int8s
    is_hard: Int8s

    sums: Floats  # (district, column)
    district_value: Floats  # (term, district)
    infinite: Int32s  # districts where the term is infinite; its value sums the others
    members: Int32s  # (region, district) -> units
    spread: Int32s  # region -> districts
    stale: int  # districts whose sums have changed since their values were worked out
    stale_districts: Int32s
    is_stale: Int8s
    trial: Floats  # the sums being evaluated
    trial_infinite: int
    candidates: Floats  # scratch, for each district


@inlined
def _excess(t: Terms, term: int, value: float, infinite: int) -> float:
    """How far a term is from being allowed, with its finite part and its infinite districts.

    Infinity lies behind a wall like any bound's, so that a chain can start there or pass through.
    Each such district costs more than a finite one would have added to the value.
    """
    if not infinite:
        return beyond(value, t.lower[term], t.upper[term])
    each = 1 + 2 * abs(value) / max(t.plan.districts - infinite, 1)
    return t.bars_infinity[term] * (beyond(value, -math.inf, t.upper[term]) + infinite * each)


@inlined
def _has_districts(t: Terms, term: int) -> bool:
    return t.formula[term] < FIRST_REGION_FORMULA or t.formula[term] == Formula.RANKED


@inlined
def _parameters(t: Terms, term: int) -> np.ndarray:
    return shifted(t.parameters, t.parameter_start[term])


@internal
def _evaluate(t: Terms, term: int, district: int) -> float:
    """A district's value, from the sums in `trial`."""
    formula, parameters = t.formula[term], _parameters(t, term)
    if formula == Formula.RANKED:
        formula, parameters = int(parameters[1]), shifted(parameters, 2)
    if formula == Formula.USER_FUNCTION:
        columns = t.column_start[term + 1] - t.column_start[term]
        value = call_float(t.function[term], t.trial, columns)
    else:
        value = district_value(formula, t.trial, parameters, district)
    return value if value > -math.inf else math.nan


@inlined
def _select(t: Terms, values: np.ndarray, rank: int) -> float:
    """The districts' value of that rank from 0. Each pass keeps those on its side of a pivot."""
    count = t.plan.districts
    while True:
        pivot, smaller, equal = values[count // 2], 0, 0
        for at in range(count):
            smaller, equal = smaller + (values[at] < pivot), equal + (values[at] == pivot)
        if smaller <= rank < smaller + equal:
            return pivot
        is_above, kept = rank >= smaller, 0
        for at in range(count):
            t.candidates[kept] = values[at]
            kept += (values[at] != pivot) & ((values[at] > pivot) == is_above)
        values, count, rank = t.candidates, kept, rank - is_above * (smaller + equal)


@internal
def _combine(t: Terms, term: int) -> float:
    """A term's value, from its districts' finite values. It counts the rest in `trial_infinite`."""
    districts = t.plan.districts
    values = shifted(t.district_value, term * districts)
    total = 0.0
    for district in range(districts):
        total += values[district]
    if total == math.inf:
        total = 0.0
        for district in range(districts):
            t.trial_infinite += values[district] == math.inf
            total += 0.0 if values[district] == math.inf else values[district]
    if t.formula[term] != Formula.RANKED or math.isnan(total):
        return total
    parameters = _parameters(t, term)
    return ranked_value(_select(t, values, int(parameters[0])), shifted(parameters, 2))


@inlined
def _edge_sums(t: Terms, term: int, unit: int, target: int) -> tuple[float, float, float]:
    """The term's values summed over the unit's edges: all, into its district, into the target."""
    p, g = t.plan, t.plan.graph
    total = to_source = to_target = 0.0
    if t.edge_start[term] >= 0:
        slot = g.first[unit]
        while slot < g.first[unit] + g.degree[unit]:
            value, district = t.edge_values[t.edge_start[term] + slot], p.district[g.ring[slot]]
            total += value
            to_source += value * (district == p.district[unit])
            to_target += value * (district == target)
            slot += 1
    return total, to_source, to_target


@inlined
def _add_unit(
    t: Terms, term: int, unit: int, district: int, sign: float, perimeter: float, keep: bool
) -> None:
    """A district gains (sign 1) or loses (-1) the unit: for good with `keep`, else in `trial`."""
    start = t.column_start[term]
    sums = shifted(t.sums, district * t.width + start)
    result, column = sums if keep else t.trial, 0
    while column < t.column_start[term + 1] - start:
        change = t.columns[unit * t.width + start + column] + (perimeter if column == 0 else 0.0)
        result[column] = sums[column] + sign * change
        column += 1


@inlined
def _regions_change(t: Terms, term: int, unit: int, target: int, keep: bool) -> float:
    source, formula, at = t.plan.district[unit], t.formula[term], term * t.plan.graph.units + unit
    change, entry = 0.0, t.entry_start[at]
    while entry < t.entry_start[at + 1]:
        region = t.entry_region[entry]
        if formula == Formula.MOVED_UNITS:
            change += t.entry_amount[entry] * (int(region != target) - (0 <= source != region))
        else:
            members, old = shifted(t.members, region * t.plan.districts), t.spread[region]
            new = old - (source >= 0 and members[source] == 1) + (members[target] == 0)
            if new != old:
                change += region_value(formula, new, _parameters(t, term))
                change -= region_value(formula, old, _parameters(t, term))
            if keep:
                if source >= 0:
                    members[source] -= 1
                members[target] += 1
                t.spread[region] = new
                t.plan.spread_changes += new != old
        entry += 1
    return change


@Kernel
def cost(t: Terms, weights: Floats, unit: int, target: int, is_guide: int) -> float:
    """The change that a flip would make to the terms' energy. NaN names its term in `failed`."""
    p, change = t.plan, 0.0
    for term in range(t.count):
        at, source = FIRST_TERM + 2 * term, p.district[unit]
        weight, wall = weights[at], 0.0 if is_guide else weights[at + 1]
        if (weight == 0 and wall == 0) or t.formula[term] == Formula.LOG_TREES:
            continue
        t.trial_infinite = 0
        total, to_source, to_target = _edge_sums(t, term, unit, target)
        if _has_districts(t, term):
            values = shifted(t.district_value, term * p.districts)
            old_source, old_target = values[source], values[target]
            _add_unit(t, term, unit, source, -1.0, total - 2 * to_source, False)
            values[source] = _evaluate(t, term, source)
            if not math.isnan(values[source]):  # else `trial` shows what gave NaN
                _add_unit(t, term, unit, target, 1.0, total - 2 * to_target, False)
                values[target] = _evaluate(t, term, target)
            new = _combine(t, term)
            values[source], values[target] = old_source, old_target
        else:
            new = p.features[at] + (to_source - to_target)
            new += _regions_change(t, term, unit, target, False)
        if math.isnan(new):
            p.failed = term + 1
            return math.inf
        if is_guide and t.trial_infinite != t.infinite[term]:
            continue  # an infinite change is no guidance, and must not bar the move
        change += weight * (new - p.features[at])
        change += wall * (_excess(t, term, new, t.trial_infinite) - p.features[at + 1])
    return change


@Kernel
def shift(t: Terms, unit: int, target: int) -> None:
    """Change the tallies for a unit that is about to move. No district is evaluated yet."""
    source = t.plan.district[unit]
    for term in range(t.count):
        total, to_source, to_target = _edge_sums(t, term, unit, target)
        if _has_districts(t, term):
            if source >= 0:
                _add_unit(t, term, unit, source, -1.0, total - 2 * to_source, True)
            _add_unit(t, term, unit, target, 1.0, total - 2 * to_target, True)
        else:
            change = to_source - to_target + _regions_change(t, term, unit, target, True)
            t.plan.features[FIRST_TERM + 2 * term] += change
    for side in range(2):
        district = target if side else source
        if district >= 0 and not t.is_stale[district]:
            t.is_stale[district], t.stale_districts[t.stale] = 1, district
            t.stale += 1


@Kernel
def settle(t: Terms) -> None:
    """Evaluate the districts that have changed, and with them each term and its excess."""
    p = t.plan
    for term in range(t.count if t.stale else 0):
        at, start, t.trial_infinite = FIRST_TERM + 2 * term, t.column_start[term], 0
        if _has_districts(t, term):
            for stale in range(t.stale):
                district = t.stale_districts[stale]
                for column in range(start, t.column_start[term + 1]):
                    t.trial[column - start] = t.sums[district * t.width + column]
                value = _evaluate(t, term, district)
                t.district_value[term * p.districts + district] = value
                if math.isnan(value):
                    p.failed = term + 1
                    return
            p.features[at] = _combine(t, term)
        elif t.formula[term] == Formula.LOG_TREES:  # `trees/terms.py` keeps these
            continue
        t.infinite[term] = t.trial_infinite
        excess = _excess(t, term, p.features[at], t.trial_infinite)
        p.outside += t.is_hard[term] * (int(excess > 0) - int(p.features[at + 1] > 0))
        p.features[at + 1] = excess
    while t.stale:
        t.stale -= 1
        t.is_stale[t.stale_districts[t.stale]] = 0
