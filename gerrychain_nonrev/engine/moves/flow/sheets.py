"""Each pair's moves, packed into sheets that carry all that is needed to weigh them at once."""

from ...jit import inlined, internal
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
def set_cut_factors(s: FlowState, unit: int) -> None:
    """Bring the unit's moves up to date with its edges, and with whether it is removable."""
    move, row = s.first_move[unit], s.max_degree + s.within[unit]
    stop, is_valid = move + s.move_count[unit], float(s.removable[unit])
    while move < stop:
        factor = s.cut_factors[row - s.move_edges[move]]
        s.sheets[column(s.move_place[move]) + CUT_FACTOR] = factor * is_valid
        move += 1


@internal
def take_place(s: FlowState, unit: int, target: int) -> int:
    """A place for a new move, whose cut factor is still to be set."""
    source = s.plan.district[unit]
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
    place = s.first_sheet[pair] * LANES + lane
    describe(s, place, unit, source < target)
    return place


@internal
def free_place(s: FlowState, place: int) -> None:
    """The pair's last move takes the place. Its unit must still list the move that goes."""
    pair = s.sheet_pair[place >> _LANE_BITS]
    s.pair_moves[pair] -= 1
    sheet, lane = s.first_sheet[pair], s.pair_moves[pair] & (LANES - 1)
    last, at = sheet * LANES + lane, sheet * SHEET + lane
    unit = s.unit_at[last]
    move = s.first_move[unit]
    while s.move_place[move] != last:
        move += 1
    s.move_place[move] = place
    describe(s, place, unit, s.sheets[at + WAY] > 0)
    s.sheets[column(place) + CUT_FACTOR] = s.sheets[at + CUT_FACTOR]
    s.sheets[at + CUT_FACTOR] = 0.0
    if not lane:
        s.first_sheet[pair] = s.next_sheet[sheet]
        s.next_sheet[sheet], s.spare_sheet = s.spare_sheet, sheet
        if not s.pair_moves[pair]:
            close_pair(s, pair)
