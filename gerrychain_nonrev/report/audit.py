"""An audit as a user sees it: one plan's findings under several distributions."""

import os
from functools import cached_property
from typing import Self

import pandas as pd

from ..auditing.results import AuditResults
from ..findings.additions import Additions
from ..findings.audit_numbers import AuditNumbers
from ..findings.updaters import Updaters
from . import audit_words
from .comparison import Comparison


class Audit:
    """A run for each of four distributions. `audit` returns one, and `Audit.open` reads one back.

    `print` gives its findings in words.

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
        return audit_words.for_terminal(self.results, self.numbers)

    def __repr__(self) -> str:
        convergence = "converged" if self.converged else "not converged"
        return f"<Audit of {self.results.record.plan.name}: {len(self.runs)} runs, {convergence}>"
