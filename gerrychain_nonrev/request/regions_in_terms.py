"""Give a score's terms and bounds the columns that stand for the polygons which they name."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..scores import CutEdges, LogSpanningTrees, Pieces, Score, SplitRegions
from ..scores.score import Limit

#: From what a term calls its regions to their column.
ColumnOf = Callable[[str], str]


def score_by_columns(score: Score, column_of: ColumnOf) -> Score:
    """Give the score with each term's regions named by their column."""
    terms = [_term_by_columns(term, column_of) for term in score.terms]
    is_same = all(new is old for new, old in zip(terms, score.terms, strict=True))
    return score if is_same else Score(terms, score.constant)


def constraints_by_columns(constraints: Iterable[Any], column_of: ColumnOf) -> tuple[Any, ...]:
    """Do the same for bounds on terms. Other constraints stay as they are."""
    return tuple(
        replace(rule, term=_term_by_columns(rule.term, column_of))
        if isinstance(rule, Limit)
        else rule
        for rule in constraints
    )


def _term_by_columns(term: Any, column_of: ColumnOf) -> Any:
    changes: dict[str, Any] = {}
    if isinstance(term, Pieces | SplitRegions):
        changes["column"] = column_of(term.column)
    elif isinstance(term, CutEdges) and term.inside is not None:
        changes["inside"] = column_of(term.inside)
    elif isinstance(term, LogSpanningTrees) and term.whole:
        costs = dict(term.whole)
        by_column = {column_of(regions): cost for regions, cost in costs.items()}
        if len(by_column) < len(costs):
            raise InputError(f"whole names one file twice, in {costs!r}. Give it one weight.")
        if by_column != costs:
            changes["whole"] = by_column
    is_same = all(getattr(term, option) == value for option, value in changes.items())
    return term if is_same else replace(term, **changes)
