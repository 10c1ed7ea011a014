"""An audit whose first three distributions share a walk. Its map is small, so it is made to."""

import shutil
from pathlib import Path

import audited
import numpy as np
import pytest
from audited import AUDIT, RESUME, same_plans
from enumeration import cut_edges, log_trees, worst_z
from pages import words

from gerrychain_nonrev import Audit, Ensemble, InputError, audit, report, resume
from gerrychain_nonrev.auditing import walking
from gerrychain_nonrev.auditing.walking import WALKED
from gerrychain_nonrev.sampling.deadline import Deadline
from gerrychain_nonrev.sampling.running import helping
from gerrychain_nonrev.sampling.running import run as run_module
from gerrychain_nonrev.sampling.running.rounds import STALLED, Rounds

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")
FIXTURE = Path(__file__).parents[1] / "ensemble" / "fixtures" / "format-1-audit-walking"
WALK = "walk.partial"


@pytest.fixture(scope="module", autouse=True)
def small_maps_walk_and_write_no_page():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(helping, "FEWEST_UNITS", 0)
        patch.setattr("gerrychain_nonrev.report.api.report_on_audit", Audit)
        yield


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return audit(audited.graph(), out=tmp_path_factory.mktemp("audit"), **AUDIT)


def misfit(run, target=None):
    exact = audited.exact(run if target is None else target)
    return worst_z(run.assignments.reshape(-1, 12), audited.plans(), exact)


def stop_at(monkeypatch, owner, name, call, is_counted=lambda *_: True):
    """Interrupt the audit at one call of a function, with a checkpoint due before every task."""
    usual, calls = getattr(owner, name), []

    def interrupted(*arguments):
        if is_counted(*arguments):
            calls.append(1)
            if len(calls) == call:
                raise KeyboardInterrupt
        return usual(*arguments)

    monkeypatch.setattr(owner, name, interrupted)
    monkeypatch.setattr(run_module, "_CHECKPOINT_SECONDS", -1)


def is_of_the_walk(_, task):
    return task.tuning.walk is not None


def test_each_run_has_its_own_draws_from_its_own_weights(stored):
    assert stored.converged and not (stored.folder / WALK).exists()
    for name in WALKED:
        run = Ensemble.open(stored.folder / name)
        assert run.converged and run.shape == (4, 1000, 12) and misfit(run) < 5
        assert all(misfit(run, stored.runs[other]) > 5 for other in WALKED if other != name)
        assert min(run.summary["walk"]["round_trips"]) > 100 and "Walk  " in str(run)
    assert "walk" not in stored.runs["no-regions"].summary


@pytest.mark.parametrize("name", WALKED)
def test_each_run_watches_its_own_score(stored, name):
    run, weights = stored.runs[name], stored.results.record.weights[name]
    plans = run.assignments[0, :50]
    costs = weights.whole["county"] * np.not_equal(*audited.COUNTY[audited.EDGES.T])
    score = weights.cut_edges * cut_edges(plans, audited.EDGES)
    score -= log_trees(plans, audited.EDGES, costs)
    assert run.series["score"][0, :50] == pytest.approx(score)


@pytest.mark.slow
def test_workers_and_a_folder_change_no_plan(stored):
    assert same_plans(audit(audited.graph(), **AUDIT | {"workers": 2}), stored)


@pytest.mark.slow
def test_dask_changes_no_plan(stored):
    from distributed import LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster:
        on_dask = AUDIT | {"scheduler": cluster.scheduler_address, "workers": None}
        assert same_plans(audit(audited.graph(), **on_dask), stored)


@pytest.mark.parametrize(
    "stop",
    [
        (run_module, "run_task", 14, is_of_the_walk),
        pytest.param((walking, "handed_over", 2), marks=pytest.mark.slow),
    ],
    ids=["walking", "handing over"],
)
def test_an_interrupted_walk_resumes_to_the_same_plans(stored, tmp_path, monkeypatch, stop):
    stop_at(monkeypatch, *stop)
    with pytest.raises(KeyboardInterrupt):
        audit(audited.graph(), out=tmp_path, **AUDIT)
    assert "was stopped before it had finished its runs" in " ".join(
        str(Audit.open(tmp_path)).split()
    )
    with pytest.raises(InputError, match="Resume the audit"):
        resume(tmp_path / WALK, **RESUME)
    assert same_plans(resume(tmp_path, **RESUME), stored)
    assert not (tmp_path / WALK).exists()


@pytest.mark.slow
def test_a_walk_that_runs_out_of_time_hands_over_its_draws_and_resumes(tmp_path, monkeypatch):
    conclude = Rounds.conclude

    def use_up_the_time(rounds, *arguments):
        conclude(rounds, *arguments)
        if rounds.state.tuning.walk and rounds.progress.epoch == 2:
            patch.setattr(Deadline, "elapsed", 1e6)

    with monkeypatch.context() as patch:
        patch.setattr(Rounds, "conclude", use_up_the_time)
        early = audit(audited.graph(), out=tmp_path, max_time=600, **AUDIT)
    assert not early.converged and "time ran out" in early.runs["matched"].summary["reason"]
    finished = resume(tmp_path, **RESUME)
    assert finished.converged and not finished.results.record.has_left_its_walk
    assert all(misfit(finished.runs[name]) < 5 for name in WALKED)


@pytest.mark.slow
def test_each_run_can_be_carried_on_by_itself(stored, tmp_path):
    folder = shutil.copytree(stored.folder, tmp_path / "copy")
    assert same_plans(resume(folder, **RESUME), stored)
    longer = resume(folder, min_ess=8000, **RESUME)
    assert longer.converged
    assert all(len(run) == 20_000 and misfit(run) < 5 for run in longer.runs.values())


@pytest.mark.slow
def test_after_a_stall_each_run_goes_on_alone(monkeypatch):
    outcome = Rounds._outcome

    def stall_if_walking(rounds, convergence):
        return STALLED if rounds.state.tuning.walk else outcome(rounds, convergence)

    monkeypatch.setattr(Rounds, "_outcome", stall_if_walking)
    found = audit(audited.graph(), **AUDIT)
    assert found.converged and all(misfit(found.runs[name]) < 5 for name in WALKED)


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.slow
def test_pages_promise_the_same_plans_only_where_that_holds(stored, tmp_path):
    folder = shutil.copytree(stored.folder, tmp_path / "copy")
    report.write_report(Audit.open(folder), path=tmp_path / "audit.html")
    assert "gives the same plans" in words(tmp_path / "audit.html")
    report.write_report(stored.runs["matched"], path=tmp_path / "run.html")
    assert "may give other plans: it shared a walk" in words(tmp_path / "run.html")

    shutil.rmtree(folder / "matched")
    remade = resume(folder, **RESUME)
    assert remade.converged and misfit(remade.runs["matched"]) < 5
    report.write_report(remade, path=tmp_path / "remade.html")
    assert "were made separately" in words(tmp_path / "remade.html")


def test_a_stored_walk_resumes(tmp_path):
    assert (FIXTURE / WALK / "run.json").exists()
    resumed = resume(shutil.copytree(FIXTURE, tmp_path / "audit"), **RESUME)
    assert resumed.converged and not resumed.results.record.has_left_its_walk
    assert all(misfit(run) < 5 for run in resumed.runs.values())
