"""What a report can be made from: a run, a comparison or an audit."""

from copy import copy
from pathlib import Path
from typing import TypeAlias

from ..ensemble import Ensemble
from ..findings.additions import Additions
from ..findings.run_numbers import RunNumbers, require_ensemble
from ..findings.updaters import Updaters
from .audit import Audit
from .comparison import Comparison

Source: TypeAlias = Ensemble | Comparison | Audit
Measured: TypeAlias = Comparison | Audit


def main_run(source: Source) -> Ensemble:
    """Give the run that a page shows in detail, without measuring it."""
    if isinstance(source, Audit):
        return source.results.main_run
    run = source.ensemble if isinstance(source, Comparison) else source
    require_ensemble(run)
    return run


def main_numbers(source: Measured) -> RunNumbers:
    """Give the numbers of the run that a page shows in detail."""
    return source.numbers.main if isinstance(source, Audit) else source.numbers


def folder_of(source: Source) -> Path | None:
    """Give the folder in which a run or an audit is stored, if it is."""
    return source.folder if isinstance(source, Audit) else main_run(source).folder


def measured(source: Source) -> Measured:
    """Measure a run, with no additions. Anything else is returned as it is."""
    return source if isinstance(source, Comparison | Audit) else Comparison(source)


def retitled(comparison: Comparison, title: str | None) -> Comparison:
    """Give the comparison under another title, if there is one, without measuring it again."""
    if title is None:
        return comparison
    numbers = copy(comparison.numbers)
    numbers.added = numbers.added.changed(numbers.ensemble, title=title)
    return Comparison(numbers)


def measured_with(
    source: Ensemble | Audit, added: Additions, updaters: Updaters | None = None
) -> Measured:
    """Measure a run or an audit with these additions, in the place of any that it had."""
    if not isinstance(source, Audit):
        return Comparison(source, added, updaters)
    has_same_additions = added == (source.numbers.added or Additions())
    has_updaters = bool(updaters or source.numbers.updaters)
    # The same audit may have measured its runs already.
    is_reusable = has_same_additions and not has_updaters
    audit = source if is_reusable else type(source)(source.results, added, updaters)
    main_numbers(audit)  # so that bad additions are refused here
    return audit
