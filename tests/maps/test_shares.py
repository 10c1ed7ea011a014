"""How the units that a plan splits are shared among its districts."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from split_plans import THIRDS, blocks, drawn, listing, on_the_ground, strips, units

from gerrychain_nonrev import InputError, Notice
from gerrychain_nonrev.ensemble import files, layout
from gerrychain_nonrev.maps import read_map, read_plan
from gerrychain_nonrev.maps.blocks.reading import read_blocks
from gerrychain_nonrev.maps.blocks.subdividing import subdivide

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")

UNEVEN = blocks(np.random.default_rng(1).integers(0, 30, 432))


@pytest.fixture(scope="module")
def county():
    return read_map(units(UNEVEN), id_col="ID")


@pytest.fixture(scope="module")
def placed(county):
    return read_blocks(county, UNEVEN)


def people_by_district(table):
    return UNEVEN["POP20"].groupby(table["District"]).sum().to_numpy()


def test_a_plan_of_whole_units_has_shares_too(county):
    plan = read_plan(county, "COUNTY")
    assert np.array_equal(plan.shares.toarray(), np.eye(2)[plan.assignment])


@settings(max_examples=8)
@given(st.lists(st.integers(1, 23), min_size=1, max_size=4, unique=True), st.randoms())
def test_polygons_and_lists_both_give_the_people_of_the_blocks(county, placed, cuts, random):
    shapes = strips(0, *np.sort(cuts) / 3, 8)
    table = listing(shapes)
    shuffled = table.sample(frac=1, random_state=random.randrange(99))
    for source in (drawn(shapes), shuffled):
        plan = read_plan(county, source, blocks=placed)
        assert plan.shares.sum(axis=1) == pytest.approx(1)
        assert county.population("POP") @ plan.shares == pytest.approx(people_by_district(table))
        assert set(plan.assignment) == set(range(len(shapes)))


def test_raking_moves_people_only_within_split_units_and_nearer_the_truth():
    census = blocks()
    census["POP20"] += 10 * census["x"].between(3, 3.67)  # a town, on the first district's side
    county = read_map(units(census))
    people = county.population("POP")
    shapes = strips(0, 11 / 3, 8)
    plan = read_plan(county, drawn(shapes))
    by_area = people @ plan.drawing.unraked
    truth = census["POP20"].groupby(listing(shapes)["District"]).sum()
    assert np.abs(people @ plan.shares - truth).max() < 0.5 * np.abs(by_area - truth).max()
    assert plan.shares.sum(axis=1) == pytest.approx(1)
    assert np.array_equal(plan.shares.toarray() > 0, plan.drawing.unraked.toarray() > 0)


def test_a_plan_that_cannot_be_equal_is_not_raked_unless_its_members_explain_that(county):
    halves = drawn(strips(0, 2.5, 8))
    assert read_plan(county, halves).shares[[12]].toarray()[0] == pytest.approx([0.5, 0.5])
    assert read_plan(county, halves, members=[1, 2]).shares[12, 0] > 0.52


def test_a_sliver_is_no_split_but_a_small_real_piece_is(county):
    assert read_plan(county, drawn(strips(0, 4.02, 8))).shares.nnz == 48
    assert read_plan(county, drawn(strips(0, 4.1, 8))).shares.nnz == 54


def test_water_that_overlaps_the_shore_is_no_district(county):
    plan = on_the_ground(strips(0, 4, 7.8, 8.5), DISTRICT=[1, 2, 0])
    with pytest.warns(Notice, match="0 is taken for water"):
        assert read_plan(county, plan).labels == [1, 2]


@pytest.mark.parametrize(
    ("lines", "labels"), [((0, 3.01, 3.99, 8), ["a", "c"]), ((0, 3.2, 3.99, 8), [1, 3])]
)
def test_polygons_that_lack_a_small_district_are_refused(county, lines, labels):
    west, _, east = strips(*lines)
    thirds = [west - THIRDS[0].buffer(-1), east, THIRDS[0].buffer(-1)]
    plan = on_the_ground(thirds, DISTRICT=[*labels, 4 if 1 in labels else "d"])
    with pytest.raises(InputError, match="leave out land with about"):
        read_plan(county, plan)


def test_polygons_that_leave_out_peopled_blocks_are_refused(county, placed):
    with pytest.raises(InputError, match=r"leave out .* blocks"):
        read_plan(county, drawn(strips(0, 4, 7.1)), blocks=placed)


def test_blocks_that_nest_by_their_ids_need_no_further_file():
    groups = units().assign(ID=[f"19001{tract + 100:06d}1" for tract in range(48)])
    county = read_map(groups)
    assert read_plan(county, listing(strips(0, 4, 8))).assignment.tolist() == [0] * 24 + [1] * 24
    with pytest.warns(Notice, match="number of blocks.*estimate.*--blocks"):
        thirds = read_plan(county, listing(THIRDS))
    assert county.population("POP") @ thirds.shares == pytest.approx([1440] * 3)


def test_blocks_that_are_the_maps_units_are_listed_like_any_others():
    ids = blocks()["GEOID20"][::9].tolist()
    table = pd.DataFrame({"GEOID20": ids, "District": [1] * 24 + [2] * 24})
    assert read_plan(read_map(units().assign(ID=ids)), table).drawing is None


def test_a_list_of_blocks_that_do_not_nest_asks_for_the_blocks(county):
    with pytest.raises(InputError, match=r"--blocks \(the Census's tl_2020_19_tabblock20"):
        read_plan(county, listing(THIRDS))


PEOPLED = UNEVEN["POP20"].idxmax()
LIST = listing(THIRDS)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LIST.drop(PEOPLED), f"no district to 1 block with 29 people: {LIST['GEOID20'][PEOPLED]}"),
        (pd.concat([LIST, LIST[:1].assign(District=3)]), "more than once, in different districts"),
        (LIST.assign(GEOID20="20" + LIST["GEOID20"].str[2:]), "one place and one census"),
        (LIST.assign(District=LIST["District"].mask(LIST.index == PEOPLED, 0)), "0 is taken to"),
    ],
)
def test_a_list_that_loses_people_is_refused(county, placed, table, message):
    with pytest.raises(InputError, match=message):
        read_plan(county, table, blocks=placed)


def test_empty_blocks_and_other_states_may_be_listed_in_any_way(county, placed):
    is_empty = UNEVEN["POP20"] == 0
    table = LIST.assign(District=LIST["District"].astype(str).mask(is_empty, "ZZZ"))
    elsewhere = LIST.assign(GEOID20="20" + LIST["GEOID20"].str[2:], District="7")
    plan = read_plan(county, pd.concat([table, elsewhere, table[:3]]), blocks=placed)
    assert plan.labels == [1, 2, 3]
    assert county.population("POP") @ plan.shares == pytest.approx(people_by_district(LIST))


def test_a_list_of_blocks_is_outlined_between_their_points(county, placed):
    outlines = read_plan(county, LIST, blocks=placed).drawing.outlines
    assert shapely.area(outlines) == pytest.approx([16e6] * 3, rel=0.01)


def test_every_kind_of_plan_keeps_its_people_when_units_are_cut(county, placed):
    cut_map, in_parts = subdivide(county, placed, "POP", 100)
    assert len(cut_map) > len(county)
    by_unit = dict(zip(county.ids, [1] * 20 + [2] * 28, strict=True))
    as_read = read_plan(county, drawn(THIRDS))
    for source in ("COUNTY", by_unit, list(by_unit.values()), as_read, drawn(THIRDS), LIST):
        before = county.population("POP") @ read_plan(county, source, blocks=placed).shares
        after = cut_map.population("POP") @ read_plan(cut_map, source, blocks=in_parts).shares
        assert after == pytest.approx(before)
    by_part = np.arange(len(cut_map)) % 2
    assert np.array_equal(read_plan(cut_map, by_part).assignment, by_part)


@pytest.mark.parametrize("has_blocks", [False, True])
def test_a_drawing_is_stored_whole(county, placed, has_blocks):
    plan = read_plan(county, drawn(strips(0, 2.6, 5.02, 8)), blocks=placed if has_blocks else None)
    back = layout.restored_plan(json.loads(files.to_json(layout.stored_plan(plan))))
    for matrix in ("shares", "measured", "slivers", "solid"):
        assert (getattr(back.drawing, matrix) != getattr(plan.drawing, matrix)).nnz == 0
    assert (back.drawing.basis, back.drawing.breaks) == (plan.drawing.basis, plan.drawing.breaks)
    assert np.array_equal(back.drawing.block_people, plan.drawing.block_people)
    assert shapely.hausdorff_distance(back.drawing.outlines, plan.drawing.outlines).max() < 1
