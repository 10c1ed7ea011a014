"""What a page shows beyond what its run stores. It is kept beside the run's own page."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..ensemble import Ensemble, files
from ..ensemble.inputs import checksums, plan_files
from ..errors import InputError, notify
from ..maps import Plan, read_plan
from ..request.subjects import Columns, as_sum, check_group_parties, group_name, read_parties

_RECORD = ".additions.json"
_PLAIN = ("elections", "groups", "regions", "parties", "inputs", "remark")


@dataclass(frozen=True)
class Additions:
    plans: dict[str, Plan] = field(default_factory=dict)
    elections: Columns = field(default_factory=dict)
    groups: Columns = field(default_factory=dict)
    regions: list[str] = field(default_factory=list)
    parties: Columns = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each plan's file
    remark: str = ""  # to stand beside the finding

    def changed(
        self,
        ensemble: Ensemble,
        plans: Any = (),
        elections: Any = None,
        groups: Any = None,
        regions: Any = None,
        parties: Any = None,
    ) -> Self:
        """Whatever is given takes the place of the earlier additions of its kind."""
        new: dict[str, Any] = {}
        if sources := list(_named_sources(plans)):
            new["plans"] = _read_plans(ensemble, sources)
            new["inputs"] = checksums(plan_files(ensemble.map, (it for _, it in sources)))
        if elections is not None:
            new["elections"] = _columns(elections, "election", "{'pres': ('DEM', 'REP')}", 2)
        if groups is not None:
            new["groups"] = _columns(groups, "group", "{'Black': ('BVAP', 'VAP')}", 3)
        if regions is not None:
            new["regions"] = [regions] if isinstance(regions, str) else list(regions)
        found = replace(self, **new)
        shown = found.all_elections(ensemble)
        before = self.all_elections(ensemble)
        named = {name: it for name, it in self.parties.items() if shown.get(name) == before[name]}
        found = replace(found, parties=named | read_parties(parties, shown))
        if shared := shown.keys() & found.groups.keys():
            raise InputError(f"{min(shared)!r} names both an election and a group. Rename one.")
        check_group_parties(new.get("groups", {}), shown, found.all_parties(ensemble))
        return found

    def all_elections(self, ensemble: Ensemble) -> dict[str, tuple[str, ...]]:
        return {name: tuple(it) for name, it in {**ensemble.elections, **self.elections}.items()}

    def all_parties(self, ensemble: Ensemble) -> Columns:
        """The names that a run stores go with their columns, under any name for the election."""
        by_columns = {
            ensemble.elections[it]: names for it, names in ensemble._settings.parties.items()
        }
        elections = self.all_elections(ensemble).items()
        stored = {name: by_columns[it] for name, it in elections if it in by_columns}
        return {**stored, **self.parties}

    def all_groups(self, ensemble: Ensemble) -> Columns:
        settings, elections = ensemble._settings, self.all_elections(ensemble)
        stored = {**settings.group_columns, **settings.groups}.items()
        return {**{group_name(name, elections): it for name, it in stored}, **self.groups}

    def save(self, page: Path, has_updaters: bool) -> None:
        plans = [
            {"name": name, "labels": list(map(files.storable, it.labels)), "codes": it.assignment}
            for name, it in self.plans.items()
        ]
        record = {"plans": plans, "has_updaters": has_updaters}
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
        return Additions(plans, **plain), not record["has_updaters"]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):  # 0.1.0 kept no record
        return Additions(), False


def set_aside(page: Path) -> None:
    names = (page.with_name(f"report-{number}.html") for number in range(1, 10**6))
    with files.writing(page, "Give another path."):
        kept = files.patiently(page.rename, next(it for it in names if not it.exists()))
    notify(f"The earlier report may show more than the run stores, so it is kept as {kept}.")


def _columns(given: Any, what: str, example: str, most: int) -> Columns:
    if not isinstance(given, Mapping):
        raise InputError(f"Give each {what} a name and two columns, as in {example}.")
    for name, columns in given.items():
        if isinstance(columns, str) or not 2 <= len(columns) <= most:
            raise InputError(f"The {what} {name!r} needs two columns, as in {example}.")
    return {str(name): tuple(map(as_sum, columns)) for name, columns in given.items()}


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
    districts = ensemble._settings.districts
    stored = {name: plan for name, plan in ensemble.plans.items() if plan.districts == districts}
    found = dict(stored)
    for given_name, source in sources:
        plan = read_plan(ensemble.map, source, pop_col=ensemble._settings.pop_col)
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
