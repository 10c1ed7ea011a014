"""Non-reversible replica exchange: every rung takes some steps, then even or odd gaps try to swap.

Rung 0 has the target's score and a soft wall. Its plan is a draw each time that a set number of its
steps have ended inside the bounds. Counting any other steps would bias the draws.
"""

import math

import numpy as np

from .chain import Chain
from .jit import inlined, internal, kernel
from .model import Kind
from .plan import feature
from .rng import accepts
from .steps import NEVER, advance
from .struct import Floats, Int8s, Int32s, Int64s, Struct, Uint64s, struct_at
from .weights import load_weights

UNSEEN, CLIMBING, DESCENDING = 0, 1, 2  # a replica, since it was last at an end of the ladder


class Exchange(Struct):
    rungs: int
    features: int
    weights: Floats  # (rung, feature)
    guides: Floats
    scan_steps: int  # of each rung, between swaps
    every: int  # inside steps between draws
    addresses: Int64s  # of each replica's chain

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
def _seat(x: Exchange, like: Chain, rung: int) -> None:
    s = struct_at(x.addresses[x.replica_at[rung]], like)
    for which in range(x.features):
        s.weights[which] = x.weights[rung * x.features + which]
        s.guide[which] = x.guides[rung * x.features + which]
    if s.kind >= Kind.TEMPERED:
        load_weights(s)


@inlined
def _swap(x: Exchange, like: Chain) -> None:
    n = x.features
    for rung in range(x.rungs):
        for which in range(n):
            value = feature(struct_at(x.addresses[x.replica_at[rung]], like), which)
            x.current[rung * n + which] = value
            x.totals[rung * n + which] += value
            x.positive[which] += rung == 0 and value > 0
    for gap in range(x.rungs - 1):
        log_ratio = 0.0
        for at in range(gap * n, gap * n + n):
            log_ratio += (x.weights[at] - x.weights[at + n]) * (x.current[at] - x.current[at + n])
        x.rejection[gap] += 1 - math.exp(min(log_ratio, 0.0))
        if gap % 2 == x.parity and accepts(x.random, log_ratio):
            x.replica_at[gap], x.replica_at[gap + 1] = x.replica_at[gap + 1], x.replica_at[gap]
            _seat(x, like, gap)
            _seat(x, like, gap + 1)
    x.parity = 1 - x.parity
    x.scans += 1
    if x.rungs > 1:
        lowest, highest = x.replica_at[0], x.replica_at[x.rungs - 1]
        x.round_trips += x.heading[lowest] == DESCENDING
        x.heading[lowest] = CLIMBING
        if x.heading[highest] == CLIMBING:
            x.heading[highest] = DESCENDING


@kernel
def exchange(x: Exchange, like: Chain, plans: np.ndarray, last_scan: int) -> int:
    """Run until `plans` is full of draws or scan `last_scan` is done; the number of draws."""
    drawn = 0
    while x.scans < last_scan:
        s = struct_at(x.addresses[x.replica_at[0]], like)
        while x.left:
            s.countdown = x.countdown
            x.left -= advance(s, x.left)
            x.inside += x.countdown - s.countdown
            x.countdown, s.countdown = s.countdown, NEVER
            if s.failed:
                return drawn
            if x.countdown == 0:
                x.countdown = x.every
                for unit in range(s.units):
                    plans[drawn, unit] = s.district[unit]
                drawn += 1
                if drawn == len(plans):
                    return drawn
        for rung in range(1, x.rungs):
            s = struct_at(x.addresses[x.replica_at[rung]], like)
            advance(s, x.scan_steps)
            if s.failed:
                return drawn
        _swap(x, like)
        x.left = x.scan_steps
    return drawn
