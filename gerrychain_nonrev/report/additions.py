"""What a page shows beyond what its run stores. It is kept beside the run's own page."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..ensemble import Ensemble, files
from ..errors import InputError, notify
from ..maps import Plan, read_plan
from ..request.inputs import checksums, plan_files
from ..request.subjects import AddedSubjects, AskedSubjects

_RECORD = ".additions.json"
_PLAIN = ("inputs", "remark")


@dataclass(frozen=True)
class Additions:
    plans: dict[str, Plan] = field(default_factory=dict)
    subjects: AddedSubjects = field(default_factory=AddedSubjects)
    inputs: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each plan's file
    remark: str = ""  # to stand beside the finding

    def changed(
        self, ensemble: Ensemble, plans: Any = (), subjects: AskedSubjects | None = None
    ) -> Self:
        """Whatever is given takes the place of the earlier additions of its kind."""
        new: dict[str, Any] = {}
        if sources := list(_named_sources(plans)):
            new["plans"] = _read_plans(ensemble, sources)
            new["inputs"] = checksums(plan_files(ensemble.map, (it for _, it in sources)))
        if subjects is not None:
            asked = ensemble.asked
            pop_col = asked.population.column
            new["subjects"] = self.subjects.changed(subjects, ensemble.map, pop_col, asked.shown)
        return replace(self, **new)

    def save(self, page: Path, has_updaters: bool) -> None:
        plans = [
            {"name": name, "labels": list(map(files.storable, it.labels)), "codes": it.assignment}
            for name, it in self.plans.items()
        ]
        record = {"plans": plans, "has_updaters": has_updaters, **self.subjects.stored()}
        record |= {name: getattr(self, name) for name in _PLAIN}
        with files.replacing(page.with_suffix(_RECORD)) as partial:
            partial.write_text(files.to_json(record), encoding="utf-8")


def kept_beside(page: Path) -> tuple[Additions, bool]:
    """The page's additions, and whether it can be made again from them."""
    try:
        record = json.loads(page.with_suffix(_RECORD).read_bytes())
        plans = {
            it["name"]: Plan(it["name"], np.array(it["codes"], np.int32), it["labels"])
            for it in record["plans"]
        }
        plain = {name: record[name] for name in _PLAIN if name in record}
        return Additions(plans, AddedSubjects.restored(record), **plain), not record["has_updaters"]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):  # 0.1.0 kept no record
        return Additions(), False


def set_aside(page: Path) -> None:
    names = (page.with_name(f"report-{number}.html") for number in range(1, 10**6))
    with files.writing(page, "Give another path."):
        kept = files.patiently(page.rename, next(it for it in names if not it.exists()))
    notify(f"The earlier report may show more than the run stores, so it is kept as {kept}.")


def _named_sources(plans: Any) -> Iterable[tuple[str | None, Any]]:
    if isinstance(plans, Mapping):
        if any(isinstance(source, int | np.integer) for source in plans.values()):
            return [(None, plans)]  # one plan, from units to districts
        return [(str(name), source) for name, source in plans.items()]
    if isinstance(plans, list | tuple):
        return [(None, source) for source in plans]
    return [(None, plans)]


def _read_plans(ensemble: Ensemble, sources: list[tuple[str | None, Any]]) -> dict[str, Plan]:
    """Those that the run does not store, under names that it does not use for others."""
    districts = ensemble.asked.population.districts
    stored = {name: plan for name, plan in ensemble.plans.items() if plan.districts == districts}
    found = dict(stored)
    for given_name, source in sources:
        plan = read_plan(ensemble.map, source, pop_col=ensemble.asked.population.column)
        name = stem = given_name or plan.name
        if plan.districts != districts:
            raise InputError(
                f"The plan {name} has {plan.districts} districts and the sampled plans have "
                f"{districts}, so they cannot be compared. Sample with that number of districts."
            )
        copy = 1
        while name in found and not np.array_equal(found[name].assignment, plan.assignment):
            copy += 1
            name = f"{stem} ({copy})"
        found[name] = plan
    return {name: plan for name, plan in found.items() if name not in stored}
