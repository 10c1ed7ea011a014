"""Nothing that is kept from a Partition's graph outlives the data that it came from."""

import copy
import random
from functools import partial

import networkx as nx
import pytest
import score_cases
from gerrychain import GeographicPartition, MarkovChain, Partition
from gerrychain.accept import always_accept
from gerrychain.constraints import within_percent_of_ideal_population
from gerrychain.optimization import SingleMetricOptimizer
from gerrychain.updaters import Tally
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import (
    DistrictFlow,
    ExactReCom,
    NonReversibleChain,
    Notice,
    recom,
    sample,
    scores,
)
from gerrychain_nonrev.maps import map_of_graph

pytestmark = pytest.mark.filterwarnings("ignore:(The chain is|Your loop|The starting plan)")
SETTINGS = {"pop_col": "pop", "pop_target": 40, "epsilon": 0.3}
ROWS = {unit: unit // 4 for unit in range(16)}


def lattice(kind=Partition):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    for unit in graph:
        outside = 4 - graph.degree[unit]
        graph.nodes[unit].update(pop=10, area=1, boundary_node=outside > 0, boundary_perim=outside)
    nx.set_edge_attributes(graph, 1, "shared_perim")
    return kind(graph, ROWS, {"population": Tally("pop", "population")})


def move_people(plan):
    """Each row keeps its total."""
    for unit in range(16):
        plan.graph.node_data(unit)["pop"] = [4, 4, 12, 20][unit % 4]


def is_balanced_now(plan):
    people = (sum(plan.graph.node_data(it)["pop"] for it in part) for part in plan.parts.values())
    return all(28 <= count <= 52 for count in people)


@pytest.mark.parametrize("kind", [MarkovChain, NonReversibleChain])
def test_a_chain_that_runs_again_reads_the_new_values(kind):
    start = lattice()
    chain = kind(ExactReCom(**SETTINGS), [], always_accept, start, 50, rng=1)
    list(chain)
    move_people(start)
    assert all(map(is_balanced_now, chain))


@pytest.mark.parametrize("rng", [None, random.Random(1)])
def test_a_loop_reads_the_new_values_at_its_next_call(rng):
    plan = lattice()
    for _ in range(10):
        plan = recom(plan, **SETTINGS, rng=rng)
    move_people(plan)
    for _ in range(50):
        plan = recom(plan, **SETTINGS, rng=rng)
        assert is_balanced_now(plan)


def test_an_optimizers_next_burst_reads_the_new_values():
    start = lattice()
    search = SingleMetricOptimizer(partial(recom, **SETTINGS), [], start, lambda plan: 0, rng=1)
    list(search.short_bursts(5, 3))
    move_people(start)
    assert all(map(is_balanced_now, search.short_bursts(5, 10)))


@pytest.mark.parametrize("kind", [MarkovChain, NonReversibleChain])
def test_an_edit_in_the_middle_of_a_chain_is_named(kind):
    chain = kind(ExactReCom(**SETTINGS), [], always_accept, lattice(), 10, rng=1)
    with pytest.warns(Notice, match="edited while the chain ran"):
        for step, plan in enumerate(chain):
            if step == 5:
                move_people(plan)


@pytest.mark.filterwarnings("error:The graph's data")
def test_a_loop_may_write_columns_that_the_chain_does_not_read():
    start = lattice()
    rules = within_percent_of_ideal_population(start, 0.3)
    steps = 0
    for plan in NonReversibleChain(DistrictFlow(), rules, initial_partition=start, total_steps=9):
        plan.graph.node_data(0)["district"] = steps = steps + 1
    assert steps == 9


def test_a_yielded_plans_updaters_read_the_new_values():
    start = lattice(GeographicPartition)
    keys = ("population", "interior_boundaries", "exterior_boundaries")
    *_, earlier, last = MarkovChain(ExactReCom(**SETTINGS), [], always_accept, start, 9, rng=1)
    for key in keys:
        earlier[key]
    move_people(start)
    start.graph.node_data(0)["boundary_perim"] = 7
    for edge in start.graph.edge_indices:
        start.graph.edge_data(edge)["shared_perim"] = 2
    last.parent = None
    fresh = GeographicPartition(start.graph, dict(last.assignment), start.updaters)
    assert [last[key] for key in keys] == [fresh[key] for key in keys]


def test_a_term_on_a_runs_plan_reads_the_new_values():
    graph = lattice().graph
    rules = {"pop_col": "pop", "districts": 4, "tolerance": 0.3, "trees": True, "progress": False}
    plan = next(iter(sample(graph, **rules, seed=1, workers=1).partitions()))
    deviation = scores.PopulationDeviation(pop_col="pop")
    before = deviation(plan)
    plan.graph.node_data(0)["pop"] = 500
    assert deviation(plan) > before


def test_a_map_is_kept_while_its_graph_stays_the_same():
    graph = lattice().graph
    graph.node_data(3)["odd"] = float("nan")
    assert map_of_graph(graph) is map_of_graph(graph)


EDITS = {"pop": 31, "group": 0.5, "dem": 40, "rep": 40, "county": "z", "city": "z", "old": 2}
EDITS |= {"older": 1, "incumbents": 3, "area": 9e4, "boundary_perim": 900}


@given(st.sampled_from(list(EDITS)), st.integers(0, 11), st.booleans())
def test_every_term_gives_what_a_new_one_does_after_an_edit(column, unit, edits_a_border):
    world = score_cases.world()
    graph = world.map.to_graph()
    tally = {"population": Tally("pop", "population")}
    plan = Partition(graph, dict(enumerate(world.plans[0].tolist())), tally)
    terms = [copy.copy(case[0]) for case in score_cases.COMPILED]
    for term in terms:
        term(plan)
    plan.graph.node_data(unit)[column] = EDITS[column]
    if edits_a_border:
        plan.graph.edge_data(unit)["shared_perim"] = 1000
    kept = [term(plan) for term in terms]
    fresh = Partition(copy.deepcopy(graph), dict(plan.assignment), tally)
    assert kept == [copy.copy(term)(fresh) for term in terms]
