"""A compact run that walks by itself through lower weights. Its map is small, so it is made to."""

import shutil
from dataclasses import replace
from pathlib import Path

import audited
import numpy as np
import pytest
from audited import RESUME
from enumeration import worst_z

from gerrychain_nonrev import resume, sample
from gerrychain_nonrev.sampling.running import helping
from gerrychain_nonrev.sampling.running import run as run_module
from gerrychain_nonrev.sampling.running.rounds import STALLED, Rounds
from gerrychain_nonrev.sampling.tuning import walk_rungs
from gerrychain_nonrev.sampling.tuning.walk_rungs import WalkRungs

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")
FIXTURE = Path(__file__).parents[1] / "ensemble" / "fixtures" / "format-1-walking-alone"
COMPACT = audited.OPTIONS | {"districts": 3, "whole": {"county": 1.5}, "cut_edges": 1.5}


@pytest.fixture
def small_maps_walk(monkeypatch):
    monkeypatch.setattr(walk_rungs, "_SPACING", 0.3)
    monkeypatch.setattr(helping, "FEWEST_UNITS", 0)


def misfit(run):
    return worst_z(run.assignments.reshape(-1, 12), audited.plans(), audited.exact(run))


def test_rungs_lead_down_to_zero_by_the_spread_of_cut_edges():
    cut_edges = np.array([470, 530])
    assert WalkRungs.below(0.15, cut_edges).cut_weights == pytest.approx([0.15, 0.1, 0.05, 0])
    assert WalkRungs.below(0.02, cut_edges) is None
    assert WalkRungs.below(-0.15, cut_edges) is None


@pytest.mark.usefixtures("small_maps_walk")
def test_a_walking_run_matches_enumeration():
    run = sample(audited.graph(), draws=5000, **COMPACT)
    walk = run.summary["walk"]
    assert walk["cut_weights"][0] == 1.5 and walk["cut_weights"][-1] == 0
    assert min(walk["round_trips"]) > 100 and not walk["is_shared"]
    assert run.converged and misfit(run) < 5


@pytest.mark.usefixtures("small_maps_walk")
def test_draws_from_the_wrong_rung_are_caught(monkeypatch):
    def upside_down(*arguments):
        walk = usual(*arguments)
        return walk and replace(
            walk, cut_weights=walk.cut_weights[::-1], constants=walk.constants[::-1]
        )

    usual = WalkRungs.below
    monkeypatch.setattr(WalkRungs, "below", upside_down)
    assert misfit(sample(audited.graph(), **COMPACT)) > 5


@pytest.mark.usefixtures("small_maps_walk")
def test_after_a_stall_it_tries_a_ladder(monkeypatch):
    outcome = Rounds._outcome

    def stall_if_walking(rounds, convergence):
        return STALLED if rounds.state.tuning.walk else outcome(rounds, convergence)

    monkeypatch.setattr(Rounds, "_outcome", stall_if_walking)
    run = sample(audited.graph(), **COMPACT)
    assert "walk" not in run.summary and len(run.summary["ladder"]["cut_weight"]) > 1
    assert run.converged and misfit(run) < 5


@pytest.mark.usefixtures("small_maps_walk")
def test_an_interrupted_run_resumes_to_the_same_plans(tmp_path, monkeypatch):
    unbroken = sample(audited.graph(), **COMPACT)
    run_task, walking_tasks = run_module.run_task, []

    def stop_once(job, task):
        walking_tasks.extend([task] if task.tuning.walk else [])
        if len(walking_tasks) == 3:
            raise KeyboardInterrupt
        return run_task(job, task)

    monkeypatch.setattr(run_module, "run_task", stop_once)
    monkeypatch.setattr(run_module, "_CHECKPOINT_SECONDS", -1)
    with pytest.raises(KeyboardInterrupt):
        sample(audited.graph(), out=tmp_path, **COMPACT)
    assert np.array_equal(resume(tmp_path, **RESUME).assignments, unbroken.assignments)


def test_a_stored_run_resumes(tmp_path):
    resumed = resume(shutil.copytree(FIXTURE, tmp_path / "run"), **RESUME)
    assert resumed.converged and "walk" in resumed.summary and misfit(resumed) < 5
