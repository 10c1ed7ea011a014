"""The values of the score's terms: from scratch, after a trial flip, and after a real one."""

import math

import numpy as np

from .chain import FIRST_TERM, Chain
from .formulas import FIRST_REGION_FORMULA, Formula, district_value, ranked_value, region_value
from .jit import inlined, internal
from .machine import call_at, shifted


@inlined
def beyond(value: float, lower: float, upper: float) -> float:
    over, under = value - upper, lower - value
    return (over if over > 0 else 0.0) + (under if under > 0 else 0.0)


@inlined
def _excess(s: Chain, term: int, value: float, infinite: int) -> float:
    """How far a term is from being allowed, with its finite part and its infinite districts.

    Infinity lies behind a wall like any bound's, so that a chain can start there or pass through.
    Each such district costs more than a finite one would have added to the value.
    """
    if not infinite:
        return beyond(value, s.term_lower[term], s.term_upper[term])
    each = 1 + 2 * abs(value) / max(s.districts - infinite, 1)
    return s.bars_infinity[term] * (beyond(value, -math.inf, s.term_upper[term]) + infinite * each)


@inlined
def term_excess(s: Chain, term: int) -> float:
    return _excess(s, term, s.value[term], s.infinite[term])


@inlined
def _has_districts(s: Chain, term: int) -> bool:
    return s.formula[term] < FIRST_REGION_FORMULA or s.formula[term] == Formula.RANKED


@inlined
def _parameters(s: Chain, term: int) -> np.ndarray:
    return shifted(s.parameters, s.parameter_start[term])


@internal
def _evaluate(s: Chain, term: int, district: int) -> float:
    """A district's value, from the sums in `trial`."""
    formula, parameters = s.formula[term], _parameters(s, term)
    if formula == Formula.RANKED:
        formula, parameters = int(parameters[1]), shifted(parameters, 2)
    if formula == Formula.USER_FUNCTION:
        value = call_at(s.function[term], s.trial, s.column_start[term + 1] - s.column_start[term])
    else:
        value = district_value(formula, s.trial, parameters, district)
    return value if value > -math.inf else math.nan


@internal
def _combine(s: Chain, term: int) -> float:
    """A term's value, from its districts' finite values. It counts the rest in `trial_infinite`."""
    values = shifted(s.district_value, term * s.districts)
    total, infinite = 0.0, 0
    for district in range(s.districts):
        infinite += values[district] == math.inf
        total += 0.0 if values[district] == math.inf else values[district]
    s.trial_infinite = infinite
    if s.formula[term] != Formula.RANKED or math.isnan(total):
        return total
    parameters = _parameters(s, term)
    ranked = math.inf
    for district in range(s.districts):
        at_most = 0
        for other in range(s.districts):
            at_most += values[other] <= values[district]
        if at_most > parameters[0]:
            ranked = min(ranked, values[district])
    return ranked_value(ranked, shifted(parameters, 2))


@inlined
def _edge_sums(
    s: Chain, term: int, unit: int, source: int, target: int
) -> tuple[float, float, float]:
    """The term's edge values summed over the unit's edges: all, and those into each district."""
    total = to_source = to_target = 0.0
    if s.edge_start[term] >= 0:
        slot = s.first[unit]
        while slot < s.first[unit] + s.degree[unit]:
            value, district = s.edge_values[s.edge_start[term] + slot], s.district[s.ring[slot]]
            total += value
            to_source += value * (district == source)
            to_target += value * (district == target)
            slot += 1
    return total, to_source, to_target


@inlined
def _shift_sums(
    s: Chain, term: int, unit: int, district: int, sign: float, perimeter: float, keep: bool
) -> float:
    """A district's value once it has gained (sign 1) or lost (-1) the unit."""
    start = s.column_start[term]
    sums = shifted(s.sums, district * s.width + start)
    column = 0
    while column < s.column_start[term + 1] - start:
        change = s.columns[unit * s.width + start + column] + (perimeter if column == 0 else 0.0)
        s.trial[column] = sums[column] + sign * change
        if keep:
            sums[column] = s.trial[column]
        column += 1
    return _evaluate(s, term, district)


@internal
def _after_flip(s: Chain, term: int, unit: int, target: int, keep: bool) -> float:
    """The term's value once the unit is in `target`. With `keep`, its tallies are changed too."""
    source, formula = s.district[unit], s.formula[term]
    s.trial_infinite = 0
    total, to_source, to_target = _edge_sums(s, term, unit, source, target)
    if formula == Formula.CUT_EDGE_SUM:
        return s.value[term] + (to_source - to_target)
    if _has_districts(s, term):
        values = shifted(s.district_value, term * s.districts)
        old_source, old_target = values[source], values[target]
        values[source] = _shift_sums(s, term, unit, source, -1.0, total - 2 * to_source, keep)
        if keep or not math.isnan(values[source]):  # else `trial` shows what gave NaN
            values[target] = _shift_sums(s, term, unit, target, 1.0, total - 2 * to_target, keep)
        value = _combine(s, term)
        if not keep:
            values[source], values[target] = old_source, old_target
        return value
    value = s.value[term]
    entry = s.entry_start[term * s.units + unit]
    while entry < s.entry_start[term * s.units + unit + 1]:
        region = s.entry_region[entry]
        if formula == Formula.MOVED_UNITS:
            value += s.entry_amount[entry] * (int(region == source) - int(region == target))
        else:
            members = shifted(s.members, region * s.districts)
            old = s.spread[region]
            new = old - (members[source] == 1) + (members[target] == 0)
            if new != old:
                value += region_value(formula, new, _parameters(s, term))
                value -= region_value(formula, old, _parameters(s, term))
            if keep:
                members[source] -= 1
                members[target] += 1
                s.spread[region] = new
        entry += 1
    return value


@internal
def terms_cost(s: Chain, unit: int, target: int, is_guide: bool) -> float:
    """The change that a flip would make to the terms' energy. NaN names its term in `failed`."""
    cost, weights = 0.0, s.guide if is_guide else s.weights
    for term in range(s.terms):
        weight, wall = weights[FIRST_TERM + 2 * term], weights[FIRST_TERM + 2 * term + 1]
        if weight == 0 and wall == 0:
            continue
        old, new = s.value[term], _after_flip(s, term, unit, target, False)
        if math.isnan(new):
            s.failed = term + 1
            return math.inf
        if is_guide and s.trial_infinite != s.infinite[term]:
            continue  # an infinite change is no guidance, and must not bar the move
        cost += weight * (new - old)
        cost += wall * (_excess(s, term, new, s.trial_infinite) - term_excess(s, term))
    return cost


@internal
def flip_terms(s: Chain, unit: int, target: int) -> None:
    """Bring the terms up to date for a flip that is about to be made."""
    for term in range(s.terms):
        s.outside -= term_excess(s, term) > 0
        s.value[term] = _after_flip(s, term, unit, target, True)
        s.infinite[term] = s.trial_infinite
        s.outside += term_excess(s, term) > 0


@internal
def load_terms(s: Chain) -> None:
    for at in range(s.districts * s.width):
        s.sums[at] = 0.0
    for term in range(s.terms):
        if _has_districts(s, term):
            s.value[term] = _load_districts(s, term)
            s.infinite[term] = s.trial_infinite
        else:
            s.value[term] = _load_units(s, term)
        if math.isnan(s.value[term]):
            s.failed = term + 1
            return
        s.outside += term_excess(s, term) > 0


@inlined
def _load_districts(s: Chain, term: int) -> float:
    start, stop = s.column_start[term], s.column_start[term + 1]
    for unit in range(s.units):
        district = s.district[unit]
        total, within, _ = _edge_sums(s, term, unit, district, district)
        s.sums[district * s.width + start] += total - within
        for column in range(start, stop):
            s.sums[district * s.width + column] += s.columns[unit * s.width + column]
    for district in range(s.districts):
        for column in range(start, stop):
            s.trial[column - start] = s.sums[district * s.width + column]
        s.district_value[term * s.districts + district] = _evaluate(s, term, district)
        if math.isnan(s.district_value[term * s.districts + district]):
            break
    return _combine(s, term)


@inlined
def _load_units(s: Chain, term: int) -> float:
    value = 0.0
    for region in range(s.region_start[term], s.region_start[term + 1]):
        s.spread[region] = 0
        for district in range(s.districts):
            s.members[region * s.districts + district] = 0
    for unit in range(s.units):
        district, at = s.district[unit], term * s.units + unit
        total, within, _ = _edge_sums(s, term, unit, district, district)
        value += (total - within) / 2
        for entry in range(s.entry_start[at], s.entry_start[at + 1]):
            region = s.entry_region[entry]
            if s.formula[term] == Formula.MOVED_UNITS:
                value += s.entry_amount[entry] * (region != district)
            else:
                s.spread[region] += s.members[region * s.districts + district] == 0
                s.members[region * s.districts + district] += 1
    for region in range(s.region_start[term], s.region_start[term + 1]):
        value += region_value(s.formula[term], s.spread[region], _parameters(s, term))
    return value
