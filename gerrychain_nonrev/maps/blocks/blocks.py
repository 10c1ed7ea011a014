"""Census blocks, placed in the units of a map."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class Blocks:
    """Census blocks in their file's order, placed in one map. Make them with `read_blocks`.

    Args:
        name: What messages call them: the file's name, or "the table of blocks".
        ids: Each block's id, as text. A Census id has its 15 digits, however it was written.
        people: Each block's people, as floats.
        points: Each block's inner point in the plane of the map's polygons, of shape (blocks, 2).
            It is None if the map has no polygons, or they have no known place on the globe.
        units: Each block's row in the map, or -1 if it is outside the map.
    """

    name: str
    ids: np.ndarray
    people: np.ndarray
    points: np.ndarray | None
    units: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Blocks: {len(self):,} from {self.name}>"

    def people_by_unit(self, unit_count: int) -> np.ndarray:
        """The people of the blocks in each unit.

        Args:
            unit_count: How many units the map has.
        """
        on_map = self.units >= 0
        return np.bincount(self.units[on_map], self.people[on_map], unit_count)
