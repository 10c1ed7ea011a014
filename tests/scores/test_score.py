"""Arithmetic on scores, bounds, and what reaches the engine."""

import math
import pickle

import numpy as np
import pytest
from gerrychain.constraints import Validator
from score_cases import LABELS, distribution, partition, wavy, world

from gerrychain_nonrev import scores
from gerrychain_nonrev.engine.formulas import Formula
from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.scores import Bound, CutEdges, Pieces, as_score
from gerrychain_nonrev.scores.context import Context
from gerrychain_nonrev.scores.distribution import check_signs


def three(partition):
    return 3


@pytest.fixture
def plan():
    """Six cut edges, no split county and one split city."""
    return partition(world(), world().columns["old"], seven=lambda p: np.int64(7))


@pytest.mark.parametrize(
    ("score", "value", "text"),
    [
        (as_score(None), 0, "0"),
        (CutEdges(0.5) + three, 6, "0.5 * CutEdges() + three"),
        (three - CutEdges(0.5), 0, "three - 0.5 * CutEdges()"),
        ("seven" + CutEdges(), 13, "partition['seven'] + CutEdges()"),
        (1 - np.float64(2) * CutEdges(), -11, "-2 * CutEdges() + 1"),
        ((CutEdges() - "seven" + 3) / 2, 1, "0.5 * CutEdges() - 0.5 * partition['seven'] + 1.5"),
        (sum([CutEdges(), Pieces(2, "city")]), 8, "CutEdges() + 2 * Pieces(column='city')"),
        ("seven" * CutEdges(), 42, "(CutEdges()) * (partition['seven'])"),
    ],
    ids=str,
)
def test_arithmetic(plan, score, value, text):
    assert score(plan) == value
    assert str(score) == text
    assert score.builtin(plan) + score.python(plan) == value
    assert pickle.loads(pickle.dumps(score))(plan) == value


def test_parts():
    score = CutEdges() + scores.LogSpanningTrees(-1) + three
    assert score.builtin.terms == (CutEdges(), scores.LogSpanningTrees(-1))
    assert str(score.python) == "three"
    assert not CutEdges().python
    assert not as_score(three).builtin


def test_one_score_serves_several_maps_and_labellings():
    score = CutEdges() + scores.PopulationDeviation(members=[1, 2, 3])
    for enclosed, labels in [(False, LABELS), (True, LABELS), (True, "abc"), (False, LABELS)]:
        w = world(enclosed)
        for plan in w.plans[::200]:
            wanted = score.on_plans(w.map, labels, plan, pop_col="pop")
            assert score(partition(w, plan, labels)) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("score", "message"),
    [
        ("sevne", "Did you mean 'seven'"),
        ("cut_edges", "one number"),
        (lambda p: math.nan, "NaN"),
        (0.8, "CutEdges"),
        (CutEdges, "its weight"),
        (CutEdges().at_most(3), "constraints"),
        (wavy, "DistrictFunction"),
    ],
)
def test_bad_scores_are_explained(plan, score, message):
    with pytest.raises(InputError, match=message):
        as_score(score)(plan)


def test_bounds_are_gerrychain_constraints_on_the_unweighted_value(plan):
    assert Validator([CutEdges(9).at_most(6), CutEdges(0).at_least(6)])(plan)
    assert not Validator([CutEdges(0.1).at_most(5)])(plan)
    assert not CutEdges().between(7, 9)(plan)
    assert "CutEdges() <= 5" in repr(Validator([CutEdges().at_most(5)]))
    with pytest.raises(InputError, match="not '5'"):
        CutEdges().at_most("5")


def test_bounds_also_judge_arrays():
    setting, old = Context(world().map, LABELS, "pop"), world().columns["old"]
    assert scores.PlanDistance(1, "old").at_most(0).holds(setting, old)
    assert scores.LogSpanningTrees().at_most(math.log(16)).holds(setting, old)
    assert not scores.LogSpanningTrees().at_most(math.log(15)).holds(setting, old)


def model(score, guide=None, bounds=()):
    w = world()
    return distribution(w.map, LABELS, "pop", *w.bounds, score, bounds).compiled(guide)


def test_a_model_holds_each_used_quantity_once():
    built = model(CutEdges(0.5) + CutEdges(0.25) + three + scores.Inertia(0))
    assert (built.cut_weight, built.guide_cut_weight, built.terms) == (0.75, None, ())

    pieces = Pieces(2, "county")
    bounds = [pieces.at_most(4), pieces.between(1, 9), CutEdges().at_most(8)]
    built = model(CutEdges(0.5) + pieces + pieces, guide=pieces, bounds=bounds)
    assert (built.cut_weight, built.guide_cut_weight) == (0.5, 0)
    found = {t.formula: (t.weight, t.guide_weight, t.lower, t.upper) for t in built.terms}
    assert len(built.terms) == 2
    assert found[Formula.EXTRA_PIECES] == pytest.approx((4, 2, 1, 4))
    assert found[Formula.CUT_EDGE_SUM] == pytest.approx((0, 0, -math.inf, 8))


def test_a_model_refuses_bounds_that_it_cannot_keep():
    with pytest.raises(InputError, match="No plan"):
        model(None, bounds=[CutEdges().at_most(4), CutEdges().at_least(5)])
    slow = (CutEdges() * three).at_least(1)
    assert not isinstance(slow, Bound)
    assert not model(None, bounds=[slow]).terms


def test_a_weight_that_favours_sprawl_draws_a_notice(recwarn):
    check_signs(scores.PolsbyPopper(-1) + CutEdges(1) + three)
    assert not recwarn
    with pytest.warns(Notice, match="negative weight"):
        check_signs(scores.PolsbyPopper(2))
