import geopandas
import networkx as nx
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.maps import read_map

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")


@pytest.fixture
def coast():
    """A mainland of three units, an island of two, and a rock beyond that."""
    lefts = {"west": 0, "mid": 1, "port": 2, "isle a": 5, "isle b": 6, "rock": 8}
    shapes = [shapely.box(left, 0, left + 1, 1) for left in lefts.values()]
    shapes[-1] = shapely.box(8, 0, 8.0001, 0.0001)
    return geopandas.GeoDataFrame(geometry=shapes, index=list(lefts), crs=26915)


def test_islands_of_any_size_are_listed(coast):
    with pytest.raises(InputError, match=r"2 units \(isle a, isle b\); 1 unit \(rock\).*connect"):
        read_map(coast)


def test_islands_that_are_nearest_each_other_still_reach_the_mainland(coast):
    with pytest.warns(Notice, match="isle b to rock; isle a to port"):
        found = read_map(coast, islands="connect")
    assert found.edges.tolist() == [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]]
    assert found.edge_lengths.tolist() == [1, 1, 0, 1, 0]


@given(st.lists(st.tuples(*[st.integers(0, 10**4)] * 2), min_size=2, max_size=12, unique=True))
def test_joining_scattered_points_gives_the_shortest_tree(points):
    graph = nx.Graph()
    graph.add_nodes_from(points)
    found = read_map(graph, islands="connect")
    complete = nx.complete_graph(len(points))
    for u, v in complete.edges:
        complete.edges[u, v]["weight"] = shapely.Point(points[u]).distance(shapely.Point(points[v]))
    length = sum(complete.edges[u, v]["weight"] for u, v in found.edges.tolist())
    assert length == pytest.approx(nx.minimum_spanning_tree(complete).size("weight"))


def test_without_coordinates_the_user_must_name_the_edges():
    graph = nx.Graph(["ab", "bc", "de"])
    with pytest.raises(InputError, match=r"no coordinates.*--extra-edges"):
        read_map(graph, islands="connect")
    assert [2, 3] in read_map(graph, extra_edges=[("d", "c")]).edges.tolist()


@pytest.mark.parametrize("header", ["", "from;to;why\n", "Ferries\nfrom;to;why\n"])
def test_extra_edges_from_a_table(coast, tmp_path, header):
    (tmp_path / "ferries.csv").write_text(f"{header}West;rock;ferry\nisle a;mid;bridge\n")
    found = read_map(coast, extra_edges=tmp_path / "ferries.csv")
    assert found.edges.tolist() == [[0, 1], [0, 5], [1, 2], [1, 3], [3, 4]]


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([("west", "rok")], "not in the map: 'rok'"),
        ([("mid", "mid")], "mid to itself"),
        (("west", "rock"), "pairs of ids"),
    ],
)
def test_bad_extra_edges(coast, edges, message):
    with pytest.raises(InputError, match=message):
        read_map(coast, extra_edges=edges)


def test_misspelt_settings(coast):
    with pytest.raises(InputError, match="Did you mean 'connect'"):
        read_map(coast, islands="conect")
    with pytest.raises(InputError, match="Did you mean 'queen'"):
        read_map(coast, adjacency="Queen")
