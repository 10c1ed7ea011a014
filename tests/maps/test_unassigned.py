"""Numbers that stand for no district, and how errors name the units that lack one."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from gerrychain_nonrev import InputError, Notice
from gerrychain_nonrev.maps import read_map, read_plan
from gerrychain_nonrev.maps.plans.listings import read_listing
from gerrychain_nonrev.maps.plans.unassigned import assign_remaining


def row_of_units(people):
    graph = nx.path_graph([f"u{row}" for row in range(len(people))])
    nx.set_node_attributes(graph, dict(zip(graph, people, strict=True)), "POP")
    return read_map(graph)


@pytest.mark.parametrize("mark", [0, "00", -1, 999, -9999])
def test_a_few_people_under_a_mark_join_a_neighbour(mark):
    unit_map = row_of_units([3, 1000, 1000, 1000, 4])
    with pytest.warns(Notice, match="mean unassigned.*2 units with 7 people.*u0, u4"):
        plan = read_plan(unit_map, [mark, 1, 2, 3, mark])
    assert plan.labels == [1, 2, 3] and plan.assignment.tolist() == [0, 0, 1, 2, 2]


@pytest.mark.parametrize("people", [40, 50_000])
def test_more_people_under_a_mark_are_not_moved(people):
    with pytest.raises(InputError, match=r"no district to 1 .*u0 .the label 0 is taken to mean"):
        read_plan(row_of_units([people, 1000, 1000, 1000]), [0, 1, 2, 3])


@pytest.mark.parametrize("people", [300, 3000])
def test_a_0_that_may_be_either_is_a_district_with_a_notice(people):
    with pytest.warns(Notice, match="0 counts as a district.*leave those cells blank"):
        assert read_plan(row_of_units([people, 1000, 1000]), [0, 1, 2]).labels == [0, 1, 2]


@pytest.mark.parametrize(
    ("people", "labels"),
    [([900, 1000, 1100], [0, 1, 2]), ([10, 1000], [0, 1]), ([1000, 1000, 10], [97, 98, 99])],
)
def test_a_district_numbered_like_a_mark_stays_one(people, labels):
    with warnings.catch_warnings(action="error"):
        assert read_plan(row_of_units(people), labels).labels == labels


def test_units_are_named_by_the_ids_that_the_plan_uses(unit_map, squares):
    listing = read_listing(unit_map, pd.DataFrame(squares[["NAME", "CD"]][1:]))
    codes = np.array([-1] + [0] * 11)
    with pytest.raises(InputError, match="12 units: Doña Ana"):
        assign_remaining(unit_map, "plan", codes, [1], np.ones(12), listing.id_col)
