"""Nothing is dropped, merged or changed without a word, and any legal name works."""

import json
import os
import struct
import zipfile

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from pyarrow import parquet

from gerrychain_nonrev import InputError, Notice, iowa, scores
from gerrychain_nonrev.maps import UnitMap, read_map, read_plan
from gerrychain_nonrev.scores.config import read_config

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")


def said(source, **options):
    return " ".join(read_map(source, **options).notices)


def test_shapefile_rows_that_are_deleted_or_missing(squares, tmp_path):
    squares.to_file(tmp_path / "m.shp")
    data = bytearray((tmp_path / "m.dbf").read_bytes())
    data[struct.unpack_from("<H", data, 8)[0]] = ord("*")
    (tmp_path / "m.dbf").write_bytes(data)
    assert "Left out 1 row" in said(tmp_path / "m.shp")
    squares[:11].to_file(tmp_path / "short.shp")
    os.replace(tmp_path / "short.dbf", tmp_path / "m.dbf")
    with pytest.raises(InputError, match="12 shapes and 11 rows"):
        read_map(tmp_path / "m.shp")


def test_geojson_features_ids_and_fields(squares, tmp_path):
    document, path = json.loads(squares.to_json()), tmp_path / "m.geojson"
    for row, feature in enumerate(document["features"]):
        feature["id"], feature["properties"]["tags"] = 500 + row, ["a"]
    path.write_text(json.dumps(document))
    assert read_map(path, id_col="id").ids[1] == 501 and "Left out tags" in said(path)
    del document["features"][4]["type"]
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="number 5"):
        read_map(path)


def test_other_layers_files_columns_and_edges_are_named(squares, tmp_path):
    squares.to_file(tmp_path / "m.gpkg", layer="units")
    squares.set_geometry(squares.centroid).to_file(tmp_path / "m.gpkg", layer="polls")
    (tmp_path / "people.csv").touch()
    assert "not polls" in said(tmp_path) and "not people.csv" in said(tmp_path)
    twice = geopandas.GeoDataFrame(pd.concat([squares, 2 * squares[["POP"]]], axis=1))
    assert read_map(twice).numbers("POP_2")[0] == 200 and "now 'POP_2'" in said(twice)
    assert "join a unit to itself: 1" in said(nx.Graph([(0, 1), (1, 1)]))


def test_rows_of_a_plan_that_are_passed_over_are_named(unit_map, squares, tmp_path):
    (tmp_path / "p.csv").write_text(squares[["GEOID", "CD"]].to_csv(index=False) + "01999,\n")
    with pytest.warns(Notice, match="Passed over these rows .*01999"):
        read_plan(unit_map, tmp_path / "p.csv")


def test_regions_that_differ_in_case_or_spaces_are_one(squares, tmp_path):
    names = ["New Hanover"] * 5 + ["NEW HANOVER", "New  Hanover", " New Hanover"] + ["Wake"] * 4
    unit_map = read_map(squares.assign(county=names))
    with pytest.warns(Notice, match="'NEW HANOVER' as 'New Hanover'.*' New Hanover'"):
        codes, found = unit_map.regions("county")
    assert (codes.tolist(), found) == ([0] * 8 + [1] * 4, ["New Hanover", "Wake"])
    assert scores.Pieces(1, "county").on_plans(unit_map, [0, 1], [0] * 5 + [1] * 7) == 1

    unit_map.save(tmp_path)
    assert len(UnitMap.load(tmp_path).regions("county")[1]) == 2
    header = json.loads((tmp_path / "map.json").read_text())
    del header["merges_spellings"]  # as version 0.1.0 wrote it, whose runs keep their distribution
    (tmp_path / "map.json").write_text(json.dumps(header))
    assert len(UnitMap.load(tmp_path).regions("county")[1]) == 4


def test_district_labels_that_differ_in_spaces_are_named(unit_map):
    with pytest.warns(Notice, match="'East ' and 'East'"):
        assert read_plan(unit_map, ["East"] * 5 + ["East "] + ["West"] * 6).districts == 2


def test_a_unit_in_distant_parts_is_named_and_one_with_an_islet_is_not(squares):
    shapes = squares.geometry.tolist()
    shapes[0] = shapely.MultiPolygon([shapes[0], shapes.pop()])
    islet = shapely.box(504_100, 4_600_000, 504_200, 4_600_100)
    shapes[3] = shapely.MultiPolygon([shapes[3], islet])
    assert "1 unit is in parts that lie far apart: 01001." in said(
        squares[:11].set_geometry(shapes)
    )


@pytest.fixture(scope="module")
def counties():
    frame = geopandas.read_file(iowa())
    return frame, read_map(frame)


def bound(code):
    return pyproj.crs.BoundCRS(
        code,
        4326,
        pyproj.crs.coordinate_operation.ToWGS84Transformation(pyproj.CRS(code).geodetic_crs),
    )


@pytest.mark.parametrize(
    ("crs", "is_replaced"),
    [
        (3417, False),
        ("EPSG:3417+6360", False),
        (bound(3417), False),
        (5070, False),
        ("EPSG:4269+5703", False),
        (3857, True),
        ("EPSG:3857+5703", True),
        (bound(3395), True),
        (4087, True),
        ("ESRI:54008", True),
        (32610, True),
    ],
    ids=lambda it: str(it)[:16],
)
def test_any_coordinate_system_gives_true_measures_and_keeps_its_place(counties, crs, is_replaced):
    frame, true = counties
    unit_map = read_map(frame.to_crs(crs))
    assert np.allclose(unit_map.areas, true.areas, 0.002)
    assert np.allclose(unit_map.edge_lengths, true.edge_lengths, 0.015)
    assert np.allclose(
        unit_map.geometry.to_crs(frame.crs).total_bounds, frame.total_bounds, 0, 1e-4
    )
    assert ("distorts" in " ".join(unit_map.notices)) == is_replaced


def test_degrees_under_a_projected_name_are_noticed(counties):
    frame, true = counties
    unit_map = read_map(frame.set_crs(26915, allow_override=True))
    assert (
        np.allclose(unit_map.areas, true.areas, 1e-3)
        and "look like longitude" in unit_map.notices[0]
    )


def test_a_polygon_that_projection_would_spoil_is_valid():
    """A notch reaches to just short of a long side, which is straight only in degrees."""
    ring = [(-100, 40), (-96, 40), (-96, 42), (-97.9, 42), (-98, 40.001), (-98.1, 42), (-100, 42)]
    shapes = [shapely.Polygon(ring), shapely.box(-100, 39, -96, 40)]
    assert read_map(geopandas.GeoDataFrame(geometry=shapes, crs=4326)).geometry.is_valid.all()


@pytest.mark.parametrize("clue", ["ALAND20", "lon", "nothing"])
@pytest.mark.parametrize("side", [0.1, 9000])
def test_a_graph_in_degrees_is_noticed_without_a_coordinate_system(clue, side):
    graph = nx.path_graph(5)
    for unit in graph:
        clues = {"ALAND20": {"ALAND20": 8.1e7}, "lon": {"lon": -99 + unit / 10, "lat": 40}}
        graph.nodes[unit].update(area=side**2 * (1 + unit / 9), **clues.get(clue, {}))
    assert ("degrees" in said(graph)) == (side < 1)


ODD = [
    "a!b",
    "a?b=c#d",
    "x;y",
    "{a}",
    "100% &co",
    "é ü",
    "-n",
    "~x",
    "a.zip",
    "[1]*",
    "zip:",
    "a\\b",
]


@pytest.mark.parametrize("name", ODD if os.name == "posix" else ODD[:1])
def test_any_legal_name(squares, tmp_path, monkeypatch, name):
    for plain in ("m.shp", "m.shp.zip", "m.gpkg", "m.geojson"):
        squares.to_file(tmp_path / plain)
    squares.to_parquet(tmp_path / "m.parquet")
    files = list(tmp_path.iterdir())
    (folder := tmp_path / name).mkdir()
    for file in files:
        file.rename(folder / f"{name}{file.name[1:]}")
    monkeypatch.chdir(tmp_path)
    for suffix in (".shp", ".shp.zip", ".gpkg", ".geojson", ".parquet"):
        assert len(read_map(f"{name}/{name}{suffix}").edges) == 17


def test_other_letter_case_and_zips_made_on_windows(squares, tmp_path):
    squares.to_file(tmp_path / "IA.shp")
    (tmp_path / "IA.dbf").rename(tmp_path / "ia.DBF")
    with zipfile.ZipFile(zipped := tmp_path / "z.ZIP", "w") as archive:
        for file in tmp_path.glob("[Ii]*"):
            archive.write(file, f"my maps\\{file.name}")
    assert read_map(tmp_path / "IA.shp").digest() == read_map(zipped).digest()


@pytest.mark.parametrize("depth", [60, 400, 100_000])
def test_deep_nesting_is_refused_plainly_in_every_format(squares, unit_map, tmp_path, depth):
    deep, nest = "[" * depth + "1" + "]" * depth, '{"a":' * depth + "1" + "}" * depth
    graph = '{"nodes": [{"id": 0, "a": %s}, {"id": 1}], "links": [{"source": 0, "target": 1}]}'
    cases = [
        ("m.geojson", squares.to_json().replace('"POP": 100', f'"POP": {nest}', 1), read_map),
        ("g.json", graph % nest, read_map),
        ("p.json", f'{{"assignment": {{"01001": {deep}}}}}', lambda it: read_plan(unit_map, it)),
        ("e.json", f'{{"01001": {deep}}}', lambda it: read_map(squares, extra_edges=it)),
        ("c.toml", f"members = {deep}", read_config),
    ]
    for name, text, read in cases:
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError) as refusal:
            read(tmp_path / name)
        assert len(str(refusal.value)) < 1200


@pytest.mark.parametrize("flavor", ["iso", "extended"])
def test_deeply_nested_shapes_are_refused_before_they_can_crash(squares, tmp_path, flavor):
    squares.to_parquet(path := tmp_path / "m.parquet")
    table = parquet.read_table(path)
    mixed = [shapely.GeometryCollection([it.centroid, it.exterior, it]) for it in squares.geometry]
    shapes = shapely.to_wkb(shapely.force_3d(mixed), flavor=flavor, byte_order=0).tolist()
    parquet.write_table(table.set_column(4, table.field(4), [shapes]), path)
    assert len(read_map(path).edges) == 17
    shapes[3] = (struct.pack("<BII", 1, 7, 2) + shapes[2]) * 50_000 + shapes[3]
    parquet.write_table(table.set_column(4, table.field(4), [shapes]), path)
    with pytest.raises(InputError, match="nested too deeply"):
        read_map(path)


@pytest.mark.parametrize(
    ("text", "added"), [("from,to\n", 0), ("why,to_id,from_id\nferry,01001,01023\n", 1)]
)
def test_an_edges_files_columns_are_found_by_name(squares, tmp_path, text, added):
    (tmp_path / "e.csv").write_text(text)
    assert len(read_map(squares, extra_edges=tmp_path / "e.csv").edges) == 17 + added
