"""What an audit's folder holds beside its runs. docs/runs.md describes the format."""

import json
import os
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from ..errors import InputError, flag_words, listed
from ..maps import Plan, UnitMap
from . import files
from .layout import AUDIT, FORMAT, LOCK, MAP, require_known_format, restored_plan, stored_plan
from .records import Settings
from .store import require_unused

MATCHED, MORE_COMPACT, LESS_COMPACT = "matched", "more-compact", "less-compact"
NO_REGIONS, TREES = "no-regions", "trees"
#: Each distribution, by the name of its run's folder.
TITLES = {
    MATCHED: "Like the plan",
    MORE_COMPACT: "More compact",
    LESS_COMPACT: "Less compact",
    NO_REGIONS: "No region rule",
    TREES: "Plain trees",
}


@dataclass(frozen=True)
class Weights:
    """A tree measure: its weight on cut edges, and W for each column of regions."""

    cut_edges: float = 0.0
    whole: dict[str, float] = field(default_factory=dict)

    @property
    def flags(self) -> list[str]:
        regions = [f"{column}:{cost!r}" for column, cost in self.whole.items()]
        words = flag_words("whole", regions) if regions else ["--trees"]
        return words + (flag_words("cut_edges", self.cut_edges) if self.cut_edges else [])


@dataclass
class AuditRecord:
    """All that it takes to fit the weights and to make any run that is missing."""

    unit_map: UnitMap
    settings: Settings  # of every run, but for the weights
    plan: Plan
    like: Plan
    fitted_regions: list[str]
    min_ess: float  # the latest aim
    notices: list[str]
    weights: dict[str, Weights] = field(default_factory=dict)  # by run; none until they are fitted

    def create(self, folder: Path) -> None:
        # While this file is there, a map beside it is the debris of a start that failed.
        files.partial_name(folder / AUDIT).touch()
        shutil.rmtree(folder / MAP, ignore_errors=True)
        self.unit_map.save(folder / MAP)
        for path in [*(folder / MAP).iterdir(), folder / MAP]:
            files.sync(path)
        self.save(folder)

    def save(self, folder: Path) -> None:
        record = {
            "format": FORMAT,
            "map_sha256": self.unit_map.digest(),
            "settings": asdict(self.settings),
            "fitted_regions": self.fitted_regions,
            "min_ess": self.min_ess,
            "notices": self.notices,
            "weights": {name: asdict(it) for name, it in self.weights.items()},
            "plan": stored_plan(self.plan),
            "like": stored_plan(self.like),
        }
        with files.replacing(folder / AUDIT) as partial:
            partial.write_text(files.to_json(record), encoding="utf-8")

    @classmethod
    def read(cls, folder: Path) -> Self:
        if not is_audit(folder):
            raise InputError(f"{folder} holds no audit: there is no {folder / AUDIT}.")
        with files.reading(folder / AUDIT):
            record: dict[str, Any] = json.loads(files.patiently((folder / AUDIT).read_bytes))
            require_known_format(folder / AUDIT, record)
            if unknown := record["weights"].keys() - TITLES.keys():
                raise ValueError(f"no distribution is called {listed(unknown)}")
            found = cls(
                UnitMap.load(folder / MAP),
                Settings.of(record["settings"]),
                restored_plan(record["plan"]),
                restored_plan(record["like"]),
                record["fitted_regions"],
                record["min_ess"],
                record["notices"],
                {name: Weights(**it) for name, it in record["weights"].items()},
            )
            if found.unit_map.digest() != record["map_sha256"]:
                raise files.damaged(folder / MAP, "its checksum is not the recorded one")
        return found


def is_audit(folder: str | os.PathLike[str]) -> bool:
    return os.path.isfile(Path(os.path.expanduser(folder), AUDIT))


def require_room(folder: Path) -> None:
    """Refuse a folder in which a new audit would overwrite anything."""
    require_unused(folder)
    if taken := [name for name in TITLES if (folder / name).exists()]:
        raise InputError(
            f"{folder} already holds {listed(taken)}, where an audit keeps its runs. "
            "Give another folder."
        )


def discard(folder: Path) -> None:
    """Remove an audit that has no runs."""
    (folder / AUDIT).unlink()
    shutil.rmtree(folder / MAP)
    with suppress(OSError):  # the folder may hold the user's files too
        (folder / LOCK).unlink(missing_ok=True)
        folder.rmdir()
