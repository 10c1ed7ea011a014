"""The state that all moves share: the map, which never changes, and one plan of it."""

from .struct import Floats, Int8s, Int16s, Int32s, Int64s, Struct, Uint64s

BOUNDED, WEIGHED, ALL = 0, 1, 2  # which terms that count trees must be up to date


class Graph(Struct):
    """The folded map. Unit v owns the slots from first[v], padded to whole blocks.

    They hold its neighbours, then the rest of its ring (units that join two neighbours round a
    corner), then a dummy unit.
    """

    units: int
    first: Int32s
    degree: Int32s
    ring_size: Int32s
    ring: Int32s  # slot -> unit
    owner: Int32s  # slot -> v
    edge_at: Int32s  # slot -> edge
    ring_links: Int64s  # slot -> mask of the ring's positions that are adjacent to it
    table_start: Int32s  # v -> its table of `contiguity.joined_in_ring` by mask, or -1
    tables: Int8s
    edges: int
    ends: Int32s  # the two units of each edge
    logs: Floats  # of 0 to the number of edges


class PlanState(Struct):
    """A plan, its tallies and the energy in force. Only `plan.py` and the terms change them."""

    graph: Graph
    districts: int
    population: Floats
    lower: Floats
    upper: Floats
    weights: Floats  # by feature
    tree_scale: float  # of the costs of edges in spanning trees
    energies: int  # how often the weights have been replaced
    random: Uint64s

    district: Int16s  # -1 for the dummy unit
    people: Floats
    cuts: int
    feature_count: int
    features: Floats  # the terms' follow every change; `plan.energy` fills in the others
    outside: int  # districts and terms that are beyond their bounds
    spread_changes: int  # how often a region has met more or fewer districts than before
    failed: int  # one more than the term that gave NaN

    # The units applied since the last commit, and the district that each left.
    pending: int
    pending_cuts: int  # the cut edges that they added
    moved: Int32s
    moved_from: Int16s

    # The addresses of the terms' state and kernels, or zeros if there are no terms.
    terms: int
    terms_cost: int
    terms_shift: int
    terms_settle: int
    # The same for the terms that count trees.
    trees: int
    trees_cost: int
    trees_recount: int
    trees_are_bounded: int

    # Scratch for searches.
    stamp: int
    visited: Int64s
    queue: Int32s
    group: Int32s
    unexplored: Int32s
