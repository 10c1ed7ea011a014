"""The informed flips' own state: every move across a border, listed by pair and weighed."""

from enum import IntEnum

from ...lanes import LANES
from ...schedule import MoveState
from ...struct import Floats, Int8s, Int16s, Int32s


class FlowKind(IntEnum):
    TEMPERED = 1  # reversible, with no flow
    DISTRICT = 2
    CYCLE = 3
    CENTER_OF_MASS = 4  # from here on, with an orientation
    PAIR_ROTATION = 5


class Reach(IntEnum):
    """When a flip can change a term's part in the weights of moves between other districts."""

    PAIR = 0  # never
    REGION = 1  # when a region meets more or fewer districts than before
    MAP = 2  # always


# A sheet holds LANES moves of one pair of districts. These are where its rows start.
(
    WEIGHT,  # negative for a backward move
    CUT_FACTOR,  # the cut edges' part of the weight; 0 in an empty lane, or if the unit must stay
    WAY,  # 1 if the unit leaves the pair's lower district, else -1
    PEOPLE,  # that the higher district gains
    RISE,  # exp(steepness * those people)
    FALL,  # and its inverse
    MASS,
    MOMENT_X,
    MOMENT_Y,
    X,
    Y,
    TURN,  # in a user's field
    SHEET,
) = range(0, 13 * LANES, LANES)


class FlowState(MoveState):
    kind: int
    beta: float
    lazy: float
    momenta: int
    # Kernels that are called by address, so that each is compiled once, and apart from the rest.
    follow_flip: int
    follow_any: int
    reweigh: int
    weigh_singly: int
    turn_singly: int  # only with a user's field
    search: int

    # weights.py
    guide: Floats  # by feature; the wall is always the plan's own
    energies: int  # the plan's count of them when the moves were weighed
    guide_has_terms: int
    reach: int  # the guide's
    term_reach: Int8s
    spread_changes: int  # the plan's count of them when the moves were weighed
    is_factored: int  # a weight is a product of the factors below, and needs no `exp` of its own
    cut_factors: Floats  # change in cut edges + max_degree -> its part of a weight; then zeros
    max_degree: int
    most_people: float  # in a unit
    steepness: float  # beta times the wall, if that is soft and factored, else 0
    may_reach_cap: int  # whether a product of factors can be too light or too heavy
    passages: Floats  # (unit, whether it goes up, 4): the rows from WAY to FALL
    bound_factors: Floats  # (district, upper or lower bound, 2): see `weights._wall_factor`
    shapes: Floats  # (unit, 5): the rows from MASS to Y
    mass: Floats  # (district, 3): its sums of the first three
    field: Floats
    stale_pairs: Int32s  # scratch
    change: Int8s  # by district; zero between uses

    # listing.py and removable.py. A unit has a move to each other district that it touches.
    within: Int32s  # unit -> its edges into its own district
    removable: Int8s  # kept up to date only for units with moves
    first_move: Int32s  # by unit
    move_count: Int32s
    move_target: Int16s
    move_edges: Int32s  # into the target
    move_place: Int32s  # 0 in a slot with no move

    # sheets.py. A sheet goes by its start in `sheets`, and 0 stands for none. A move's place is
    # that plus its lane.
    sheets: Floats
    unit_at: Int32s  # by place
    move_at: Int32s  # by place
    sheet_pair: Int32s
    next_sheet: Int32s  # of the same pair, or of the spare ones
    spare_sheet: int
    last_sheet: int  # the highest that has been used
    first_sheet: Int32s  # by pair; the only one of its sheets that may have empty lanes
    pair_moves: Int32s

    # pairs.py. Adjacent districts are a pair, and pair 0 stands for none.
    pair_at: Int32s  # (district, district)
    pair_districts: Int32s  # (pair, 2), the lower first
    pair_count: Int32s  # by district
    pairs_of: Int32s  # (district, districts): its pairs come first
    next_spare_pair: Int32s
    spare_pair: int
    last_pair: int  # the highest that has been used
    triangles: Int32s  # pair -> triangles that it is a side of, if they are flows
    redraw: int
    was_adjacent: Int8s  # (lower, higher), as of the last step
    is_noted: Int8s  # (lower, higher): whether it is in `noted`
    noted: Int32s  # the (lower, higher) that have met or parted since the last step
    noted_count: int

    # totals.py
    pair_weight: Floats  # (pair, 2): backward and forward
    sums: Floats  # (side, node) of a tree whose leaves are the pairs
    nodes: int
    levels: int  # above the leaves
    level_start: Int32s
    total: Floats  # by side, over the pairs, each once for every flow that it is in
