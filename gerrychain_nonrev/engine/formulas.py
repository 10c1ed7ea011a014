"""The formula of every compiled score term. Each runs as plain Python too.

To add a term: name it in `Formula` within the range of its shape, write its line in that shape's
function below, and give it a class in one of the modules of `gerrychain_nonrev.scores`.

In the engine `sums` and `parameters` are raw pointers: index them by non-negative position only.
"""

import math
from enum import IntEnum
from typing import Any

from numba.extending import register_jitable


class Formula(IntEnum):
    # Sums over districts, of the district's sums of `columns`. If the term has `edge_values`,
    # those of the district's cut edges are added to the first sum, which makes a perimeter.
    ISOPERIMETRIC = 0
    POLSBY_POPPER = 1
    INERTIA = 2
    SQUARED_DEVIATION = 3
    USER_FUNCTION = 4  # `function` of the sums
    SHARE = 5
    SHARE_OUTSIDE = 6
    SHARE_POWER = 7
    SEGREGATION = 8
    BEYOND_ONE = 9
    OUTSIDE_CORE = 10
    EXPECTED_SEATS = 11

    # Sums over regions, of the number of districts that meet the region.
    EXTRA_PIECES = 100
    SPLIT_REGIONS = 101

    # The rank-th smallest of the districts' values of another formula goes into `ranked_value`.
    # The parameters are: rank from 0, that formula, then those that it and `ranked_value` share.
    RANKED = 200

    # The sum of `edge_values` over cut edges.
    CUT_EDGE_SUM = 300
    # The sum of the one column over units whose district is not their code in `regions`.
    MOVED_UNITS = 301

    # The sum over districts of the log of their spanning trees' weight, by `edge_costs`.
    LOG_TREES = 400


FIRST_REGION_FORMULA = 100

# A share this near to a threshold is on it, so that rounding cannot decide a count of districts.
_TIE = 1e-12


@register_jitable
def _share(sums: Any) -> float:
    return sums[0] / sums[1] if sums[1] > 0 else 0.0


@register_jitable
def _outside(value: float, parameters: Any) -> float:
    """How far a value lies outside a range, to a power. The parameters: low, high, power."""
    distance = max(parameters[0] - value, value - parameters[1])
    return distance ** parameters[2] if distance > _TIE else 0.0


@register_jitable
def _all_but_largest(sums: Any, count: int) -> float:
    total, largest = 0.0, 0.0
    for column in range(count):
        total += sums[column]
        largest = max(largest, sums[column])
    return total - largest


@register_jitable
def _chance_of_winning(sums: Any, elections: int, spread: float) -> float:
    """The mean over elections of Phi((two-party share - 1/2) / spread). No votes make a tie."""
    total = 0.0
    for election in range(elections):
        first, second = sums[2 * election], sums[2 * election + 1]
        lead = (first - second) / (2 * (first + second)) if first + second > 0 else 0.0
        total += math.erfc(-lead / (spread * math.sqrt(2.0))) / 2
    return total / elections


@register_jitable
def district_value(formula: int, sums: Any, parameters: Any, district: int) -> float:
    if formula == Formula.ISOPERIMETRIC:  # perimeter, area
        return sums[0] * sums[0] / sums[1] if sums[1] > 0 else math.inf
    if formula == Formula.POLSBY_POPPER:  # perimeter, area
        return 4 * math.pi * sums[1] / (sums[0] * sums[0]) if sums[0] > 0 else 0.0
    if formula == Formula.INERTIA:  # m, m x, m y, m (x^2 + y^2)
        return sums[3] - (sums[1] ** 2 + sums[2] ** 2) / sums[0] if sums[0] > 0 else 0.0
    if formula == Formula.SQUARED_DEVIATION:  # population; each district's target
        return (sums[0] / parameters[district] - 1) ** 2
    if formula == Formula.SHARE:  # group, total
        return _share(sums)
    if formula == Formula.SHARE_OUTSIDE:  # group, total; low, high, power
        return _outside(_share(sums), parameters)
    if formula == Formula.SHARE_POWER:  # group, total; two shares, power
        return abs((_share(sums) - parameters[0]) * (_share(sums) - parameters[1])) ** parameters[2]
    if formula == Formula.SEGREGATION:  # group, everyone else; the map's totals of the two
        return abs(sums[0] / parameters[0] - sums[1] / parameters[1]) / 2
    if formula == Formula.BEYOND_ONE:  # a count
        return max(sums[0] - 1.0, 0.0)
    if formula == Formula.OUTSIDE_CORE:  # people from each old district; how many those are, people
        return _all_but_largest(sums, int(parameters[0])) / parameters[1]
    if formula == Formula.EXPECTED_SEATS:  # pairs of votes; how many, spread, districts' members
        members = parameters[2 + district]
        return members * _chance_of_winning(sums, int(parameters[0]), parameters[1])
    return math.nan


@register_jitable
def region_value(formula: int, districts: int, parameters: Any) -> float:
    if formula == Formula.EXTRA_PIECES:
        return max(districts - 1.0, 0.0)
    if formula == Formula.SPLIT_REGIONS:  # the fewest districts that count as a split
        return 1.0 if districts >= parameters[0] else 0.0
    return math.nan


@register_jitable
def ranked_value(value: float, parameters: Any) -> float:
    """The cost of the ranked district's value: low, high, power. A negative power: the value."""
    return value if parameters[2] < 0 else _outside(value, parameters)
