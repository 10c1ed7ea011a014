"""A run stored in format 1, stopped part way. Every later version must open and resume it.

Never make the fixture again: a new format gets a new one beside it.
"""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from enumeration import cut_edges

from gerrychain_nonrev import Ensemble, resume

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
