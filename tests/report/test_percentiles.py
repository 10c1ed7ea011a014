import math

import numpy as np
import pytest
from enumeration import cut_edges, lattice_edges
from scipy import signal, stats

from gerrychain_nonrev import scores
from gerrychain_nonrev.errors import Notice
from gerrychain_nonrev.findings.percentile import Percentile, effective_draws, percentile
from gerrychain_nonrev.findings.verdicts import verdict
from gerrychain_nonrev.report import compare
from gerrychain_nonrev.report.percentages import share_in_words
from gerrychain_nonrev.scores.config import to_data


def test_percentiles_with_ties_match_enumeration(run, exact):
    plans, chance = exact
    cuts = cut_edges(plans, lattice_edges(3, 4))
    row = compare(run).table.loc["rows", "cut_edges"]
    tied = chance[cuts == 8].sum()
    assert row.value == 8 and tied > 0.1
    assert row.percentile == pytest.approx(
        100 * (chance[cuts < 8].sum() + tied / 2), abs=4 * row.error
    )
    assert row.low < row.percentile < row.high and row.ess <= len(run)


def test_relabelling_a_plan_changes_nothing(run, frame):
    table = compare(run, {"relabelled": ((frame.rows + 1) % 3).to_numpy()}).table
    assert np.allclose(table.loc["rows"], table.loc["relabelled"], equal_nan=True)
    assert (table.loc["rows"].tied > 0).all()


@pytest.mark.parametrize("share", [0.5, 0.05, 0.003])
def test_intervals_cover_on_sticky_chains_where_counting_draws_does_not(share):
    rng, memory, runs = np.random.default_rng(0), 0.95, 120
    noise = rng.normal(size=(runs, 4, 700)) * math.sqrt(1 - memory**2)
    missed = naive_missed = 0
    for series in signal.lfilter([1], [1, -memory], noise)[..., 200:]:
        ess = effective_draws(series)
        found = percentile(series, stats.norm.ppf(share), ess, ess)
        low, high = found.interval(found.rank)
        missed += not low <= share <= high
        low, high = Percentile(found.below, 0, found.above, series.size).interval(found.rank)
        naive_missed += not low <= share <= high
    allowed = stats.binom.ppf(0.9999, runs, 0.05)
    assert missed <= allowed < naive_missed


def test_a_plan_beyond_every_draw_gets_a_bound_set_by_the_ess(make_run, exact):
    plans, _ = exact
    compact = plans[cut_edges(plans, lattice_edges(3, 4)) < 8]
    picks = compact[np.random.default_rng(0).integers(len(compact), size=(4, 20))]
    with pytest.warns(Notice, match="less compact than nearly all"):
        found = compare(make_run(kept=picks.repeat(25, axis=1)))
    row = found.table.loc["rows", "cut_edges"]
    assert math.isnan(row.percentile) and row.high == 100
    assert row.ess < 160  # 2,000 draws, but only 80 independent ones
    assert row.low == pytest.approx(100 * 0.025 ** (1 / row.ess))


def test_frozen_chains_show_nothing(make_run, frame):
    run = make_run(kept=np.tile(frame.blocks, (4, 50, 1)), summary={"finished": True})
    with pytest.warns(Notice):
        found = compare(run)
    assert (found.table.high - found.table.low > 95).all()
    assert found.findings[0].verdict == "unconverged"
    assert str(found).startswith("NOT CONVERGED")


def test_words_never_round_to_certainty():
    assert share_in_words(Percentile(1, 0, 0, 400), 1) == "above 99.08%"
    assert share_in_words(Percentile(0, 0, 1, 400), 0) == "below 0.92%"
    assert share_in_words(Percentile(0.99999, 0, 0.00001, 400), 0.99999).startswith("99.999% (99.")


@pytest.mark.parametrize(
    ("below", "tied", "ess", "expected"),
    [
        (1, 0, 400, "outlier"),
        (1, 0, 40, "borderline"),
        (0.96, 0, 400, "borderline"),
        (0.96, 0, 40_000, "outlier"),
        (0.5, 0, 400, "typical"),
        (0.92, 0.08, 40_000, "typical"),  # the most extreme plan, but a common one
    ],
)
def test_verdict(below, tied, ess, expected):
    place = Percentile(below, tied, 1 - below - tied, ess)
    assert verdict(place, converged=True) == expected
    assert verdict(place, converged=False) == "unconverged"


@pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")
def test_few_of_the_distributions_own_plans_are_called_outliers(run, exact):
    plans, chance = exact[0], 6 * exact[1]
    first_labelling = np.flatnonzero(
        (plans[:, 0] == 0) & ((plans == 1).argmax(axis=1) < (plans == 2).argmax(axis=1))
    )
    found = compare(run, {str(row): plans[row] for row in first_labelling})
    flagged = [int(each.plan) for each in found.findings[1:] if each.verdict == "outlier"]
    assert chance[first_labelling].sum() == pytest.approx(1)
    assert 0 < chance[flagged].sum() < 0.05


@pytest.mark.parametrize(
    ("plan", "caution"),
    [
        ([0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 2], "outside the population tolerance"),
        ([0, 1, 1, 0, 0, 1, 1, 0, 2, 2, 2, 2], r"not contiguous .*district 0\)"),
        ([0, 1, 2] * 4, "less compact than nearly all"),
    ],
)
def test_plans_the_distribution_could_not_produce(run, plan, caution):
    with pytest.warns(Notice, match=caution):
        found = compare(run, {"odd": plan})
    assert found.cautions["odd"] and not found.cautions["rows"]


def test_broken_bounds_are_named(make_run):
    bound = scores.CutEdges(1).at_most(7)
    terms = to_data(scores.CutEdges(1), [bound])
    run = make_run(plans=["rows", "blocks"], terms=terms, constraints=[str(bound)])
    with pytest.warns(Notice, match="rows.*breaks the constraint .*<= 7"):
        assert not compare(run).cautions["blocks"]


def test_districts_meet_unequal_bounds_whatever_their_labels(make_run):
    bounds = [[570, 630], [285, 315], [285, 315]]
    run = make_run(plans=[], members=[2, 1, 1], population_bounds=bounds)
    found = compare(run, {"fits": [0, 0, 0, 1, 2, 2, 2, 1, 2, 2, 2, 1]})
    assert not found.cautions["fits"]
    assert found.values["fits"]["population_deviation"] == 0
