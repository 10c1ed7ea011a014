"""A map on disk, as JSON, Parquet and NumPy files. Nothing is pickled."""

import hashlib
import json
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from ...errors import InputError
from ..tables.cells import plain

_FORMAT = 1
_CUT_FORMAT = 2  # only for a cut map, whose counts an older release would not share out
_WHOLE = "whole-"  # begins the names of the files of the map that a cut one was cut from
_MEASURES = ("edge_lengths", "areas", "exterior_lengths", "points")
_ARRAYS = ("edges", *_MEASURES, "origins", "portions")
_FLAGS = ("is_part", "merges_spellings", "has_portable_digest")  # false where absent


def _arrays(unit_map: Any) -> dict[str, Any]:
    """The arrays that the map has, by name."""
    arrays = {name: getattr(unit_map, name) for name in _ARRAYS}
    return {name: array for name, array in arrays.items() if array is not None}


def save(unit_map: Any, folder: Path, prefix: str = "") -> None:
    """Write a `UnitMap` into a folder, which is made if need be. `prefix` begins files' names."""
    folder.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(folder / f"{prefix}arrays.npz", **_arrays(unit_map))
    unit_map.table.to_parquet(folder / f"{prefix}table.parquet", index=False)
    if unit_map.polygons is not None:
        import shapely

        shapes = pd.DataFrame({"wkb": shapely.to_wkb(unit_map.polygons)})
        shapes.to_parquet(folder / f"{prefix}polygons.parquet", compression="zstd")
    header = {
        "format": _FORMAT,
        "polygons": unit_map.polygons is not None,
        "crs": unit_map.crs,
        "id_col": unit_map.id_col,
        "notices": unit_map.notices,
        **{name: getattr(unit_map, name) for name in _FLAGS},
        "ids": unit_map.ids,
        "source_ids": unit_map.source_ids,
    }
    if unit_map.whole is not None:
        save(unit_map.whole, folder, _WHOLE)
        header |= {"format": _CUT_FORMAT, "counts": unit_map._counts}
    (folder / f"{prefix}map.json").write_text(json.dumps(header, default=str), encoding="utf-8")


def load(folder: Path, prefix: str = "") -> dict[str, Any]:
    """The fields of the map that `save` wrote. A cut map's `whole` is such fields too."""
    try:
        header = json.loads((folder / f"{prefix}map.json").read_text(encoding="utf-8"))
        if header["format"] > _CUT_FORMAT:
            raise ValueError("a newer gerrychain-nonrev wrote it, so upgrade")
        with np.load(folder / f"{prefix}arrays.npz", allow_pickle=False) as arrays:
            fields: dict[str, Any] = {name: arrays[name] for name in _ARRAYS if name in arrays}
        for name in ("ids", "source_ids"):
            fields[name] = header[name] and [plain(unit) for unit in header[name]]
        table = pd.read_parquet(folder / f"{prefix}table.parquet")
        fields["table"] = table if table.shape[1] else pd.DataFrame(index=range(len(header["ids"])))
        if header["polygons"]:
            import shapely

            shapes = pd.read_parquet(folder / f"{prefix}polygons.parquet")
            fields["polygons"] = shapely.from_wkb(shapes["wkb"].to_numpy())
        fields.update(crs=header["crs"], id_col=header["id_col"], notices=tuple(header["notices"]))
        fields.update({name: bool(header.get(name)) for name in _FLAGS})
        if header["format"] == _CUT_FORMAT and not prefix:
            fields.update(whole=load(folder, _WHOLE), _counts=tuple(header["counts"]))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, EOFError, BadZipFile) as error:
        raise InputError(f"The map stored in {folder} cannot be read: {error}") from error
    return fields


def digest(unit_map: Any, is_portable: bool = True) -> str:
    """A SHA-256 of a map's ids, arrays and attributes.

    A portable one leaves out projected measures, whose last bits depend on the processor.
    """
    arrays = _arrays(unit_map)
    if is_portable:
        projected = _MEASURES if unit_map.polygons is not None else ("points",)
        arrays = {name: array for name, array in arrays.items() if name not in projected}
    sha = hashlib.sha256(json.dumps(unit_map.ids, default=str).encode())
    for name, values in [*arrays.items(), *unit_map.table.items()]:
        sha.update(json.dumps(name).encode())
        if values.dtype.kind in "biuf":
            numbers = np.asarray(values, dtype="<f8")
            # NaN has many bit patterns, so all are hashed as one.
            sha.update(np.where(np.isnan(numbers), np.nan, numbers).tobytes())
        else:
            sha.update(json.dumps(values.fillna("").tolist()).encode())
    return sha.hexdigest()
