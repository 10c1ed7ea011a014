"""The plain flip: a directed cut edge drawn uniformly, with its Hastings factor."""

import math

from .chain import Chain
from .contiguity import count_edges, is_removable, neighbours_in
from .jit import inlined, internal
from .machine import BLOCK, lowest_bit
from .plan import flip_cost, reassign
from .rng import accepts, below


@internal
def load_cut_list(s: Chain) -> None:
    s.cuts = 0
    for edge in range(s.edges):
        if s.district[s.ends[2 * edge]] != s.district[s.ends[2 * edge + 1]]:
            s.cut_position[edge] = s.cuts
            s.cut_list[s.cuts] = edge
            s.cuts += 1


@inlined
def flip_plain(s: Chain, unit: int, target: int) -> None:
    source, cuts = s.district[unit], s.cuts
    block = s.first[unit]
    while block < s.first[unit] + s.degree[unit]:
        cut, mended = neighbours_in(s, unit, block, source), neighbours_in(s, unit, block, target)
        while cut:
            edge = s.edge_at[block + lowest_bit(cut)]
            cut &= cut - 1
            s.cut_position[edge] = cuts
            s.cut_list[cuts] = edge
            cuts += 1
        while mended:
            position = s.cut_position[s.edge_at[block + lowest_bit(mended)]]
            mended &= mended - 1
            cuts -= 1
            s.cut_list[position] = s.cut_list[cuts]
            s.cut_position[s.cut_list[cuts]] = position
        block += BLOCK
    s.cuts = cuts
    reassign(s, unit, target)


@inlined
def draw_plain(s: Chain) -> tuple[int, int, float]:
    """A unit, its new district and the log accept ratio, with contiguity still to be checked."""
    cuts = s.cuts
    pick = below(s.random, 2 * cuts)
    end = 2 * s.cut_list[pick >> 1] + (pick & 1)
    unit = s.ends[end]
    source, target = s.district[unit], s.district[s.ends[end ^ 1]]
    to_source, to_target = count_edges(s, unit, source, target)
    if to_source == 0:
        return unit, target, -math.inf
    hastings = s.logs[to_source] - s.logs[to_target]
    hastings += s.logs[cuts] - s.logs[cuts + to_source - to_target]
    return unit, target, hastings - flip_cost(s, unit, target, to_source, to_target)


@inlined
def step_plain(s: Chain) -> None:
    if s.cuts:
        unit, target, log_ratio = draw_plain(s)
        if accepts(s.random, log_ratio) and is_removable(s, unit):
            flip_plain(s, unit, target)
            s.accepted += 1
