"""What the page says of repeating a run is true."""

import hashlib
import shlex
from dataclasses import replace
from pathlib import Path

import audited
import geopandas as gpd
import numpy as np
import pytest
from audited import OPTIONS

from gerrychain_nonrev import Ensemble, cli, iowa, resume, sample
from gerrychain_nonrev.findings.additions import Additions
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.report.repeating import repeating
from gerrychain_nonrev.sampling.running.run import Run

RESUME = {"workers": 1, "progress": False}


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gerrychain_nonrev.cli.commands._conclude", lambda *_: 0)
    audited.write_graph(Path("map.json"))
    return lambda **more: sample("map.json", districts=3, cut_edges=1, out="run", **OPTIONS | more)


def told(run):
    return repeating(run, Additions())


def test_the_commands_give_the_same_plans_after_an_extension(start):
    start(
        elections={"last year": ("D", "R")}, parties="A,B", group="minority,pop,A", region="county"
    )
    run = resume("run", min_ess=5000, **RESUME)
    assert "gives the same plans" in told(run).promise and len(told(run).commands) == 2
    for command in told(run).commands:
        assert cli.main([*shlex.split(" ".join(command))[1:], "--quiet"]) == 0
    again = Ensemble.open("runs/repeat")
    assert np.array_equal(again.assignments, run.assignments) and again.settings == run.settings
    assert "minority share 3" in run.series


def test_a_time_limit_is_remembered_after_a_resume(start):
    start(max_time=0.001)
    run = resume("run", **RESUME)
    assert run.converged and "other plans: it had a time limit" in told(run).promise


def test_an_aim_that_was_raised_part_way(start, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Run, "_advance", lambda *_: exec("raise KeyboardInterrupt"))
        start()
    assert "has not finished" in told(Ensemble.open("run")).promise
    assert "raised before it had ended" in told(resume("run", min_ess=500, **RESUME)).promise


def test_a_run_from_before_the_record_makes_no_promise():
    old = Ensemble.open(Path(__file__).parents[1] / "ensemble" / "fixtures" / "format-1-whole")
    assert "may give other plans" in told(old).promise and not told(old).checksums


def test_each_input_file_has_its_own_checksum(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counties = gpd.read_file(iowa())
    counties[["GEOID", "geometry"]].to_file("shapes.shp")
    counties[["GEOID", "TOTPOP"]].to_csv("people.csv", index=False)
    counties[["GEOID", "CD"]].to_csv("plan.csv", index=False)
    Path("rules.toml").write_text("cut_edges = 1")
    inputs = {"data": "people.csv", "plan": "plan.csv", "config": "rules.toml", "id_col": "GEOID"}
    with pytest.warns(match="Joined"):
        run = sample("shapes.shp", pop_col="TOTPOP", max_time=0.001, progress=False, **inputs)
    expected = {it.name: hashlib.sha256(it.read_bytes()).hexdigest() for it in tmp_path.iterdir()}
    assert dict(told(run).checksums) == expected and len(expected) == 8


def test_the_maps_checksum_ignores_the_last_bits_of_a_projection():
    unit_map = read_map(iowa())
    nudged = replace(unit_map, areas=np.nextafter(unit_map.areas, 0), points=unit_map.points + 1e-9)
    assert nudged.digest() == unit_map.digest()
    assert replace(unit_map, edges=unit_map.edges[1:]).digest() != unit_map.digest()
