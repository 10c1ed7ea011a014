"""The user's own Python code, which a run calls and cannot store."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..errors import name_of
from ..scores import Score, as_score
from ..scores.config import code_of
from ..scores.score import Limit
from .regions import RegionFiles
from .regions_in_terms import constraints_by_columns, score_by_columns

Updaters = Mapping[str, Callable[[Any], Any]]


@dataclass(frozen=True, eq=False)
class AskedCode:
    """The keywords that only Python has. They may hold built-in terms and bounds too."""

    score: Score | None
    constraints: tuple[Any, ...]  # flat, and without those for contiguity, which always holds
    updaters: Updaters

    @classmethod
    def parse(cls, score: Any, constraints: Any, updaters: Updaters | None) -> Self:
        rules = [] if constraints in ((), [], None) else [constraints]
        if not are_built_in(rules):
            from ..user_code.rules import beyond_contiguity

            rules = beyond_contiguity(rules)
        return cls(None if score is None else as_score(score), tuple(rules), updaters or {})

    def by_columns(self, files: RegionFiles) -> Self:
        """Name a stored run's columns in place of the files of regions that they were made from."""
        columns = {file: column for column, file in files.items()}

        def column_of(regions: str) -> str:
            return columns.get(regions, regions)

        return replace(
            self,
            score=None if self.score is None else score_by_columns(self.score, column_of),
            constraints=constraints_by_columns(self.constraints, column_of),
        )


@dataclass(frozen=True, eq=False)
class PythonCode:
    """The parts of a score and constraints that are not built in, and the updaters they read."""

    score: Score = field(default_factory=Score)
    constraints: tuple[Any, ...] = ()
    updaters: Updaters = field(default_factory=dict)

    @classmethod
    def within(cls, score: Any, constraints: Sequence[Any], updaters: Updaters) -> Self:
        """Pick the code out of a full score and its constraints."""
        return cls(*code_of(score, constraints), updaters)

    def __bool__(self) -> bool:
        return bool(self.score or self.constraints)

    @property
    def names(self) -> tuple[str, ...]:
        """The name of the score, and then of each constraint."""
        return (str(self.score), *map(name_of, self.constraints))


def are_built_in(constraints: Sequence[Any]) -> bool:
    """Say whether all are bounds on our terms, in which case GerryChain need not be imported."""
    return all(isinstance(rule, Limit) for rule in constraints)
