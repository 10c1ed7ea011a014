"""Rules that are taken from a plan: against enumeration, and on plans that split units."""

import audited
import numpy as np
import pytest
import split_plans
from audited import OPTIONS
from enumeration import cut_edges, log_trees, probabilities, worst_z
from scipy.special import ndtr

from gerrychain_nonrev import InputError, audit, sample, scores
from gerrychain_nonrev.findings.cautions import BrokenBound, broken_rules
from gerrychain_nonrev.maps import Plan, read_map
from gerrychain_nonrev.sampling.tuning.term_walls import steepening, which_are_low
from gerrychain_nonrev.scores.context import Context
from gerrychain_nonrev.scores.distribution import Distribution
from gerrychain_nonrev.scores.drawn import districts_reaching, opportunity_bound

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")

# The plan's districts have 3/10, 3/10 and none of the adults. Many others are exactly at 3/10.
GROUP = np.array([5, 4, 4, 2, 1, 2, 3, 0, 3, 0, 0, 0])
ADULTS = np.array([10, 10, 10, 10, 10, 10, 10, 0, 10, 0, 0, 0])


def town(scale=1):
    graph = audited.graph()
    for unit in graph:
        men = int(GROUP[unit]) // 2
        counts = {"men": men, "women": int(GROUP[unit]) - men, "adults": int(ADULTS[unit])}
        graph.nodes[unit].update({name: count * scale for name, count in counts.items()})
    return graph


def tallies(plans):
    within = plans[:, None, :] == np.arange(3)[:, None]
    return within @ GROUP, within @ ADULTS


def reaching(plans):
    group, adults = tallies(plans)
    return ((10 * group >= 3 * adults) & (adults > 0)).sum(axis=1)


@pytest.mark.parametrize("scale", [1, 0.1, 1 / 3])
def test_the_count_and_the_bound_agree_at_ties_and_in_empty_districts(scale):
    context = Context(read_map(town(scale)), (0, 1, 2))
    plans = audited.plans()[::7]
    for plan, count in zip(plans, reaching(plans), strict=True):
        given = Plan("plan", plan, [0, 1, 2])
        assert districts_reaching(context, given, "men+women", "adults", 0.3) == count
        bounds = [opportunity_bound("men+women", "adults", 0.3, many) for many in (1, 2, 3)]
        assert sum(bound.holds(context, plan) for bound in bounds) == count


@pytest.mark.parametrize(
    ("measure", "scale", "has_ladder"),
    [
        ("trees", 1, False),
        pytest.param("trees", 0.1, True, marks=pytest.mark.slow),
        pytest.param("cut edges", 1, False, marks=pytest.mark.slow),
    ],
)
def test_opportunity_matches_enumeration(measure, scale, has_ladder, request):
    if has_ladder:
        request.getfixturevalue("always_a_ladder")
    plans = audited.plans()
    if measure == "trees":
        score, energies = {"trees": True}, -log_trees(plans, audited.EDGES)
    else:
        score, energies = {"cut_edges": 0.5}, 0.5 * cut_edges(plans, audited.EDGES)
    run = sample(town(scale), plan="CD", opportunity="men+women,adults:0.3", **score, **OPTIONS)
    draws = run.assignments.reshape(-1, 12)

    def distance(allowed):
        return worst_z(draws, plans[allowed], probabilities(energies[allowed]))

    assert run.converged and run.asked.opportunities[0].districts == 2
    assert distance(reaching(plans) >= 2) < 5 < distance(reaching(plans) >= 1)
    group, adults = tallies(draws)
    assert ((10 * group > 3 * adults).sum(axis=1) < 2).any()  # some keep the rule only by a tie


def test_only_tree_moves_and_bounds_on_shares_get_low_walls():
    def low(score):
        bounds = (scores.CutEdges().at_most(9), opportunity_bound("men", "adults", 0.3, 1))
        limits = {"lower": np.full(3, 3.0), "upper": np.full(3, 5.0), "population": np.ones(12)}
        stated = Distribution(
            read_map(town()), (0, 1, 2), score=score, constraints=bounds, **limits
        )
        return which_are_low(stated.compiled()).tolist()

    assert low(scores.LogSpanningTrees(-1)) == [False, False, True]
    assert low(scores.CutEdges(1)) == [False, False]


def test_a_low_wall_falls_until_its_bound_seldom_holds_or_it_holds_nothing_back():
    inside = np.array([0.01, 0.05, 0.15, 0.6, 0.6, 1.0])
    paid = np.array([5.0, 5.0, 5.0, 0.5, 0.1, 0.0])
    factors = steepening(inside, paid, np.full(6, True))
    assert np.sign(factors - 1).tolist() == [1, 1, 0, -1, 0, 0]


def split_county():
    """As drawn, the first district has two columns of units and two thirds of the next."""
    units = split_plans.units()
    column, row = np.divmod(np.arange(len(units)), split_plans.UP)
    units["B"] = np.where(column < 2, units["POP"], row)
    return units, {**OPTIONS, "pop_col": "POP", "plan": split_plans.drawn(split_plans.THIRDS)}


def test_a_plan_keeps_the_rules_taken_from_it_though_its_rounded_copy_does_not():
    units, options = split_county()
    column = np.arange(len(units)) // split_plans.UP
    lines = np.array([0, 8 / 3, 16 / 3, 8])
    shares = np.diff(np.clip(lines - column[:, None], 0, 1))
    first, second = units["D"].to_numpy() @ shares, units["R"].to_numpy() @ shares
    seats = ndtr((first / (first + second) - 0.5) / 0.04).sum()
    as_partisan = scores.ExpectedSeats(1, "D,R").between(seats - 1e-6, seats + 0.05)
    # The rounded copy's middle district is the only one with two columns.
    equal = scores.PopulationDeviation().at_most(0.05)
    rules = {"opportunity": "B,POP:0.7", "constraints": [as_partisan, equal], "trees": True}
    run = sample(units, **options, **rules)
    (plan,) = run.plans.values()
    context = Context(run.map, tuple(plan.labels), "POP")
    assert not equal.holds(context, plan.assignment)
    assert not as_partisan.holds(context, plan.assignment)
    assert not opportunity_bound("B", "POP", 0.7, 1).holds(context, plan.assignment)
    assert run.converged and not list(broken_rules(run, plan))

    stripes = Plan("stripes", np.arange(len(units)) % split_plans.UP // 2, [1, 2, 3])
    broken = BrokenBound(run.asked.opportunities[0].constraint, is_rounded=False)
    assert broken in broken_rules(run, stripes)


@pytest.mark.parametrize("door", [sample, pytest.param(audit, marks=pytest.mark.slow)])
def test_a_rule_that_no_plan_of_whole_units_can_meet_is_refused(door, tmp_path):
    units, options = split_county()
    # This plan's first district is far too small. A lawful one has 15 units, and B fills only 12.
    options |= {"plan": split_plans.drawn(split_plans.strips(0, 2.1, 5, 8)), "tolerance": 0.07}
    nearest = "1 district in which the group B has a share of 90% or more.*nearest had 81.11%"
    with pytest.raises(InputError, match=nearest):
        door(units, opportunity="B,POP:0.9", election="D,R", out=tmp_path / "run", **options)
    assert not list(tmp_path.rglob("*.json"))
