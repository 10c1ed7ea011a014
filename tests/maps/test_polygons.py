import geopandas
import numpy as np
import pytest
import shapely
from gerrychain.graph.adjacency import neighbors
from hypothesis import given, settings
from hypothesis import strategies as st

from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.maps.units.reading import read_unjoined

pytestmark = pytest.mark.filterwarnings("ignore:Found overlaps")


def gerrychain_borders(frame, adjacency="rook"):
    found = neighbors(frame, adjacency)
    return {(u, v): found[u][v]["shared_perim"] for u in found for v in found[u] if u < v}


def pairs(unit_map):
    return list(map(tuple, unit_map.edges.tolist()))


boxes = st.builds(
    lambda x, y, width, height: shapely.box(x, y, x + width, y + height),
    *[st.integers(-2, 3)] * 2,
    *[st.integers(1, 3)] * 2,
)


@settings(max_examples=60)
@given(st.lists(boxes, min_size=1, max_size=8), st.booleans(), st.sampled_from(["rook", "queen"]))
def test_edges_are_gerrychains_whatever_the_overlaps(shapes, on_a_grid, adjacency):
    if on_a_grid:
        shapes = shapes + [shapely.box(x, y, x + 1, y + 1) for x in range(4) for y in range(4)]
    frame = geopandas.GeoDataFrame(geometry=shapes, crs=26915)
    found, expected = (
        read_unjoined(frame, adjacency=adjacency),
        gerrychain_borders(frame, adjacency),
    )
    assert pairs(found) == sorted(expected)
    for (u, v), length in zip(pairs(found), found.edge_lengths, strict=True):
        overlap = shapes[u].intersection(shapes[v]).area > 0
        assert length == pytest.approx(expected[u, v] / (2 if overlap else 1))


def test_overlaps_between_polygons_whose_segments_all_pair_up():
    layers = [(x + shift, y + shift) for shift in (0, 0.5) for x in range(7) for y in range(7)]
    shapes = [shapely.box(x, y, x + 1, y + 1) for x, y in layers]
    frame = geopandas.GeoDataFrame(geometry=shapes, crs=26915)
    with pytest.warns(Notice, match="169 pairs of polygons overlap"):
        assert pairs(read_map(frame)) == sorted(gerrychain_borders(frame))


def test_a_pile_of_polygons_is_refused():
    with pytest.raises(InputError, match="piled"):
        read_map(geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)] * 300, crs=26915))


@pytest.mark.parametrize(
    ("name", "edges"),
    [
        pytest.param("nc2020/North_Carolina_Simplified.shp", 7529, marks=pytest.mark.slow),
        ("states/IA_counties.zip", 222),
        pytest.param("states/CT_precincts.zip", 2072, marks=pytest.mark.slow),
        ("states/VT_towns.zip", 609),
        pytest.param("states/RI_precincts.zip", 1064, marks=pytest.mark.slow),
    ],
)
def test_real_maps_have_gerrychains_edges(real_maps, name, edges):
    found = read_unjoined(real_maps / name)
    assert pairs(found) == sorted(gerrychain_borders(geopandas.read_file(real_maps / name)))
    assert len(found.edges) == edges


@pytest.mark.parametrize("crs", ["EPSG:4269", "EPSG:3857", "EPSG:3417"])
def test_degrees_web_mercator_and_feet_agree_with_metres(squares, unit_map, crs):
    found = read_map(squares.to_crs(crs))
    assert pairs(found) == pairs(unit_map)
    for measure in ("areas", "edge_lengths", "exterior_lengths"):
        assert getattr(found, measure) == pytest.approx(getattr(unit_map, measure), rel=2e-3)
    assert np.linalg.norm(found.points[0] - found.points[3]) == pytest.approx(3000, rel=2e-3)


def test_projection_keeps_a_border_that_lacks_common_vertices():
    shapes = [(-100, 40, -90, 42), (-100, 42, -96, 44), (-96, 42, -93, 44), (-93, 42, -90, 44)]
    found = read_map(geopandas.GeoDataFrame(geometry=shapely.box(*np.transpose(shapes)), crs=4326))
    assert pairs(found) == [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3)]
    assert found.notices == ()


def test_a_map_across_the_date_line():
    shapes = [shapely.box(178, 52, 179, 53), shapely.box(-179, 52, -178, 53)]
    found = read_unjoined(geopandas.GeoDataFrame(geometry=shapes, crs=4326))
    assert np.linalg.norm(found.points[0] - found.points[1]) == pytest.approx(204e3, rel=0.01)


@pytest.mark.parametrize(
    ("actual", "claimed", "notice"),
    [(26915, None, "taken as flat"), (4326, None, "look like long"), (26915, 4326, "too large")],
)
def test_a_missing_or_false_coordinate_system(squares, actual, claimed, notice):
    frame = squares.to_crs(actual).set_crs(claimed, allow_override=True)
    with pytest.warns(Notice, match=notice):
        assert read_map(frame).areas == pytest.approx(1e6, rel=2e-3)


def test_an_invalid_polygon_is_repaired_in_a_copy(squares, unit_map):
    a, b, c, d, _ = squares.geometry[0].exterior.coords
    squares.loc[0, "geometry"] = shapely.Polygon([a, b, c, d, (d[0] - 50, d[1] - 50), d])
    with pytest.warns(Notice, match="Repaired 1 invalid polygon: 01001"):
        found = read_map(squares)
    assert pairs(found) == pairs(unit_map)
    assert found.exterior_lengths == pytest.approx(unit_map.exterior_lengths)
    assert not squares.geometry[0].is_valid


@pytest.mark.parametrize(
    ("shape", "fault"),
    [(None, "no geometry"), (shapely.Polygon(), "no geometry"), (shapely.Point(0, 0), "no area")],
)
def test_a_unit_without_a_polygon_is_named(squares, shape, fault):
    squares.loc[5, "geometry"] = shape
    with pytest.raises(InputError, match=f"{fault}: 01011"):
        read_map(squares)


def test_heights_and_collections(squares, unit_map):
    squares.loc[0, "geometry"] = shapely.GeometryCollection(
        [squares.geometry[0], shapely.Point(500_000, 4_599_000)]
    )
    assert pairs(read_map(squares.set_geometry(squares.force_3d(7)))) == pairs(unit_map)


@pytest.mark.parametrize(
    "index", [[7, 3, 11, 0, 1, 9, 2, 10, 4, 8, 6, 5], [(n % 4, f"0{n}") for n in range(12)]]
)
def test_any_index_stays_with_its_polygon(squares, index):
    found = read_map(squares.set_axis(index))
    assert found.ids == index
    assert found.geometry.geom_equals(squares.geometry).all()


def test_ids_must_tell_units_apart(squares):
    with pytest.raises(InputError, match=r"'CD' repeats 1, 2, 3.*GEOID, NAME"):
        read_map(squares, id_col="CD")
    with pytest.warns(Notice, match="index repeats"):
        assert read_map(squares.set_axis([0] * 12)).ids == list(range(12))
    assert read_map(squares.set_index("GEOID"), id_col="GEOID").ids[0] == "01001"
