"""The writer of a run. Whenever it is stopped, the folder holds the last whole commit."""

import errno
import json
import os
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
from filelock import BaseFileLock, FileLock, Timeout
from numpy.typing import ArrayLike

from ..errors import InputError, listed, notify
from ..maps import Plan, UnitMap
from ..request.settings import Settings
from ..software import changes_since, this_software
from . import files
from .ensemble import Ensemble
from .kept import hold_plans
from .layout import (
    AUDIT,
    CHECKPOINT,
    LOCK,
    MAP,
    PLANS,
    RUN,
    SEGMENTS,
    Checkpoint,
    Header,
    require_run,
)
from .segments import LABEL, FileSegment, MemorySegment, segment_name, segment_number

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
_START_AGAIN = "Free some space or choose another folder, and start again."
_RESUME = "The run is safe up to its last checkpoint: put that right, and resume it."


class RunStore:
    """A run being written, to a locked folder or to memory. Use `create` or `reopen`."""

    def __init__(
        self, folder: Path | None, header: Header, last: Checkpoint, lock: BaseFileLock | None
    ) -> None:
        self.folder = folder
        self.unit_map = header.unit_map
        self.settings = header.settings
        self.asked = Settings.restored(header.settings)
        self.plans = header.plans
        self._header = header
        self._last = last
        self._lock = lock
        self._segments = dict(last.segments)
        self._next_segment = last.next_segment

    @classmethod
    def create(
        cls,
        folder: str | os.PathLike[str] | None,
        unit_map: UnitMap,
        settings: dict[str, Any],
        plans: Sequence[Plan] = (),
    ) -> Self:
        header = Header.new(unit_map, settings, list(plans))
        empty = Checkpoint(np.zeros((settings.get("chains", 0), 0, 2), np.int32))
        if folder is None:
            return cls(None, header, empty, None)
        path = Path(os.path.expanduser(folder)).absolute()
        require_unused(path)
        with files.writing(path, _START_AGAIN):
            path.mkdir(parents=True, exist_ok=True)
            lock = take_lock(path)
            try:
                require_unused(path)  # again, now that nobody else can be writing
                # The partial run.json comes first and goes last. While it is there, whatever
                # has one of our names is the debris of a start that failed.
                files.partial_name(path / RUN).touch()
                files.sync(path)
                for name in (MAP, SEGMENTS):
                    shutil.rmtree(path / name, ignore_errors=True)
                (path / SEGMENTS).mkdir()
                header.write(path)
                empty.write(path, header)
                files.publish(path / RUN)
                files.sync(path.parent)
            except BaseException:
                lock.release()
                raise
        return cls(path, header, empty, lock)

    @classmethod
    def reopen(cls, folder: str | os.PathLike[str]) -> Self:
        path = Path(os.path.expanduser(folder)).absolute()
        require_run(path)
        with files.writing(path, _RESUME):
            lock = take_lock(path)
            try:
                header, last = Header.read(path), Checkpoint.read(path)
                for segment in last.segments.values():
                    if isinstance(segment, FileSegment):
                        segment.check()
                (path / SEGMENTS).mkdir(exist_ok=True)  # copying tools drop empty folders
            except BaseException:
                lock.release()
                raise
        store = cls(path, header, last, lock)
        store._remove_unreferenced()
        return store

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self._lock is not None:
            self._lock.release()

    def note_other_software(self) -> None:
        """Say so if other software last worked on the run. The next commit records this one."""
        changes = changes_since([self._header.software, *self._last.resumed_with][-1])
        if changes:
            self._last.resumed_with.append(this_software())
            notify(
                f"This run carries on with other software: {changes}. Its distribution is the "
                "same, but its plans may differ from those of an unbroken run with this seed."
            )

    def add_segment(self, plans: np.ndarray) -> str:
        """Store (draws, units) plans. They last only if the next commit refers to them."""
        plans = np.asarray(plans)
        if plans.ndim != 2 or plans.shape[1] != len(self.unit_map):
            raise ValueError(f"expected (draws, {len(self.unit_map)}) plans, not {plans.shape}")
        if plans.size and not 0 <= plans.min() <= plans.max() <= np.iinfo(LABEL).max:
            raise ValueError(f"district numbers must be from 0 to {np.iinfo(LABEL).max}")
        name = segment_name(self._next_segment)
        if self.folder is None:
            self._segments[name] = MemorySegment(plans.astype(LABEL))
        else:
            path = self.folder / SEGMENTS / name
            with files.writing(path, _RESUME):
                self._segments[name] = FileSegment.write(path, plans)
        self._next_segment += 1
        return name

    def copy_segment(self, source: Self, name: str) -> str:
        """Store a copy of another run's segment, as `add_segment` would. Give its name here."""
        segment = source._segments[name]
        if self.folder is None or not isinstance(segment, FileSegment):
            return self.add_segment(source.read(name))
        own_name = segment_name(self._next_segment)
        path = self.folder / SEGMENTS / own_name
        with files.writing(path, _RESUME):
            shutil.copyfile(segment.path, path)
        self._segments[own_name] = FileSegment(path, segment.draws, segment.size, segment.sha256)
        self._next_segment += 1
        return own_name

    def read(self, name: str) -> np.ndarray:
        """A segment's plans, (draws, units)."""
        segment = self._segments[name]
        if not segment.draws:
            return np.empty((0, len(self.unit_map)), LABEL)
        (plans,) = segment.batches(np.arange(segment.draws), segment.draws)
        return plans

    def commit(
        self,
        kept: Sequence[Sequence[tuple[str, ArrayLike]]],
        series: Mapping[str, ArrayLike],
        summary: Mapping[str, Any],
        state: Mapping[str, Any] | None,
        arrays: Mapping[str, np.ndarray],
        judged_series: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        """Replace the kept draws and the sampler's checkpoint, all at once or not at all.

        `kept[chain]` lists (segment, rows). Segments named neither there nor in
        `state["segments"]` are deleted. `judged_series` is for a run that is judged on more draws
        than it keeps.
        """
        index = self._index(kept)
        values = {name: np.array(draws, dtype=float) for name, draws in series.items()}
        for name, draws in values.items():
            if draws.shape != index.shape[:2]:
                raise ValueError(f"series {name!r} is {draws.shape}, not {index.shape[:2]}")
        needed = {name for chain in kept for name, _ in chain} | set(
            (state or {}).get("segments", ())
        )
        new = Checkpoint(
            index,
            {name: self._segments[name] for name in sorted(needed)},
            values,
            json.loads(files.to_json(summary)),
            json.loads(files.to_json(state)),
            {name: np.array(array) for name, array in arrays.items()},
            self._next_segment,
            self._last.resumed_with,
            dict(judged_series or {}),
        )
        if self.folder is not None:
            with files.writing(self.folder / CHECKPOINT, _RESUME):
                for name in needed - self._last.segments.keys():
                    files.sync(self.folder / SEGMENTS / name)
                files.sync(self.folder / SEGMENTS)
                new.write(self.folder, self._header)
        self._last, self._segments = new, dict(new.segments)
        self._remove_unreferenced()

    def checkpoint(self) -> tuple[dict[str, Any], dict[str, np.ndarray]] | None:
        """The sampler's state and arrays at the last commit, or None before the first."""
        if self._last.state is None:
            return None
        arrays = {name: array.copy() for name, array in self._last.arrays.items()}
        return json.loads(files.to_json(self._last.state)), arrays

    def ensemble(self) -> Ensemble:
        """The run as of the last commit."""
        if self.folder is None:
            return Ensemble(self._header, self._last, None)
        last = Checkpoint.read(self.folder)
        hold_plans(last)
        return Ensemble(self._header, last, self.folder)

    def _index(self, kept: Sequence[Sequence[tuple[str, ArrayLike]]]) -> np.ndarray:
        chains = []
        for chain in kept:
            parts = [np.empty((0, 2), np.int32)]
            for name, wanted in chain:
                rows = np.asarray(wanted, dtype=np.int32)
                if rows.size and not 0 <= rows.min() <= rows.max() < self._segments[name].draws:
                    raise ValueError(f"segment {name} lacks some of the rows to keep")
                parts.append(np.column_stack([np.full_like(rows, segment_number(name)), rows]))
            chains.append(np.concatenate(parts))
        if len({len(chain) for chain in chains}) > 1:
            raise ValueError("every chain must keep the same number of draws")
        return np.stack(chains) if chains else np.zeros((0, 0, 2), np.int32)

    def _remove_unreferenced(self) -> None:
        if self.folder is None:
            return
        for path in (self.folder / SEGMENTS).glob("[0-9]*.ben"):
            if path.name not in self._segments:
                with suppress(OSError):  # Windows refuses while a reader has it; try next time
                    path.unlink()


def require_unused(folder: Path) -> None:
    """Refuse a folder in which a new run would overwrite anything."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a new folder for the run.")
    if (folder / RUN).exists():
        raise InputError(
            f"{folder} already holds a run, and a run is never overwritten. Carry it on with "
            "`gerrychain-nonrev resume`, or give another folder."
        )
    if (folder / AUDIT).exists():
        raise InputError(
            f"{folder} already holds an audit. Carry it on with `gerrychain-nonrev resume`, or "
            "give another folder."
        )
    if not any(files.partial_name(folder / name).exists() for name in (RUN, AUDIT)):
        taken = [name for name in (MAP, PLANS, SEGMENTS, CHECKPOINT) if (folder / name).exists()]
        if taken:
            raise InputError(
                f"{folder} already holds {listed(taken)}, which a run would overwrite. "
                "Give another folder."
            )


def take_lock(folder: Path) -> BaseFileLock:
    # The operating system frees this lock when its process dies. On a disk that has no locks,
    # filelock falls back to a marker file, which can outlive a job on another machine.
    lock = FileLock(folder / LOCK, thread_local=False)
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another process is writing the run in {folder}. Wait for it to end, or stop it. If "
            f"you are sure that none is, the lock is stuck: delete {folder / LOCK}."
        ) from None
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
        raise InputError(
            f"This disk cannot lock {folder / LOCK}, which keeps two writers from spoiling a run. "
            "Put the run's folder on a local disk, or have locking turned on for this one."
        ) from error
    return lock
