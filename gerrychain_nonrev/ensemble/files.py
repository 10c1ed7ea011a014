"""Writing files so that a crash leaves the old version or the new, and naming what went wrong."""

import hashlib
import json
import os
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import InputError

_RECORD = "checkpoint.json"
_PAUSES = [0.01 * 1.6**tries for tries in range(12)]  # five seconds in all

Result = TypeVar("Result")


def damaged(path: Path, why: object) -> InputError:
    return InputError(
        f"{path} is damaged: {why}. Restore it from a copy, or repeat the run with the same seed."
    )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn any failure to parse `path` into a message that names it."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise damaged(path, "the file is missing") from error
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except Exception as error:  # zipfile and binary-ensemble raise many kinds, even bare Exception
        raise damaged(path, error) from error


@contextmanager
def writing(path: Path, remedy: str) -> Iterator[None]:
    """Turn a full or read-only disk into a message that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {remedy}") from error


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sync(path: Path) -> None:
    """Force a file's contents, or a folder's list of names, onto the disk."""
    if not path.is_dir():
        patiently(_sync_file, path)
        return
    with suppress(OSError):  # Windows and some network disks cannot sync a folder
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _sync_file(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def partial_name(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def publish(path: Path) -> None:
    """Move the finished partial file into place."""
    sync(partial_name(path))
    patiently(os.replace, partial_name(path), path)
    sync(path.parent)


def patiently(action: Callable[..., Result], *arguments: Any) -> Result:
    """Windows refuses a file while a reader, a virus scanner or OneDrive has it open."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(pause)
    return action(*arguments)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write, which becomes `path` only once it is whole."""
    try:
        yield partial_name(path)
        publish(path)
    finally:
        with suppress(OSError):
            partial_name(path).unlink(missing_ok=True)


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"a {type(value).__name__} cannot be stored as JSON")


def storable(label: object) -> object:
    return label if isinstance(label, str | int | float | np.number) else str(label)


def to_json(value: object, indent: int | None = None) -> str:
    return json.dumps(value, default=_plain, indent=indent)


def write_archive(path: Path, record: object, arrays: Mapping[str, np.ndarray]) -> None:
    """One zip of JSON and arrays, so that one rename replaces them all."""
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_RECORD), to_json(record))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read_archive(path: Path) -> tuple[Any, dict[str, np.ndarray]]:
    with zipfile.ZipFile(path) as archive:
        if (name := archive.testzip()) is not None:
            raise damaged(path, f"the checksum of {name} is wrong")
        arrays = {}
        for name in archive.namelist():
            if name != _RECORD:
                with archive.open(name) as member:
                    array = np.lib.format.read_array(member, allow_pickle=False)
                arrays[name.removesuffix(".npy")] = array
        return json.loads(archive.read(_RECORD)), arrays


def read_record(path: Path) -> Any:
    """An archive's JSON alone."""
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read(_RECORD))
