"""What a reader must know of units that plans split, and of units that the run cut."""

import numpy as np

from ..errors import counted
from ..findings.cautions import perhaps_outside_tolerance
from ..findings.run_numbers import RunNumbers
from ..maps.plans.shares import is_split
from ..maps.plans.splitting import doubts_on_contiguity, how_split, why_unsure
from .cautions import farthest_district
from .names import plan_name


def remarks_on_units(numbers: RunNumbers) -> list[str]:
    """Give a paragraph on any cut units, one on each plan that splits units, and the doubts."""
    remarks = [_on_cut_units(numbers), *(_on_split_units(numbers, plan) for plan in numbers.plans)]
    return [*filter(None, remarks), *doubts_on_plans(numbers)]


def doubts_on_plans(numbers: RunNumbers) -> list[str]:
    """Give a sentence for each rule that a plan may break, where its files cannot tell."""
    doubts = []
    for name, plan in numbers.plans.items():
        if plan.drawing is None:
            continue
        outside = perhaps_outside_tolerance(numbers.ensemble, plan)
        if outside:
            doubts.append(
                f"Plan {plan_name(name)} may be outside the population tolerance: "
                f"{farthest_district(outside)}. {why_unsure(plan)}"
            )
        doubts += doubts_on_contiguity(f"plan {plan_name(name)}", plan, plan.drawing.breaks)
    return doubts


def _on_cut_units(numbers: RunNumbers) -> str:
    origins = numbers.ensemble.map.origins
    if origins is None:
        return ""
    part_counts = np.bincount(origins)
    cut = part_counts[part_counts > 1]
    return (
        f"The map had {counted(len(cut), 'unit')} too large for these districts, now cut into "
        f"{cut.sum():,} parts by a rule that sees no plan. A cut unit's votes follow its people, "
        "so all its parts vote alike."
    )


def _on_split_units(numbers: RunNumbers, name: str) -> str:
    plan = numbers.plans[name]
    split = np.count_nonzero(is_split(plan.shares))
    if not split:
        return ""
    return (
        f"Plan {plan_name(name)} is judged as it was drawn, which splits {split:,} of the "
        f"{len(plan.assignment):,} units. {how_split(plan)} Its cut edges and compactness are "
        "measured on whole units, as the sampled plans' are."
    )
