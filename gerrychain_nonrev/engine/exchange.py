"""Non-reversible replica exchange: every rung takes some steps, then even or odd gaps try to swap.

Rung 0 has the target's score and a soft wall. Its plan is a draw each time that a set number of its
steps have ended inside the bounds. Counting any other steps would bias the draws.
"""

import math

from .jit import Kernel, inlined, internal
from .plan import energy, settle, tally
from .rng import accepts
from .schedule import NEVER, Driver, drive
from .state import PlanState
from .struct import Floats, Int8s, Int16s, Int32s, Struct, Uint64s

UNSEEN, CLIMBING, DESCENDING = 0, 1, 2  # a replica, since it was last at an end of the ladder


class Exchange(Struct):
    rungs: int
    features: int
    weights: Floats  # (rung, feature)
    tree_scales: Floats  # by rung
    eases_trees: int  # whether rungs differ in a term that counts trees
    scan_steps: int  # of each rung, between swaps
    every: int  # inside steps between draws
    replicas: list[Driver]

    replica_at: Int32s
    heading: Int8s  # by replica
    random: Uint64s
    parity: int
    left: int  # steps that rung 0 still owes this scan
    countdown: int

    scans: int
    round_trips: int
    inside: int  # steps of rung 0 that ended inside the bounds
    rejection: Floats  # by gap, summed over all scans
    current: Floats  # (rung, feature)
    totals: Floats  # of `current` over the scans
    positive: Floats  # by feature, the scans that ended with it above zero on rung 0


@internal
def _seat(x: Exchange, p: PlanState, rung: int) -> None:
    for which in range(x.features):
        p.weights[which] = x.weights[rung * x.features + which]
    p.tree_scale = x.tree_scales[rung]
    p.energies += 1
    settle(p)


@internal
def _gain_by_moving(x: Exchange, rung: int, other: int) -> float:
    """How much lower the energy of one rung's replica would be on another."""
    p = x.replicas[x.replica_at[rung]].plan
    here = energy(p)
    _seat(x, p, other)
    there = energy(p)
    _seat(x, p, rung)
    return here - there


@inlined
def _log_swap_ratio(x: Exchange, gap: int) -> float:
    if x.eases_trees:  # their counts are not linear in the rungs' settings
        return _gain_by_moving(x, gap, gap + 1) + _gain_by_moving(x, gap + 1, gap)
    n, log_ratio = x.features, 0.0
    for at in range(gap * n, gap * n + n):
        log_ratio += (x.weights[at] - x.weights[at + n]) * (x.current[at] - x.current[at + n])
    return log_ratio


@inlined
def _swap(x: Exchange) -> None:
    n = x.features
    for rung in range(x.rungs):
        p = x.replicas[x.replica_at[rung]].plan
        tally(p)
        for which in range(n):
            value = p.features[which]
            x.current[rung * n + which] = value
            x.totals[rung * n + which] += value
            x.positive[which] += rung == 0 and value > 0
    # The other gaps are judged only for the record, which is not worth counting trees for.
    stride = 1 + x.eases_trees
    for gap in range(x.parity * x.eases_trees, x.rungs - 1, stride):
        log_ratio = _log_swap_ratio(x, gap)
        x.rejection[gap] += stride * (1 - math.exp(min(log_ratio, 0.0)))
        if gap % 2 == x.parity and accepts(x.random, log_ratio):
            x.replica_at[gap], x.replica_at[gap + 1] = x.replica_at[gap + 1], x.replica_at[gap]
            for rung in range(gap, gap + 2):
                _seat(x, x.replicas[x.replica_at[rung]].plan, rung)
    x.parity = 1 - x.parity
    x.scans += 1
    if x.rungs > 1:
        lowest, highest = x.replica_at[0], x.replica_at[x.rungs - 1]
        x.round_trips += x.heading[lowest] == DESCENDING
        x.heading[lowest] = CLIMBING
        if x.heading[highest] == CLIMBING:
            x.heading[highest] = DESCENDING


@Kernel
def exchange(x: Exchange, draws: int, plans: Int16s, last_scan: int) -> int:
    """Run until `plans` holds so many draws or scan `last_scan` is done; the number of draws."""
    drawn, units = 0, x.replicas[0].plan.graph.units
    while x.scans < last_scan:
        d = x.replicas[x.replica_at[0]]
        while x.left:
            d.countdown = x.countdown
            x.left -= drive(d, x.left)
            x.inside += x.countdown - d.countdown
            x.countdown, d.countdown = d.countdown, NEVER
            if d.plan.failed:
                return drawn
            if x.countdown == 0:
                x.countdown = x.every
                for unit in range(units):
                    plans[drawn * units + unit] = d.plan.district[unit]
                drawn += 1
                if drawn == draws:
                    return drawn
        for rung in range(1, x.rungs):
            d = x.replicas[x.replica_at[rung]]
            drive(d, x.scan_steps)
            if d.plan.failed:
                return drawn
        _swap(x)
        x.left = x.scan_steps
    return drawn
