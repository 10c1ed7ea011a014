"""One seed gives one ensemble, wherever it is run and however it is interrupted."""

import functools
import itertools
import json
import os
import signal
import subprocess
import textwrap

import networkx as nx
import numpy as np
import pytest
from sampling.processes import (
    dask_cluster,
    disk_with_room_for,
    killed_at,
    posix,
    python,
    wait_until,
)

from gerrychain_nonrev import Ensemble, resume, sample
from gerrychain_nonrev.ensemble.store import RunStore
from gerrychain_nonrev.errors import InputError
from gerrychain_nonrev.sampling.running import run as run_module
from gerrychain_nonrev.sampling.tuning import mix

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

QUIET = {"workers": 1, "progress": False}
SETTINGS = {
    "pop_col": "people",
    "districts": 3,
    "tolerance": 0.1,
    "cut_edges": 0.8,
    "elections": {"gov": ("dem", "rep")},
    "draws": 150,
    "min_ess": 200,
    "seed": 5,
}
# Each kind of run has its own state to checkpoint.
KINDS = {
    "plain": {},
    "momentum": {"method": "cycle"},
    "ladder": {"cut_edges": 5.5, "districts": 5},
    "trees": {"cut_edges": None, "whole": "county:1.5"},
    "threshold": {"cut_edges": 0.3, "constraints": lambda plan: len(plan["cut_edges"]) <= 13},
    "python": {"cut_edges": 0.5, "score": lambda plan: 0.02 * max(plan["population"].values())},
}


def kinds(*quick, others=pytest.mark.slow):
    cases = [pytest.param(kind, marks=() if kind in quick else others) for kind in KINDS]
    return pytest.mark.parametrize("kind", cases)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A 5 by 6 grid whose ids and regions are text, which PYTHONHASHSEED would reorder in a set."""
    graph, rng = nx.grid_2d_graph(5, 6), np.random.default_rng(0)
    for (row, _), unit in graph.nodes(data=True):
        people, dem, rep = rng.integers([80, 10, 10], [120, 50, 50]).tolist()
        unit.update(people=people, dem=dem, rep=rep, county=f"county {row // 2}")
    graph = nx.relabel_nodes(graph, lambda unit: "ward {}-{}".format(*unit))
    path = tmp_path_factory.mktemp("map") / "town.json"
    path.write_text(json.dumps(nx.adjacency_data(graph)))
    return path


@pytest.fixture(scope="module")
def run(town):
    def run(kind="plain", **changes):
        return sample(town, **SETTINGS | QUIET | KINDS[kind] | changes)

    return run


@pytest.fixture(scope="module")
def unbroken(run):
    return functools.cache(run)


@pytest.fixture
def eager_checkpoints(monkeypatch):
    monkeypatch.setattr(run_module, "_CHECKPOINT_SECONDS", -1)


def code(kind):
    return {"score": KINDS[kind].get("score"), "constraints": KINDS[kind].get("constraints", ())}


def assert_same(ensemble, expected):
    assert expected.converged and ensemble.converged
    assert np.array_equal(ensemble.assignments, expected.assignments)
    np.testing.assert_equal(ensemble.series, expected.series)
    assert ensemble.summary["steps"] == expected.summary["steps"]


def stop_at_commit(monkeypatch, number):
    commit, count = RunStore.commit, itertools.count(1)

    def interrupted(*arguments, **keywords):
        commit(*arguments, **keywords)
        if next(count) % number == 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(RunStore, "commit", interrupted)


@kinds("plain", "momentum", "ladder", "trees")
def test_two_workers_and_a_folder_give_the_same_plans(run, unbroken, tmp_path, kind):
    run(kind, workers=2, out=tmp_path)
    assert_same(Ensemble.open(tmp_path), unbroken(kind))
    assert (len(unbroken(kind).summary["ladder"]["cut_weight"]) > 1) == (kind == "ladder")


def test_the_seed_decides_the_plans_and_is_always_recorded(run, unbroken):
    assert not np.array_equal(run(seed=6).assignments, unbroken("plain").assignments)
    unseeded = run(seed=None)
    assert np.array_equal(run(seed=unseeded.settings["seed"]).assignments, unseeded.assignments)


@kinds("plain", "momentum", "ladder", "trees")
def test_resuming_from_every_checkpoint_gives_the_same_plans(
    run, unbroken, tmp_path, monkeypatch, eager_checkpoints, kind
):
    expected = unbroken(kind)
    # A resumed run first repeats its checkpoint, so every second commit is a new one.
    stop_at_commit(monkeypatch, 2)
    with pytest.raises(KeyboardInterrupt):
        run(kind, out=tmp_path)
    stops = 0
    while not (so_far := Ensemble.open(tmp_path)).summary["finished"]:
        assert not so_far.converged and str(so_far).startswith("NOT CONVERGED")
        with pytest.raises(KeyboardInterrupt):
            resume(tmp_path, **code(kind), **QUIET)
        stops += 1
        assert stops < 500, "resuming makes no progress"
    assert stops >= 4
    assert_same(so_far, expected)


def test_a_flow_beside_merges_resumes_to_the_same_plans(
    run, tmp_path, monkeypatch, eager_checkpoints
):
    monkeypatch.setattr(mix, "_MANY_UNITS", 30)
    expected = run(method="center-of-mass", workers=2)
    assert expected.summary["method"] == "center-of-mass and merge-split"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        stop_at_commit(patch, 4)
        run(method="center-of-mass", out=tmp_path)
    assert_same(resume(tmp_path, **QUIET), expected)


def test_a_flow_that_began_alone_resumes_and_says_when_merges_join(
    run, tmp_path, monkeypatch, eager_checkpoints
):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        stop_at_commit(patch, 2)
        run(method="district", out=tmp_path)
    assert Ensemble.open(tmp_path).summary["method"] == "district"
    monkeypatch.setattr(mix, "_MANY_UNITS", 30)
    ensemble = resume(tmp_path, **QUIET)
    assert ensemble.converged and ensemble.summary["method"] == "district and merge-split"


def carry_on(run, kind, folder):
    """What a user does after a crash: resume, or start again if nothing was stored."""
    if (folder / "run.json").exists():
        return resume(folder, **code(kind), **QUIET)
    return run(kind, out=folder)


@posix
@kinds("plain", others=pytest.mark.soak)
@pytest.mark.integration
def test_a_run_killed_at_twenty_moments_gives_the_same_plans(
    run, unbroken, tmp_path, eager_checkpoints, kind
):
    expected = unbroken(kind)
    work = functools.partial(carry_on, run, kind, tmp_path)
    kills = half_written = 0
    # Each life is a little longer than the last, so the kills fall all through the run.
    while killed_at(kills * 31, work):
        kills += 1
        half_written += (tmp_path / "checkpoint.zip.partial").exists()
        if (tmp_path / "run.json").exists():
            so_far = Ensemble.open(tmp_path)
            assert so_far.assignments.shape == so_far.shape
            assert so_far.converged == bool(so_far.summary.get("finished"))
    assert kills >= 20 and half_written >= 5
    assert_same(Ensemble.open(tmp_path), expected)


@posix
def test_a_run_that_fills_the_disk_gives_the_same_plans(run, unbroken, tmp_path, eager_checkpoints):
    expected = unbroken("plain")
    for room in (0, 1000, 5000, 20_000, 40_000):
        with disk_with_room_for(room), pytest.raises(InputError, match="Cannot write"):
            carry_on(run, "plain", tmp_path)
    assert not Ensemble.open(tmp_path).converged
    assert_same(carry_on(run, "plain", tmp_path), expected)


def test_a_finished_run_is_left_alone_or_extended(run, unbroken, tmp_path):
    first = run(out=tmp_path)
    with pytest.raises(InputError, match="already holds a run"):
        run(out=tmp_path, seed=6)
    assert_same(resume(tmp_path, **QUIET), first)
    assert first.diagnostics().ess.min() < 3000
    resume(tmp_path, min_ess=3000, **QUIET)
    extended = Ensemble.open(tmp_path)
    assert extended.converged and extended.diagnostics().ess.min() >= 3000
    assert_same(first, unbroken("plain"))


@pytest.mark.slow
def test_a_python_score_resumes_only_if_passed_again_unchanged(
    run, unbroken, tmp_path, monkeypatch, eager_checkpoints
):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        stop_at_commit(patch, 4)
        run("python", out=tmp_path)
    before = (tmp_path / "checkpoint.zip").read_bytes()
    score = KINDS["python"]["score"]
    for wrong, message in [
        ({}, "Pass it again"),
        ({"score": lambda plan: 1.001 * score(plan)}, "differ"),
        ({"score": score, "constraints": [lambda plan: len(plan["cut_edges"]) < 12]}, "differ"),
    ]:
        with pytest.raises(InputError, match=message):
            resume(tmp_path, **wrong, **QUIET)
    assert (tmp_path / "checkpoint.zip").read_bytes() == before
    assert_same(resume(tmp_path, score=score, workers=2, progress=False), unbroken("python"))


@posix
@pytest.mark.integration
def test_the_command_survives_ctrl_c_and_another_hash_seed(run, town, tmp_path):
    # The run waits inside its tenth piece, so that the signal has a sure place to land.
    (tmp_path / "pausing.py").write_text(
        textwrap.dedent("""
            import itertools, pathlib, signal, sys, time
            from gerrychain_nonrev.cli import main
            from gerrychain_nonrev.sampling.running import run

            def pausing(job, order, piece=run.run_task, count=itertools.count()):
                if next(count) == 9:
                    pathlib.Path("paused").touch()
                    time.sleep(3600)
                return piece(job, order)

            signal.signal(signal.SIGINT, signal.default_int_handler)
            run.run_task, run._CHECKPOINT_SECONDS = pausing, -1
            sys.exit(main())
        """)
    )
    flags = (
        "--pop-col people --districts 3 --tolerance 0.1 --cut-edges 0.8 --splits county:0.5 "
        "--election dem,rep --draws 150 --min-ess 200 --seed 5 --workers 1 --out run"
    )

    def command(hash_seed, *arguments):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return python(*arguments, cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True)

    with command("1", "pausing.py", "sample", town, *flags.split()) as first:
        wait_until(lambda: (tmp_path / "paused").exists() or first.poll() is not None)
        with pytest.raises(InputError, match="Another process"):
            resume(tmp_path / "run", **QUIET)
        first.send_signal(signal.SIGINT)
        message = first.communicate(timeout=120)[1]
    assert first.returncode == 130 and "resume" in message and "Traceback" not in message
    with command("2", "-m", "gerrychain_nonrev.cli", "resume", "run") as second:
        message = second.communicate(timeout=600)[1]
    assert second.returncode == 0, message
    expected = run(splits={"county": 0.5})
    assert np.array_equal(Ensemble.open(tmp_path / "run").assignments, expected.assignments)


@posix
@pytest.mark.integration
def test_dask_gives_the_same_plans_though_a_worker_is_killed(run, unbroken, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    expected, run_task, marker = unbroken("plain"), run_module.run_task, tmp_path / "killed"

    def fatal_once(job, order):
        piece = run_task(job, order)
        if piece.activity.steps > 50_000:
            try:
                marker.touch(exist_ok=False)
            except FileExistsError:
                return piece
            os.kill(os.getpid(), signal.SIGKILL)
        return piece

    with dask_cluster(tmp_path) as cluster:
        workers = [cluster.add_worker(), cluster.add_worker()]
        cluster.client.wait_for_workers(2, timeout=300)
        with monkeypatch.context() as patch:
            patch.setattr(run_module, "run_task", fatal_once)
            assert_same(run(scheduler=cluster.address, workers=None), expected)
        assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}


@posix
@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ladder", "python"])
def test_a_dask_client_gives_the_same_plans(run, unbroken, tmp_path, kind):
    pytest.importorskip("distributed")
    with dask_cluster(tmp_path) as cluster:
        cluster.add_worker()
        assert_same(run(kind, scheduler=cluster.client, workers=None), unbroken(kind))
