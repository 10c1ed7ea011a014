"""The carry move: a cut unit flips together with the pieces that hang on it."""

import math

from .chain import IMPOSSIBLE, WALL, Chain
from .contiguity import are_joined, count_edges
from .jit import inlined, internal
from .metropolis import flip_plain
from .model import Kind
from .moves import flip_unlisted, load_moves
from .plan import energy, excess_change
from .rng import below
from .sweep import flip_marking
from .weights import load_weights


@internal
def flip_uninformed(s: Chain, unit: int, target: int) -> None:
    if s.kind == Kind.METROPOLIS:
        flip_plain(s, unit, target)
    else:
        to_source, to_target = count_edges(s, unit, s.district[unit], target)
        flip_marking(s, unit, target, to_source - to_target)


@internal
def move_cluster(s: Chain, cluster: int, target: int) -> None:
    for at in range(s.cluster_start[cluster], s.cluster_start[cluster + 1]):
        if s.kind < Kind.TEMPERED:
            flip_uninformed(s, s.cluster_units[at], target)
        else:
            flip_unlisted(s, s.cluster_units[at], target)
    if s.kind >= Kind.TEMPERED:
        load_moves(s)
        load_weights(s)


@inlined
def _label(s: Chain, cluster: int, district: int) -> None:
    for at in range(s.cluster_start[cluster], s.cluster_start[cluster + 1]):
        s.district[s.cluster_units[at]] = district


@internal
def propose_carry(s: Chain) -> float:
    """Draw a carry move and make it, if it is valid (see `offered`); its log accept ratio."""
    s.flow = s.offered = -1
    cluster = below(s.random, s.clusters)
    start, stop = s.exit_start[cluster], s.exit_start[cluster + 1]
    if start == stop:
        return -math.inf
    source = s.district[s.cluster_units[s.cluster_start[cluster]]]
    target = s.district[s.exits[start + below(s.random, stop - start)]]
    if source == target:
        return -math.inf
    people = 0.0
    for at in range(s.cluster_start[cluster], s.cluster_start[cluster + 1]):
        if s.district[s.cluster_units[at]] != source:
            return -math.inf
        people += s.population[s.cluster_units[at]]
    if s.weights[WALL] * excess_change(s, people, source, target) > IMPOSSIBLE:
        return -math.inf
    _label(s, cluster, -1)
    stays_whole = are_joined(s, s.exits, start, stop, source)
    _label(s, cluster, source)
    if not stays_whole:
        return -math.inf

    to_source = to_target = 0
    for at in range(start, stop):
        to_source += s.district[s.exits[at]] == source
        to_target += s.district[s.exits[at]] == target
    before = energy(s, s.weights)
    s.offered, s.source, s.target = s.units + cluster, source, target
    move_cluster(s, cluster, target)
    for term in range(s.terms):
        if math.isnan(s.value[term]):
            s.failed = term + 1
            return -math.inf
    return before - energy(s, s.weights) + math.log(to_source / to_target)
