"""A plan of a smaller place cuts the map down, and a damaged plan never does."""

import re
import shlex

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gerrychain_nonrev import InputError, Notice, sample
from gerrychain_nonrev.maps import read_map, read_plan
from gerrychain_nonrev.maps.plans.coverage import map_under_plan
from gerrychain_nonrev.maps.units.reading import read_unjoined

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")
STRIP = np.arange(120) // 6  # twenty strips of six blocks, from west to east
IDS = [f"99001000100{1000 + row}" for row in range(120)]
WARDS = np.where(STRIP < 6, 1 + STRIP // 2, 0)  # three wards, and 0 outside the city


@pytest.fixture(scope="module")
def county():
    corners = [(500_000 + 100 * (row // 6), 4_000_000 + 100 * (row % 6)) for row in range(120)]
    shapes = [shapely.box(x, y, x + 100, y + 100) for x, y in corners]
    return geopandas.GeoDataFrame({"GEOID20": IDS, "POP20": 50}, geometry=shapes, crs=32617)


@pytest.fixture(scope="module")
def blocks(county):
    return read_unjoined(county)


def as_table(wards):
    return pd.DataFrame({"GEOID20": IDS, "WARD": wards})[wards > 0]


def as_polygons(county, wards):
    return county.assign(WARD=wards)[wards > 0].dissolve("WARD").reset_index()[["WARD", "geometry"]]


def test_a_city_is_cut_from_its_county(county, tmp_path):
    table = as_table(WARDS)
    table.to_csv(tmp_path / "wards.csv", index=False)
    as_polygons(county, WARDS).to_crs(4326).to_file(tmp_path / "wards.geojson")
    whole = read_unjoined(county.assign(WARD=np.where(WARDS > 0, WARDS, np.nan)))
    alone = read_map(county[WARDS > 0])
    by_id = table.set_index("GEOID20")["WARD"]
    for source in ("WARD", tmp_path / "wards.csv", tmp_path / "wards.geojson", by_id, dict(by_id)):
        city = map_under_plan(whole, source, "POP20")
        assert city.edges.tolist() == alone.edges.tolist()
        assert np.allclose(city.exterior_lengths, alone.exterior_lengths)
        assert "36 of the map's 120 units, with 1,800 of its 6,000 people" in city.notices[-1]
        assert (read_plan(city, source).assignment + 1).tolist() == WARDS[:36].tolist()


def test_a_run_is_of_the_city_whatever_islands_its_county_has(county, tmp_path):
    county[STRIP != 18].to_file(tmp_path / "county.gpkg")
    as_table(WARDS).to_csv(tmp_path / "wards.csv", index=False)
    with pytest.warns(Notice, match="smaller place"):
        ensemble = sample(
            tmp_path / "county.gpkg",
            plan=tmp_path / "wards.csv",
            pop_col="POP20",
            tolerance=0.1,
            trees=True,
            max_time=0.1,
            workers=1,
            progress=False,
        )
    assert ensemble.map.table["GEOID20"].tolist() == IDS[:36]


def test_0_may_stand_for_the_rest_of_the_county(county):
    people = np.where(WARDS > 0, 50, 500)
    whole = read_unjoined(county.assign(POP20=people, WARD=WARDS))
    assert len(map_under_plan(whole, "WARD", None)) == 36


def test_units_on_the_citys_outline_are_named(county, blocks):
    wards = as_polygons(county, WARDS)
    shifted = wards.set_geometry(wards.translate(10, 0))
    city = map_under_plan(blocks, shifted, "POP20")
    assert len(city) == 36 and "outline cuts 12 units" in city.notices[-1]


@settings(max_examples=15)
@given(districts=st.sampled_from([2, 4, 5, 10]), data=st.data())
def test_a_plan_that_lost_a_district_or_two_is_not_a_smaller_place(county, blocks, districts, data):
    plan = 1 + STRIP * districts // 20
    lost = data.draw(st.sets(st.integers(1, districts), min_size=1, max_size=min(2, districts - 1)))
    plan[np.isin(plan, list(lost))] = 0
    for source in (as_table(plan), as_polygons(county, plan)):
        assert map_under_plan(blocks, source, "POP20") is blocks


@pytest.mark.parametrize(
    "wards",
    [
        np.where(WARDS == 3, 4, WARDS),
        np.where(WARDS > 0, WARDS + 1, 0),
        np.where(STRIP < 5, WARDS, 0),
        np.where(np.arange(120) % 3 == 0, 1 + STRIP // 5, 0),
    ],
    ids=["a gap", "no first", "cut short", "rows missing"],
)
def test_nor_is_any_other_damaged_file(blocks, wards):
    assert map_under_plan(blocks, as_table(wards), "POP20") is blocks


def test_nor_is_a_plan_of_somewhere_else_or_of_a_state(county, blocks):
    wards = as_polygons(county, WARDS)
    assert map_under_plan(blocks, wards.set_geometry(wards.translate(0, 400)), None) is blocks
    stranger = pd.DataFrame({"GEOID20": ["990030001001000"], "WARD": [1]})
    assert map_under_plan(blocks, pd.concat([as_table(WARDS), stranger]), None) is blocks
    ids = [f"99{strip:03}{unit[5:]}" for strip, unit in zip(STRIP, IDS, strict=True)]
    state = read_unjoined(county.assign(GEOID20=ids, CD=np.where(WARDS > 0, WARDS, np.nan)))
    assert map_under_plan(state, "CD", None) is state
    for senate in (as_table(WARDS), wards):
        assert map_under_plan(blocks, senate.rename(columns={"WARD": "SLDUST"}), None) is blocks
    for source in (None, WARDS, "no such file.csv"):
        assert map_under_plan(blocks, source, None) is blocks


def test_a_large_city_is_cut_out_if_a_column_names_it(county):
    wards = np.where(STRIP < 16, 1 + STRIP // 2, 0)
    whole = read_unjoined(county)
    assert map_under_plan(whole, as_table(wards), None) is whole
    named = read_unjoined(county.assign(PLACE=np.where(wards > 0, "Oak Hill", "")))
    assert len(map_under_plan(named, as_table(wards), None)) == 96


def test_where_it_is_not_clear_the_errors_remedies_work(county, tmp_path):
    wards = np.where(STRIP < 15, 1 + STRIP // 5, 0)
    as_table(wards).to_csv(path := tmp_path / "wards.csv", index=False)
    named = county.assign(PLACE=np.where(wards > 0, "Oak Hill", "Elsewhere"))
    with pytest.raises(InputError, match="--where") as refusal:
        read_plan(read_map(named), path)
    [condition] = shlex.split(re.search(r"--where (.*)\.$", str(refusal.value))[1])
    assert read_plan(read_map(named, where=condition), path).districts == 3
    with pytest.raises(InputError, match="joined with --data, such as the plan's own"):
        read_plan(read_map(county), path)
    assert read_plan(read_map(county, data=path, where={"WARD": [1, 2, 3]}), path).districts == 3
