"""An audit's runs as they stand: whether they have converged, and if not, why."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from ..ensemble import Ensemble
from ..ensemble.layout import RUN
from ..ensemble.store import RunStore
from .distributions import MATCHED, TITLES
from .record import AuditRecord

# Version 0.1.0 gave this reason for a run that was waiting for its turn, whatever stopped it.
_OLD_WAITING_REASON = "time ran out during the audit's other work"


@dataclass(frozen=True, eq=False)
class AuditResults:
    """The record of an audit, and a run for each distribution that has one."""

    record: AuditRecord
    runs: dict[str, Ensemble]  # by distribution; none until the weights are fitted
    folder: Path | None

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Self:
        """Read a stored audit as of its runs' last checkpoints."""
        path = Path(os.path.expanduser(folder)).absolute()
        record = AuditRecord.read(path)
        stored = [name for name in record.weights if (path / name / RUN).exists()]
        return cls(record, {name: Ensemble.open(path / name) for name in stored}, path)

    @property
    def converged(self) -> bool:
        """Whether every distribution has a run that has converged."""
        has_every_run = bool(self.runs) and self.runs.keys() == self.record.weights.keys()
        return has_every_run and all(run.converged for run in self.runs.values())

    @cached_property
    def main_run(self) -> Ensemble:
        """The matched run, or until there is one, a run of the same map that has no plans."""
        if MATCHED in self.runs:
            return self.runs[MATCHED]
        record = self.record
        settings = record.settings.stored()
        return RunStore.create(None, record.unit_map, settings, [record.plan]).ensemble()

    def standing(self, name: str) -> str:
        """Say how one distribution's run stands, as a clause."""
        if self._has_ended(name):
            return self.runs[name].summary["reason"]
        has_begun = name in self.runs and len(self.runs[name]) > 0
        return "it has not finished" if has_begun else "it has no plans yet"

    def shortfalls(self) -> Iterator[str]:
        """Give sentences that say why the audit has not converged, and what to do."""
        names = list(self.record.weights)
        is_cut_short = not names or not all(map(self._has_ended, names))
        if is_cut_short:
            yield self._why_cut_short()
        advice: list[str] = []
        for name in names:
            if name not in self.runs or not self.runs[name].converged:
                yield f"{TITLES[name]}: {self.standing(name)}."
            if self._has_ended(name):
                advice += self.runs[name].summary.get("advice") or ()
        yield from dict.fromkeys(advice)

    def _has_ended(self, name: str) -> bool:
        """Say whether a run came to an end of its own, and so gave a reason."""
        summary = self.runs[name].summary if name in self.runs else {}
        was_waiting = summary.get("reason", "").startswith(_OLD_WAITING_REASON)
        return bool(summary.get("finished")) and not was_waiting

    def _why_cut_short(self) -> str:
        stage = "finished its runs" if self.record.weights else "fitted its weights"
        if self.record.ran_out_of_time:
            return (
                f"The audit's time ran out before it had {stage}. Resume it with a longer "
                "--max-time, or none."
            )
        return (
            f"The audit was stopped before it had {stage}, unless it is still running. Resume it."
        )
