"""An audit's keywords, and the record of filling them in."""

from dataclasses import dataclass, field, fields
from typing import Any

from ...request.chains import ChainOptions
from ...request.map_source import AskedMap
from ...request.plans import AskedPlans
from ...request.population import AskedPopulation
from ...request.python_code import Updaters
from ...request.score import AskedScore
from ...request.subjects import AskedSubjects


@dataclass(frozen=True, eq=False)
class AskedAudit:
    """An audit's keywords, by topic."""

    map: AskedMap
    population: AskedPopulation
    plans: AskedPlans
    score: AskedScore
    subjects: AskedSubjects
    sampling: ChainOptions
    title: str | None = None

    @property
    def judged_plan(self) -> Any:
        """The source of the plan that is judged, or None."""
        return self.plans.main_source(self.map.partition)

    @property
    def updaters(self) -> Updaters:
        """GerryChain's updaters: those that were given, over those of a Partition."""
        partition = self.map.partition
        own = {} if partition is None else partition.updaters
        return {**own, **self.score.updaters}

    @property
    def topics(self) -> tuple[Any, ...]:
        """The arguments of `parse_request`."""
        return tuple(getattr(self, topic.name) for topic in fields(self))


@dataclass
class Remarks:
    """What the user is to be told about the choices."""

    notices: list[str] = field(default_factory=list)  # what was chosen or left out, and why
    questions: dict[str, str] = field(default_factory=dict)  # by the flag that answers each

    def ask(self, flag: str, what: str) -> None:
        """Ask for a flag. `what` starts with the form of its value."""
        self.questions[flag] = f"{flag} {what}"
