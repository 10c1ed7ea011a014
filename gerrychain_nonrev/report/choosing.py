"""Finding the plan, election, group or statistic that a user names. None means the first."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from ..errors import InputError, suggestion
from ..findings.run_numbers import RunNumbers
from ..statistics.keys import Statistic
from ..statistics.units import Subject

Choice = TypeVar("Choice")
SomeSubject = TypeVar("SomeSubject", bound=Subject)


def chosen_plan(numbers: RunNumbers, name: str | None) -> str:
    """Check the name of a compared plan."""
    names = {plan: plan for plan in numbers.plans}
    return _chosen(name, names, "plan", example="['COLUMN_OR_FILE']")


def chosen_subject(subjects: Iterable[SomeSubject], name: str | None, kind: str) -> SomeSubject:
    """Find an election or a group. `kind` is the word for it in a refusal."""
    by_name = {subject.name: subject for subject in subjects}
    return _chosen(name, by_name, kind, example="{name: (column, column)}")


def chosen_statistic(numbers: RunNumbers, name: str) -> Statistic:
    """Find the key of a statistic that was measured on the run's plans."""
    numbers.require_draws()
    keys = {key.name: key for key in numbers.named_keys}
    if name not in keys:
        raise InputError(f"There is no statistic {name!r}. {suggestion(name, keys)}")
    return keys[name]


def _chosen(name: str | None, choices: Mapping[str, Choice], kind: str, example: str) -> Choice:
    if not choices:
        raise InputError(f"This needs one {kind} or more. Give compare {kind}s={example}.")
    if name is None:
        return next(iter(choices.values()))
    if name not in choices:
        raise InputError(f"There is no {kind} {name!r}. {suggestion(name, choices)}")
    return choices[name]
