"""Cutting the units that hold too many people."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev.edges import broken_districts, components
from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.maps import UnitMap, read_map
from gerrychain_nonrev.maps.blocks.reading import read_blocks
from gerrychain_nonrev.maps.blocks.subdividing import subdivide

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")

# A unit four kilometres long with a block in each, and a small unit at its end.
SHAPES = [shapely.box(0, 0, 4, 1), shapely.box(4, 0, 5, 1)]
POINTS = [(x + 0.5, 0.5) for x in range(5)]
PEOPLE = [300, 100, 100, 100, 50]
COLUMNS = {"DEM": [120, 10], "REP": ["1,200", "20"], "COUNTY": [7, 9], "WARD_SIZE": [-6, 1]}
STORED = Path(__file__).parent / "cut-map-format-2"


def cut(unit_map, table, most, column="POP"):
    return subdivide(unit_map, read_blocks(unit_map, table), column, most)


@pytest.fixture(scope="module")
def strip(town):
    return town(SHAPES, POINTS, PEOPLE, COLUMNS)


def assert_sound(cut_map, blocks):
    """The parts tile their units, hold their blocks' people, and have their true borders."""
    whole = cut_map.whole
    assert shapely.is_valid(cut_map.polygons).all()
    assert np.allclose(np.bincount(cut_map.origins, shapely.area(cut_map.polygons)), whole.areas)
    assert not len(broken_districts(cut_map.origins, cut_map.edges))
    pairs = {(one, other) for one, other in cut_map.origins[cut_map.edges].tolist() if one != other}
    assert pairs == set(map(tuple, whole.edges.tolist()))

    widened = shapely.buffer(cut_map.polygons, 1e-4)
    one, other = shapely.STRtree(widened).query(widened, predicate="intersects")
    seen = shapely.intersection(shapely.boundary(cut_map.polygons)[one], widened[other])
    measured = np.zeros((len(cut_map), len(cut_map)))
    measured[one, other] = shapely.length(seen)
    recorded = np.zeros_like(measured)
    recorded[*cut_map.edges.T] = cut_map.edge_lengths
    assert np.allclose(np.triu(measured, 1), recorded, atol=0.1)
    perimeters = (recorded + recorded.T).sum(axis=1) + cut_map.exterior_lengths
    assert np.allclose(perimeters, shapely.length(cut_map.polygons), atol=0.1)
    assert np.allclose(blocks.people_by_unit(len(cut_map)), cut_map.portions * people_of(cut_map))


def people_of(cut_map):
    column = "POP" if "POP" in cut_map.table else "T_20_CENS_Total"
    return cut_map.whole.population(column)[cut_map.origins]


def test_a_cut_crosses_the_longer_axis_with_half_the_people_on_each_side(strip):
    with pytest.warns(Notice, match="Cut 1 unit that held more than 300 people into 2 parts"):
        cut_map, blocks = cut(*strip, 300)
    assert cut_map.ids == ["p0-part1", "p0-part2", "p1"]
    assert cut_map.population("POP").tolist() == [300, 300, 50]
    assert np.allclose(cut_map.areas[blocks.units], [1e6, 3e6, 3e6, 3e6, 1e6], rtol=0.01)
    assert_sound(cut_map, blocks)


def test_counts_follow_people_and_labels_are_copied(strip):
    cut_map, _ = cut(*strip, 300)
    assert cut_map.numbers("DEM+REP").tolist() == [660, 660, 30]
    assert cut_map.regions("COUNTY")[0].tolist() == [0, 0, 1]
    graph = cut_map._with_sums(["DEM+REP", "WARD_SIZE"]).to_graph()
    expected = {"POP": 300, "DEM": 60, "REP": 600, "DEM+REP": 660, "WARD_SIZE": -3, "COUNTY": 7}
    assert expected.items() <= graph.node_data(0).items()


def test_the_maps_count_stands_where_the_blocks_have_another(strip):
    cut_map, _ = cut(*strip, 60, column="DEM")
    assert cut_map.population("DEM").tolist() == [60, 60, 10]


def test_a_block_is_never_cut(strip):
    with pytest.warns(Notice, match="1 unit still holds more than 100 people.*has 300"):
        cut_map, _ = cut(*strip, 100)
    assert sorted(cut_map.population("POP")) == sorted(PEOPLE)


def test_a_map_with_no_large_unit_stays_as_it_was(strip, tmp_path):
    same, _ = cut(*strip, 600)
    assert same.whole is None
    assert same.digest() == strip[0].digest()
    same.save(tmp_path)
    assert json.loads((tmp_path / "map.json").read_text())["format"] == 1


def test_a_cut_map_is_cut_afresh(strip):
    again, blocks = subdivide(*cut(*strip, 100), "POP", 300)
    once, once_blocks = cut(*strip, 300)
    assert again.digest() == once.digest()
    assert (blocks.units == once_blocks.units).all()


def test_what_cannot_be_cut_is_refused(strip):
    unit_map, table = strip
    blocks = read_blocks(unit_map, table)
    with pytest.raises(InputError, match="this map has none"):
        subdivide(replace(unit_map, polygons=None), blocks, "POP", 300)
    with pytest.raises(InputError, match="more than 0 people"):
        subdivide(unit_map, blocks, "POP", float("nan"))


def test_a_link_across_water_goes_to_the_nearest_part(town):
    shapes = [SHAPES[0], shapely.box(6, 0, 7, 1)]
    points = [*POINTS[:4], (6.5, 0.5)]
    cut_map, blocks = cut(*town(shapes, points, PEOPLE, islands="connect"), 100)
    links = cut_map.edges[cut_map.edge_lengths == 0]
    assert links.tolist() == [blocks.units[3:].tolist()]
    assert_sound(cut_map, blocks)


@given(seed=st.integers(0, 10**6), most=st.integers(30, 300), jitter=st.sampled_from([0, 0.2]))
def test_units_of_any_shape_are_cut_soundly(town, seed, most, jitter):
    """Cells are dealt at random, so units are concave, holed, scattered or joined at corners.

    With no jitter, the middle between two blocks lies on the lines of the lattice.
    """
    random = np.random.default_rng(seed)
    lattice = np.stack(np.mgrid[:6, :6], axis=-1) + random.uniform(-jitter, jitter, (6, 6, 2))
    corners = [lattice[:-1, :-1], lattice[1:, :-1], lattice[1:, 1:], lattice[:-1, 1:]]
    rings = np.stack(corners, axis=2).reshape(-1, 4, 2)
    owners = random.permutation([0] * 17 + [1] * 5 + [2] * 3)
    shapes = [shapely.union_all(shapely.polygons(rings[owners == unit])) for unit in range(3)]
    points = rings.mean(axis=1).repeat(2, axis=0) + random.uniform(-jitter, jitter, (50, 2))
    people = random.integers(1, 50, 50) * (random.random(50) < 0.8)
    unit_map, table = town(shapes, points, people)

    cut_map, blocks = cut(unit_map, table, most)
    assert_sound(cut_map, blocks)
    assert shapely.intersects_xy(cut_map.polygons[blocks.units], *blocks.points.T).all()
    for part in np.flatnonzero(cut_map.population("POP") > most):
        assert len(np.unique(points[(blocks.units == part) & (people > 0)], axis=0)) == 1
    assert cut_map.portions.all()
    assert (cut_map.population("POP") % 1 == 0).all()


def test_a_cut_map_is_stored_whole(strip, tmp_path):
    cut_map, blocks = cut(*strip, 100)
    cut_map.save(tmp_path)
    loaded = UnitMap.load(tmp_path)
    assert loaded.digest() == cut_map.digest()
    assert loaded.whole.digest() == strip[0].digest()
    assert loaded.notices == cut_map.notices
    assert (read_blocks(loaded, strip[1]).units == blocks.units).all()
    (tmp_path / "whole-table.parquet").unlink()
    with pytest.raises(InputError, match=r"whole-table\.parquet"):
        UnitMap.load(tmp_path)


def test_a_cut_map_of_format_2_opens(strip):
    """It is `strip`, cut at 300 people. Never write it again."""
    stored = UnitMap.load(STORED)
    assert stored.ids == ["p0-part1", "p0-part2", "p1"]
    assert stored.whole.ids == ["p0", "p1"]
    assert stored.numbers("REP").tolist() == [600, 600, 20]
    assert stored.to_graph().node_data(1)["DEM"] == 60
    assert stored.population("POP")[read_blocks(stored, strip[1]).units].tolist() == [300] * 4 + [
        50
    ]
    assert stored.digest() == "a26f2afcc085aea8777430bb5368fcaa47883374fe500b1e5693cfcb25454dc3"


@pytest.mark.slow
@pytest.mark.parametrize(("state", "seats"), [("RI", 75), ("ME", 151)])
def test_real_precincts_are_cut_for_a_house(real_maps, state, seats):
    folder = real_maps / "enacted"
    unit_map = read_map(folder / f"Geojson_{state}.v06.zip", islands="connect")
    column = "T_20_CENS_Total"
    most = unit_map.population(column).sum() / seats / 5
    cut_map, blocks = cut(unit_map, folder / f"{state}_blocks.zip", most, column)
    assert cut_map.population(column).max() <= most
    assert len(components(len(cut_map), cut_map.edges)) == 1
    assert_sound(cut_map, blocks)
