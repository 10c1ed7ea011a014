"""The step of every proposal, and the kernels through which Python drives a chain."""

import math

import numpy as np

from .carry import flip_uninformed, move_cluster, propose_carry
from .chain import IMPOSSIBLE, Chain
from .contiguity import count_edges, is_removable
from .informed import flip_informed, propose_informed, redraw_new_pairs
from .jit import inlined, internal, kernel
from .metropolis import draw_plain, load_cut_list, step_plain
from .model import Kind
from .moves import load_moves
from .plan import load_plan
from .rng import accepts, below, uniform
from .sweep import cursor_stops, load_boundary, sweep
from .weights import load_weights

NEVER = 2**62  # a countdown that does not run out


@inlined
def _happens(s: Chain, chance: float) -> bool:
    return chance > 0 and uniform(s.random) < chance


@internal
def _flip(s: Chain, unit: int, target: int) -> None:
    if s.kind < Kind.TEMPERED:
        flip_uninformed(s, unit, target)
    else:
        flip_informed(s, unit, target)


@internal
def _propose(s: Chain) -> float:
    """Make a proposed move, if there is one (see `offered`); its log accept ratio.

    A lazy reversal is a proposal of nothing in some flow, whose rejection reverses that flow.
    """
    s.flow = s.offered = -1
    if _happens(s, s.hold):
        return -math.inf
    if s.momenta and _happens(s, s.lazy):
        s.flow = below(s.random, s.momenta)
        return -math.inf
    if _happens(s, s.carry_chance):
        return propose_carry(s)
    if s.kind != Kind.METROPOLIS:
        return propose_informed(s)
    if s.cuts:
        unit, target, log_ratio = draw_plain(s)
        if log_ratio > -IMPOSSIBLE and is_removable(s, unit):
            s.offered, s.source, s.target = unit, s.district[unit], target
            _flip(s, unit, target)
            return log_ratio
    return -math.inf


@internal
def _retract(s: Chain) -> None:
    if s.offered >= s.units:
        move_cluster(s, s.offered - s.units, s.source)
    elif s.offered >= 0:
        _flip(s, s.offered, s.source)


@inlined
def _step(s: Chain) -> None:
    if accepts(s.random, _propose(s)):
        s.accepted += 1
        unit, cluster = s.offered, s.offered - s.units
        if s.redraw and cluster < 0:
            redraw_new_pairs(s, s.ring, s.first[unit], s.first[unit] + s.degree[unit])
        elif s.redraw:
            redraw_new_pairs(s, s.exits, s.exit_start[cluster], s.exit_start[cluster + 1])
    elif not s.failed:
        _retract(s)
        if s.flow >= 0:
            s.momentum[s.flow] = -s.momentum[s.flow]
            s.reversals += 1


@inlined
def _sweep_and_carry(s: Chain, steps: int) -> int:
    taken = sweep(s, steps)
    while taken < steps and s.countdown and not s.failed:
        for _ in range(s.clusters):
            if not accepts(s.random, propose_carry(s)) and not s.failed:
                _retract(s)
        s.cursor = (s.cursor + s.momentum[0]) % cursor_stops(s)
        s.countdown -= s.outside == 0
        taken += 1 + sweep(s, steps - taken - 1)
    return taken


@kernel
def advance(s: Chain, steps: int) -> int:
    """Take steps until `countdown` of them have ended inside the bounds; how many were taken."""
    if s.kind == Kind.SWEEP:
        return _sweep_and_carry(s, steps)
    is_plain = s.kind == Kind.METROPOLIS and s.hold == 0 and s.carry_chance == 0
    taken = 0
    while taken < steps and s.countdown and not s.failed:
        if is_plain:
            step_plain(s)
        else:
            _step(s)
        s.countdown -= s.outside == 0
        taken += 1
    s.steps += taken
    return taken


@kernel
def record(s: Chain, every: int, plans: np.ndarray) -> None:
    for draw in range(len(plans)):
        advance(s, every)
        for unit in range(s.units):
            plans[draw, unit] = s.district[unit]


@kernel
def offer(s: Chain) -> float:
    log_ratio = _propose(s)
    if not s.failed:
        _retract(s)
    return log_ratio


@kernel
def load(s: Chain) -> None:
    """Work out all the state from `district`."""
    load_plan(s)
    if s.kind == Kind.METROPOLIS:
        load_cut_list(s)
    elif s.kind == Kind.SWEEP:
        load_boundary(s)
    elif not s.failed:
        load_moves(s)
        load_weights(s)


@kernel
def flip_if_contiguous(s: Chain, unit: int, target: int) -> bool:
    source = s.district[unit]
    valid = count_edges(s, unit, source, target)[1] > 0 and is_removable(s, unit)
    if valid and source != target:
        _flip(s, unit, target)
    return valid
