"""Scripts that would go wrong in silence get the right answer, or a notice that says what to do."""

import math
import warnings
from functools import partial
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pytest
from gerrychain import Election, GeographicPartition, MarkovChain, Partition
from gerrychain import constraints as stock
from gerrychain.accept import cut_edge_accept
from gerrychain.proposals import propose_random_flip
from gerrychain.updaters import Tally
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import (
    DistrictFlow,
    ExactReCom,
    InputError,
    MetropolisFlip,
    NonReversibleChain,
    Notice,
    msmh_accept,
    scores,
)
from gerrychain_nonrev.ensemble.diagnostics import ess
from gerrychain_nonrev.flows import trace
from gerrychain_nonrev.user_code.partitions import first_of_a_chain

CUTS = scores.CutEdges(1)
CHAINS = pytest.mark.parametrize("kind", [MarkovChain, NonReversibleChain])


def cuts(plan):
    return len(plan["cut_edges"])


def stripes(side=6, districts=3, **updaters):
    graph = nx.grid_2d_graph(side, side)
    for x, y in graph:
        graph.nodes[x, y].update(population=1, D=x, R=y + 1)
    plan = {(x, y): x * districts // side for x, y in graph}
    return Partition(graph, plan, {"population": Tally("population"), **updaters})


def make(proposal=None, rules=(), accept=msmh_accept, start=None, steps=10, kind=None, **options):
    start = start or stripes()
    rules = [stock.within_percent_of_ideal_population(start, options.pop("percent", 0.3)), *rules]
    kind = kind or NonReversibleChain
    return kind(proposal or DistrictFlow(CUTS), rules, accept, start, steps, rng=1, **options)


def notices(plans):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in plans:
            pass
    return "\n".join(str(it.message) for it in caught if it.category is Notice)


def both(plan, rng):
    return msmh_accept(plan, rng=rng) and cut_edge_accept(plan, rng=rng)


@CHAINS
@pytest.mark.parametrize("proposal", [DistrictFlow(CUTS), ExactReCom("population", 12, 0.3)])
def test_an_accept_function_is_told_to_drop_its_hastings_ratio(kind, proposal):
    said = notices(make(proposal, accept=both, kind=kind))
    assert said.count("delete the ratio") == 1 and "flips_per_step=1" not in said
    assert not notices(make(proposal, kind=kind))


def test_an_accept_function_in_blocks_is_told_of_annealing_and_waits_for_the_loop():
    steps = []

    def accept(plan, rng):
        return rng.random() < math.exp(min(0, steps[-1] / 10 * (cuts(plan.parent) - cuts(plan))))

    def loop():
        for step, _ in enumerate(make(accept=accept, steps=3, flips_per_step=50)):
            yield steps.append(step)

    assert "anneals or counts steps, it needs flips_per_step=1" in notices(loop())
    assert steps == [0, 1, 2]


def first_flip_is_low(plan):
    return not plan.flips or next(iter(plan.flips)) < 100


@pytest.mark.parametrize("flips", [1, 30])
@pytest.mark.parametrize(
    ("score", "rules", "read"),
    [
        (CUTS, [first_flip_is_low], "constraint first_flip_is_low reads a plan's flips"),
        (CUTS + (lambda plan: 0 * plan["step"]), [], "reads a plan's parent"),
        (CUTS + cuts, [lambda plan: stock.single_flip_contiguous(plan)], None),
    ],
)
def test_code_that_reads_history_is_named_when_it_meets_blocks(score, rules, read, flips):
    start = stripes(step=lambda plan: plan.parent["step"] + 1 if plan.parent else 0)
    said = notices(make(DistrictFlow(score), rules, start=start, flips_per_step=flips))
    assert read in said if read and flips > 1 else not said


def test_a_step_counter_counts_yields_whatever_the_blocks():
    start = stripes(step=lambda plan: plan.parent["step"] + 1 if plan.parent else 0)
    rule = lambda plan: plan["step"] >= 0 and cuts(plan) % 3 != 1  # noqa: E731
    with pytest.warns(Notice):
        plans = [(it, it["step"]) for it in make(rules=[rule], start=start, flips_per_step=200)]
    for (before, step), (after, following) in pairwise(plans):
        assert following == step + (after.assignment is not before.assignment)


def test_single_flip_contiguous_is_right_about_many_flips():
    flips = {unit: 0 for unit in range(12, 21)}
    assert not stock.single_flip_contiguous(stripes().flip(flips))
    plan = first_of_a_chain(stripes())
    assert stock.single_flip_contiguous(plan.flip(flips)) and plan.flip(flips).flips
    assert not stock.single_flip_contiguous(plan.flip({34: 0, 35: 0}))


@CHAINS
@pytest.mark.parametrize(
    ("score", "rules", "is_balanced"),
    [
        (CUTS, [stock.contiguous], False),
        (CUTS, [stock.UpperBound(cuts, 30)], False),
        (CUTS, [lambda plan: max(plan["population"].values()) < 15], True),
        (CUTS + scores.PopulationDeviation(50), [], True),
        (CUTS + (lambda plan: max(plan["population"].values())), [], True),
    ],
)
def test_a_flow_with_nothing_to_balance_it(kind, score, rules, is_balanced):
    said = notices(kind(DistrictFlow(score), rules, msmh_accept, stripes(), 3, rng=1))
    assert not said if is_balanced else "within_percent_of_ideal_population" in said


def test_a_chain_that_crawls_along_its_bound_is_told_why():
    start = stripes(24)
    crawl = partial(make, DistrictFlow(), [stock.UpperBound(cuts, 90)], start=start, steps=3)
    assert "has no score" in notices(crawl(kind=MarkovChain))
    assert "CutEdges().at_most" in notices(crawl(flips_per_step=2000))


@pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")
@pytest.mark.parametrize(
    ("proposal", "flips"), [(MetropolisFlip, 1), (MetropolisFlip, 3), (DistrictFlow, 1)]
)
def test_a_rejection_yields_the_same_object_unless_a_momentum_turned(proposal, flips):
    plans = list(make(proposal(CUTS), steps=200, flips_per_step=flips))
    same = [a.parts == b.parts and a.momentum == b.momentum for a, b in pairwise(plans)]
    assert same == [a is b for a, b in pairwise(plans)]
    assert any(same) or proposal is DistrictFlow


@CHAINS
def test_a_short_chain_says_that_it_is_far_from_mixed(kind):
    said = notices(make(start=stripes(20, 2), steps=300, kind=kind))
    assert "far from mixed" in said and "AutoProposal" in said


def test_a_loop_that_is_left_early_is_judged_too():
    def loop():
        yield from islice(make(start=stripes(20, 2), steps=10**9), 300)

    assert "far from mixed" in notices(loop())


def test_a_chain_in_a_pocket_says_that_it_is_trapped():
    """Only the empty units can change hands, and they do so freely."""
    start = stripes(6, 3)
    for unit in (11, 12, 24):
        start.graph.node_data(unit)["population"] = 0
    chain = make(MetropolisFlip(), start=start, steps=200, percent=0.01, flips_per_step=500)
    assert "trapped" in notices(chain)


def test_a_mixed_chain_is_silent_and_gives_its_own_diagnostics():
    start = stripes(vote=Election("vote", ["D", "R"]))
    chain = make(start=start, steps=600, flips_per_step=2000)
    with pytest.raises(InputError, match="Loop over it first"):
        chain.diagnostics()
    series = []
    assert not notices(series.append(cuts(plan)) for plan in chain)
    table = chain.diagnostics()
    assert table.loc["cut_edges", "ess"] == pytest.approx(ess(series))
    assert table.loc["cut_edges", "mean"] == pytest.approx(np.mean(series))
    assert 0.98 < table.loc["vote share 1", "rhat"] < 1.05


@pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")
def test_a_long_chain_is_thinned_evenly_whatever_its_proposal(monkeypatch):
    monkeypatch.setattr(trace, "_MOST_PLANS", 400)
    chain = make(propose_random_flip, [stock.single_flip_contiguous], steps=1500)
    series = [cuts(plan) for plan in chain]
    assert chain.diagnostics().loc["cut_edges", "mean"] == pytest.approx(np.mean(series[::4]))


@given(st.integers(0, 10**6), st.booleans())
def test_shortcuts_give_what_gerrychains_updaters_do(seed, is_whole):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(14, 0.3, seed=seed)
    number = lambda: int(rng.integers(9)) if is_whole else float(rng.integers(9) / 4)  # noqa: E731
    for unit in graph:
        graph.nodes[unit].update(area=number(), a=number(), b=number(), boundary_node=unit % 3 == 0)
        graph.nodes[unit].update({"boundary_perim": number()} if unit % 3 == 0 else {})
    nx.set_edge_attributes(graph, {edge: number() for edge in graph.edges}, "shared_perim")
    updaters = {"sum": Tally(["a", "b"], "sum"), "a": Tally("a", dtype_fn=float)}
    start = GeographicPartition(graph, {unit: "xyz"[unit % 3] for unit in graph}, updaters)
    flips = {unit: "xyz"[rng.integers(3)] for unit in range(3, 14)}
    ours = first_of_a_chain(start).flip(flips)
    theirs = GeographicPartition(start.graph, dict(ours.assignment), updaters)
    for key in theirs.updaters:
        if isinstance(expected := theirs[key], dict):
            assert all(ours[key][part] == expected[part] for part in "xyz")
        else:
            assert ours[key] == expected
    assert [*map(type, ours["sum"].values())] == [int if is_whole else float] * 3
