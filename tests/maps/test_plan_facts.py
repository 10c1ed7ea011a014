"""Contiguity, population and members are those of a plan as it was drawn."""

import numpy as np
import pytest
import shapely
from split_plans import THIRDS, blocks, drawn, listing, strips, units

from gerrychain_nonrev.maps import read_map, read_plan
from gerrychain_nonrev.maps.blocks.reading import read_blocks
from gerrychain_nonrev.maps.plans.members import guess_members
from gerrychain_nonrev.maps.plans.populations import Populations
from gerrychain_nonrev.maps.survey.plan_facts import PlanFacts

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")


@pytest.fixture(scope="module")
def county():
    return read_map(units())


@pytest.fixture(scope="module", params=["polygons", "polygons and blocks", "list of blocks"])
def facts_of(request, county):
    placed = None if request.param == "polygons" else read_blocks(county, blocks())
    form = listing if request.param == "list of blocks" else drawn
    return lambda shapes: facts(county, form(shapes), blocks=placed)


def facts(unit_map, source, **options):
    plan = read_plan(unit_map, source, **options)
    return PlanFacts.of(unit_map, "plan", plan, unit_map.population("POP"))


def with_piece(piece):
    """The thirds, with a piece of the first given to the last."""
    return [THIRDS[0] - piece, THIRDS[1], THIRDS[2] | piece]


def test_rounding_draws_no_caution(facts_of):
    found = facts_of(THIRDS)
    assert np.ptp(np.bincount(found.plan.assignment)) == 6  # 25% unequal
    assert (found.cautions(0.01), found.doubts(0.01), found.tolerance) == ([], [], 0.01)


def test_a_neck_that_rounding_cuts_is_contiguous(facts_of):
    dumbbell = shapely.box(0, 0, 2, 6) | shapely.box(2, 0, 6, 1 / 3) | shapely.box(6, 0, 8, 6)
    found = facts_of([dumbbell, shapely.box(0, 0, 8, 6) - dumbbell])
    assert (found.plan.assignment[12:36] == 1).all() and not found.broken


@pytest.mark.parametrize("side", [1, 2 / 3], ids=["a unit", "part of one"])
def test_a_plan_in_pieces_draws_a_caution(facts_of, side):
    (caution,) = facts_of(with_piece(shapely.box(1, 2, 1 + side, 2 + side))).cautions(0.1)
    assert "not contiguous in district 3" in caution


def test_an_unequal_plan_draws_a_caution(facts_of):
    found = facts_of(strips(0, 3, 16 / 3, 8))
    assert found.deviation == pytest.approx(0.125)
    assert "outside a tolerance of 5% in district" in found.cautions(0.05)[0]


def test_corners_that_touch_are_not_contiguous(county):
    black = shapely.box(0, 0, 4, 3) | shapely.box(4, 3, 8, 6)
    assert facts(county, drawn([black, shapely.box(0, 0, 8, 6) - black])).broken == [1, 2]
    x, y = np.divmod(np.arange(48), 6)
    assert facts(county, ((x < 4) == (y < 3)).astype(int)).broken == [0, 1]


def test_only_blocks_can_tell_whether_a_speck_has_people(county):
    speck = drawn(with_piece(shapely.box(1.4, 2.4, 1.6, 2.6)))
    by_area = facts(county, speck)
    assert not by_area.broken and "Only --blocks could tell" in by_area.doubts(0.05)[0]
    census = blocks()
    assert facts(county, speck, blocks=census).broken == [3]
    census.loc[(census["x"] == 1.5) & (census["y"] == 2.5), "POP20"] = 0
    empty = facts(county, speck, blocks=census)
    assert not empty.broken and not empty.doubts(0.05)


def test_only_blocks_can_tell_whether_uneven_units_are_shared_equally():
    census = blocks(np.repeat(np.random.default_rng(2).integers(1, 40, 144), 3))
    county = read_map(units(census))
    found = facts(county, drawn(THIRDS))
    tolerance = found.deviation / 2
    assert not found.cautions(tolerance) and "Only --blocks" in found.doubts(tolerance)[0]
    truth = census["POP20"].groupby(listing(THIRDS)["District"]).sum()
    assert (found.populations.least <= truth).all() and (truth <= found.populations.most).all()


def test_a_narrow_strip_may_be_a_river(county):
    river = shapely.box(3.95, 0, 4.05, 4)
    north = shapely.box(0, 4, 8, 6)
    found = facts(county, drawn([shapely.box(0, 0, 8, 4) - river, north | river]))
    assert not found.broken and "taken to be water" in found.doubts(0.5)[0]


@pytest.mark.parametrize("form", ["column", "polygons"])
def test_an_island_may_belong_to_any_shore_that_it_faces(form):
    land = units().iloc[[*range(36), 44]]  # one unit, a kilometre offshore
    coast = read_map(land, islands="connect")
    _, y = np.divmod(land.index, 6)
    for north, is_broken in [(y >= 3, False), (land.index < 12, True)]:
        districts = np.where(north | (land.index == 44), 1, 2)
        plan = land.assign(DISTRICT=districts).dissolve("DISTRICT", as_index=False)
        source = districts if form == "column" else plan[["DISTRICT", "geometry"]]
        assert bool(facts(coast, source).broken) == is_broken


@pytest.mark.parametrize(
    ("people", "members"),
    [
        ([101, 99, 200], [1, 1, 2]),
        ([97, 103, 100, 205, 196, 301], [1, 1, 1, 2, 2, 3]),
        ([130, 94, 91, 93, 92], None),  # wards that have grown apart
        ([140, 138, 126, 86, 90, 92, 95, 93, 94, 96, 91, 97], None),
        ([104, 96, 100], None),
    ],
)
def test_members_are_guessed_only_where_luck_cannot_explain_them(people, members):
    known = np.array(people, float)
    guess = guess_members(Populations(known, known, known))
    assert (guess and guess.members.tolist()) == members


def test_members_are_unclear_if_an_estimate_allows_two_numbers():
    estimate = np.array([100.0, 100, 100, 200, 200, 300, 200, 300])
    margin = np.array([0, 0, 0, 0, 0, 0, 110, 110])
    assert not guess_members(Populations(estimate, estimate - margin, estimate + margin)).is_clear


def test_the_plain_deviation_stands_beside_the_members(county):
    found = facts(county, drawn(strips(0, 2, 4, 8)))
    assert (found.members, found.cautions(0.01)) == ([1, 1, 2], [])
    assert "50.00% from equal population" in str(found) and "multi-member" in str(found)
