import functools
import json
import os
import threading
import tracemalloc
import zipfile

import numpy as np
import pytest
from ensemble.small_runs import (
    ENACTED,
    SETTINGS,
    commit_plans,
    lattice_map,
    random_plans,
    stored_run,
)
from hypothesis import given
from hypothesis import strategies as st
from sampling.processes import disk_with_room_for, killed_at, posix

from gerrychain_nonrev import software
from gerrychain_nonrev.ensemble import Ensemble, layout
from gerrychain_nonrev.ensemble import kept as kept_module
from gerrychain_nonrev.ensemble.store import RunStore
from gerrychain_nonrev.errors import InputError, Notice


@pytest.fixture(params=["held", "streamed"])
def either_size(request, monkeypatch):
    """Small runs are held in memory, and large ones read as needed. Try both ways."""
    if request.param == "streamed":
        monkeypatch.setattr(kept_module, "_HELD_BYTES", 0)


def contents(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and path.name != "run.lock")
    return {path: path.read_bytes() for path in found}


def test_a_run_reads_back_whole(tmp_path, either_size):
    plans = random_plans(0, 2, 30)
    stored_run(tmp_path, plans, {"converged": True, "finished": True})
    ensemble = Ensemble.open(tmp_path)
    assert np.array_equal(ensemble.assignments, plans)
    assert np.array_equal(ensemble.assignment(1, -2), plans[1, -2])
    assert (ensemble.converged, ensemble.shape, len(ensemble)) == (True, (2, 30, 12), 60)
    assert ensemble.settings == SETTINGS
    assert ensemble.plans["enacted"].labels == ["A", "B", "C"]
    assert np.array_equal(ensemble.plans["enacted"].assignment, ENACTED.assignment)
    assert ensemble.provenance["input_sha256"] == lattice_map().digest() == ensemble.map.digest()
    assert ensemble.provenance["versions"]["numpy"] == np.__version__
    with RunStore.reopen(tmp_path) as store:
        assert np.array_equal(store.checkpoint()[1]["last"], plans[:, -1])
    with pytest.raises(InputError, match="2 chains of 30 draws"):
        ensemble.assignment(2, 0)


@given(st.data(), st.booleans(), st.sampled_from([3, 300]), st.integers(1, 9))
def test_any_rows_come_back_in_pieces_of_any_size(tmp_path_factory, data, on_disk, districts, size):
    folder = tmp_path_factory.mktemp("run") if on_disk else None
    segments = np.random.default_rng(1).integers(districts, size=(3, 6, 12))
    picks = st.tuples(st.integers(0, 2), st.lists(st.integers(0, 5), max_size=8))
    chosen = data.draw(st.lists(picks, min_size=1, max_size=4))
    with RunStore.create(folder, lattice_map(), SETTINGS) as store:
        names = [store.add_segment(segment) for segment in segments]
        assert np.array_equal(store.read(names[1]), segments[1])
        store.commit([[(names[i], rows) for i, rows in chosen]], {}, {}, {}, {})
        chunks = list(store.ensemble().chunks(size))
    expected = np.concatenate([segments[i][rows] for i, rows in chosen])
    assert [first for _, first, _ in chunks] == list(range(0, len(expected), size))
    for _, first, chunk in chunks:
        assert np.array_equal(chunk, expected[first : first + size])


def test_only_segments_in_use_survive_a_commit(tmp_path):
    with RunStore.create(tmp_path, lattice_map(), SETTINGS) as store:
        assert store.checkpoint() is None
        kept, pinned, _ = (store.add_segment(random_plans(seed, 4)) for seed in range(3))
        store.commit([[(kept, [0])], [(kept, [1])]], {}, {}, {"segments": [pinned]}, {})
        assert sorted(os.listdir(tmp_path / "segments")) == [kept, pinned]
        store.add_segment(random_plans(3, 4))
    with RunStore.reopen(tmp_path) as store:
        assert sorted(os.listdir(tmp_path / "segments")) == [kept, pinned]
        assert np.array_equal(store.read(pinned), random_plans(1, 4))


def test_a_run_with_nothing_kept_opens_as_not_converged(tmp_path):
    RunStore.create(tmp_path, lattice_map(), SETTINGS).close()
    ensemble = Ensemble.open(tmp_path)
    assert ensemble.assignments.shape == (2, 0, 12)
    assert not ensemble.converged
    assert str(ensemble).startswith("NOT CONVERGED: the run has not finished")
    assert ensemble.statistics().empty and ensemble.diagnostics().empty


def test_nothing_is_overwritten(tmp_path):
    stored_run(tmp_path / "run", random_plans(0, 2, 5))
    (tmp_path / "mine" / "map").mkdir(parents=True)
    (tmp_path / "mine" / "map" / "state.shp").write_text("precious")
    before = contents(tmp_path)
    for folder, message in [
        ("run", "already holds a run"),
        ("mine", "already holds map"),
        ("mine/map/state.shp", "is a file"),
        ("mine/map/state.shp/run", "Cannot write"),
    ]:
        with pytest.raises(InputError, match=message):
            RunStore.create(tmp_path / folder, lattice_map(), SETTINGS)
    assert contents(tmp_path) == before


def test_a_folder_has_one_writer(tmp_path):
    with (
        RunStore.create(tmp_path, lattice_map(), SETTINGS),
        pytest.raises(InputError, match="Another process"),
    ):
        RunStore.reopen(tmp_path)
    RunStore.reopen(tmp_path).close()


def test_arrays_that_need_pickling_are_refused(tmp_path):
    with RunStore.create(tmp_path, lattice_map(), SETTINGS) as store:
        with pytest.raises(ValueError, match="pickle"):
            store.commit([[], []], {}, {}, {}, {"code": np.array([print], dtype=object)})
        assert store.checkpoint() is None
    assert zipfile.ZipFile(tmp_path / "checkpoint.zip").testzip() is None


@pytest.mark.parametrize("harm", ["remove", "truncate", "alter"])
def test_each_damaged_file_is_named(tmp_path, either_size, harm):
    stored_run(tmp_path, random_plans(0, 2, 30))
    for path, original in contents(tmp_path).items():
        middle = original.index(b"NUMPY") + 150 if path.suffix == ".zip" else len(original) // 2
        if harm == "remove":
            path.unlink()
        else:
            rest = bytes([original[middle] ^ 1]) + original[middle + 1 :]
            path.write_bytes(original[:middle] + rest * (harm == "alter"))
        for read in (
            lambda: Ensemble.open(tmp_path).assignments,
            lambda: RunStore.reopen(tmp_path),
        ):
            with pytest.raises(InputError) as caught:
                read()
            assert f"{path} is damaged" in str(caught.value)
        path.write_bytes(original)


def test_a_newer_format_is_named(tmp_path):
    (tmp_path / "run.json").write_text(json.dumps({"format": layout.FORMAT + 1}))
    with pytest.raises(InputError, match=r"run\.json is in format 2.*upgrade"):
        Ensemble.open(tmp_path)


def test_resuming_with_other_software_is_noticed_and_recorded(tmp_path, monkeypatch):
    stored_run(tmp_path, random_plans(0, 2, 5))
    other = software.versions() | {"numba": "99"}
    monkeypatch.setattr(software, "versions", lambda: other)
    with pytest.warns(Notice, match="numba 99"), RunStore.reopen(tmp_path) as store:
        store.note_other_software()
        commit_plans(store, random_plans(1, 2, 5))
    (recorded,) = Ensemble.open(tmp_path).provenance["resumed_with"]
    assert recorded == other | {"code_sha256": software.code_sha256()}


def write_rounds(folder, rounds=2, draws=5):
    """Start or carry on a run whose round r keeps `random_plans(r, ...)`."""
    started = (folder / "run.json").exists()
    unit_map = lattice_map()
    with RunStore.reopen(folder) if started else RunStore.create(folder, unit_map, SETTINGS) as run:
        done = run.checkpoint()[0]["round"] if run.checkpoint() else 0
        for number in range(done + 1, rounds + 1):
            plans = random_plans(number, 2, draws * number)
            commit_plans(run, plans, {"round": number}, {"round": number})


def whole_round(folder, draws=5):
    """Assert that the folder holds exactly one commit, and return its round."""
    if not (folder / "run.json").exists():
        with pytest.raises(InputError, match=r"stored nothing yet|holds no run"):
            Ensemble.open(folder)
        return None
    ensemble = Ensemble.open(folder)
    number = ensemble.summary.get("round", 0)
    assert np.array_equal(ensemble.assignments, random_plans(number, 2, draws * number))
    return number


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("stride", [11, pytest.param(1, marks=pytest.mark.soak)])
@pytest.mark.integration
def test_a_kill_in_the_middle_of_writing_loses_only_the_last_round(tmp_path, stride):
    write_rounds(tmp_path / "imports")
    seen = []
    for moment in range(0, 10_000, stride):
        folder = tmp_path / str(moment)
        if not killed_at(moment, functools.partial(write_rounds, folder)):
            break
        seen.append(whole_round(folder))
        write_rounds(folder)
        assert whole_round(folder) == 2
        assert len(os.listdir(folder / "segments")) == 2
    assert len(seen) >= 20
    assert {None, 0, 1} <= set(seen)


@posix
def test_a_disk_that_fills_at_any_size_loses_only_the_last_round(tmp_path):
    write_rounds(tmp_path / "imports")
    seen = set()
    for room in [0, 100, 500, 1000, 2000, 4000, 6000, 10_000, 30_000, 100_000, 200_000, 300_000]:
        folder = tmp_path / str(room)
        with disk_with_room_for(room), pytest.raises(InputError, match="Cannot write"):
            write_rounds(folder, draws=400)
        seen.add(whole_round(folder, draws=400))
        write_rounds(folder, draws=400)
        assert whole_round(folder, draws=400) == 2
    assert seen == {None, 0, 1}


@posix
def test_a_segment_that_does_not_fit_is_never_taken_as_written(tmp_path):
    with RunStore.create(tmp_path, lattice_map(), SETTINGS) as store:
        size = (tmp_path / "segments" / store.add_segment(random_plans(0, 3000))).stat().st_size
        for room in (0, size // 2, size - 1):
            with disk_with_room_for(room), pytest.raises(InputError, match=r"Cannot write .*\.ben"):
                store.add_segment(random_plans(0, 3000))


@posix
def test_a_run_can_be_read_while_the_disk_is_full(tmp_path):
    write_rounds(tmp_path)
    with disk_with_room_for(0):
        assert whole_round(tmp_path) == 2


def test_a_reader_racing_a_writer_sees_whole_commits(tmp_path):
    write_rounds(tmp_path, 1)
    early = Ensemble.open(tmp_path)
    writer = threading.Thread(target=write_rounds, args=(tmp_path, 40))
    writer.start()
    seen = []
    while writer.is_alive():
        seen.append(whole_round(tmp_path))
    assert seen == sorted(seen) and whole_round(tmp_path) == 40
    assert np.array_equal(early.assignments, random_plans(1, 2, 5))


def test_a_commit_in_the_middle_of_opening_is_followed(tmp_path, monkeypatch):
    write_rounds(tmp_path, 1)
    hold_plans = kept_module.hold_plans

    def overtaken(checkpoint):
        write_rounds(tmp_path, 2)
        hold_plans(checkpoint)

    monkeypatch.setattr(kept_module, "hold_plans", overtaken)
    assert whole_round(tmp_path) == 2


def test_a_large_run_that_has_moved_on_is_not_called_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(kept_module, "_HELD_BYTES", 0)
    write_rounds(tmp_path, 1)
    early = Ensemble.open(tmp_path)
    write_rounds(tmp_path, 2)
    with pytest.raises(InputError, match="Open it again"):
        next(early.chunks())


@pytest.mark.parametrize("count", [20_000, pytest.param(1_000_000, marks=pytest.mark.soak)])
def test_many_plans_are_read_in_little_memory(tmp_path, count):
    plans = np.sort(np.random.default_rng(0).integers(3, size=(count, 100), dtype=np.int8))
    with RunStore.create(tmp_path, lattice_map(10, 10), SETTINGS) as store:
        store.commit([[(store.add_segment(plans), np.arange(count))]], {}, {}, {}, {})
    ensemble = Ensemble.open(tmp_path)
    tracemalloc.start()
    total = sum(int(chunk.sum()) for _, _, chunk in ensemble.chunks(200))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == plans.sum()
    assert peak < plans.nbytes / 2
