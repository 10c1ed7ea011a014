"""A score and its constraints as a run stores them. Reading them back needs no Numba."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from .command import FlagValues, flag_words, only_value
from .regions import RegionFiles, written_as

#: Columns of regions, each with a weight.
RegionWeights = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class ScoreFlags:
    """A score that the command's flags can state. Each field is the keyword of that name."""

    trees: bool = False
    whole: RegionWeights = ()
    cut_edges: float | None = None
    splits: RegionWeights = ()
    isoperimetric: float | None = None
    config: str | None = None

    def flags(self, files: RegionFiles) -> list[str]:
        """Write the flags. Regions that came from polygons are named by their `files`."""
        words = flag_words("trees", self.trees and not self.whole)  # --whole implies it
        words += flag_words("whole", _written(self.whole, files))
        words += flag_words("cut_edges", self.cut_edges)
        words += flag_words("splits", _written(self.splits, files))
        words += flag_words("isoperimetric", self.isoperimetric)
        return words + flag_words("config", self.config)

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        as_tuples = {name: tuple(map(tuple, stored[name])) for name in ("whole", "splits")}
        return cls(**{**stored, **as_tuples})

    @classmethod
    def in_command(cls, flags: FlagValues) -> Self:
        """Read them from a stored command, which is all that version 0.1.0 kept of them."""

        def weight(keyword: str) -> float | None:
            return sum(map(float, flags[keyword])) if keyword in flags else None

        def region_weights(keyword: str) -> RegionWeights:
            pairs = (text.rsplit(":", 1) for text in flags.get(keyword, ()))
            return tuple((column, float(number)) for column, number in pairs)

        return cls(
            trees="trees" in flags or "whole" in flags,
            whole=region_weights("whole"),
            cut_edges=weight("cut_edges"),
            splits=region_weights("splits"),
            isoperimetric=weight("isoperimetric"),
            config=only_value(flags, "config"),
        )


@dataclass(frozen=True)
class ScoreRecord:
    """All of a score and its constraints but the user's own Python code, which is only named."""

    formula: str = "0"
    constraints: tuple[str, ...] = ()  # their names
    terms: Mapping[str, Any] = field(default_factory=dict)  # as `scores.config.to_data` gives them
    has_python_code: bool = False
    code_names: tuple[str, ...] = ()  # of the Python score, and then of each Python constraint
    flags: ScoreFlags | None = None  # None if only Python can state the score or a constraint

    @property
    def has_partisan_aim(self) -> bool:
        """Whether plans are weighed, or bounded, by their expected seats."""
        weighed = [entry for entry in self.terms.get("terms", ()) if entry.get("weight")]
        entries = [*weighed, *self.terms.get("bounds", ())]
        return any(entry.get("term") == "expected_seats" for entry in entries)

    def stored(self) -> dict[str, Any]:
        return {
            "score": self.formula,
            "constraints": self.constraints,
            "terms": self.terms,
            "python_code": self.has_python_code,
            "code_names": self.code_names,
            "score_flags": self.flags and asdict(self.flags),
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any], flags: FlagValues) -> Self:
        """Read it back. `flags` supply what version 0.1.0 kept only in its command."""
        score_flags = None
        if "score_flags" in stored:
            score_flags = ScoreFlags.restored(stored["score_flags"])
        elif flags:
            score_flags = ScoreFlags.in_command(flags)
        return cls(
            formula=stored.get("score", "0"),
            constraints=tuple(stored.get("constraints", ())),
            terms=stored.get("terms", {}),
            has_python_code=stored.get("python_code", False),
            code_names=tuple(stored.get("code_names", ())),
            flags=score_flags,
        )


def _written(weights: RegionWeights, files: RegionFiles) -> list[str]:
    return [f"{written_as(column, files)}:{weight!r}" for column, weight in weights]
