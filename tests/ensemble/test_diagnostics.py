import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from gerrychain_nonrev.ensemble.diagnostics import diagnose, ess, mcse, rhat_text
from gerrychain_nonrev.ensemble.ranks import RankedSeries

pytestmark = pytest.mark.filterwarnings("error")


def noise(seed=0, chains=4, draws=1000, memory=0.0):
    shocks = np.random.default_rng(seed).normal(size=(chains, draws + 200))
    return lfilter([1], [1, -memory], shocks)[:, 200:]


def statuses(verdict):
    return {row.name: row.status for row in verdict.rows}


def test_the_figures_are_those_of_arviz():
    series = {"a": noise(0), "b": noise(1, memory=0.5).round()}
    verdict = diagnose(series, moving=True)
    assert verdict.converged
    for row, draws in zip(verdict.rows, series.values(), strict=True):
        assert row.rhat == pytest.approx(array_stats.rhat(draws, method="rank"))
        assert row.ess == ess(draws) == pytest.approx(array_stats.ess(draws, method="bulk"))
        assert row.mcse == mcse(draws) == pytest.approx(array_stats.mcse(draws))
    assert verdict.worst_ess == verdict.rows[1].ess
    assert verdict.worst_rhat == max(row.rhat for row in verdict.rows)


@given(st.integers(0, 2**32), st.integers(2, 5), st.integers(8, 99), st.sampled_from([0, 1, 6]))
def test_ranking_once_changes_no_figure(seed, chains, draws, decimals):
    series = noise(seed, chains, draws, memory=0.7).round(decimals)
    with np.errstate(divide="ignore", invalid="ignore"):
        theirs = [float(array_stats.rhat(series)), float(array_stats.ess(series))]
    ranked = RankedSeries(series)
    assert [ranked.rhat(), ranked.ess()] == pytest.approx(theirs, rel=1e-12, nan_ok=True)


@pytest.mark.parametrize(
    ("bad", "status", "words"),
    [
        (noise(1) + np.array([[0], [0], [0], [0.6]]), "chains disagree", "disagree on bad"),
        (noise(1) * np.array([[1], [1], [1], [2.5]]), "chains disagree", "disagree on bad"),
        (noise(1) + np.linspace(0, 1.5, 1000), "chains disagree", "disagree on bad"),
        (noise(1) * np.array([[1], [1], [1], [0]]), "stuck", "bad never changes"),
        (np.repeat([[1.0], [1], [1], [2]], 1000, axis=1), "stuck", "bad never changes"),
        (np.where(noise(1) > 3, np.nan, noise(2)), "not finite", "not a finite number"),
        (np.where(noise(1) > 3, np.inf, noise(2)), "not finite", "not a finite number"),
    ],
)
def test_one_bad_statistic_blocks_convergence(bad, status, words):
    verdict = diagnose({"good": noise(0), "bad": bad}, moving=True)
    assert not verdict.converged
    assert statuses(verdict) == {"good": "ok", "bad": status}
    assert words in verdict.reason


def test_the_ess_asked_for_is_the_threshold():
    draws = noise(memory=0.5)
    assert diagnose({"a": draws}, moving=True, min_ess=ess(draws)).converged
    verdict = diagnose({"a": draws}, moving=True, min_ess=ess(draws) + 1)
    assert not verdict.converged and "too few effective samples" in verdict.reason


@pytest.mark.parametrize("value", [0.0, 0.3, 4e6])
def test_a_constant_is_excused_only_while_other_things_move(value):
    fixed = value + noise(1) * 1e-15 * max(value, 1)
    verdict = diagnose({"fixed": fixed, "free": noise()}, moving=True)
    assert verdict.converged and statuses(verdict)["fixed"] == "fixed by the problem"
    assert ess(fixed) == 0
    for series, moving in [({"fixed": fixed}, True), ({"fixed": fixed, "free": noise()}, False)]:
        verdict = diagnose(series, moving=moving)
        assert not verdict.converged and verdict.worst_ess == 0
        assert statuses(verdict)["fixed"] == "stuck"


def test_frozen_plans_never_converge_whatever_the_series_say():
    verdict = diagnose({"a": noise()}, moving=False)
    assert not verdict.converged and "frozen" in verdict.reason


def test_rounding_that_differs_by_chain_is_not_disagreement():
    draws = (noise() > 0.3) + np.arange(4)[:, None] * 1e-14
    assert array_stats.rhat(draws) > 1.1
    assert diagnose({"a": draws}, moving=True).converged


def test_an_evenly_split_indicator_is_judged():
    draws = np.random.default_rng(0).permutation(np.arange(4000) % 2).reshape(4, 1000)
    assert diagnose({"a": draws}, moving=True).converged


@pytest.mark.parametrize("draws", range(8))
def test_a_few_draws_are_not_judged(draws):
    verdict = diagnose({"a": noise(draws=draws)}, moving=True, min_ess=1)
    assert (verdict.converged, verdict.worst_rhat, verdict.worst_ess) == (False, np.inf, 0)
    assert "too few plans" in verdict.reason
    assert not diagnose({}, moving=True).converged


def test_one_chain_gets_figures_but_no_approval():
    verdict = diagnose({"a": noise(chains=1, draws=4001)}, moving=True)
    assert verdict.worst_rhat < 1.01 and verdict.worst_ess > 400
    assert not verdict.converged and "one chain" in verdict.reason


def test_intervals_for_the_mean_cover_it():
    runs = [noise(seed, draws=500, memory=0.7) for seed in range(300)]
    covered = np.mean([abs(draws.mean()) < 1.96 * mcse(draws) for draws in runs])
    assert abs(covered - 0.95) < 4 * np.sqrt(0.95 * 0.05 / len(runs))


def test_a_failing_rhat_is_never_printed_as_passing():
    assert [rhat_text(value) for value in (1.01, 1.0101, np.inf)] == ["1.010", "1.011", "inf"]


def test_a_rare_change_in_geography_is_judged_by_rhat_and_ess():
    scattered, in_one_visit = np.zeros((4, 1000)), np.zeros((4, 1000))
    scattered[1:, ::400], in_one_visit[0, :19] = 1, 1
    judged = {"moving": True, "barely_changing": {"centroid x 1"}}
    assert diagnose({"centroid x 1": scattered}, **judged).converged
    assert not diagnose({"centroid x 1": in_one_visit}, **judged).converged
    assert not diagnose({"cut_edges": scattered}, **judged).converged
