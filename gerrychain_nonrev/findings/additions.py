"""What a user asks to see beyond what a run stores."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..ensemble import Ensemble, files
from ..errors import InputError, notify
from ..maps import Plan, UnitMap, read_plan
from ..maps.blocks.blocks import Blocks
from ..maps.blocks.reading import read_blocks
from ..maps.plans.naming import NamedSource, named
from ..maps.plans.plan import plan_from_stored, stored_extras
from ..maps.regions.columns import PlacedUnits
from ..request.inputs import checksums, plan_files
from ..request.regions import RegionReader, are_polygons, each_region
from ..request.subjects import AddedSubjects, AskedSubjects
from ..request.title import parse_title


@dataclass(frozen=True)
class Additions:
    """Further plans, elections, groups and regions to compare with a run."""

    plans: dict[str, Plan] = field(default_factory=dict)
    subjects: AddedSubjects = field(default_factory=AddedSubjects)
    inputs: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each plan's file
    remark: str = ""  # the caller's own, to stand beside the finding
    title: str | None = None  # of the page, in place of the run's own
    placed: dict[str, PlacedUnits] = field(default_factory=dict)  # regions from polygons, by column
    region_inputs: dict[str, str] = field(default_factory=dict)  # the SHA-256 of their files

    def map_of(self, ensemble: Ensemble) -> UnitMap:
        """Give the run's map, with a column for each set of regions that was added as polygons."""
        unit_map = ensemble.map
        for column, placed in self.placed.items():
            unit_map = placed.added_to(unit_map, column)
        return unit_map

    def changed(
        self,
        ensemble: Ensemble,
        plans: Any = (),
        subjects: AskedSubjects | None = None,
        blocks: Any = None,
        title: str | None = None,
    ) -> Self:
        """Read and check what is given, which replaces the earlier additions of its kind.

        `blocks` are the census blocks that the plans, and any polygons of regions, are read with.
        A blank `title` takes an earlier one away.
        """
        added = self if title is None else replace(self, title=parse_title(title))
        named_sources = _named_sources(plans)
        regions = each_region(subjects.region) if subjects else []
        has_polygons = any(are_polygons(one, ensemble.map) for one in regions)
        if blocks is not None and not named_sources and not has_polygons:
            named_sources = [_own_plan_file(ensemble)]
        placed_blocks = None if blocks is None else read_blocks(ensemble.map, blocks)
        if named_sources:
            added = replace(added, plans=_read_plans(ensemble, named_sources, placed_blocks))
            paths = plan_files(ensemble.map, (source for _, source in named_sources))
            added = replace(added, inputs=checksums([*paths, blocks]))
        if subjects is None:
            return added
        pop_col = ensemble.asked.population.column
        if subjects.region is not None:
            has_new_blocks = blocks is not None and ensemble.asked.source.blocks is None
            files = {} if has_new_blocks else _unchanged_region_files(ensemble)
            reader = RegionReader(ensemble.map, pop_col, placed_blocks, files)
            subjects = subjects.by_columns(reader)
            read = (
                [*(reader.files[column] for column in reader.placed), blocks]
                if reader.placed
                else []
            )
            added = replace(added, placed=reader.placed, region_inputs=checksums(read))
        unit_map = added.map_of(ensemble)
        parsed = self.subjects.changed(subjects, unit_map, pop_col, ensemble.asked.shown)
        return replace(added, subjects=parsed)

    def stored(self) -> dict[str, Any]:
        """Give the additions as one table, for JSON."""
        plans = [
            {"name": name, "labels": [*map(files.storable, plan.labels)], "codes": plan.assignment}
            | stored_extras(plan)
            for name, plan in self.plans.items()
        ]
        return {
            "plans": plans,
            **self.subjects.stored(),
            "inputs": self.inputs,
            "remark": self.remark,
            "title": self.title,
            "placed": {column: placed.stored() for column, placed in self.placed.items()},
            "region_inputs": self.region_inputs,
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> Self:
        """Read back the stored additions of any version."""
        plans = {plan["name"]: plan_from_stored(plan, plan["codes"]) for plan in stored["plans"]}
        placed = stored.get("placed", {}).items()
        return cls(
            plans=plans,
            subjects=AddedSubjects.restored(stored),
            inputs=stored.get("inputs", {}),
            remark=stored.get("remark", ""),
            title=parse_title(stored.get("title")),
            placed={column: PlacedUnits.restored(units) for column, units in placed},
            region_inputs=stored.get("region_inputs", {}),
        )


def comparable_plans(ensemble: Ensemble) -> dict[str, Plan]:
    """Give the plans stored with a run that have as many districts as its sampled ones."""
    districts = ensemble.asked.population.districts
    return {name: plan for name, plan in ensemble.plans.items() if plan.districts == districts}


def _named_sources(plans: Any) -> list[NamedSource]:
    """Take apart one plan, a list of them, or a dict of them by name."""
    if isinstance(plans, Mapping):
        if any(isinstance(source, int | np.integer) for source in plans.values()):
            return [NamedSource(None, plans)]  # one plan, from units to districts
        return [NamedSource(str(name), source) for name, source in plans.items()]
    if isinstance(plans, list | tuple):
        return [NamedSource(None, source) for source in plans]
    return [NamedSource(None, plans)]


def _own_plan_file(ensemble: Ensemble) -> NamedSource:
    """Find the file of the run's own plan, so that it can be measured again by blocks."""
    path = ensemble.asked.plans.judged
    found = checksums([path])
    if path is None or not found or not found.items() <= ensemble.asked.inputs.items():
        raise InputError(
            "--blocks needs a plan's polygons or list of blocks, and the run's own plan has no "
            "such file, or it has moved or changed. Give the file with --plan."
        )
    return NamedSource(f"{next(iter(ensemble.plans))} by blocks", path)


def _unchanged_region_files(ensemble: Ensemble) -> dict[str, str | None]:
    """Give the files of the run's own regions, but for any that now holds something else."""
    inputs = ensemble.asked.inputs.items()
    files = ensemble.asked.region_files.items()
    return {column: file for column, file in files if checksums([file]).items() <= inputs}


def _read_plans(
    ensemble: Ensemble, named_sources: list[NamedSource], blocks: Blocks | None
) -> dict[str, Plan]:
    """Read the plans that the run does not store, under names that it does not use for others."""
    rule = ensemble.asked.population
    stored = comparable_plans(ensemble)
    plans = dict(stored)
    for given_name, source in named_sources:
        plan = read_plan(
            ensemble.map, source, pop_col=rule.column, blocks=blocks, members=rule.seats
        )
        plan = named(plan, given_name or None)
        if plan.districts != rule.districts:
            raise InputError(
                f"The plan {plan.name} has {plan.districts} districts and the sampled plans have "
                f"{rule.districts}, so they cannot be compared. Sample with that number of "
                "districts."
            )
        name = _free_name(plan, plans)
        if plan.is_named and name != plan.name:
            notify(f"Two different plans are called {plan.name!r}, so the later is {name!r}.")
        plans[name] = replace(plan, name=name)
    return {name: plan for name, plan in plans.items() if name not in stored}


def _free_name(plan: Plan, taken: Mapping[str, Plan]) -> str:
    """Give the plan's name, numbered if a different plan has it already."""
    name = plan.name
    copy = 1
    while name in taken and (taken[name].shares != plan.shares).nnz:
        copy += 1
        name = f"{plan.name} ({copy})"
    return name
