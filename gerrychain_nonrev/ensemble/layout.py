"""What a run's folder holds, and reading it back. docs/runs.md describes the format."""

import json
import platform
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..maps import Plan, UnitMap
from ..maps.plans.plan import plan_from_stored, stored_extras
from ..software import CODE, code_sha256, versions
from . import files
from .segments import FileSegment, Segment, segment_name

FORMAT = 1
RUN = "run.json"
MAP = "map"
PLANS = "plans.json"
SEGMENTS = "segments"
CHECKPOINT = "checkpoint.zip"
LOCK = "run.lock"
AUDIT = "audit.json"
TRIALS = "trials.partial.json"  # of an audit's fit, until that has ended
WALK = "walk.partial"  # the folder of an audit's walk, until that has ended


def stored_plan(plan: Plan) -> dict[str, Any]:
    labels = [files.storable(label) for label in plan.labels]
    return {
        "name": plan.name,
        "labels": labels,
        "assignment": plan.assignment,
        **stored_extras(plan),
    }


def restored_plan(stored: dict[str, Any]) -> Plan:
    return plan_from_stored(stored, stored["assignment"])


def require_known_format(path: Path, record: dict[str, Any]) -> None:
    if record["format"] > FORMAT:
        raise InputError(
            f"{path} is in format {record['format']}, and this version reads up to format "
            f"{FORMAT}. Upgrade with: pip install --upgrade gerrychain-nonrev"
        )


@dataclass
class Header:
    """The part of a run that never changes."""

    unit_map: UnitMap
    settings: dict[str, Any]
    plans: list[Plan]
    provenance: dict[str, Any]
    sha256: str = ""

    @property
    def software(self) -> dict[str, str]:
        """The software that began the run. Version 0.1.0 recorded no hash of its code."""
        code = {CODE: self.provenance[CODE]} if CODE in self.provenance else {}
        return self.provenance["versions"] | code

    @classmethod
    def new(cls, unit_map: UnitMap, settings: dict[str, Any], plans: list[Plan]) -> "Header":
        provenance = {
            "format": FORMAT,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "platform": f"{platform.system()} {platform.machine()}",
            "versions": versions(),
            CODE: code_sha256(),
            "input_sha256": unit_map.digest(),
        }
        return cls(unit_map, json.loads(files.to_json(settings)), list(plans), provenance)

    def write(self, folder: Path) -> None:
        """Write everything, but leave run.json under its partial name for the caller to publish."""
        (folder / MAP).mkdir()
        self.unit_map.save(folder / MAP)
        plans = files.to_json(list(map(stored_plan, self.plans)))
        (folder / PLANS).write_text(plans, encoding="utf-8")
        checksums = {}
        for path in [folder / PLANS, *sorted((folder / MAP).rglob("*")), folder / MAP]:
            files.sync(path)
            if path.is_file():
                checksums[path.relative_to(folder).as_posix()] = files.sha256(path)
        record = {**self.provenance, "settings": self.settings, "files": checksums}
        partial = files.partial_name(folder / RUN)
        partial.write_bytes(files.to_json(record, indent=1).encode())
        self.sha256 = files.sha256(partial)

    @classmethod
    def read(cls, folder: Path) -> "Header":
        path = folder / RUN
        require_run(folder)
        with files.reading(path):
            record = json.loads(path.read_bytes())
            require_known_format(path, record)
            settings, checksums = record.pop("settings"), dict(record.pop("files"))
        digest = files.sha256(path)
        # Checked first, so that an altered run.json is not blamed on the files that it lists.
        with files.reading(folder / CHECKPOINT):
            expected = files.patiently(files.read_record, folder / CHECKPOINT)["run_sha256"]
        if digest != expected:
            raise files.damaged(path, f"its checksum is not the one recorded in {CHECKPOINT}")
        for name, checksum in checksums.items():
            with files.reading(folder / name):
                if files.sha256(folder / name) != checksum:
                    raise files.damaged(folder / name, "its checksum is not the recorded one")
        with files.reading(folder / MAP):
            unit_map = UnitMap.load(folder / MAP)
        with files.reading(folder / PLANS):
            plans = list(map(restored_plan, json.loads((folder / PLANS).read_bytes())))
        return cls(unit_map, settings, plans, record, digest)


def require_run(folder: Path) -> None:
    if (folder / RUN).exists():
        return
    if (folder / AUDIT).exists():
        raise InputError(
            f"{folder} holds an audit, which has a run for each distribution. Give one of those, "
            f"such as {folder / 'matched'}."
        )
    if files.partial_name(folder / RUN).exists():
        raise InputError(
            f"The run in {folder} has stored nothing yet. If it was stopped, start it again with "
            "the same command; the folder can be reused."
        )
    if (folder / CHECKPOINT).exists():
        raise files.damaged(folder / RUN, "the file is missing")
    raise InputError(f"{folder} holds no run: there is no {folder / RUN}. Give the --out folder.")


@dataclass
class Checkpoint:
    """The part of a run that each commit replaces."""

    kept: np.ndarray  # (chain, draw, 2): each kept plan's segment number and row
    segments: dict[str, Segment] = field(default_factory=dict)
    series: dict[str, np.ndarray] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    state: dict[str, Any] | None = None
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    next_segment: int = 0
    resumed_with: list[dict[str, str]] = field(default_factory=list)
    # The watched statistics on the draws that were judged, if those are more than the kept ones.
    judged_series: dict[str, np.ndarray] = field(default_factory=dict)

    def write(self, folder: Path, header: Header) -> None:
        record = {
            "run_sha256": header.sha256,
            "summary": self.summary,
            "series": list(self.series),
            "judged": list(self.judged_series),
            "segments": {
                name: segment.record()
                for name, segment in self.segments.items()
                if isinstance(segment, FileSegment)
            },
            "next_segment": self.next_segment,
            "resumed_with": self.resumed_with,
            "state": self.state,
            "arrays": list(self.arrays),
        }
        # Members are numbered because the names may hold any text.
        members = {"kept": self.kept}
        members |= {f"series/{i}": values for i, values in enumerate(self.series.values())}
        members |= {f"judged/{i}": values for i, values in enumerate(self.judged_series.values())}
        members |= {f"arrays/{i}": values for i, values in enumerate(self.arrays.values())}
        files.write_archive(folder / CHECKPOINT, record, members)

    @classmethod
    def read(cls, folder: Path) -> "Checkpoint":
        with files.reading(folder / CHECKPOINT):
            record, members = files.patiently(files.read_archive, folder / CHECKPOINT)
            return cls(
                members["kept"],
                {
                    name: FileSegment(folder / SEGMENTS / Path(name).name, **entry)
                    for name, entry in record["segments"].items()
                },
                {name: members[f"series/{i}"] for i, name in enumerate(record["series"])},
                record["summary"],
                record["state"],
                {name: members[f"arrays/{i}"] for i, name in enumerate(record["arrays"])},
                record["next_segment"],
                record["resumed_with"],
                {name: members[f"judged/{i}"] for i, name in enumerate(record.get("judged", ()))},
            )

    def kept_files(self) -> list[FileSegment]:
        kept = (self.segments[segment_name(number)] for number in np.unique(self.kept[..., 0]))
        return [segment for segment in kept if isinstance(segment, FileSegment)]
