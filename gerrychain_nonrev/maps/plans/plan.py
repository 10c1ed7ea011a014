"""A districting plan, as an array over a map's units."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Plan:
    """A district for each unit of a map. Make one with `read_plan`.

    `labels[assignment[row]]` is the district of the map's unit in that row.

    Args:
        name: What messages and reports call the plan, such as its column or its file's stem.
        assignment: For each unit, in the map's row order, the index of its district in `labels`.
        labels: The districts as the user knows them. `read_plan` sorts them, numbers first.
    """

    name: str
    assignment: np.ndarray
    labels: list[Any]

    @property
    def districts(self) -> int:
        """The number of districts."""
        return len(self.labels)
