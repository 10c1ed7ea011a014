"""A run stored in format 1, stopped part way. Every later version must open and resume it.

Never make the fixture again: a new format gets a new one beside it.
"""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from enumeration import all_plans, cut_edges, log_trees, probabilities, worst_z

from gerrychain_nonrev import Ensemble, Notice, resume
from gerrychain_nonrev.request.subjects import Subjects
from gerrychain_nonrev.statistics.watched import Watcher

FOLDER = Path(__file__).parent / "fixtures" / "format-1"


def test_format_1_opens_whole():
    ensemble = Ensemble.open(FOLDER)
    pinned = json.loads(FOLDER.with_suffix(".json").read_text())
    assert (ensemble.provenance["format"], ensemble.converged) == (1, False)
    assert (list(ensemble.shape), ensemble.settings["seed"]) == (pinned["shape"], pinned["seed"])
    plans = ensemble.assignments
    assert hashlib.sha256(plans.astype("u1").tobytes()).hexdigest() == pinned["plans_sha256"]
    assert ensemble.diagnostics()["mean"].to_dict() == pytest.approx(pinned["means"])
    assert np.array_equal(cut_edges(plans[0], ensemble.map.edges), ensemble.series["cut_edges"][0])
    assert ensemble.map.digest() == ensemble.provenance["input_sha256"]
    assert ensemble.map.ids == [f"{unit:03d}" for unit in range(30)]
    assert ensemble.geodataframe().area.to_numpy() == pytest.approx(1e6, rel=0.01)
    assert ensemble.elections == {"gov": ("dem", "rep")}
    assert ensemble.plans["enacted"].labels == ["A", "B", "C"]
    assert "enacted" in str(ensemble)


@pytest.mark.filterwarnings("ignore:This run carries on with other software")
def test_format_1_resumes_with_its_distribution(tmp_path):
    ensemble = resume(shutil.copytree(FOLDER, tmp_path / "run"), workers=1, progress=False)
    assert ensemble.converged and ensemble.shape == (4, 150, 30)
    units = ensemble.map.table
    for plan in ensemble.assignments[:, -1]:
        assert np.bincount(plan, units.people) == pytest.approx(units.people.sum() / 3, rel=0.05)
    # Four for each cut edge, and a half for each extra piece of a county.
    pieces = (ensemble.series["score"] - 4 * ensemble.series["cut_edges"]) / 0.5
    assert pieces == pytest.approx(pieces.round()) and pieces.min() >= 0 and pieces.max() > 0
    # Format 1 did not watch geography beside an election, so the stored plans are measured again.
    watcher = Watcher(ensemble.map, ensemble.map.population("people"), 3, Subjects())
    for key, values in watcher.measure(ensemble.assignments.reshape(-1, 30)).items():
        assert ensemble.series[key.name].ravel() == pytest.approx(values)


def test_format_1_resumes_a_flow_with_python_code_and_a_bound_that_was_rounded(tmp_path):
    folder = shutil.copytree(FOLDER.with_name("format-1-python"), tmp_path / "run")
    with pytest.warns(Notice, match="left out plans exactly on the population tolerance"):
        ensemble = resume(
            folder,
            score=lambda plan: 1.0 * (plan.assignment[0] == plan.assignment[5]),
            workers=1,
            progress=False,
        )
    edges, rows = ensemble.map.edges, np.arange(12) // 4
    plans = all_plans(edges, 3, ensemble.map.population("pop"), 85, 115)
    plans = plans[[len(set(zip(plan, rows, strict=True))) <= 7 for plan in plans]]
    chances = probabilities(0.5 * cut_edges(plans, edges) + (plans[:, 0] == plans[:, 5]))
    assert ensemble.converged and worst_z(ensemble.assignments.reshape(-1, 12), plans, chances) < 5


@pytest.mark.filterwarnings("ignore:This run carries on with other software")
@pytest.mark.parametrize("name", ["format-1-python-trees", "format-1-barrier"])
def test_a_run_that_needs_tree_moves_starts_again_with_them(name, tmp_path):
    folder = shutil.copytree(FOLDER.with_name(name), tmp_path / "run")
    before = Ensemble.open(folder)
    assert len(before) and "merge" not in before.summary["method"]
    with pytest.warns(Notice, match="without tree moves"):
        ensemble = resume(folder, min_ess=1000, workers=1, progress=False)
    assert "merge-split" in ensemble.summary["method"]
    edges, bounds = ensemble.map.edges, np.transpose(ensemble.settings["population_bounds"])
    plans = all_plans(edges, 3, ensemble.map.population("pop"), *bounds)
    energies = 0.5 * cut_edges(plans, edges) - ("trees" in name) * log_trees(plans, edges)
    draws = ensemble.assignments.reshape(-1, plans.shape[1])
    assert ensemble.converged and worst_z(draws, plans, probabilities(energies)) < 5


@pytest.mark.filterwarnings("ignore:This run carries on with other software")
def test_format_1_resumes_tree_moves(tmp_path):
    folder = shutil.copytree(FOLDER.with_name("format-1-whole"), tmp_path / "run")
    assert Ensemble.open(folder).shape == (4, 100, 12)
    ensemble = resume(folder, min_ess=1000, workers=1, progress=False)
    edges, rows = ensemble.map.edges, np.arange(12) // 4
    plans = all_plans(edges, 3, ensemble.map.population("pop"), 84, 116)
    chances = probabilities(-log_trees(plans, edges, 1.5 * (np.ptp(rows[edges], axis=1) > 0)))
    assert ensemble.converged and worst_z(ensemble.assignments.reshape(-1, 12), plans, chances) < 5
    assert not ensemble.summary["notices"]
