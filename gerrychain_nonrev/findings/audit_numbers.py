"""The numbers by which some plans are compared with each run of an audit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..ensemble import Ensemble
from ..request.elections import Election
from .additions import Additions
from .run_numbers import RunNumbers
from .updaters import Updaters
from .verdicts import UNCONVERGED, UNDEFINED, Judgement


@dataclass(frozen=True, eq=False)
class AuditNumbers:
    """The same plans and subjects under each distribution. Runs are measured when first needed."""

    distributions: Sequence[str]  # their names, even of those that have no run yet
    runs: Mapping[str, Ensemble]  # by distribution
    main_run: Ensemble  # the one that is shown in detail, or an empty one until it exists
    added: Additions | None = None  # None leaves it to a stored page to keep its own
    updaters: Updaters | None = None

    @cached_property
    def by_distribution(self) -> dict[str, RunNumbers]:
        """The numbers of each distribution that has a run."""
        return {name: RunNumbers(run, self.added, self.updaters) for name, run in self.runs.items()}

    @cached_property
    def main(self) -> RunNumbers:
        """The numbers of the main run."""
        for numbers in self.by_distribution.values():
            if numbers.ensemble is self.main_run:
                return numbers
        return RunNumbers(self.main_run, self.added)

    def judgements(self, plan: str, election: Election) -> dict[str, Judgement]:
        """Judge a plan under every distribution, even one that has no plans yet."""
        empty_columns = self.main.empty_columns[election]
        verdict = UNDEFINED if empty_columns else UNCONVERGED
        sizes = (self.main.districts, self.main.members)
        without_plans = Judgement(
            plan, election, verdict, *sizes, draws=0, empty_columns=empty_columns
        )
        judgements = dict.fromkeys(self.distributions, without_plans)
        for name, numbers in self.by_distribution.items():
            if numbers.draws:
                judgements[name] = numbers.judgement(plan, election)
        return judgements
