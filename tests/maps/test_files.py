import json
import pickle
import warnings
import zipfile

import networkx as nx
import numpy as np
import pytest
from gerrychain import Graph

from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.maps import UnitMap, iowa, limits, read_map
from gerrychain_nonrev.maps.tables import bundles
from gerrychain_nonrev.maps.units import files, layers


def zipped(squares, folder, inside=""):
    squares.to_file(folder / "part.shp")
    with zipfile.ZipFile(folder / "a map!.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for part in folder.glob("part.*"):
            archive.write(part, inside + part.name)
        archive.writestr(f"__MACOSX/{inside}._part.shp", "resource fork")
    return folder / "a map!.zip"


def written(squares, folder, kind):
    path = folder / f"map.{kind}"
    if kind in ("zip", "nested zip"):
        return zipped(squares, folder, "a folder/" if kind == "nested zip" else "")
    if kind == "parquet":
        squares.to_parquet(path)
    elif kind == "json":
        Graph.from_geodataframe(squares).to_json(path)
    elif kind == "json with shapes":
        path = folder / "map.json"
        Graph.from_geodataframe(squares).to_json(path, include_geometries_as_geojson=True)
    elif kind in ("folder", "dbf"):
        squares.to_file(folder / "map.shp")
        return folder if kind == "folder" else path
    else:
        squares.to_file(path)
    return path


KINDS = ["shp", "dbf", "folder", "zip", "nested zip", "gpkg", "geojson", "parquet", "json"]


@pytest.mark.parametrize("kind", [*KINDS, "json with shapes"])
def test_every_kind_of_file_gives_the_same_map(squares, tmp_path, kind):
    found = read_map(written(squares, tmp_path, kind), id_col="GEOID")
    assert found.ids == squares["GEOID"].tolist()
    assert found.table["NAME"].tolist() == squares["NAME"].tolist()
    across = [[row, row + 1] for row in range(12) if row % 4 < 3]
    assert found.edges.tolist() == sorted(across + [[row, row + 4] for row in range(8)])
    assert found.edges.dtype == np.int32
    assert found.areas == pytest.approx(1e6)
    assert found.edge_lengths == pytest.approx(1000)
    assert found.exterior_lengths / 1000 == pytest.approx([2, 1, 1, 2, 1, 0, 0, 1, 2, 1, 1, 2])
    assert found.notices == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", ["json", "geojson"])
def test_json_saved_on_windows(squares, tmp_path, kind, encoding):
    path = written(squares, tmp_path, kind)
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding)
    assert read_map(path, id_col="NAME").ids == squares["NAME"].tolist()


def test_geojson_from_the_web(squares, tmp_path):
    document = json.loads(squares.to_crs(4326).assign(CODE="2020/01/03").to_json())
    document["features"][1]["properties"]["POP"] = "1,469"
    document["features"][2]["geometry"]["coordinates"][0].pop()  # an unclosed ring
    (tmp_path / "web.json").write_text(json.dumps(document))
    with warnings.catch_warnings(action="error"):
        found = read_map(tmp_path / "web.json")
    assert found.population("POP")[:3].tolist() == [100, 1469, 100]
    assert (len(found.edges), found.table["CODE"][0]) == (17, "2020/01/03")


def test_shapefile_that_misstates_its_encoding(squares, tmp_path):
    squares.to_file(tmp_path / "map.shp", encoding="cp1252")
    (tmp_path / "map.cpg").write_text("UTF-8")
    with pytest.warns(Notice, match="Windows-1252"):
        assert read_map(tmp_path / "map.shp", id_col="NAME").ids[0] == "Doña Ana"


def test_node_link_json_with_tuple_ids(tmp_path):
    document = nx.node_link_data(nx.grid_2d_graph(2, 2), edges="links")
    (tmp_path / "grid.json").write_text(json.dumps(document))
    found = read_map(tmp_path / "grid.json")
    assert found.ids == [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert len(found.edges) == 4


@pytest.mark.parametrize("kind", ["shp", "zip", "gpkg", "geojson", "parquet", "json"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_broken_download_is_bad_input(squares, tmp_path, kind, share):
    path = written(squares, tmp_path, kind)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=r"map|no geometry"):
        read_map(path)


def test_messages_name_what_is_missing(squares, tmp_path):
    path = written(squares, tmp_path, "shp")
    with pytest.raises(InputError, match=r"Did you mean 'map\.shp'"):
        read_map(tmp_path / "mapp.shp")
    (tmp_path / "map.shx").unlink()
    with pytest.raises(InputError, match=r"map\.shx is missing"):
        read_map(path)
    (tmp_path / "plan.json").write_text('{"assignment": {}}')
    with pytest.raises(InputError, match="a plan, not a map"):
        read_map(tmp_path / "plan.json")
    with pytest.raises(InputError, match="no geometry"):
        read_map(squares.drop(columns="geometry"))


def test_several_maps_are_not_chosen_among(squares, tmp_path):
    for name in ("precincts", "counties"):
        squares.to_file(tmp_path / "both.gpkg", layer=name)
    with pytest.raises(InputError, match="precincts, counties"):
        read_map(tmp_path / "both.gpkg")
    squares.to_file(tmp_path / "other.shp")
    with pytest.raises(InputError, match=r"both\.gpkg, other\.shp"):
        read_map(tmp_path)


@pytest.mark.parametrize("kind", ["shp", "zip", "gpkg", "geojson", "parquet", "json"])
def test_limits(squares, tmp_path, monkeypatch, kind):
    path = written(squares, tmp_path, kind)
    monkeypatch.setattr(limits, "MAX_UNITS", 12)
    assert len(read_map(path)) == 12
    monkeypatch.setattr(limits, "MAX_UNITS", 11)
    with pytest.raises(InputError, match="12 units, and the most we take is 11"):
        read_map(path)
    for module in (files, bundles, layers):
        monkeypatch.setattr(module, "MAX_BYTES", 2000)
    with pytest.raises(InputError, match="MB"):
        read_map(path)


def test_iowa():
    found = read_map(iowa(), id_col="GEOID")
    assert (len(found), len(found.edges), found.notices) == (99, 222, ())
    assert found.population("TOTPOP").sum() == 3_046_355
    assert found.areas.sum() == pytest.approx(145_746e6, rel=1e-3)


@pytest.mark.parametrize("source", ["polygons", "graph", "bare graph"])
def test_storing_a_map_loses_nothing(squares, tmp_path, source):
    graph = nx.grid_2d_graph(2, 2)
    if source == "graph":
        for node, mixed in zip(graph, [1, "1,469", None, 2.5], strict=True):
            graph.nodes[node].update(mixed=mixed, flag=node[0] == 0, blank=None)
    before = read_map(squares, id_col="NAME") if source == "polygons" else read_map(graph)
    before.save(tmp_path)
    for after in (UnitMap.load(tmp_path), pickle.loads(pickle.dumps(before))):
        assert after.digest() == before.digest()
        assert (after.ids, after.source_ids) == (before.ids, before.source_ids)
        assert after.table.to_csv() == before.table.to_csv()
        assert np.array_equal(after.points, before.points)
        assert before.geometry is None or after.geometry.equals(before.geometry)
    (tmp_path / "arrays.npz").write_bytes(b"")
    with pytest.raises(InputError, match="cannot be read"):
        UnitMap.load(tmp_path)


def test_the_digest_sees_one_changed_cell(squares):
    before = read_map(squares).digest()
    squares.loc[3, "POP"] += 1
    assert read_map(squares).digest() != before
