"""NonReversibleChain keeps MarkovChain's habits, and says what is wrong with bad input."""

import gc
import math
import random
import warnings
from functools import partial
from itertools import count, pairwise
from types import SimpleNamespace

import cloudpickle
import networkx as nx
import pytest
from gerrychain import Election, GeographicPartition, MarkovChain, Partition
from gerrychain import constraints as stock
from gerrychain.accept import always_accept
from gerrychain.grid import Grid
from gerrychain.optimization import SingleMetricOptimizer
from gerrychain.proposals import propose_random_flip, recom
from gerrychain.updaters import Tally, county_splits

from gerrychain_nonrev import flows, scores
from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.flows import MomentumPartition, NonReversibleChain, msmh_accept
from gerrychain_nonrev.flows.partition import with_momentum

pytestmark = pytest.mark.filterwarnings(
    "error::gerrychain_nonrev.errors.Notice",
    "ignore:The chain is (far|trapped)|The accept function|Nothing keeps",  # see test_pitfalls.py
)
CUTS = scores.CutEdges(1)
NOISE, CALLS = random.Random(1), count()


def cuts(partition):
    return len(partition["cut_edges"])


def labelled_start(kind=GeographicPartition, size=6):
    """Named nodes in a shuffled order, and district labels that cannot be sorted."""
    lattice, graph = nx.grid_2d_graph(size, size), nx.Graph()
    for x, y in random.Random(0).sample(sorted(lattice), len(lattice)):
        outside = 4 - lattice.degree[x, y]
        data = {"population": 1, "area": 1, "D": x, "R": y + 1, "county": f"{x // 2}{y // 2}"}
        graph.add_node(
            f"{x},{y}", x=x, y=y, boundary_node=outside > 0, boundary_perim=outside, **data
        )
    names = {node: "{},{}".format(*node) for node in lattice}
    graph.add_edges_from(((names[u], names[v]) for u, v in lattice.edges), shared_perim=1)
    plan = {names[x, y]: ["west", 7, ("e", 1)][3 * x // size] for x, y in lattice}
    updaters = {
        "population": Tally("population"),
        "vote": Election("vote", ["D", "R"]),
        "counties": county_splits("counties", "county"),
        "cuts": cuts,
    }
    return kind(graph, plan, updaters)


def make(proposal=None, rules=(), accept=msmh_accept, start=None, steps=100, kind=None, **options):
    start = start or labelled_start()
    rules = [stock.within_percent_of_ideal_population(start, 0.3), *rules]
    proposal = proposal or flows.DistrictFlow(CUTS)
    kind = kind or NonReversibleChain
    return kind(proposal, rules, accept, start, steps, **{"rng": 1} | options)


def plans(chain):
    return [dict(plan.assignment) for plan in chain]


EVERY_WAY = pytest.mark.parametrize(
    ("guide", "options"),
    [
        (None, {}),
        (None, {"flips_per_step": 30}),
        (None, {"kind": MarkovChain}),
        ("cuts", {}),
        ("cuts", {"flips_per_step": 3}),
        ("cuts", {"kind": MarkovChain}),
    ],
    ids=str,
)


@EVERY_WAY
def test_updaters_equal_those_of_a_fresh_partition(guide, options):
    score = CUTS + (lambda p: 0.3 * p["vote"].seats("D") + 3 * (cuts(p) % 4 == 1))
    chain = make(flows.CenterOfMassFlow(score, guide=guide), steps=25, **options)
    previous = None
    for step, plan in enumerate(chain):
        assert isinstance(plan, GeographicPartition)
        if previous and plan.parent:
            assert plan.parent.parent is None
            assert dict(previous.assignment) | plan.flips == dict(plan.assignment)
        previous, fresh = (
            plan,
            GeographicPartition(plan.graph, dict(plan.assignment), plan.updaters),
        )
        if step % 5 != 3:  # a skipped plan must not break the next one's updaters
            for name in ("population", "perimeter", "cut_edges", "cut_edges_by_part", "area"):
                assert plan[name] == fresh[name]
            assert plan["vote"].totals_for_party == fresh["vote"].totals_for_party
            assert all(
                it.contains == fresh["counties"][c].contains for c, it in plan["counties"].items()
            )
        assert stock.contiguous(fresh)
    assert previous.parts != chain.initial_partition.parts


@EVERY_WAY
def test_a_seed_repeats_and_a_proposal_can_be_reused(guide, options):
    proposal, start = flows.PairRotationFlow(0.5 * CUTS + "cuts", guide=guide), labelled_start()
    chain = partial(make, proposal, steps=15, **options)
    first = plans(chain(start=start))
    assert len(plans(chain(start=Grid((4, 4), updaters={"cuts": cuts})))) == 15
    together = zip(chain(start=start), chain(start=start, rng=2), strict=True)
    ours, others = map(plans, zip(*together, strict=True))
    assert ours == first != others


@pytest.mark.parametrize(
    "run",
    [
        lambda: make(steps=1500),
        lambda: make(steps=1500, kind=MarkovChain),
        lambda: make(flows.DistrictFlow("cuts"), steps=100, flips_per_step=20),
        lambda: make(flows.DistrictFlow(guide="cuts"), steps=60, kind=MarkovChain),
        lambda: SingleMetricOptimizer(
            flows.DistrictFlow(), [], labelled_start(), len, rng=1
        ).short_bursts(2, 300),
    ],
)
def test_long_chains_keep_few_partitions_alive(run):
    def alive():
        gc.collect()
        return sum(type(thing).__name__.startswith("MomentumGeo") for thing in gc.get_objects())

    before = alive()
    for plan in run():
        last = plan
    assert sum(last["population"].values()) == 36
    assert alive() - before < 25


def test_habits_of_the_stock_chain():
    start = labelled_start()
    with pytest.warns(DeprecationWarning):
        chain = NonReversibleChain(
            proposal=flows.CycleFlow(CUTS),
            accept=lambda p: p.parent is not None,
            initial_state=start,
        )
    with pytest.raises(ValueError, match="total_steps"):
        iter(chain)
    chain.total_steps = 30
    chain.add_updater("late", lambda p: cuts(p) + 1)
    chain.add_constraint(lambda p: p.parent is None or len(p.flips) == 1)
    with pytest.warns(DeprecationWarning, match="rng"):
        for step, plan in enumerate(chain.with_progress_bar(), start=1):
            assert isinstance(plan, MomentumPartition)
            assert (chain.state, chain.counter, plan["late"]) == (plan, step, cuts(plan) + 1)
            assert step > 1 or plan.assignment is start.assignment
            with pytest.raises(AttributeError):
                chain.total_steps = 5
    assert step == len(chain) == 30
    chain.total_steps = 5


@pytest.mark.parametrize("kind", [NonReversibleChain, MarkovChain])
@pytest.mark.parametrize("guide", [None, "cuts"])
def test_a_rejection_reverses_one_momentum_and_a_move_none(kind, guide):
    rules = [lambda p: cuts(p) % 3 != 2]
    chain = make(flows.DistrictFlow(CUTS, guide=guide), rules, kind=kind, steps=60)
    steps = [(plan.parts, plan.momentum) for plan in chain if isinstance(plan, MomentumPartition)]
    for (plan, before), (following, after) in pairwise(steps):
        assert len(before) == 3
        assert sum(before[pair] != after[pair] for pair in before) == (plan == following)


def test_a_chain_continues_with_the_momenta_of_its_start():
    *_, last = make(flows.CycleFlow(CUTS))
    last.momentum = {flow: -sign for flow, sign in last.momentum.items()}
    assert next(iter(make(flows.CycleFlow(CUTS), start=last))).momentum == last.momentum


@pytest.mark.parametrize(
    "proposal",
    [propose_random_flip, partial(recom, pop_col="population", pop_target=12, epsilon=0.2)],
)
def test_a_foreign_proposal_runs_as_in_the_stock_chain(proposal):
    chain = make(proposal, [stock.contiguous], steps=15)
    with pytest.warns(Notice, match="not ours to promise") as caught:
        ours = plans(chain)
        plans(chain)
    assert sum(warning.category is Notice for warning in caught) == 1
    assert ours == plans(
        make(proposal, [stock.contiguous], always_accept, steps=15, kind=MarkovChain)
    )


def test_a_foreign_proposal_may_step_between_things_that_are_no_partitions():
    start = SimpleNamespace(parent=None)
    chain = NonReversibleChain(lambda state, rng: start, [], always_accept, start, 3)
    with pytest.warns(Notice, match="not ours to promise"):
        assert list(chain) == [start] * 3


def test_a_chain_that_has_run_can_be_pickled():
    start = with_momentum(labelled_start())  # GerryChain's own cannot be
    chain = make(flows.DistrictFlow("cuts"), start=start, steps=5, flips_per_step=20)
    last = plans(chain)[-1]
    again = cloudpickle.loads(cloudpickle.dumps(chain))
    assert dict(again.state.assignment) == last and again.blocks.blocks == chain.blocks.blocks > 0


@pytest.mark.parametrize(
    "run",
    [
        lambda optimizer: optimizer.short_bursts(10, 20),
        lambda optimizer: optimizer.variable_length_short_bursts(200, 5),
        lambda optimizer: optimizer.tilted_run(200, 0.1),
        lambda optimizer: optimizer.simulated_annealing(200, lambda step: 2.0),
    ],
)
def test_optimizers(run):
    start = labelled_start()
    rule = stock.within_percent_of_ideal_population(start, 0.3)
    optimizer = SingleMetricOptimizer(flows.CenterOfMassFlow(), rule, start, cuts, rng=1)
    assert all(rule(plan) and stock.contiguous(plan) for plan in run(optimizer))
    assert optimizer.best_score > cuts(start) + 5


def test_the_stock_chain_warns_without_msmh_accept():
    with pytest.warns(Notice, match="msmh_accept never saw"):
        plans(make(accept=always_accept, kind=MarkovChain))


@pytest.mark.parametrize("kind", [NonReversibleChain, MarkovChain])
def test_a_discontiguous_start_is_refused(kind):
    start = Partition(nx.path_graph(4), {0: "a", 1: "b", 2: "b", 3: "a"})
    with pytest.raises(InputError, match="not contiguous in district a"):
        list(kind(flows.DistrictFlow(), [], msmh_accept, start, 5))


@EVERY_WAY
def test_a_score_that_turns_nan_is_an_error(guide, options):
    def fragile(partition):
        return 0.0 if cuts(partition) < 14 else math.nan

    with pytest.raises(InputError, match=r"fragile.*NaN"):
        plans(make(flows.DistrictFlow(fragile, guide=guide), **options))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: make(rules=[scores.CutEdges().at_most(3)]), r"were: CutEdges\(\) <= 3"),
        (lambda: make(flows.DistrictFlow(lambda p: math.inf)), "infinite"),
        (lambda: make(flows.DistrictFlow("cutz")), "Did you mean 'cuts'"),
        (lambda: make(flows.CenterOfMassFlow(position=("xx", "y"))), "Did you mean 'x'"),
        (lambda: make(flows.CenterOfMassFlow(mass="popul")), "Did you mean 'population'"),
        (lambda: make(flows.CustomFlow(lambda *move: 1)), r"must return \(flow, sign\)"),
        (lambda: make(flows.CustomFlow(lambda *move: ("a", 0))), "sign 0"),
        (lambda: make(flows.DistrictFlow), "not the class"),
        (lambda: make(flips_per_step=0.5), "whole number"),
        (lambda: make(propose_random_flip, flips_per_step=2), "flips_per_step needs"),
        (lambda: flows.DistrictFlow(beta=1.5), "beta"),
        (lambda: flows.DistrictFlow(lazy=1), "lazy"),
        (lambda: flows.CenterOfMassFlow(center=3), "center"),
        (lambda: flows.check_flow(flows.DistrictFlow(), Grid((8, 8))), "too many plans"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(InputError, match=message):
        list(build())


@EVERY_WAY
@pytest.mark.parametrize("is_recognised", [True, False])
def test_a_frozen_chain_yields_its_steps_and_warns(guide, options, is_recognised):
    start = labelled_start(size=3)
    exact = stock.within_percent_of_ideal_population(start, 0)
    rule = exact if is_recognised else lambda p: exact(p)
    options = options | {"flips_per_step": 2} if "flips_per_step" in options else options
    chain = options.get("kind", NonReversibleChain)(
        flows.DistrictFlow(guide=guide), rule, msmh_accept, start, 30, rng=1
    )
    if "flips_per_step" in options:
        chain.flips_per_step = 2
        chain.constraints = [rule, lambda p: p.parts == start.parts]
    with pytest.warns(Notice, match="frozen"):
        assert plans(chain) == [dict(start.assignment)] * 30


@pytest.mark.parametrize(
    "proposal", [flows.CycleFlow, flows.CenterOfMassFlow, flows.MetropolisFlip]
)
def test_one_district_is_frozen(proposal):
    start = Partition(nx.path_graph(3), dict.fromkeys(range(3), 1))
    with pytest.warns(Notice, match="frozen"):
        assert len(plans(NonReversibleChain(proposal(), [], msmh_accept, start, 5))) == 5


def test_the_stock_chain_cannot_hang_on_a_constraint_that_refuses_every_child():
    chain = make(rules=[lambda p: p.parent is None], kind=MarkovChain)
    with (
        pytest.raises(InputError, match="no function of the plan alone"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", Notice)
        plans(chain)


@pytest.mark.parametrize("flips", [1, 20])
@pytest.mark.parametrize(
    ("score", "rules"),
    [
        (lambda p: NOISE.random(), []),
        (lambda p: next(CALLS) / 100, []),
        (lambda p: abs(cuts(p) - cuts(p.parent)) if p.parent else 0, []),
        (None, [lambda p: not p.parent or cuts(p) <= cuts(p.parent) + 1]),
        (None, [stock.refuse_new_splits("counties")]),
        (None, [stock.SelfConfiguringUpperBound(lambda p: max(cuts(p), 30))]),
    ],
)
def test_random_or_historical_code_is_noticed(score, rules, flips):
    with pytest.warns(Notice) as caught:
        plans(make(flows.DistrictFlow(score), rules, steps=40, flips_per_step=flips))
    assert sum("undefined" in str(warning.message) for warning in caught) == 1
