"""Each pair's moves, packed into sheets that carry all that is needed to weigh them at once."""

from ...intrinsics import either, shifted
from ...jit import inlined
from ...lanes import LANES
from .pairs import close_pair, open_pair, pair_between
from .state import CUT_FACTOR, MASS, SHEET, TURN, WAY, FlowKind, FlowState


@inlined
def filled(s: FlowState, pair: int, sheet: int) -> int:
    """How many lanes of one of the pair's sheets hold moves."""
    return ((s.pair_moves[pair] - 1) & (LANES - 1)) + 1 if sheet == s.first_sheet[pair] else LANES


@inlined
def describe(s: FlowState, place: int, unit: int, goes_up: bool) -> None:
    """Fill in the rows that stay the same for as long as the move exists."""
    s.unit_at[place] = unit
    for row in range(4):
        s.sheets[place + WAY + row * LANES] = s.passages[8 * unit + 4 * goes_up + row]
    if s.kind >= FlowKind.CENTER_OF_MASS:
        for row in range(5):
            s.sheets[place + MASS + row * LANES] = s.shapes[5 * unit + row]


@inlined
def set_cut_factors(s: FlowState, unit: int) -> None:
    """Bring the unit's moves up to date with its edges, and with whether it is removable.

    Hardly any unit has over two. Writing to place 0 for one that it lacks is cheaper than asking.
    """
    move, factors, row = s.first_move[unit], s.cut_factors, shifted(s.sheets, CUT_FACTOR)
    stop = move + s.move_count[unit]
    at = either(s.removable[unit] != 0, s.within[unit] + s.max_degree, 3 * s.max_degree + 1)
    one, two = factors[at - s.move_edges[move]], factors[at - s.move_edges[move + 1]]
    row[s.move_place[move]], row[s.move_place[move + 1]] = one, two
    move += 2
    while move < stop:
        row[s.move_place[move]] = factors[at - s.move_edges[move]]
        move += 1


@inlined
def take_place(s: FlowState, unit: int, move: int, target: int) -> None:
    """Find a place for a new move, whose cut factor is still to be set."""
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
            sheet = s.last_sheet = s.last_sheet + SHEET
        s.next_sheet[sheet], s.sheet_pair[sheet] = s.first_sheet[pair], pair
        s.first_sheet[pair] = sheet
    s.pair_moves[pair] += 1
    place = s.move_place[move] = s.first_sheet[pair] + lane
    s.move_at[place] = move
    describe(s, place, unit, source < target)


@inlined
def free_place(s: FlowState, move: int) -> None:
    """The pair's last move takes the place of this one."""
    place = s.move_place[move]
    pair = s.sheet_pair[place & -LANES]
    s.pair_moves[pair] -= 1
    sheet, lane = s.first_sheet[pair], s.pair_moves[pair] & (LANES - 1)
    last = sheet + lane
    moved = s.move_at[place] = s.move_at[last]
    s.move_place[moved] = place
    s.unit_at[place] = s.unit_at[last]
    for row in range(CUT_FACTOR, MASS, LANES):
        s.sheets[place + row] = s.sheets[last + row]
    if s.kind >= FlowKind.CENTER_OF_MASS:
        for row in range(MASS, TURN, LANES):
            s.sheets[place + row] = s.sheets[last + row]
    s.sheets[last + CUT_FACTOR] = 0.0
    if not lane:
        s.first_sheet[pair] = s.next_sheet[sheet]
        s.next_sheet[sheet], s.spare_sheet = s.spare_sheet, sheet
        if not s.pair_moves[pair]:
            close_pair(s, pair)
