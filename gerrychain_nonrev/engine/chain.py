"""Everything that a compiled chain reads and writes. `blueprint.py` fills it in."""

from .struct import Floats, Int8s, Int16s, Int32s, Int64s, Struct, Uint64s

#: A wall this steep is never climbed. It is finite so that it costs nothing, not NaN, inside.
HARD = 1e200
IMPOSSIBLE = 1e100  # a cost above this came from a hard wall

# The energy is `weights` times these features: cut edges, people beyond the population bounds, and
# then two for each term, its value and how far that is beyond its bounds.
CUTS, WALL, FIRST_TERM = 0, 1, 2


class Chain(Struct):
    # The folded map. Unit v owns the slots from first[v], padded to whole blocks: its neighbours,
    # then the rest of its ring (units that join two neighbours round a corner), then a dummy unit.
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
    clusters: int
    cluster_start: Int32s
    cluster_units: Int32s
    exit_start: Int32s
    exits: Int32s  # for each edge that leaves a cluster, the unit at its far end

    # The target.
    districts: int
    population: Floats
    lower: Floats
    upper: Floats
    weights: Floats
    guide: Floats

    # The terms, indexed by term unless noted.
    terms: int
    formula: Int32s
    width: int  # columns of all terms together
    columns: Floats  # (unit, column)
    column_start: Int32s
    edge_start: Int64s  # into edge_values, or -1
    edge_values: Floats  # one for each slot
    parameter_start: Int32s
    parameters: Floats
    function: Int64s
    region_start: Int32s
    entry_start: Int32s  # (term, unit) -> the regions that the unit lies in
    entry_region: Int32s
    entry_amount: Floats
    term_lower: Floats
    term_upper: Floats
    bars_infinity: Int8s

    # The method.
    kind: int
    beta: float
    hold: float
    lazy: float
    carry_chance: float
    redraw: int
    guide_has_terms: int
    guide_is_global: int  # a flip can change the weights of moves between other districts
    moments: Floats  # (unit, 3)
    points: Floats  # (unit, 2)
    has_field: int
    field: Floats

    # The plan, and what follows from it.
    district: Int16s  # -1 for the dummy unit
    people: Floats
    cuts: int
    outside: int  # districts and terms that are beyond their bounds
    value: Floats  # of each term, over the districts where it is finite
    infinite: Int32s  # term -> districts where it is not
    sums: Floats  # (district, column)
    district_value: Floats  # (term, district)
    members: Int32s  # (region, district) -> units
    spread: Int32s  # region -> districts
    cut_list: Int32s  # Metropolis only
    cut_position: Int32s
    boundary: Int64s  # the sweep only: a bit for each unit, set for all on a boundary
    cursor: int  # the unit that the sweep visits next

    # The informed proposals' valid moves: a unit's are in its first slots, and are also linked
    # into one list for each source and target.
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

    # The walk.
    random: Uint64s
    momenta: int
    momentum: Int8s
    countdown: int  # steps inside the bounds until `advance` returns
    steps: int  # of the sweep, only those at boundary units
    accepted: int
    reversals: int
    failed: int  # one more than the term that gave NaN

    # The latest proposal.
    flow: int  # or -1
    offered: int  # a unit, or units + a cluster, or -1
    source: int
    target: int

    # Scratch.
    stamp: int
    visited: Int64s
    queue: Int32s
    group: Int32s
    pending: Int32s
    edges_to: Int32s  # district -> count; zero between uses
    trial: Floats
    trial_infinite: int
