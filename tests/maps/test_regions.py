"""Regions from polygons: where each unit goes, and what is said about the file."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
import split_plans
from hypothesis import given
from hypothesis import strategies as st
from shapely import box
from split_plans import UP, on_the_ground

from gerrychain_nonrev import InputError, Notice
from gerrychain_nonrev.errors import held_notices
from gerrychain_nonrev.maps import UnitMap, read_map
from gerrychain_nonrev.maps.blocks.reading import read_blocks
from gerrychain_nonrev.maps.regions.columns import is_from_polygons, straddlers
from gerrychain_nonrev.maps.regions.reading import read_regions

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")
MAP = read_map(split_plans.units(), id_col="ID")


def read(source, unit_map=MAP, blocks=None):
    return read_regions(unit_map, source, unit_map.population("POP"), blocks)


def units_by_region(source, **options):
    """Each region's units, by the kilometres to their south-western corners."""
    found = {}
    for row, name in enumerate(read(source, **options).placed.regions):
        if name is not None:
            found.setdefault(name, []).append(divmod(row, UP))
    return found


def test_a_unit_goes_to_its_largest_polygon_unless_most_of_it_is_in_none():
    shapes = [box(0, 0, 1.6, 1), box(3, 0, 3.4, 1), box(5, 0, 5.35, 1), box(5.35, 0, 5.6, 1)]
    cities = on_the_ground(shapes, NAME=["Most", "Little", "Larger", "Smaller"])
    with pytest.warns(Notice, match="2 regions, with 3 of the 48 units.*in Little, Smaller"):
        assert units_by_region(cities) == {"Most": [(0, 0), (1, 0)], "Larger": [(5, 0)]}
    assert read(cities).placed.straddlers == (UP, 5 * UP)


@given(st.lists(st.tuples(*[st.integers(0, 9)] * 2, *[st.integers(3, 8)] * 2), max_size=4))
def test_any_boxes_give_what_a_fine_grid_of_points_does(corners):
    shapes = [box(x / 3, y / 3, (x + w) / 3, (y + h) / 3) for x, y, w, h in corners]
    shapes.append(box(7, 5, 8, 6))
    census = split_plans.blocks()
    inside = np.array([shapely.contains_xy(shape, census["x"], census["y"]) for shape in shapes])
    held = np.array([np.bincount(census["unit"], row) for row in inside])
    is_in_any = np.bincount(census["unit"], inside.any(axis=0)) > 4
    cities = on_the_ground(shapes, NAME=[f"c{code}" for code in range(len(shapes))])
    for unit, name in enumerate(read(cities).placed.regions):
        assert (name is not None) == is_in_any[unit]
        assert name is None or held[int(name[1:]), unit] == held[:, unit].max()


def test_blocks_place_a_unit_by_its_people():
    census = split_plans.blocks()
    census.loc[(census["unit"] == 0) & (census["x"] < 1 / 3), "POP20"] = 100
    census.loc[census["unit"] == 2, "POP20"] = 0
    unit_map = read_map(split_plans.units(census), id_col="ID")
    cities = on_the_ground([box(0, 0, 1 / 3, 2), box(0, 2, 1, 3)], NAME=["Dense", "Empty"])
    assert units_by_region(cities, unit_map=unit_map) == {"Empty": [(0, 2)]}
    by_people = units_by_region(cities, unit_map=unit_map, blocks=read_blocks(unit_map, census))
    assert by_people == {"Dense": [(0, 0)], "Empty": [(0, 2)]}


@pytest.mark.parametrize(
    ("name", "crs"), [("towns.shp.zip", 4269), ("towns.geojson", 4326), ("towns.gpkg", 3857)]
)
def test_any_format_and_coordinate_system_will_do(name, crs, tmp_path):
    on_the_ground([box(1, 1, 3, 2)], NAME=["Ñandú"]).to_crs(crs).to_file(tmp_path / name)
    assert read(tmp_path / name).column == "towns"
    assert units_by_region(tmp_path / name) == {"Ñandú": [(1, 1), (2, 1)]}


def test_the_census_places_are_cities_told_apart_by_their_codes():
    places = on_the_ground(
        [box(0, 0, 1, 1), box(1, 0, 2, 1), box(4, 4, 5, 5), box(7, 0, 8, 1)],
        PLACEFP=["1", "2", "3", "1"],
        NAME=["Salem", "Salem", "Hamlet", "Salem"],
        CLASSFP=["C1", "C5", "U1", "C1"],
    )
    with pytest.warns(Notice, match="Left out 1 census-designated place"):
        assert units_by_region(places) == {"Salem": [(0, 0), (7, 0)], "Salem (2)": [(1, 0)]}
    assert read(places).column == "city"
    with pytest.warns(Notice, match="taken as regions all the same"):
        assert units_by_region(places.iloc[[2]]) == {"Hamlet": [(4, 4)]}


def test_without_codes_one_name_is_one_region_only_nearby():
    shapes = [box(0, 0, 1, 1), box(1, 0, 2, 1), box(6, 5, 7, 6), box(4, 0, 5, 1)]
    cities = on_the_ground(shapes, NAME=["Salem", "Salem", "SALEM", None])
    expected = {"Salem": [(0, 0), (1, 0)], "SALEM (2)": [(6, 5)], "polygon 4": [(4, 0)]}
    assert units_by_region(cities) == expected
    assert len(units_by_region(cities.geometry)) == 4


def test_faulty_polygons_are_mended_and_named():
    bow_tie = shapely.Polygon([(4, 0), (8, 4), (8, 0), (4, 4)])
    shapes = [box(0, 0, 3, 3), box(1, 1, 2, 2), bow_tie, shapely.Point(0, 5), None]
    cities = on_the_ground(shapes, NAME=["Township", "City", "Twisted", "Dot", "Nothing"])
    with held_notices() as notices:
        found = units_by_region(cities)
    assert found["City"] == [(1, 1)] and len(found["Township"]) == 8 and (4, 1) in found["Twisted"]
    for said in ("Repaired 1 invalid polygon", "Left out 2 features", "Township with City"):
        assert any(said in notice for notice in notices)


def test_what_can_make_no_regions_is_refused(tmp_path):
    (tmp_path / "towns.csv").write_text("ID,town\np0,a\n")
    for source, message in [
        (on_the_ground([box(900, 0, 901, 1)]), "same state"),
        (on_the_ground([box(0, 0, 0.1, 0.1)]), "No unit lies mostly within"),
        (on_the_ground([shapely.Point(1, 1)]), "no polygons in"),
        (tmp_path / "towns.csv", "join it with --data"),
        (tmp_path / "town.csv", "Did you mean 'towns.csv'"),
    ]:
        with pytest.raises(InputError, match=message):
            read(source)
    with pytest.raises(InputError, match="The map has no polygons"):
        read(on_the_ground([box(0, 0, 1, 1)]), replace(MAP, polygons=None))


def test_the_column_is_stored_with_the_map_under_a_name_of_its_own(tmp_path):
    on_the_ground([box(0, 0, 1.6, 1)], NAME=["007"]).to_file(tmp_path / "COUNTY.gpkg")
    column, placed = read(tmp_path / "COUNTY.gpkg")
    made = placed.added_to(MAP, column)
    made.save(tmp_path / "map")
    loaded = UnitMap.load(tmp_path / "map")
    assert column == "COUNTY_2" and loaded.digest() == made.digest()
    assert is_from_polygons(loaded, column) and not is_from_polygons(loaded, "COUNTY")
    assert np.flatnonzero(loaded.regions(column)[0] >= 0).tolist() == [0, UP]
    assert np.flatnonzero(straddlers(loaded, column)).tolist() == [UP]
