"""An audit as a user sees it: one plan's findings under several distributions."""

import os
from functools import cached_property
from typing import Any, Self

import pandas as pd

from ..auditing.results import AuditResults
from ..findings.additions import Additions
from ..findings.audit_numbers import AuditNumbers
from ..findings.updaters import Updaters
from . import brief
from .comparison import GAIN_COLUMNS, Comparison


class Audit:
    """A run for each of four distributions. `audit` returns one, and `Audit.open` reads one back.

    `print` gives its findings in words, and so does a notebook.

    Args:
        results: The audit's record and its runs.
        added: Plans and subjects beyond those that it stores, as `compare` reads them.
        updaters: GerryChain updaters that give a number, or a number per district.

    Attributes:
        runs: Each `Ensemble` by its folder's name, "matched" first; empty until weights are fitted.
        folder: Where the audit is stored, or None.
        results: Its record, and how its runs stand, for the page. Its form may change.
        numbers: Its findings by typed keys, for the page. Its form may change.
    """

    def __init__(
        self,
        results: AuditResults,
        added: Additions | None = None,
        updaters: Updaters | None = None,
    ) -> None:
        self.runs = results.runs
        self.folder = results.folder
        self.results = results
        distributions = list(results.record.weights)
        self.numbers = AuditNumbers(distributions, results.runs, results.main_run, added, updaters)

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Self:
        """Read a stored audit as of its runs' last checkpoints.

        Args:
            folder: The folder that `audit` was given as `out`.
        """
        return cls(AuditResults.open(folder))

    @property
    def converged(self) -> bool:
        """Whether every distribution has a run that has converged."""
        return self.results.converged

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """Each run's statistics and findings, by its folder's name."""
        return {name: Comparison(run) for name, run in self.numbers.by_distribution.items()}

    @cached_property
    def gains(self) -> pd.DataFrame:
        """Who gains: a row per plan and distribution, with the columns of `Comparison.gains`."""
        index = ["plan", "distribution"]
        rows = [
            [plan, name, *comparison.gains.loc[plan]]
            for plan in self.numbers.main.plans
            for name, comparison in self.comparisons.items()
            if plan in comparison.gains.index
        ]
        table = pd.DataFrame(rows, columns=index + GAIN_COLUMNS)
        return table.sort_values("plan", kind="stable").set_index(index)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per plan, election and distribution, with the figures of its `Finding`."""
        index = ["plan", "election", "distribution"]
        figures = ["verdict", "by_votes", "as_distant", "seat_gain"]
        rows = [
            [finding.plan, finding.election, name, *(getattr(finding, field) for field in figures)]
            for name, comparison in self.comparisons.items()
            for finding in comparison.findings
        ]
        table = pd.DataFrame(rows, columns=index + figures)
        return table.sort_values(["plan", "election"], kind="stable").set_index(index)

    def __str__(self) -> str:
        return brief.as_text(brief.of_an_audit(self.results, self.numbers), is_wrapped=True)

    def __repr__(self) -> str:
        convergence = "converged" if self.converged else "not converged"
        return f"<Audit of {self.results.record.plan.name}: {len(self.runs)} runs, {convergence}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return brief.as_html(brief.of_an_audit(self.results, self.numbers))
