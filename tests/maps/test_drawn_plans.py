"""Plans as legislatures and drawing tools publish them."""

import json
import zipfile
from itertools import pairwise

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely

from gerrychain_nonrev import InputError, Notice
from gerrychain_nonrev.maps import read_map, read_plan

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")


def drawn(*lines, **columns):
    """Strips from west to east, between lines so many kilometres from the map's western edge."""
    xs = [500_000 + 1000 * line for line in lines]
    strips = [shapely.box(a, 4_600_000, b, 4_603_000) for a, b in pairwise(xs)]
    return geopandas.GeoDataFrame(columns, geometry=strips, crs=26915)


def read(unit_map, source, **options):
    with pytest.warns(Notice) as caught:
        plan = read_plan(unit_map, source, **options)
    return [plan.labels[it] for it in plan.assignment], " ".join(str(it.message) for it in caught)


@pytest.mark.parametrize(
    "name", ["p.shp", "p.shp.zip", "p.gpkg", "p.geojson", "p.json", "p.parquet"]
)
def test_units_go_to_the_district_that_covers_most(unit_map, tmp_path, name):
    plan = drawn(0, 1.3, 4, GEOID=["1907", "1902"], CD118FP=["07", "02"], ALAND=[5, 6]).to_crs(4269)
    if name.endswith("parquet"):
        plan.to_parquet(tmp_path / name)
    else:
        plan.to_file(tmp_path / name, driver="GeoJSON" if name.endswith("json") else None)
    labels, said = read(unit_map, tmp_path / name)
    assert labels == [7, 2, 2, 2] * 3
    assert "3 units, with 300 people, straddle a line" in said
    assert "about 90 people" in said and "column CD118FP" in said


def test_water_other_states_and_districts_in_several_features(unit_map):
    plan = drawn(-3, 0, 0.6, 1, 2.3, 2.6, 3, 4, DISTRICT=["01", "ZZ", "01", "02", "01", "02", "03"])
    labels, said = read(unit_map, plan)
    assert labels == [1, 2, 2, 3] * 3 and "cover under half of 3 units" in said


def test_a_district_that_is_most_of_no_unit_does_not_vanish(unit_map):
    plan = read_plan(unit_map, drawn(0, 2, 2.2, 4, NAME=["a", "b", "c"]))
    assert plan.labels == [*"abc"]
    assert np.bincount(plan.assignment).tolist() == [6, 1, 5]
    assert plan.shares.sum(axis=0) == pytest.approx([6, 0.6, 5.4])


def test_feet_and_a_missing_coordinate_system(squares):
    plan = drawn(0, 2, 4).to_crs(4326).set_crs(None, allow_override=True)
    labels, said = read(read_map(squares.to_crs(3417)), plan)
    assert labels == [1, 1, 2, 2] * 3
    assert all(it in said for it in ("longitude", "numbered in order", "No unit straddles"))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (drawn(50, 52, 54), "cover less than half"),
        (drawn(0, 2, 3, CD=[1, 2]), "no district to 3 of"),
        (drawn(0, 1, 2, 3, 4, CD=[1, 1, 2, 2], SEND=[1, 2, 2, 3]), "CD, SEND"),
        (drawn(0, 2, 4).set_geometry(drawn(0, 2, 4).centroid), "holds no polygons"),
    ],
)
def test_polygons_that_cannot_be_used(unit_map, plan, message):
    with pytest.raises(InputError, match=message):
        read_plan(unit_map, plan)


def test_polygons_need_a_map_with_polygons():
    with pytest.raises(InputError, match="the map has none"):
        read_plan(read_map(nx.path_graph(3)), drawn(0, 2, 4))


@pytest.mark.slow
def test_a_real_plan_comes_back_from_its_dissolved_polygons(real_maps):
    frame = geopandas.read_file(real_maps / "states" / "CT_precincts.zip")
    frame = frame.set_geometry(frame.make_valid())
    unit_map = read_map(frame)
    districts = frame[["SEND", "geometry"]].dissolve("SEND", as_index=False).to_crs(3857)
    assert np.array_equal(
        read_plan(unit_map, districts).assignment, read_plan(unit_map, "SEND").assignment
    )


def test_districtr_plans_carry_the_numbers_that_it_shows(unit_map, squares, tmp_path):
    assignment = {unit: [row // 4] for row, unit in enumerate(squares["GEOID"])}
    parts = [{"id": part, "displayNumber": shown} for part, shown in enumerate([1, 3, 2])]
    (tmp_path / "p.json").write_text(json.dumps({"assignment": assignment, "parts": parts}))
    plan = read_plan(unit_map, tmp_path / "p.json")
    assert [plan.labels[it] for it in plan.assignment[::4]] == [1, 3, 2]

    rows = "".join(f"vtd:{unit},{1 + part},x{part % 2}\n" for unit, (part,) in assignment.items())
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        archive.writestr("p.csv", f"geo_id,zone,note\n{rows}")
    assert read_plan(unit_map, tmp_path / "p.zip").assignment[::4].tolist() == [0, 1, 2]


def test_a_unit_twice_in_a_json_plan_is_not_settled_by_order(unit_map, squares, tmp_path):
    entries = [f'"{unit}": {row // 4}' for row, unit in enumerate(squares["GEOID"])]
    (tmp_path / "p.json").write_text("{" + ",".join([*entries, '"01001": 2']) + "}")
    with pytest.raises(InputError, match="splits unit 01001"):
        read_plan(unit_map, tmp_path / "p.json")


@pytest.mark.parametrize("water", [0, -1, "ZZ", None, "lake"])
def test_a_label_that_holds_nobody_is_no_district(squares, water):
    people = [100, 0, 0, 100] * 3
    squares = squares.assign(POP=people, folk=people, CD=[1, water, water, 2] * 3)
    for unit_map, options in ((squares, {}), (squares.drop(columns="POP"), {"pop_col": "folk"})):
        labels, said = read(read_map(unit_map), "CD", **options)
        assert labels == [1, 1, 2, 2] * 3 and "6 units without people" in said


def test_water_joins_the_district_that_it_holds_together():
    graph = nx.star_graph(4)
    graph.add_edge(3, 4)
    nx.set_node_attributes(graph, dict(enumerate([0, 1, 1, 1, 1])), "POP")
    assert read(read_map(graph), [0, 2, 2, 1, 1])[0] == [2, 2, 2, 1, 1]


def test_a_label_with_people_is_a_district_or_an_error(squares):
    assert read_plan(read_map(squares), [0] * 6 + [1] * 6).labels == [0, 1]
    assert "-1 has people" in read(read_map(squares), [-1] * 6 + [1] * 6)[1]
    with pytest.raises(InputError, match="no district to 6"):
        read_plan(read_map(squares), ["ZZ"] * 6 + [1] * 6)
