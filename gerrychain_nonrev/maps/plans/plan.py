"""A districting plan, as arrays over a map's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .drawing import Drawing
from .shares import whole_units

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Plan:
    """The districts of a map's units. Make one with `read_plan`.

    A plan's lines may split units. `shares` has it as it was drawn, and `assignment` has it rounded
    to whole units: `labels[assignment[row]]` is the district that holds most of that row's unit.

    Args:
        name: What messages and reports call the plan: the name that it was given, or else its
            column or its file's stem.
        assignment: For each unit, in the map's row order, the index of its district in `labels`.
        labels: The districts as the user knows them. `read_plan` sorts them, numbers first.
        drawing: What `read_plan` found out from a plan's polygons or blocks. It is None for a plan
            that lists whole units. Its contents are not public.
        is_named: Whether the user gave it its name, as in NAME=FILE.
    """

    name: str
    assignment: np.ndarray
    labels: list[Any]
    drawing: Drawing | None = None
    is_named: bool = False

    @property
    def districts(self) -> int:
        """The number of districts."""
        return len(self.labels)

    @property
    def shares(self) -> "csr_array":
        """Each unit's share in each district, as a sparse array whose rows add up to 1.

        `values @ plan.shares` sums a value for each unit over the districts.
        """
        if self.drawing is None:
            return whole_units(self.assignment, self.districts)
        return self.drawing.shares


def plan_from_stored(stored: Mapping[str, Any], assignment: Any) -> Plan:
    """Read back a plan from its name, labels and `stored_extras`, and its assignment."""
    codes = np.array(assignment, np.int32)
    labels = stored["labels"]
    drawing = stored.get("drawing") and Drawing.restored(stored["drawing"], codes, len(labels))
    return Plan(stored["name"], codes, labels, drawing, stored.get("is_named", False))


def stored_extras(plan: Plan) -> dict[str, Any]:
    """Give the entries that only some stored plans have: a drawing, and that it was named."""
    extras: dict[str, Any] = {"is_named": True} if plan.is_named else {}
    if plan.drawing is not None:
        extras["drawing"] = plan.drawing.stored(plan.assignment)
    return extras
