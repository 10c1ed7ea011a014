"""The weight and sign of each move, worked out a sheet at a time, and their sums Z."""

import math

from ...intrinsics import call, call_float, seldom, shifted
from ...jit import Kernel, inlined, internal
from ...lanes import LANES, Lanes, added_up, if_less, load, repeated, store
from ...model import CUTS, FIRST_TERM, HARD, WALL
from ...plan import excess_change
from ...struct import Floats
from .orientation import field_turn, rotation_turn, vortex_turn
from .sheets import describe, filled, set_cut_factors
from .state import (
    CUT_FACTOR,
    FALL,
    MASS,
    MOMENT_X,
    MOMENT_Y,
    PEOPLE,
    RISE,
    TURN,
    WAY,
    WEIGHT,
    FlowKind,
    FlowState,
    X,
    Y,
)
from .totals import set_pair_weight, sum_pairs

LARGEST_EXPONENT = 50.0  # any weights keep the target, and these cannot overflow
_LIGHTEST, _HEAVIEST = math.exp(-LARGEST_EXPONENT), math.exp(LARGEST_EXPONENT)
_LARGEST_FACTOR = 200.0  # as an exponent; no product of a weight's factors passes three times it


@inlined
def _capped_exp(exponent: float, cap: float) -> float:
    return math.exp(min(max(exponent, -cap), cap))


@inlined
def set_bound_factors(s: FlowState, district: int) -> None:
    p = s.plan
    for bound in range(2 if s.steepness else 0):
        people = p.people[district]
        room = people - p.lower[district] if bound else p.upper[district] - people
        factors = shifted(s.bound_factors, 4 * district + 2 * bound)
        factors[int(room >= 0)] = 1.0
        factors[int(room < 0)] = math.exp(min(s.steepness * abs(room), _LARGEST_FACTOR))


@inlined
def _wall_factor(s: FlowState, district: int, gain: Lanes, loss: Lanes) -> Lanes:
    """exp(-steepness * the district's change in excess), if `gain` is exp(steepness * its gain).

    At each bound, a move may use up the room that is left for nothing, and can win back no more
    than the present excess. `bound_factors` has those two, in that order, as exponentials.
    """
    factors = shifted(s.bound_factors, 4 * district)
    upper, lower = factors[0] * loss, factors[2] * gain
    upper = if_less(upper, factors[1], upper, factors[1])
    return upper * if_less(lower, factors[3], lower, factors[3])


@inlined
def _behind_soft_wall(s: FlowState, rows: Floats, low: int, high: int) -> Lanes:
    rise, fall, cuts = load(rows, RISE), load(rows, FALL), load(rows, CUT_FACTOR)
    weight = cuts * (_wall_factor(s, low, fall, rise) * _wall_factor(s, high, rise, fall))
    if not s.may_reach_cap:
        return weight
    weight = if_less(weight, _HEAVIEST, weight, _HEAVIEST)
    return if_less(0.0, cuts, if_less(_LIGHTEST, weight, weight, _LIGHTEST), 0.0)


@inlined
def _free_range(s: FlowState, low: int, high: int) -> tuple[float, float]:
    """The least and most people that can pass from one district to another, with no hard wall."""
    p = s.plan
    if p.weights[WALL] < HARD:
        return -math.inf, math.inf
    up = min(p.people[low] - p.lower[low], p.upper[high] - p.people[high])
    down = min(p.people[high] - p.lower[high], p.upper[low] - p.people[low])
    return -down, up if (up >= 0) & (down >= 0) else -math.inf


@Kernel
def weigh_singly(s: FlowState, pair: int) -> None:
    """Fill in the pair's WEIGHT rows, when a weight is no product of factors."""
    p, low, high = s.plan, s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1]
    least, most = _free_range(s, low, high)
    sheet = s.first_sheet[pair]
    while sheet:
        for place in range(sheet, sheet + LANES):
            it, cost = shifted(s.sheets, place), math.inf
            if it[CUT_FACTOR] and least <= it[PEOPLE] <= most:
                unit = s.unit_at[place]
                source, target = (low, high) if it[WAY] > 0 else (high, low)
                cost = s.guide[CUTS] * (s.within[unit] - s.move_edges[s.move_at[place]])
                cost += p.weights[WALL] * excess_change(p, p.population[unit], source, target)
                if s.guide_has_terms:
                    cost += call_float(p.terms_cost, p.terms, s.guide, unit, target, 1)
            it[WEIGHT] = _capped_exp(-s.beta * cost, LARGEST_EXPONENT) if cost < math.inf else 0.0
        sheet = s.next_sheet[sheet]


@Kernel
def turn_singly(s: FlowState, pair: int) -> None:
    """Fill in the pair's TURN rows, for a user's field."""
    low, high = s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1]
    sheet = s.first_sheet[pair]
    while sheet:
        for place in range(sheet, sheet + LANES):
            it = shifted(s.sheets, place)
            if it[CUT_FACTOR]:  # or else a district may be left with no centroid
                moments, goes_up = (it[MASS], it[MOMENT_X], it[MOMENT_Y]), (it[WAY] + 1) / 2
                lower = _without(s, low, moments, goes_up)
                higher = _without(s, high, moments, 1 - goes_up)
                it[TURN] = field_turn(s.field, it[MASS], it[X], it[Y], lower, higher)
        sheet = s.next_sheet[sheet]


@inlined
def _without(s: FlowState, district: int, moments: Lanes, is_in: Lanes) -> Lanes:
    sums = shifted(s.mass, 3 * district)
    return sums[0] - is_in * moments[0], sums[1] - is_in * moments[1], sums[2] - is_in * moments[2]


@inlined
def _turns(s: FlowState, rows: Floats, low: int, high: int) -> Lanes:
    """The turn of each unit's move from the lower district to the higher, whichever it is in.

    So a move and its undoing get their signs from the very same number.
    """
    if s.turn_singly:
        return load(rows, TURN)
    moments = load(rows, MASS), load(rows, MOMENT_X), load(rows, MOMENT_Y)
    goes_up = if_less(0.0, load(rows, WAY), 1.0, 0.0)
    lower, higher = _without(s, low, moments, goes_up), _without(s, high, moments, 1.0 - goes_up)
    if s.kind == FlowKind.PAIR_ROTATION:
        return rotation_turn(load(rows, X), load(rows, Y), lower, higher)
    return vortex_turn(moments[0], load(rows, X), load(rows, Y), lower, higher)


@inlined
def _weigh_pair(s: FlowState, pair: int, is_soft: bool, is_geometric: bool) -> None:
    low, high = s.pair_districts[2 * pair], s.pair_districts[2 * pair + 1]
    least, most = (0.0, 0.0) if is_soft else _free_range(s, low, high)
    backward = forward = repeated(0.0)
    sheet = s.first_sheet[pair]
    while sheet:
        rows = shifted(s.sheets, sheet)
        if is_soft:
            weight = _behind_soft_wall(s, rows, low, high)
        elif s.is_factored:
            people = load(rows, PEOPLE)
            weight = if_less(people, least, 0.0, if_less(most, people, 0.0, load(rows, CUT_FACTOR)))
        else:
            weight = load(rows, WEIGHT)
        sign = load(rows, WAY)
        if is_geometric:
            sign = if_less(_turns(s, rows, low, high), 0.0, 0.0 - sign, sign)
        store(rows, WEIGHT, if_less(sign, 0.0, 0.0 - weight, weight))
        backward = if_less(sign, 0.0, backward + weight, backward)
        forward = if_less(sign, 0.0, forward, forward + weight)
        sheet = s.next_sheet[sheet]
    set_pair_weight(s, pair, added_up(backward), added_up(forward))


@inlined
def _weigh_pairs(s: FlowState, count: int, is_soft: bool, is_geometric: bool) -> None:
    for at in range(count):
        _weigh_pair(s, s.stale_pairs[at], is_soft, is_geometric)


@Kernel
def reweigh(s: FlowState, count: int) -> None:
    """Weigh the first so many `stale_pairs`."""
    for at in range(0 if s.is_factored else count):
        call(s.weigh_singly, s, s.stale_pairs[at])
    for at in range(count if s.turn_singly else 0):
        call(s.turn_singly, s, s.stale_pairs[at])
    if s.kind >= FlowKind.CENTER_OF_MASS:
        _weigh_pairs(s, count, s.steepness > 0, True)
    elif s.steepness:  # constant arguments give the commonest case a loop of its own
        _weigh_pairs(s, count, True, False)
    else:
        _weigh_pairs(s, count, False, False)
    sum_pairs(s)


@internal
def adopt_energy(s: FlowState) -> None:
    """Work out every factor afresh, as is needed once the energy has been replaced."""
    seldom()
    p = s.plan
    s.energies, s.guide_has_terms, s.reach = p.energies, 0, 0
    for term in range((p.feature_count - FIRST_TERM) // 2 if p.terms else 0):  # trees never guide
        if s.guide[FIRST_TERM + 2 * term]:
            s.guide_has_terms, s.reach = 1, max(s.reach, s.term_reach[term])
    per_cut = s.beta * s.guide[CUTS]
    per_person = s.beta * p.weights[WALL] * (p.weights[WALL] < HARD)
    by_cuts, by_people = abs(per_cut) * s.max_degree, per_person * s.most_people  # at most
    is_in_range = per_person == 0 or max(by_cuts, by_people) <= _LARGEST_FACTOR
    s.is_factored = is_in_range and not s.guide_has_terms
    s.steepness = per_person * s.is_factored
    s.may_reach_cap = by_cuts + 2 * by_people > LARGEST_EXPONENT

    cap = _LARGEST_FACTOR if s.steepness else LARGEST_EXPONENT  # with a wall, the product is capped
    for change in range(-s.max_degree, s.max_degree + 1):
        s.cut_factors[change + s.max_degree] = _capped_exp(-per_cut * change, cap)
    for unit in range(p.graph.units if s.steepness else 0):
        down, up = shifted(s.passages, 8 * unit), shifted(s.passages, 8 * unit + 4)
        rise = math.exp(s.steepness * p.population[unit])
        up[2], up[3], down[2], down[3] = rise, 1 / rise, 1 / rise, rise  # RISE and FALL
    for pair in range(1, s.last_pair + 1):
        sheet = s.first_sheet[pair]
        while sheet:
            for lane in range(filled(s, pair, sheet)):
                place, goes_up = sheet + lane, s.sheets[sheet + WAY + lane] > 0
                describe(s, place, s.unit_at[place], goes_up)
                set_cut_factors(s, s.unit_at[place])
            sheet = s.next_sheet[sheet]
