import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from gerrychain import GeographicPartition, Graph, Partition
from scipy.spatial.distance import pdist

from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.maps import map_of_graph, read_map


def path_with(**columns):
    graph = nx.path_graph("abcde"[: len(next(iter(columns.values())))])
    for name, values in columns.items():
        nx.set_node_attributes(graph, dict(zip(graph, values, strict=True)), name)
    return read_map(graph)


def test_rows_are_a_partitions_internal_nodes(squares):
    frame = squares.set_axis([7, 3, 11, 0, 1, 9, 2, 10, 4, 8, 6, 5])
    graph = Partition(Graph.from_geodataframe(frame), "CD").graph
    found = map_of_graph(graph)
    for row, unit in enumerate(found.ids):
        assert unit == graph.original_nx_node_id_for_internal_node_id(row)
        assert found.table["NAME"][row] == frame["NAME"][unit]
        assert found.geometry[row] == frame.geometry[unit]
    assert found.edges.tolist() == sorted(map(sorted, graph.edges))
    assert map_of_graph(graph) is found
    for node in graph:
        graph.node_data(node)["late"] = 1
    assert map_of_graph(graph).numbers("late").sum() == 12


@pytest.mark.filterwarnings("ignore:Geometry is in a geographic CRS")
def test_degrees_are_left_for_the_plugin_and_projected_for_sampling(squares, tmp_path):
    graph = Graph.from_geodataframe(squares.to_crs(4326))
    graph.add_edge(0, 11)
    partition = Partition(graph, "CD")
    assert map_of_graph(partition.graph).areas[0] == graph.node_data(0)["area"]
    for source in (graph, partition, graph.get_nx_graph()):
        found = read_map(source)
        assert found.areas == pytest.approx(1e6, rel=2e-3)
        assert found.edge_lengths[found.edges.tolist().index([0, 11])] == 0
    graph.to_json(tmp_path / "degrees.json")
    with pytest.warns(Notice, match="in degrees"):
        read_map(tmp_path / "degrees.json")


def test_to_graph_serves_gerrychains_updaters(squares):
    squares["VOTES"] = ["1,469"] * 12
    partition = GeographicPartition(read_map(squares).to_graph(), "CD")
    assert partition["area"] == pytest.approx({1: 4e6, 2: 4e6, 3: 4e6})
    assert partition["perimeter"] == pytest.approx({1: 1e4, 2: 1e4, 3: 1e4})
    last = partition.graph.node_data(11)
    assert (last["GEOID"], last["VOTES"]) == ("01023", 1469)


def test_loops_and_parallel_edges_are_dropped():
    graph = nx.MultiGraph(["ab", "ba", "bb", "bc"])
    assert read_map(graph).edges.tolist() == [[0, 1], [1, 2]]


def test_a_bare_graph_says_what_it_lacks_and_is_still_drawn():
    grid = nx.grid_2d_graph(12, 8)
    found = read_map(nx.convert_node_labels_to_integers(grid))
    for measure in ("areas", "edge_lengths", "exterior_lengths", "points"):
        with pytest.raises(InputError, match="Isoperimetric needs"):
            found.require(measure, "Isoperimetric")
    assert np.corrcoef(pdist(found.positions()), pdist(list(grid)))[0, 1] > 0.95
    assert read_map(grid).positions().tolist() == list(map(list, grid))


def test_coordinate_columns():
    found = path_with(LON=[-93.0, None, -93.0], LAT=[42.0, None, 44.0], a=[0, 1, 2], b=[5, 5, 6])
    assert pdist(found.points) == pytest.approx([111e3, 222e3, 111e3], rel=0.01)
    assert found.positions(("a", "b")).tolist() == [[0, 5], [1, 5], [2, 6]]


def test_numbers_written_as_text():
    found = path_with(pop=["1,469", " 12 ", "2\N{NO-BREAK SPACE}000.5", 0, "1e3"])
    assert found.population("pop").tolist() == [1469, 12, 2000.5, 0, 1000]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, None, 2], r"missing for 1 unit \(b\)"),
        (["1", "N/A", "2"], r"missing for 1 unit \(b\)"),
        ([1, 2, -3], r"negative for 1 unit \(c\)"),
        ([1, float("inf"), 3], "not a number"),
        (["12,5", "1", "2"], r"\(a\); the first holds '12,5'"),
        (["1.469", "812", "2.050"], "decimals or thousands"),
        ([0, 0, 0], "0 everywhere"),
    ],
)
def test_populations_that_cannot_be_trusted(values, message):
    with pytest.raises(InputError, match=message):
        path_with(pop=values).population("pop")


def test_blank_votes_count_as_none():
    found = path_with(dem=[3, None, 4])
    with pytest.warns(Notice, match=r"blank for 1 unit \(b\)"):
        assert found.numbers("dem").tolist() == [3, 0, 4]
    with pytest.raises(InputError, match="Did you mean 'dem'"):
        found.numbers("DEM")


def test_regions():
    codes, names = path_with(ward=["W10", "W2 ", "", None, "W2"]).regions("ward")
    assert (codes.tolist(), names) == ([1, 0, -1, -1, 0], ["W2", "W10"])


def test_reading_a_graph_imports_nothing_heavy():
    script = (
        "import sys, networkx; from gerrychain_nonrev.maps import read_map;"
        "read_map(networkx.path_graph(3));"
        "print([name for name in ('geopandas', 'gerrychain', 'numba') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
