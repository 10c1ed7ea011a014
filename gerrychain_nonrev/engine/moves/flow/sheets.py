"""Each pair's moves, packed into sheets that carry all that is needed to weigh them at once."""

from ...jit import inlined
from ...lanes import LANES
from .pairs import close_pair, open_pair, pair_between
from .state import CUT_FACTOR, FALL, MASS, PEOPLE, RISE, SHEET, WAY, FlowKind, FlowState

_LANE_BITS = LANES.bit_length() - 1


@inlined
def column(place: int) -> int:
    """Where a place's number in the first row is, in `sheets`."""
    return (place >> _LANE_BITS) * SHEET + (place & (LANES - 1))


@inlined
def filled(s: FlowState, pair: int, sheet: int) -> int:
    """How many lanes of one of the pair's sheets hold moves."""
    return ((s.pair_moves[pair] - 1) & (LANES - 1)) + 1 if sheet == s.first_sheet[pair] else LANES


@inlined
def describe(s: FlowState, place: int, unit: int, goes_up: bool) -> None:
    """Fill in the rows that stay the same for as long as the move exists."""
    at, way = column(place), 2.0 * goes_up - 1
    s.unit_at[place] = unit
    s.sheets[at + WAY], s.sheets[at + PEOPLE] = way, way * s.plan.population[unit]
    if s.steepness:
        s.sheets[at + RISE] = s.unit_factors[2 * unit + 1 - goes_up]
        s.sheets[at + FALL] = s.unit_factors[2 * unit + goes_up]
    if s.kind >= FlowKind.CENTER_OF_MASS:
        for row in range(5):
            s.sheets[at + MASS + row * LANES] = s.shapes[5 * unit + row]


@inlined
def _set_cut_factor(s: FlowState, unit: int, move: int) -> None:
    factor = s.cut_factors[s.max_degree + s.within[unit] - s.move_edges[move]]
    s.sheets[column(s.move_place[move]) + CUT_FACTOR] = factor * s.removable[unit]


@inlined
def set_cut_factors(s: FlowState, unit: int) -> None:
    """Bring the unit's moves up to date with its edges, and with whether it is removable.

    Hardly any unit has over two. Writing to place 0 for one that it lacks is cheaper than asking.
    """
    first = s.first_move[unit]
    _set_cut_factor(s, unit, first)
    move = first + 1
    while True:
        _set_cut_factor(s, unit, move)
        move += 1
        if move >= first + s.move_count[unit]:
            return


@inlined
def take_place(s: FlowState, unit: int, move: int) -> None:
    """Find a place for a new move, whose cut factor is still to be set."""
    source, target = s.plan.district[unit], s.move_target[move]
    pair = pair_between(s, source, target)
    if not pair:
        pair = open_pair(s, min(source, target), max(source, target))
    lane = s.pair_moves[pair] & (LANES - 1)
    if not lane:
        sheet = s.spare_sheet
        if sheet:
            s.spare_sheet = s.next_sheet[sheet]
        else:
            sheet = s.last_sheet = s.last_sheet + 1
        s.next_sheet[sheet], s.sheet_pair[sheet] = s.first_sheet[pair], pair
        s.first_sheet[pair] = sheet
    s.pair_moves[pair] += 1
    place = s.move_place[move] = s.first_sheet[pair] * LANES + lane
    s.move_at[place] = move
    describe(s, place, unit, source < target)


@inlined
def free_place(s: FlowState, move: int) -> None:
    """The pair's last move takes the place of this one."""
    place = s.move_place[move]
    pair = s.sheet_pair[place >> _LANE_BITS]
    s.pair_moves[pair] -= 1
    sheet, lane = s.first_sheet[pair], s.pair_moves[pair] & (LANES - 1)
    last, at = sheet * LANES + lane, sheet * SHEET + lane
    moved = s.move_at[place] = s.move_at[last]
    s.move_place[moved] = place
    describe(s, place, s.unit_at[last], s.sheets[at + WAY] > 0)
    s.sheets[column(place) + CUT_FACTOR] = s.sheets[at + CUT_FACTOR]
    s.sheets[at + CUT_FACTOR] = 0.0
    if not lane:
        s.first_sheet[pair] = s.next_sheet[sheet]
        s.next_sheet[sheet], s.spare_sheet = s.spare_sheet, sheet
        if not s.pair_moves[pair]:
            close_pair(s, pair)
