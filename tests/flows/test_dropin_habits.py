"""ExactReCom and AutoProposal in the scripts that people have, and with bad input."""

import math
from functools import partial
from itertools import pairwise

import networkx as nx
import pytest
from gerrychain import Election, GeographicPartition, MarkovChain, Partition
from gerrychain import constraints as stock
from gerrychain.accept import always_accept
from gerrychain.grid import Grid
from gerrychain.optimization import Gingleator, SingleMetricOptimizer
from gerrychain.updaters import Tally

from gerrychain_nonrev import (
    AutoProposal,
    ExactReCom,
    InputError,
    NonReversibleChain,
    Notice,
    check_flow,
    msmh_accept,
    scores,
)

pytestmark = pytest.mark.filterwarnings(
    "error::gerrychain_nonrev.errors.Notice", "ignore:The chain is (far|trapped)"
)
CHAINS = pytest.mark.parametrize("kind", [MarkovChain, NonReversibleChain])
BLOCKS = partial(NonReversibleChain, flips_per_step=10)
recom = partial(ExactReCom, pop_col="population", pop_target=12, epsilon=0.1)
auto = partial(AutoProposal, scores.CutEdges(1), progress=False)
BOTH = pytest.mark.parametrize("proposal", [recom, auto])


def cuts(plan):
    return len(plan["cut_edges"])


def town(widths=(2, 2, 2)):
    graph = nx.grid_2d_graph(6, 6)
    for x, y in graph:
        outside = 4 - graph.degree[x, y]
        graph.nodes[x, y].update(population=1, area=1, D=x, R=y + 1, group=int(x + y < 4))
        graph.nodes[x, y].update(boundary_node=outside > 0, boundary_perim=outside)
    nx.set_edge_attributes(graph, 1, "shared_perim")
    labels = [label for label, width in zip("wme", widths, strict=True) for _ in range(width)]
    updaters = {name: Tally(name) for name in ("population", "group")}
    updaters["vote"] = Election("vote", ["D", "R"])
    return GeographicPartition(graph, {(x, y): labels[x] for x, y in graph}, updaters)


def balance(start):
    return stock.within_percent_of_ideal_population(start, 0.1)


@BOTH
@CHAINS
@pytest.mark.grid
def test_updaters_constraints_and_seeds(proposal, kind):
    start = town()
    rules = [stock.single_flip_contiguous, balance(start), lambda plan: plan["vote"].seats("D") < 2]
    chain = partial(kind, proposal(), rules, always_accept, start, 30, rng=1)
    plans = []
    for plan in chain():
        fresh = GeographicPartition(plan.graph, dict(plan.assignment), plan.updaters)
        assert isinstance(plan, GeographicPartition)
        assert all(rule(fresh) for rule in rules)
        assert all(plan[it] == fresh[it] for it in ("population", "perimeter", "cut_edges"))
        if plan.parent and plans[-1] is not plan:
            assert dict(plans[-1].assignment) | plan.flips == dict(plan.assignment)
        plans.append(plan)
    assert len({tuple(plan.assignment_vector) for plan in plans}) > 5
    assert [plan.parts for plan in chain()] == [plan.parts for plan in plans]


@CHAINS
@pytest.mark.parametrize("accept", [always_accept, msmh_accept])
def test_a_step_that_stays_yields_the_same_object(kind, accept):
    plans = list(kind(recom(score="noise"), [], accept, noisy_town(), 100, rng=1))
    stays = [(a.parts == b.parts, a is b) for a, b in pairwise(plans)]
    assert set(stays) == {(True, True), (False, False)}


def noisy_town():
    start = town()
    start.updaters["noise"] = lambda plan: cuts(plan) % 3
    return start


@BOTH
def test_optimizers(proposal):
    start = town()
    optimizer = SingleMetricOptimizer(proposal(), balance(start), start, cuts, rng=1)
    runs = (
        optimizer.short_bursts(5, 60),
        optimizer.tilted_run(300, 0.1),
        optimizer.simulated_annealing(300, lambda step: 2.0),
    )
    for run in runs:
        assert all(balance(start)(plan) and stock.contiguous(plan) for plan in run)
        assert optimizer.best_score > cuts(start) + 4
    search = Gingleator(
        proposal(),
        balance(start),
        start,
        minority_pop_col="group",
        total_pop_col="population",
        rng=1,
    )
    assert len(list(search.short_bursts(5, 10))) == 50
    assert search.best_score == 1


@pytest.mark.parametrize("kind", [MarkovChain, NonReversibleChain, BLOCKS])
def test_a_start_beyond_epsilon_is_balanced_by_the_first_step(kind):
    chain = kind(recom(score=cuts), [], always_accept, town((1, 1, 4)), 15, rng=1)
    with pytest.warns(Notice, match="first step balances"):
        largest = [max(plan["population"].values()) for plan in chain]
    assert largest[0] == 24 and max(largest[1:]) <= 13


def test_both_epsilon_and_a_population_constraint_hold_with_their_ends():
    start = town()
    for epsilon, percent, sizes in ((1 / 12, 0.5, {11, 12, 13}), (0.5, 0.01, {12})):
        rule = stock.within_percent_of_ideal_population(start, percent)
        chain = MarkovChain(recom(epsilon=epsilon), rule, always_accept, start, 200, rng=1)
        assert {size for plan in chain for size in plan["population"].values()} == sizes


def test_a_loop_of_the_users_own():
    plan, proposal, seen = town(), recom(node_repeats=2), set()
    for _ in range(40):
        plan = proposal(plan)
        seen.add(tuple(plan.assignment_vector))
        assert max(plan["population"].values()) <= 13
    assert len(seen) > 3


def test_auto_proposal_tunes_before_its_first_yield_and_shows_it(capsys):
    start = town()
    iter(NonReversibleChain(auto(progress=True), balance(start), msmh_accept, start, 3))
    assert "Tuning" in capsys.readouterr().err


def test_auto_proposal_says_when_it_has_no_population_bound():
    with pytest.warns(Notice, match="no population bound"):
        plans = list(MarkovChain(auto(), [], always_accept, town(), 30, rng=1))
    assert max(max(plan["population"].values()) for plan in plans) > 20


def run(proposal, start=None):
    start = start or town()
    return list(NonReversibleChain(proposal, balance(start), always_accept, start, 3))


def islands():
    graph = nx.Graph([(0, 1), (2, 3)])
    nx.set_node_attributes(graph, 1, "population")
    return Partition(graph, {0: 0, 1: 0, 2: 1, 3: 1}, {"population": Tally("population")})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: recom(region_surcharge={"county": "much"}), "maps columns to numbers"),
        (lambda: recom(region_surcharge={"D": 1}, whole={"R": 1}), "Leave one of them out"),
        (lambda: recom(members_per_district={"w": 1.5}), "a whole number from 1"),
        (lambda: recom(node_repeats={"w": 1}), "members_per_district="),
        (lambda: recom(epsilom=0.1), "Did you mean 'epsilon'"),
        (lambda: run(recom(members_per_district={0: 1})), "the plan's are 'w', 'm', 'e'"),
        (lambda: recom(epsilon=2), "0.02 for 2%"),
        (lambda: recom(pop_target=None), "pop_target"),
        (lambda: recom(bipartition_tree_fn=len), "Leave bipartition_tree_fn out"),
        (lambda: recom(whole="county"), "a column and a weight"),
        (lambda: ExactReCom(town()), "not the class"),
        (lambda: run(ExactReCom), "not the class"),
        (lambda: run(recom(pop_col="populaton")), "Did you mean 'population'"),
        (lambda: run(recom(whole={"grup": 1})), "Did you mean 'group'"),
        (lambda: run(recom(pop_target=20)), "Set pop_target to 12.0"),
        (lambda: run(recom(score=lambda plan: math.inf)), "infinite"),
        (lambda: run(AutoProposal(lambda plan: math.inf)), "infinite"),
        (lambda: run(AutoProposal("cutedges")), "Did you mean 'cut_edges'"),
        (lambda: run(auto(), islands()), "connected map"),
        (lambda: check_flow(recom(), Grid((3, 3))), "needs a flow"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_balance_that_no_plan_has_is_an_error_and_no_hang():
    graph = nx.cycle_graph(4)
    nx.set_node_attributes(graph, dict(enumerate([1, 5, 1, 1])), "population")
    start = Partition(graph, {0: 0, 1: 0, 2: 1, 3: 1})
    with pytest.raises(InputError, match="Raise epsilon"), pytest.warns(Notice):
        list(MarkovChain(recom(pop_target=4), [], always_accept, start, 3))
