"""Elections, parties and groups, as users write them."""

import warnings

import audited
import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import InputError, Notice
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.request.subjects import AddedSubjects, AskedSubjects, Subjects

GRAPH = audited.graph()
nx.set_node_attributes(GRAPH, 1, "a=b")
nx.set_node_attributes(GRAPH, 0, "none")
nx.set_node_attributes(GRAPH, 0, "nobody")
nx.set_node_attributes(GRAPH, {unit: 40 * (unit >= 4) for unit in GRAPH}, "south")
MAP = read_map(GRAPH)
TWO = {"x": ["D", "R"], "y": ["a=b", "pop"]}

pytestmark = pytest.mark.filterwarnings("ignore:.* has no votes in")


def parsed(**keywords):
    return Subjects.parse(AskedSubjects(**keywords), MAP, "pop")


def columns_of(subjects):
    return {subject.name: list(subject.columns) for subject in subjects}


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
    assert columns_of(parsed(election=written).elections) == expected
    assert parsed(elections=written) == parsed(election=written)


def test_an_election_that_a_run_has_keeps_its_name():
    added = AddedSubjects().changed(AskedSubjects("D,R"), MAP, "pop", parsed(elections=TWO))
    assert columns_of(added.elections) == {"x": ["D", "R"]}


def test_parties():
    def names(parties):
        return [election.parties for election in parsed(elections=TWO, parties=parties).elections]

    for once in ("A,B", ("A", "B"), ["A", "B"], ["A,B"]):
        assert names(once) == [("A", "B"), ("A", "B")]
    assert names(["A,B", "C,D"]) == [("A", "B"), ("C", "D")]
    assert names({"y": "C,D"}) == [("D", "R"), ("C", "D")]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"elections": TWO, "parties": "A"}, "two names"),
        ({"elections": TWO, "parties": ["A,B"] * 3}, "once for each"),
        ({"parties": "A,B"}, "--election"),
        ({"elections": TWO, "parties": {"z": "A,B"}}, "no election 'z'"),
        ({"election": ["x=D,R", "y=R,D"], "parties": "A,B"}, "both B and A"),
        ({"group": "pop,minority"}, "group first"),
        ({"group": "minority"}, "BVAP,VAP"),
        ({"election": ["e=D,R", "e=minority,R"]}, "names two"),
        ({"election": "D,none"}, "'D,none' cannot judge a plan, since none holds no votes"),
        ({"election": "none,R"}, "since none holds no votes"),
        ({"election": "none,nobody"}, "none and nobody hold no votes"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(InputError, match=message):
        parsed(**keywords)


def test_a_party_with_no_votes_in_much_of_the_map_draws_a_notice():
    with pytest.warns(Notice, match="south has no votes in 4 of the 12 units, which hold 33% of"):
        parsed(election="D,south")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parsed(election="D,R")


@given(st.lists(st.sampled_from(["D", "R", "pop", "a=b", ",", "=", "+", " ", "x"]), max_size=7))
def test_any_text_is_read_as_real_columns_or_refused(parts):
    for keyword in ("election", "group"):
        try:
            found = parsed(**{keyword: "".join(parts)})
        except InputError:
            continue
        (subject,) = found.elections + found.groups
        assert all(MAP.numbers(column).any() for column in subject.columns)
        assert parsed(**{keyword: subject.flags()[1]}) == found
        assert Subjects.restored(found.stored()) == found
