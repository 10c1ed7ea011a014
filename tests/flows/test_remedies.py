"""What a message tells a script to do works, in the chain that the script is running."""

import re
import warnings
from functools import partial

import networkx as nx
import pytest
from gerrychain import MarkovChain, Partition, tree
from gerrychain.accept import always_accept
from gerrychain.constraints import UpperBound, within_percent_of_ideal_population
from gerrychain.updaters import Tally

from gerrychain_nonrev import (
    AutoProposal,
    DistrictFlow,
    ExactReCom,
    InputError,
    NonReversibleChain,
    Notice,
    msmh_accept,
    recom,
    sample,
    scores,
)

CHAINS = pytest.mark.parametrize("kind", [MarkovChain, NonReversibleChain])
CUTS = scores.CutEdges(1)
port = partial(recom, pop_col="people", pop_target=12, epsilon=0.1)


def stripes(side=6, districts=3, people=1):
    graph = nx.grid_2d_graph(side, side)
    for x, y in graph:
        graph.nodes[x, y].update(people=people, county=y // 2)
    plan = {(x, y): x * districts // side for x, y in graph}
    return Partition(graph, plan, {"population": Tally("people", "population")})


def said(kind, proposal, start=None, rules=(), accept=msmh_accept, steps=10, **options):
    """Every notice of a run, and its error if it has one."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            list(kind(proposal, rules, accept, start or stripes(), steps, rng=1, **options))
        except InputError as error:
            return f"error: {error}"
    return "\n".join(str(it.message) for it in caught if it.category is Notice)


def pasted(pattern, message, **variables):
    """The value of the piece of code that a message holds."""
    return eval(re.search(pattern, message)[1], globals(), variables)


def balance(start):
    return [within_percent_of_ideal_population(start, 0.1)]


@CHAINS
@pytest.mark.parametrize("members", [None, {0: 2, 1: 2, 2: 2}])
def test_the_target_that_an_error_gives(kind, members):
    start = stripes(people=1000.01)
    proposal = partial(port, epsilon=1e-9, members_per_district=members)
    target = pasted(r"Set pop_target to ([\d.]+\d)", said(kind, proposal, start))
    assert not said(kind, partial(proposal, pop_target=target), start)


@CHAINS
def test_giving_the_members(kind):
    start = stripes().flip({unit: 0 for unit in range(24)})
    start = Partition(start.graph, dict(start.assignment), start.updaters)
    assert "members_per_district" in said(kind, port, start)
    proposal = partial(port, members_per_district={0: 2, 2: 1})
    assert not said(kind, proposal, start)
    seats = scores.ExpectedSeats(0.1, [("people", "county")])
    members = pasted(r"members=(\{.*\})", said(kind, partial(proposal, score=seats), start))
    seats = scores.ExpectedSeats(0.1, [("people", "county")], members=members)
    assert not said(kind, partial(proposal, score=seats), start)


@CHAINS
def test_moving_a_surcharge_out_of_the_search(kind):
    search = partial(tree.bipartition_tree, region_surcharge={"county": 0.5})
    assert "to the proposal itself" in said(kind, partial(port, method=search))
    assert "error" not in said(kind, partial(port, region_surcharge={"county": 0.5}))


@CHAINS
@pytest.mark.parametrize("given", [recom, ExactReCom])
def test_giving_the_settings(kind, given):
    refusal = pytest.raises((InputError, TypeError), match=r"pop_col|not the class")
    with refusal, warnings.catch_warnings(action="ignore"):
        list(kind(given, [], always_accept, stripes(), 3))
    assert not said(kind, ExactReCom(pop_col="people", pop_target=12, epsilon=0.1))


@CHAINS
def test_the_constraint_that_balances_a_flow(kind):
    start = stripes()
    message = said(kind, DistrictFlow(CUTS), start)
    rule = pasted(r"Add the constraint (.*\)),", message, start=start, epsilon=0.3)
    assert not said(kind, DistrictFlow(CUTS), start, [rule])


@CHAINS
def test_the_constraint_that_balances_auto_proposal(kind):
    start, proposal = stripes(), AutoProposal(CUTS, progress=False)
    assert "within_percent_of_ideal_population" in said(kind, proposal, start)
    assert not said(kind, proposal, start, balance(start))


def test_the_accept_function_that_a_flow_needs():
    start = stripes()
    run = partial(said, proposal=DistrictFlow(CUTS), start=start, rules=balance(start))
    accept = pasted(r"acceptance_fn=(\w+)", run(MarkovChain, accept=always_accept))
    assert not run(MarkovChain, accept=accept)
    assert not run(NonReversibleChain, accept=always_accept)


@CHAINS
def test_the_score_that_a_flow_lacks(kind):
    start = stripes(24)
    rules = [*balance(start), UpperBound(lambda plan: len(plan["cut_edges"]), 90)]
    score = pasted(r"such as (scores.*\)),", said(kind, DistrictFlow(), start, rules))
    assert not said(kind, DistrictFlow(score), start, rules)


@pytest.mark.slow
def test_the_score_that_auto_proposal_lacks_on_a_large_map():
    start = stripes(72, 4)
    run = partial(said, MarkovChain, start=start, rules=balance(start), steps=3)
    message = run(AutoProposal(progress=False))
    assert message.startswith("error")
    score = pasted(r"score=(scores.*\)),", message)
    assert not re.search("error|snakes", run(AutoProposal(score, progress=False)))


@CHAINS
def test_a_flow_that_has_not_mixed(kind):
    start = stripes(8, 2)
    run = partial(said, kind, start=start, rules=[within_percent_of_ideal_population(start, 0.01)])
    assert "AutoProposal" in run(DistrictFlow(CUTS), steps=100)
    assert not run(AutoProposal(CUTS, progress=False), steps=300)


@CHAINS
def test_a_recom_chain_that_has_not_mixed(kind):
    start = stripes(40, 20)
    run = partial(said, kind, partial(port, pop_target=80), start)
    message = run(steps=25)
    assert "Raise total_steps" in message
    assert ("flips_per_step" in message) == (kind is NonReversibleChain)
    if kind is NonReversibleChain:
        assert not run(steps=25, flips_per_step=pasted(r"flips_per_step=(\d+)", message))
    else:
        assert not run(steps=1500)


def test_sample_takes_the_same_start():
    assert sample(stripes(), tolerance=0.1, trees=True, seed=1, workers=1, progress=False).converged


def test_code_that_reads_its_parent():
    def few_flips(plan):
        return len(plan.flips or ()) < 30

    start = stripes()
    rules = [*balance(start), few_flips]
    assert "DistrictFlow in NonReversibleChain" in said(MarkovChain, port, start, rules)
    assert not said(NonReversibleChain, DistrictFlow(CUTS), start, rules, flips_per_step=1)
