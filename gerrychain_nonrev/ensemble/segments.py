"""Segments: closed batches of plans, held in memory or as binary-ensemble files."""

import hashlib
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
from binary_ensemble import BenDecoder, BenEncoder

from ..errors import InputError
from .files import damaged, reading, sha256

LABEL = np.int16
_WRONG_CHECKSUM = "its checksum is not the recorded one"


def segment_name(number: int) -> str:
    return f"{number:06d}.ben"


def segment_number(name: str) -> int:
    return int(name.removesuffix(".ben"))


@dataclass
class MemorySegment:
    plans: np.ndarray

    @property
    def draws(self) -> int:
        return len(self.plans)

    def batches(self, rows: np.ndarray, size: int) -> Iterator[np.ndarray]:
        for start in range(0, len(rows), size):
            yield self.plans[rows[start : start + size]]


@dataclass
class FileSegment:
    path: Path
    draws: int
    size: int
    sha256: str
    _held: bytes | None = field(default=None, repr=False)

    @classmethod
    def write(cls, path: Path, plans: np.ndarray) -> "FileSegment":
        # Kept plans are far apart, so the variants that store differences only cost time.
        with BenEncoder(path, overwrite=True, variant="standard") as encoder:
            for plan in plans:
                encoder.write(plan.tolist())
        return cls(path, len(plans), path.stat().st_size, sha256(path))

    def record(self) -> dict[str, object]:
        return {"draws": self.draws, "size": self.size, "sha256": self.sha256}

    def check_size(self) -> None:
        with reading(self.path):
            if (size := self.path.stat().st_size) != self.size:
                raise damaged(self.path, f"it has {size:,} bytes, not {self.size:,}")

    def check(self) -> None:
        with reading(self.path):
            if sha256(self.path) != self.sha256:
                raise damaged(self.path, _WRONG_CHECKSUM)

    def hold(self) -> None:
        """Keep the encoded bytes, so that the plans outlive the file."""
        with reading(self.path):
            held = self.path.read_bytes()
        if hashlib.sha256(held).hexdigest() != self.sha256:
            raise damaged(self.path, _WRONG_CHECKSUM)
        self._held = held

    def _decoded(self, path: Path, rows: np.ndarray) -> Iterator[np.ndarray]:
        with reading(self.path):
            decoder = BenDecoder(path)
            if len(rows) < self.draws:
                decoder = decoder.subsample_indices(rows.tolist())
            for plan in decoder:
                yield _as_array(plan)

    def _plans(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        try:
            self.check()
            plans = self._decoded(self.path, rows)
            first = next(plans)  # the file is now open, so its removal no longer matters
        except InputError:
            if self._held is None:
                raise
        else:
            yield first
            yield from plans
            return
        with tempfile.TemporaryDirectory() as folder:  # the decoder reads only from a path
            copy = Path(folder) / self.path.name
            copy.write_bytes(self._held)
            yield from self._decoded(copy, rows)

    def batches(self, rows: np.ndarray, size: int) -> Iterator[np.ndarray]:
        """The plans at `rows`, decoded `size` at a time."""
        if not len(rows):
            return
        if np.any(np.diff(rows) <= 0):  # the decoder only goes forward
            wanted, order = np.unique(rows, return_inverse=True)
            yield from MemorySegment(next(self.batches(wanted, len(wanted)))).batches(order, size)
            return
        plans = self._plans(rows)
        while batch := list(islice(plans, size)):
            yield np.array(batch, dtype=LABEL)


def _as_array(plan: list[int]) -> np.ndarray:
    try:
        return np.frombuffer(bytes(plan), np.uint8)  # several times quicker than np.array
    except ValueError:
        return np.array(plan, dtype=LABEL)


Segment = MemorySegment | FileSegment
