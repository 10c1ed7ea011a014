"""MomentumPartition, the recogniser of constraints, and the evaluator of Python code."""

import copy
import io
import math
import pickle

import networkx as nx
import numpy as np
import pytest
from gerrychain import Election, MarkovChain, Partition
from gerrychain import constraints as stock
from gerrychain.grid import Grid
from gerrychain.updaters import Tally
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import InputError, Notice, flows, scores
from gerrychain_nonrev.flows.partition import with_momentum
from gerrychain_nonrev.user_code.distribution import distribution_of
from gerrychain_nonrev.user_code.evaluator import Evaluator
from gerrychain_nonrev.user_code.partitions import first_of_a_chain, flipped, restated

pytestmark = pytest.mark.filterwarnings("ignore:The chain is far|Nothing keeps")


class Counting(Partition):
    __slots__ = ("generation",)

    def __init__(self, *args, parent=None, **options):
        super().__init__(*args, parent=parent, **options)
        self.generation = parent.generation + 1 if parent else 0


def path(people, plan, kind=Partition, **updaters):
    graph = nx.path_graph(len(people))
    for unit, count in enumerate(people):
        graph.nodes[unit].update(population=count, votes=unit)
    return kind(graph, dict(enumerate(plan)), {"population": Tally("population"), **updaters})


def last_of_a_chain(start):
    *_, last = flows.NonReversibleChain(
        flows.DistrictFlow(), [], flows.msmh_accept, start, 40, rng=1
    )
    return last


def test_subclasses_keep_their_behaviour():
    grid = last_of_a_chain(Grid((4, 6)))
    assert isinstance(grid, Grid) and grid.dimensions == (4, 6)
    assert len(grid["polsby_popper"]) == 4
    counting = last_of_a_chain(path([1] * 9, "aaabbbccc", Counting))
    assert isinstance(counting, flows.MomentumPartition)
    assert counting.flip({}).generation == counting.generation + 1 > 5


@pytest.mark.parametrize("kind", [Partition, Counting])
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))]
)
def test_copies_and_pickles(kind, clone):
    vote = Election("vote", ["votes", "population"])
    plan = last_of_a_chain(path([1] * 9, "aaabbbccc", kind, vote=vote, two=lambda p: 2))
    reference = clone(plan)
    assert type(reference) is type(plan) and reference is not plan
    assert (reference.parts, reference.momentum, reference["two"]) == (plan.parts, plan.momentum, 2)
    assert reference.flip({4: "a"})["vote"].totals == plan.flip({4: "a"})["vote"].totals
    assert last_of_a_chain(reference).parts == last_of_a_chain(plan).parts
    assert not hasattr(reference, "population")


@pytest.mark.parametrize("kind", [Partition, Counting])
def test_a_plan_without_momenta_pickles_and_can_start_a_flow(kind):
    like = first_of_a_chain(path([1] * 9, "aaabbbccc", kind))
    made = restated(like, np.array([0, 0, 1, 1, 1, 1, 2, 2, 2]), "abc")
    plan = pickle.loads(pickle.dumps(made))
    assert type(plan) is type(made) and not isinstance(plan, flows.MomentumPartition)
    assert plan["population"] == {"a": 2, "b": 4, "c": 3}
    last = last_of_a_chain(plan)
    assert isinstance(last, kind) and len(last.momentum) == 3
    assert pickle.loads(pickle.dumps(last)).momentum == last.momentum


def test_momenta_survive_a_class_that_flips_to_its_own_kind():
    class Stubborn(Partition):
        def flip(self, flips):
            return Stubborn(parent=self, flips=flips)

    plan = last_of_a_chain(path([1] * 9, "aaabbbccc", Stubborn))
    child = flipped(plan, {})
    assert isinstance(child, Stubborn) and child.momentum == plan.momentum != {}


def test_the_names_in_older_pickles_still_load():
    def named(module, name):
        return pickle.Unpickler(io.BytesIO()).find_class(f"gerrychain_nonrev.flows.{module}", name)

    plan = last_of_a_chain(path([1] * 9, "aaabbbccc"))
    code = pickle.dumps((named("partition", "MomentumPartition"), plan.updaters))
    fields = {
        name: getattr(plan, name) for name in ("graph", "assignment", "_flow_names", "_signs")
    }
    fields["flips"] = named("gerrychain_internals", "_ManyFlips")({0: "a", 8: "c"})
    loaded = named("partition", "_unpickle")(code, fields)
    assert (loaded["population"], loaded.momentum) == (plan["population"], plan.momentum)
    assert named("stock", "msmh_accept") is flows.msmh_accept
    assert named("blocks", "BlockReport") and named("trace", "Trace")


@given(st.lists(st.dictionaries(st.integers(0, 15), st.integers(0, 3), max_size=3), max_size=4))
def test_a_flip_equals_gerrychains(changes):
    theirs = Grid((4, 4))
    ours = with_momentum(Grid((4, 4)))
    for flips in changes:
        theirs, ours = theirs.flip(flips), ours.flip(flips)
        for field in ("parts", "flips", "flows", "edge_flows"):
            assert getattr(ours, field) == getattr(theirs, field)
        assert ours["perimeter"] == theirs["perimeter"]


def test_constraints_are_sorted():
    start = path([1] * 8, "aaaabbbb", votes=Tally("votes"))
    wide, narrow = (stock.within_percent_of_ideal_population(start, it) for it in (0.5, 0.25))
    votes = stock.within_percent_of_ideal_population(start, 0.9, "votes")
    lookalike = stock.Bounds(lambda p: p["population"].values(), (1, 9))
    bound, contiguity = scores.CutEdges().at_most(3), stock.Validator([stock.contiguous, wide])
    rules = distribution_of(start, scores.Score(), [contiguity, narrow, votes, bound, lookalike])
    assert (rules.lower.tolist(), rules.upper.tolist()) == ([3, 3], [5, 5])
    assert (rules.pop_col, rules.bounds) == ("population", [bound])
    assert rules.python_constraints == [votes, lookalike]


class Doubled(Tally):
    def _get_tally_from_node(self, partition, node):
        return 2 * super()._get_tally_from_node(partition, node)


@pytest.mark.parametrize(
    ("people", "updater"),
    [
        ([1, 1, 1, 1], Doubled("population")),
        ([1, 1, 1, 1], lambda p: {part: len(units) ** 2 for part, units in p.parts.items()}),
        ([3, -1, 1, 1], Tally("population")),
    ],
)
def test_a_bound_on_anything_but_a_plain_tally_stays_in_python(people, updater):
    start = path(people, "aabb", population=updater)
    bound = stock.within_percent_of_ideal_population(start, 0.5)
    rules = distribution_of(start, scores.Score(), bound)
    assert rules.python_constraints == [bound] and np.isinf(rules.upper).all()


@pytest.mark.filterwarnings("ignore:By a rounding error")
@given(st.integers(1, 7), st.integers(1, 7), st.integers(1, 30), st.integers(1, 90))
def test_per_member_bounds_round_as_gerrychain_does(first, second, people, percent):
    start = path([people * first, people * second], "ab")
    members = {"a": first, "b": second}
    bound = stock.within_percent_of_ideal_population_per_member(start, members, percent / 100)
    rules = distribution_of(start, scores.Score(), bound)
    for total in range(2 * people * first + 1):
        passes = bound.bounds[0] <= total / first <= bound.bounds[1]
        assert passes == (rules.lower[0] <= total <= rules.upper[0])


@given(st.lists(st.tuples(st.integers(1, 7), st.integers(0, 9)), max_size=12))
def test_the_evaluator_works_from_any_earlier_plan(requests):
    start = path(range(8), "aaaabbbb")
    score = scores.as_score(lambda p: p["population"]["a"])
    evaluator = Evaluator(distribution_of(start, score, lambda p: len(p.parts["a"]) != 3))
    seen = [evaluator.afresh(start)]
    for size, near in requests:
        codes = (np.arange(8) >= size).astype(int)
        seen.append(evaluator.evaluate(codes, seen[near % len(seen)]))
        assert seen[-1].score == (math.inf if size == 3 else sum(range(size)))
    assert not evaluator.notices


def test_gerrychains_own_rounding_is_pointed_out():
    start = path([100, 100], "ab")
    with pytest.warns(Notice, match="exactly 115 people"):
        distribution_of(
            start, scores.Score(), stock.within_percent_of_ideal_population(start, 0.15)
        )


@pytest.mark.parametrize("missing", [None, math.nan, ""])
def test_a_missing_label_is_refused_by_either_chain(missing):
    start = path([1] * 6, ["a", "a", "b", "b", missing, missing])
    for chain in (flows.NonReversibleChain, MarkovChain):
        with pytest.raises(InputError, match="no district to 2 of the map's 6 units: 4, 5"):
            list(chain(flows.DistrictFlow(), [], flows.msmh_accept, start, 5))
