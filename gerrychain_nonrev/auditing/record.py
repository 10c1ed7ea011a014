"""What an audit's folder holds beside its runs. docs/runs.md describes the format."""

import json
import os
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from ..ensemble import files
from ..ensemble.layout import (
    AUDIT,
    FORMAT,
    LOCK,
    MAP,
    TRIALS,
    WALK,
    require_known_format,
    restored_plan,
    stored_plan,
)
from ..ensemble.store import require_unused
from ..errors import InputError, listed
from ..maps import Plan, UnitMap
from ..request.settings import Settings
from ..software import this_software
from .distributions import TITLES, Weights


@dataclass
class AuditRecord:
    """All that it takes to fit the weights and to make any run that is missing."""

    unit_map: UnitMap
    settings: Settings  # of every run, but for the weights
    plan: Plan  # that is judged
    like: Plan  # that the weights are fitted to
    command: list[str] | None  # that repeats the audit
    min_ess: float  # the latest aim
    notices: list[str]
    weights: dict[str, Weights] = field(default_factory=dict)  # by run; none until they are fitted
    software: dict[str, str] = field(default_factory=this_software)  # empty from version 0.1.0
    resumed_with: list[dict[str, str]] = field(default_factory=list)  # any other software since
    ran_out_of_time: bool = False  # whether a time limit ended the latest call that worked on it
    has_left_its_walk: bool = False  # so that runs which would have shared one were made alone

    def create(self, folder: Path) -> None:
        """Store the map and the record in a new folder."""
        # While this file is there, a map beside it is the debris of a start that failed.
        files.partial_name(folder / AUDIT).touch()
        shutil.rmtree(folder / MAP, ignore_errors=True)
        self.unit_map.save(folder / MAP)
        for path in [*(folder / MAP).iterdir(), folder / MAP]:
            files.sync(path)
        self.save(folder)

    def save(self, folder: Path) -> None:
        """Replace the stored record, all at once or not at all."""
        stored = {
            "format": FORMAT,
            "map_sha256": self.unit_map.digest(),
            "settings": self.settings.stored() | {"command": self.command},
            "fitted_regions": self.settings.subjects.regions,
            "min_ess": self.min_ess,
            "notices": self.notices,
            "weights": {name: asdict(weights) for name, weights in self.weights.items()},
            "software": self.software,
            "resumed_with": self.resumed_with,
            "ran_out_of_time": self.ran_out_of_time,
            "has_left_its_walk": self.has_left_its_walk,
            "plan": stored_plan(self.plan),
            "like": stored_plan(self.like),
        }
        with files.replacing(folder / AUDIT) as partial:
            partial.write_text(files.to_json(stored), encoding="utf-8")

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read the record and the map back, and check that they belong together."""
        path = folder / AUDIT
        if not is_audit(folder):
            raise InputError(f"{folder} holds no audit: there is no {path}.")
        with files.reading(path):
            stored: dict[str, Any] = json.loads(files.patiently(path.read_bytes))
            require_known_format(path, stored)
            unknown = stored["weights"].keys() - TITLES.keys()
            if unknown:
                raise ValueError(f"no distribution is called {listed(unknown)}")
            unit_map = UnitMap.load(folder / MAP)
            if unit_map.digest() != stored["map_sha256"]:
                raise files.damaged(folder / MAP, "its checksum is not the recorded one")
            return cls(
                unit_map=unit_map,
                # Version 0.1.0 kept the regions that were asked for only outside its settings.
                settings=Settings.restored(
                    stored["settings"] | {"regions": stored["fitted_regions"]}
                ),
                plan=restored_plan(stored["plan"]),
                like=restored_plan(stored["like"]),
                command=stored["settings"]["command"],
                min_ess=stored["min_ess"],
                notices=stored["notices"],
                weights={name: Weights(**weights) for name, weights in stored["weights"].items()},
                software=stored.get("software", {}),
                resumed_with=stored.get("resumed_with", []),
                ran_out_of_time=stored.get("ran_out_of_time", False),
                has_left_its_walk=stored.get("has_left_its_walk", False),
            )


def is_audit(folder: str | os.PathLike[str]) -> bool:
    return os.path.isfile(Path(os.path.expanduser(folder), AUDIT))


def require_room(folder: Path) -> None:
    """Refuse a folder in which a new audit would overwrite anything."""
    require_unused(folder)
    taken = [name for name in (*TITLES, TRIALS, WALK) if (folder / name).exists()]
    if taken:
        raise InputError(
            f"{folder} already holds {listed(taken)}, where an audit keeps its runs. "
            "Give another folder."
        )


def discard(folder: Path) -> None:
    """Remove an audit that has no runs."""
    (folder / AUDIT).unlink()
    (folder / TRIALS).unlink(missing_ok=True)
    shutil.rmtree(folder / MAP)
    with suppress(OSError):  # the folder may hold the user's files too
        (folder / LOCK).unlink(missing_ok=True)
        folder.rmdir()
