"""Elections, parties and groups, as users write them."""

import audited
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import InputError
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.request.subjects import read_elections, read_groups, read_parties

GRAPH = audited.graph()
nx.set_node_attributes(GRAPH, 1, "a=b")
MAP = read_map(GRAPH)
TWO = {"x": ["D", "R"], "y": ["minority", "pop"]}


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("D, R", {"D": ["D", "R"]}),
        (("D", "R"), {"D": ["D", "R"]}),
        ("Governor, 2018=D,R", {"Governor, 2018": ["D", "R"]}),
        ("a=b,R", {"a=b": ["a=b", "R"]}),
        (["D,R", "D,minority"], {"D": ["D", "R"], "D-minority": ["D", "minority"]}),
        ((["D", "minority"], ["R"]), {"D+minority": ["D+minority", "R"]}),
        ({"e": (["D", "minority"], "R")}, {"e": ["D+minority", "R"]}),
    ],
)
def test_elections(written, expected):
    assert read_elections(MAP, written) == expected


def test_an_election_that_a_run_has_keeps_its_name():
    assert read_elections(MAP, "D,R", taken=TWO) == {"x": ["D", "R"]}


def test_parties():
    for once in ("A,B", ("A", "B"), ["A", "B"], ["A,B"]):
        assert read_parties(once, TWO) == {"x": ["A", "B"], "y": ["A", "B"]}
    assert read_parties(["A,B", "C,D"], TWO) == {"x": ["A", "B"], "y": ["C", "D"]}


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda: read_parties("A", TWO), "two names"),
        (lambda: read_parties(["A,B"] * 3, TWO), "once for each"),
        (lambda: read_parties("A,B", {}), "--election"),
        (lambda: read_parties({"z": "A,B"}, TWO), "no election 'z'"),
        (lambda: read_parties("A,B", {"x": ["D", "R"], "y": ["R", "D"]}), "both B and A"),
        (lambda: read_groups(MAP, "pop,minority", {}), "group first"),
        (lambda: read_groups(MAP, "minority", {}), "BVAP,VAP"),
        (lambda: read_elections(MAP, ["e=D,R", "e=minority,R"]), "names two"),
    ],
)
def test_refusals(read, message):
    with pytest.raises(InputError, match=message):
        read()


@given(st.lists(st.sampled_from(["D", "R", "pop", "a=b", ",", "=", "+", " ", "x"]), max_size=7))
def test_any_text_is_read_as_real_columns_or_refused(parts):
    for read in (read_elections, lambda *given: read_groups(*given, {})):
        try:
            found = read(MAP, "".join(parts))
        except InputError:
            continue
        ((_, columns),) = found.items()
        assert all(MAP.numbers(it).any() for it in columns[:2])
