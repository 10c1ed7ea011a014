"""ReCom scripts that change only their import."""

import ast
import inspect
import pickle
import random
import re
import sys
import warnings
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from gerrychain import MarkovChain, Partition, proposals, tree
from gerrychain.accept import always_accept
from gerrychain.constraints import single_flip_contiguous, within_percent_of_ideal_population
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
    scores,
)
from gerrychain_nonrev.dropin import tree_steps, tuned
from gerrychain_nonrev.dropin.surcharges import matching_weights

pytestmark = pytest.mark.filterwarnings(
    "error::gerrychain_nonrev.errors.Notice", "ignore:(The chain is (far|trapped)|AutoProposal)"
)
CHAINS = pytest.mark.parametrize("kind", [MarkovChain, NonReversibleChain])
SCRIPTS = sorted((Path(__file__).parents[2] / "benchmarks/ports").glob("*.py"))
SETTINGS = {"pop_col": "people", "pop_target": 12, "epsilon": 0.1}
UPDATERS = {"population": Tally("people", alias="population")}


def lattice():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6))
    for unit, data in graph.nodes(data=True):
        data.update(people=1, row=unit // 12, county=f"{unit // 18}-{unit % 6 // 3}")
    return graph


def run(proposal, kind=MarkovChain, steps=20, start=None):
    start = start or Partition(lattice(), "row", UPDATERS)
    return [plan.parts for plan in kind(proposal, [], always_accept, start, steps, rng=1)]


def test_recom_begins_with_gerrychains_signature():
    ours, theirs = (inspect.signature(it).parameters.values() for it in (recom, proposals.recom))
    described = [[(it.name, it.kind, it.default) for it in side] for side in (ours, theirs)]
    assert described[0][: len(theirs)] == described[1]


@CHAINS
@pytest.mark.parametrize("function", [recom, ExactReCom])
def test_a_partial_is_the_proposal(kind, function):
    proposal = partial(function, **SETTINGS, node_repeats=2)
    assert run(proposal, kind) == run(ExactReCom(**SETTINGS), kind)
    assert run(pickle.loads(pickle.dumps(proposal)), kind) == run(proposal, kind)


def test_recom_keeps_its_state_between_calls(monkeypatch):
    made, make = [], tree_steps.TreeStepper.__init__
    monkeypatch.setattr(tree_steps.TreeStepper, "__init__", lambda *it: made.append(make(*it)))
    run(lambda plan, rng: recom(plan, "people", 12, 0.1, rng=rng))
    plan = Partition(lattice(), "row", UPDATERS)
    for _ in range(20):
        plan = recom(plan, **SETTINGS, score=scores.CutEdges(0.1))
    assert len(made) == 2


def test_our_chain_runs_a_partial_in_blocks():
    plans = run(partial(recom, **SETTINGS), partial(NonReversibleChain, flips_per_step=50))
    assert plans[1] != plans[2]


@pytest.mark.parametrize("keyword", ["method", "bipartition_tree_fn"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_attempts": 100, "warn_attempts": 10, "allow_pair_reselection": True},
        {"spanning_tree_fn": tree.uniform_spanning_tree, "cut_choice": random.choice},
        {"balance_edge_fn": tree.find_balanced_edge_cuts_contraction, "node_repeats": 2},
        {"spanning_tree_fn_kwargs": {"treat_unassigned_as_single_region": True}},
    ],
)
def test_a_search_that_holds_no_rule_is_taken(keyword, options):
    search = partial(tree.bipartition_tree, **options)
    assert run(partial(recom, **SETTINGS, **{keyword: search})) == run(ExactReCom(**SETTINGS))


def my_cuts(*arguments, **keywords):
    raise AssertionError("it is never called")


@pytest.mark.parametrize(
    ("search", "name", "keyword"),
    [
        (my_cuts, "my_cuts", "method"),
        (partial(my_cuts, max_attempts=1), "my_cuts", "method"),
        (partial(tree.bipartition_tree, cut_choice_fn=my_cuts), "my_cuts", "cut_choice_fn"),
        (partial(tree.bipartition_tree, spanning_tree_fn=my_cuts), "my_cuts", "spanning_tree_fn"),
        (partial(tree.bipartition_tree, spanning_tree="a tree"), "spanning_tree", "spanning_tree"),
    ],
)
def test_a_search_that_may_hold_a_rule_is_refused_by_name(search, name, keyword):
    with pytest.raises(InputError, match=f"{name}.*Leave {keyword} out"):
        run(partial(recom, **SETTINGS, method=search))


@CHAINS
@pytest.mark.parametrize(
    "surcharges",
    [{"county": 0.5}, {"county": 0}, {"county": 50, "row": -1}, {"county": float("inf")}],
)
def test_the_one_notice_of_a_surcharge_gives_the_whole_that_repeats_it(kind, surcharges):
    with pytest.warns(Notice, match="spanning-tree counts") as said:
        plans = run(partial(recom, **SETTINGS, region_surcharge=surcharges), kind)
    (notice,) = (str(it.message) for it in said if "surcharge" in str(it.message))
    whole = ast.literal_eval(re.search(r"whole=(\{.*?\})", notice)[1])
    assert run(partial(recom, **SETTINGS, whole=whole), kind) == plans


@pytest.mark.parametrize("regions", [1, 3, 4, 7, 40])
def test_any_number_of_firm_surcharges_gives_weights_that_are_taken(regions):
    whole = matching_weights({f"region {at}": 1.0 for at in range(regions)}, 300)
    assert min(whole.values()) > 0
    assert ExactReCom(**SETTINGS, whole=whole).score.terms[0].whole


def record(folder, graph, assignment, updaters, proposal, steps, variant="twodelta", **settings):
    ben = pytest.importorskip("gerrytools.ben")
    path = folder / "run.bendl"
    chain = ben.RecordedChain(graph, output_path=path, total_steps=steps, rng=1, variant=variant)
    chain.initial_partition = Partition(chain.graph, assignment, updaters)
    chain.proposal_fn = proposal
    for name, value in settings.items():
        setattr(chain, name, value)
    return chain, list(chain)


@pytest.mark.grid
@pytest.mark.parametrize("variant", ["standard", "mkv_chain", "twodelta"])
@pytest.mark.parametrize(
    "proposal",
    [
        partial(recom, **SETTINGS),
        AutoProposal(scores.CutEdges(1), progress=False),
        DistrictFlow(scores.CutEdges(1)),
    ],
)
def test_gerrytools_records_and_replays(tmp_path, proposal, variant):
    balance = within_percent_of_ideal_population(Partition(lattice(), "row", UPDATERS), 0.1)
    settings = {"constraints": [single_flip_contiguous, balance], "acceptance_fn": msmh_accept}
    chain, plans = record(tmp_path, lattice(), "row", UPDATERS, proposal, 200, variant, **settings)
    replayed = list(chain.recording.partitions(chain.recording))
    for key in ("cut_edges", "population"):
        assert [plan[key] for plan in replayed] == [plan[key] for plan in plans]
    assert len({frozenset(plan["cut_edges"]) for plan in plans}) > 5


@pytest.mark.slow
def test_a_recorded_flow_is_exact(tmp_path, small):
    case = small["three"]
    settings = {"constraints": [case.python_balance()], "acceptance_fn": msmh_accept}
    start = (case.graph, case.assignment, case.start().updaters)
    _, plans = record(tmp_path, *start, DistrictFlow(scores.CutEdges(0.5)), 30_000, **settings)
    assert case.worst_z(plans, 0.5 * case.cuts) < 5


def test_steps_that_are_mostly_refused_get_shorter():
    def seldom(plan, *, rng):
        return rng.random() < 0.05

    proposal = ExactReCom(**SETTINGS)
    chain = MarkovChain(proposal, [], seldom, Partition(lattice(), "row", UPDATERS), 400, rng=1)
    with pytest.warns(Notice, match="second veto"):
        *_, last = chain
    lengths = last._session.mover.stepper.lengths
    assert lengths.longest == lengths.shortest


def test_short_chains_and_loops_that_go_back_take_short_steps():
    lengths = tree_steps.StepLengths(1, 16)
    lengths.note_jump()  # to the start
    assert [lengths.next(was_refused=False) for _ in range(102)] == [1] * 100 + [16] * 2
    plans, rng = [Partition(lattice(), "row", UPDATERS)], random.Random(1)
    for step in range(20):
        plans.append(recom(plans[-1 if step < 19 else 5], **SETTINGS, rng=rng))
    lengths = plans[-1]._session.mover.stepper.lengths
    assert lengths.longest == lengths.shortest


def stripes(side):
    graph = nx.grid_2d_graph(side, side)
    nx.set_node_attributes(graph, 1, "people")
    return Partition(graph, {unit: 5 * unit[0] // side for unit in graph}, UPDATERS)


def test_auto_proposal_does_little_tuning_among_snakes(monkeypatch):
    allowed, tune = [], tuned.Run.tune
    monkeypatch.setattr(tuned.Run, "tune", lambda *it: allowed.append(it[-1]) or tune(*it))
    with pytest.warns(Notice, match="snakes"):
        plans = run(AutoProposal(progress=False), steps=3, start=stripes(20))
    assert plans[1] != plans[2]
    assert allowed[0] < tuned._TUNING[1] / 20


@pytest.mark.integration
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_real_script_runs_on_both(real_maps, script, monkeypatch):
    pytest.importorskip("gerrytools")
    stock = script.read_text()
    ported = stock.replace("gerrychain.proposals import recom", "gerrychain_nonrev import recom")
    assert ported != stock
    for source, steps in ((stock, 20), (ported, 200)):
        monkeypatch.setattr(sys, "argv", [script.name, str(real_maps), str(steps), "1"])
        variables = {}
        with warnings.catch_warnings(action="ignore"):
            exec(source, variables)
        rows = np.array(variables["rows"])
        assert len(rows) == steps
        assert rows[:, 0].std() > 0
