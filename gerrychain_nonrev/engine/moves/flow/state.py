"""The informed flips' own state: every valid flip, listed and weighed."""

from enum import IntEnum

from ...schedule import MoveState
from ...struct import Floats, Int8s, Int16s, Int32s, Int64s


class FlowKind(IntEnum):
    TEMPERED = 1  # reversible, with no flow
    DISTRICT = 2
    CYCLE = 3
    CENTER_OF_MASS = 4  # from here on, with an orientation
    PAIR_ROTATION = 5


class FlowState(MoveState):
    kind: int
    beta: float
    lazy: float
    momenta: int
    guide: Floats  # by feature; the wall is always the plan's own
    energies: int  # the plan's count of them when the moves were weighed
    guide_has_terms: int
    guide_is_global: int  # a flip can change the weights of moves between other districts
    is_global: Int8s  # by term
    moments: Floats  # (unit, 3)
    points: Floats  # (unit, 2)
    has_field: int
    field: Floats

    # A unit's moves are in its first slots, and are also linked into one list for each source and
    # target.
    removable: Int8s  # kept up to date for boundary units only
    move_count: Int32s
    move_target: Int16s
    move_cuts: Int32s  # the change in cut edges
    move_weight: Floats
    move_forward: Int8s
    following: Int32s
    preceding: Int32s
    head: Int32s  # (source, target) -> slot, or -1
    cut_weights: Floats  # change in cut edges + max_degree -> a move's weight
    max_degree: int
    mass: Floats  # (district, 3)
    shared: Int32s  # (district, district) -> edges between them
    pairs: int  # adjacent pairs of districts
    pair_districts: Int32s  # (pair, 2), the lower first
    pair_at: Int32s  # (district, district) -> pair
    pair_weight: Floats  # (pair, 2): backward and forward
    triangles: Int32s  # pair -> triangles that it is a side of
    pairs_changed: int
    backward: float  # summed over the pairs, each once for every flow that it is in
    forward: float
    edges_to: Int32s  # district -> count; zero between uses

    redraw: int
    changes: int  # of the plan, counted only with `redraw`
    adjacent_at: Int64s  # momentum -> the last of those after which its pair was adjacent
