"""The part of a request that a run stores. docs/runs.md describes its stored form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from .chains import ChainOptions
from .command import PROGRAM, REPEAT_FOLDER, flag_values, flag_words
from .groups import Group
from .map_source import MapSource
from .opportunities import Opportunity
from .plans import PlanSources
from .population import PopulationRule
from .regions import RegionFiles, written_as
from .score_record import ScoreRecord
from .subjects import AddedSubjects, Subjects


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What was asked for, with no Python object in it. `Ensemble.settings` is its stored form."""

    source: MapSource = field(default_factory=MapSource)
    population: PopulationRule = field(default_factory=PopulationRule)
    plans: PlanSources = field(default_factory=PlanSources)
    score: ScoreRecord = field(default_factory=ScoreRecord)
    subjects: Subjects = field(default_factory=Subjects)  # its elections and groups are watched
    opportunities: tuple[Opportunity, ...] = ()  # their bounds are among the score's constraints
    in_score: Subjects = field(default_factory=Subjects)  # the groups and regions that terms name
    sampling: ChainOptions = field(default_factory=ChainOptions)
    inputs: Mapping[str, str] = field(default_factory=dict)  # each file's SHA-256, by path
    region_files: RegionFiles = field(default_factory=dict)  # of the columns made from polygons
    title: str | None = None  # of the page

    @property
    def shown(self) -> Subjects:
        """All that a report shows: what was asked for, and what the score speaks of."""
        asked = self.subjects
        unwatched = Subjects(asked.elections, self.in_score.groups, asked.regions)
        return unwatched.extended(AddedSubjects(groups=asked.groups, regions=self.in_score.regions))

    @property
    def other_constraints(self) -> tuple[str, ...]:
        """The names of the constraints, but for those that stand for `opportunities`."""
        own = {rule.constraint for rule in self.opportunities}
        return tuple(name for name in self.score.constraints if name not in own)

    def command(self, is_audit: bool = False) -> list[str] | None:
        """Write the command that repeats the run or audit, or give None if only Python can."""
        score = self.score.flags
        if score is None or None in self.region_files.values():
            return None
        if is_audit:
            if score.cut_edges is not None:  # `audit` has no such flag
                return None
            score = replace(score, trees=False)  # which it implies
        regions = tuple(written_as(column, self.region_files) for column in self.subjects.regions)
        words = [PROGRAM, "audit" if is_audit else "sample"]
        for part in (
            self.source.flags(),
            self.population.flags(),
            self.plans.flags(is_fitted_again=is_audit),
            score.flags(self.region_files),
            replace(self.subjects, regions=regions).flags(),
            *(rule.flags() for rule in self.opportunities),
            self.sampling.flags(),
            flag_words("title", self.title),
        ):
            if part is None:
                return None
            words += part
        return words + flag_words("out", REPEAT_FOLDER)

    def stored(self) -> dict[str, Any]:
        """Give the settings as one flat table, for JSON."""
        return {
            **self.source.stored(),
            **self.population.stored(),
            **self.plans.stored(),
            **self.score.stored(),
            **self.subjects.stored(),
            "opportunities": [rule.stored() for rule in self.opportunities],
            "region_columns": self.shown.regions,
            "region_files": self.region_files,
            "group_columns": {group.name: group.columns for group in self.in_score.groups},
            **self.sampling.stored(),
            "command": self.command(),
            "inputs": self.inputs,
            "title": self.title,
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        """Read stored settings of any version. Whatever is missing or null takes its default."""
        stored = {name: value for name, value in stored.items() if value is not None}
        flags = flag_values(stored.get("command", ()))
        subjects = Subjects.restored({"regions": flags.get("region", ()), **stored})
        groups_in_score = stored.get("group_columns", {}).items()
        all_regions = stored.get("region_columns", ())
        return cls(
            source=MapSource.restored(stored, flags),
            population=PopulationRule.restored(stored),
            plans=PlanSources.restored(stored, flags),
            score=ScoreRecord.restored(stored, flags),
            subjects=subjects,
            opportunities=tuple(map(Opportunity.restored, stored.get("opportunities", ()))),
            in_score=Subjects(
                groups=tuple(Group(name, *columns) for name, columns in groups_in_score),
                regions=tuple(column for column in all_regions if column not in subjects.regions),
            ),
            sampling=ChainOptions.restored(stored),
            inputs=stored.get("inputs", {}),
            region_files=stored.get("region_files", {}),
            title=stored.get("title"),
        )
