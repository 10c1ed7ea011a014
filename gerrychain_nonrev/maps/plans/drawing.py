"""How a plan that came as polygons or blocks lies over a map's units, and its stored form."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from .shares import entries, filled, is_split, normalised, tallied, whole_units

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# What a split unit's shares are measured by.
PEOPLE = "people"  # of its blocks, which is exact
AREA = "area"
BLOCK_COUNT = "block count"

_FIGURES = 6  # of a stored outline's extent


class Breaks(NamedTuple):
    """The districts that are not contiguous, as indices into a plan's labels."""

    sure: tuple[int, ...] = ()
    perhaps_empty: tuple[int, ...] = ()  # the piece that lies apart may hold nobody
    perhaps_water: tuple[int, ...] = ()  # what parts the pieces is as narrow as a river


@dataclass(frozen=True, eq=False)
class Drawing:
    """All that is kept of a plan's polygons or blocks.

    Args:
        basis: `PEOPLE`, `AREA` or `BLOCK_COUNT`.
        measured: Each unit's shares by that basis.
        slivers: Those entries of `measured` that are too thin to tell from two files' disagreement.
        breaks: The districts that are in pieces.
        outlines: Each district's polygon in the map's plane, simplified for figures.
        block_people: The people of each unit's blocks, if the basis is `PEOPLE`.
        raked: Estimated shares that bring the districts near their ideals, if they were made.
    """

    basis: str
    measured: "csr_array"
    slivers: "csr_array"
    breaks: Breaks
    outlines: np.ndarray | None = None
    block_people: np.ndarray | None = None
    raked: "csr_array | None" = None

    @cached_property
    def solid(self) -> "csr_array":
        """The measured shares without slivers. They say which districts a unit really lies in."""
        return normalised(self.measured - self.slivers)

    @property
    def unraked(self) -> "csr_array":
        """The best shares that assume nothing of the districts' populations."""
        return self.measured if self.basis == PEOPLE else self.solid

    @property
    def shares(self) -> "csr_array":
        """The shares that carry every sum."""
        return self.unraked if self.raked is None else self.raked

    @property
    def is_estimate(self) -> bool:
        """Whether some unit is split, and no blocks say how its people are."""
        return self.basis != PEOPLE and bool(is_split(self.solid).any())

    def on_parts(self, origins: np.ndarray, portions: np.ndarray) -> Self:
        """Carry the drawing over to a map whose units were cut. A part has its unit's shares."""
        return replace(
            self,
            measured=self.measured[origins],
            slivers=self.slivers[origins],
            block_people=None
            if self.block_people is None
            else self.block_people[origins] * portions,
            raked=None if self.raked is None else self.raked[origins],
        )

    def stored(self, assignment: np.ndarray) -> dict[str, Any]:
        """Give the drawing as a table for JSON. Units that lie as in `assignment` are left out."""
        return {
            "basis": self.basis,
            "measured": _stored_entries(self.measured, assignment),
            "slivers": _stored_entries(self.slivers, assignment),
            "raked": None if self.raked is None else _stored_entries(self.raked, assignment),
            "block_people": self.block_people,
            "breaks": self.breaks._asdict(),
            "outlines": None if self.outlines is None else _as_text(self.outlines),
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any], assignment: np.ndarray, districts: int) -> Self:
        """Read back what `stored` gave."""
        rounded = whole_units(assignment, districts)

        def listed_in(key: str) -> "csr_array":
            units = np.array(stored[key]["units"], int)
            codes = np.array(stored[key]["districts"], int)
            return tallied(units, codes, np.array(stored[key]["shares"], float), rounded.shape)

        block_people = stored["block_people"]
        return cls(
            basis=stored["basis"],
            measured=filled(listed_in("measured"), rounded),
            slivers=listed_in("slivers"),
            breaks=Breaks(**{kind: tuple(codes) for kind, codes in stored["breaks"].items()}),
            outlines=None if stored["outlines"] is None else _from_text(stored["outlines"]),
            block_people=None if block_people is None else np.array(block_people, float),
            raked=None if stored["raked"] is None else filled(listed_in("raked"), rounded),
        )


def _stored_entries(shares: "csr_array", assignment: np.ndarray) -> dict[str, np.ndarray]:
    units, districts, values = entries(shares)
    is_kept = is_split(shares)[units] | (values != 1) | (districts != assignment[units])
    return {"units": units[is_kept], "districts": districts[is_kept], "shares": values[is_kept]}


def _as_text(outlines: np.ndarray) -> list[str]:
    import shapely

    extent = np.ptp(shapely.total_bounds(outlines).reshape(2, 2), axis=0).max()
    decimals = max(0, _FIGURES - math.floor(math.log10(extent)))
    return shapely.to_wkt(outlines, rounding_precision=decimals).tolist()


def _from_text(texts: list[str]) -> np.ndarray:
    import shapely

    try:
        return shapely.from_wkt(np.array(texts, object))
    except shapely.errors.GEOSException as error:
        raise ValueError(f"a district's outline cannot be read: {error}") from error
