"""A run ends however few plans it keeps, and only when its chains agree."""

import shutil
from pathlib import Path

import audited
import networkx as nx
import numpy as np
import pytest
from enumeration import worst_z

from gerrychain_nonrev import Ensemble, Notice, resume, sample
from gerrychain_nonrev.ensemble.diagnostics import diagnose
from gerrychain_nonrev.sampling.running import rounds, run
from gerrychain_nonrev.sampling.running.aim import draws_for_rhat

FIXTURES = Path(__file__).parents[1] / "ensemble" / "fixtures"
pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")


def many_statistics(**options):
    """Eight districts, whose shares and centres make some forty statistics."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 8), ordering="sorted")
    for unit, data in graph.nodes(data=True):
        data.update(pop=1, D=400 + unit * 37 % 200, R=500, x=unit % 8, y=unit // 8)
    usual = audited.OPTIONS | {"districts": 8, "trees": True, "election": "D,R"}
    return sample(graph, **usual | options)


@pytest.mark.parametrize(("seed", "min_ess"), [(1, 400), (2, 100)])
def test_keeping_fewer_plans_never_takes_more_steps(seed, min_ess):
    counts = (1, 100, 600, 1000)
    runs = [many_statistics(draws=draws, seed=seed, min_ess=min_ess) for draws in counts]
    assert all(each.converged for each in runs)
    assert tuple(each.shape[1] for each in runs) == counts
    steps = [each.summary["steps"] for each in runs]
    assert steps == sorted(steps)


def test_few_kept_plans_are_described_by_themselves_and_judged_with_the_rest(tmp_path):
    with pytest.warns(Notice, match="200 plans are too few.*judged on more draws than they keep"):
        many_statistics(draws=50, out=tmp_path)
    stored = Ensemble.open(tmp_path)
    table = stored.diagnostics()
    assert stored.converged and set(table.status) <= {"ok", "fixed by the problem"}
    assert table.rhat.max() <= 1.01 and table.ess.min() >= 400
    assert not diagnose(stored.series, moving=True, min_ess=1).converged  # by chance alone
    cut_edges = stored.series["cut_edges"]
    assert table.loc["cut_edges", "mean"] == cut_edges.mean()
    assert table.loc["cut_edges", "mcse"] > 0.7 * cut_edges.std() / np.sqrt(200)
    assert f"{stored.judged_count:,} draws that were judged" in " ".join(str(stored).split())


def test_the_few_plans_that_are_kept_follow_the_distribution():
    options = audited.OPTIONS | {"districts": 3, "whole": "county:1", "chains": 30, "draws": 80}
    few = sample(audited.graph(), **options)
    assert few.converged and few.judged_count > len(few)
    draws = few.assignments.reshape(-1, 12)
    assert worst_z(draws, audited.plans(), audited.exact(few)) < 5
    plain = sample(audited.graph(), districts=3, trees=True, **audited.OPTIONS)
    assert worst_z(draws, audited.plans(), audited.exact(plain)) > 5


@pytest.mark.parametrize(("chains", "statistics"), [(2, 40), (4, 400), (16, 100)])
def test_chance_fails_no_rhat_on_enough_independent_draws(chains, statistics):
    rng = np.random.default_rng(0)

    def converges(draws):
        series = {str(name): rng.normal(size=(chains, draws)) for name in range(statistics)}
        return diagnose(series, moving=True, min_ess=1, errors=False).converged

    enough = draws_for_rhat(chains, statistics)
    assert converges(enough) and not converges(enough // 8)


@pytest.mark.parametrize("draws", [20, 1000])
def test_one_statistic_that_really_disagrees_blocks_convergence(draws, monkeypatch):
    """One chain is shifted by 0.45 standard deviations, for a true R-hat of only 1.02."""
    gather = run.Run._gather

    def shifted(self, chain, result):
        if chain == 0:
            result.series["D share 4"] = result.series["D share 4"] + shift
        gather(self, chain, result)

    shift = 0.45 * many_statistics().series["D share 4"].std()
    monkeypatch.setattr(run.Run, "_gather", shifted)
    monkeypatch.setattr(rounds, "_MOST_PATIENCE", 2e6)
    found = many_statistics(draws=draws, min_ess=50)
    assert not found.converged and "disagree on D share 4" in found.summary["reason"]


def test_an_aim_that_is_out_of_reach_ends_the_run_with_advice():
    with pytest.warns(Notice, match="cannot be called converged"):
        found = many_statistics(draws=100, min_ess=1e6)
    assert not found.converged and "--draws 625000" in " ".join(found.summary["advice"])


@pytest.mark.slow
def test_a_run_that_a_release_gave_up_for_its_few_draws_converges_on_resume(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-1-few-draws", tmp_path / "run")
    assert "the chains disagree" in Ensemble.open(folder).summary["reason"]
    resumed = resume(folder, workers=1, progress=False)
    assert resumed.converged and resumed.shape == (4, 40, 64)


def test_a_run_that_converges_on_resume_no_longer_says_that_it_cannot(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("gerrychain_nonrev.request.chains._MOST_ESS_BEYOND_THE_KEPT", 0)
        given_up = many_statistics(draws=20, min_ess=5000, out=tmp_path)
    assert "cannot be called converged" in " ".join(given_up.summary["notices"])
    resumed = resume(tmp_path, workers=1, progress=False)
    assert resumed.converged
    assert "cannot be called converged" not in " ".join(resumed.summary["notices"])


def test_a_stored_run_keeps_the_draws_that_it_was_judged_on():
    stored = Ensemble.open(FIXTURES / "format-1-judged")
    assert stored.converged and stored.shape == (2, 20, 12)
    assert stored.judged_count > 1000 and stored.diagnostics().rhat.max() <= 1.01
