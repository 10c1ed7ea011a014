"""The sign of a move in the two geometric flows.

A move and its undoing must get opposite signs even after rounding. So masses and positions are
whole numbers, whose sums are exact; both districts are taken without the moving unit; and each
formula is a difference that only changes sign when the districts change places. The engine
gives `rotation_turn` and `vortex_turn` lanes in place of floats.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ....errors import InputError
from ...exact_sums import grid_step

FIELD_POINTS = 64  # a user's field is tabulated on this many points a side
_POSITION_BITS, _MASS_BITS = 12, 25  # so that a moment times a position stays exact

Field = Callable[[float, float], Sequence[float]]


@register_jitable
def rotation_turn(x: float, y: float, source: Any, target: Any) -> float:
    """Positive if the source's centroid, the target's and the unit run anticlockwise."""
    source_x, source_y = source[1] - source[0] * x, source[2] - source[0] * y
    target_x, target_y = target[1] - target[0] * x, target[2] - target[0] * y
    return source_x * target_y - source_y * target_x


@register_jitable
def vortex_turn(mass: float, x: float, y: float, source: Any, target: Any) -> float:
    """`field_turn` for the field (-y, x), times a positive factor that clears its divisions."""
    gained = (target[1] * y - target[2] * x) * (source[0] * (source[0] + mass))
    lost = (source[1] * y - source[2] * x) * (target[0] * (target[0] + mass))
    return gained - lost


@register_jitable
def _push(field: Any, mass: float, x: float, y: float, district: Any) -> float:
    """The shift of a district's centroid on gaining the unit, against the field half way."""
    old_x, old_y = district[1] / district[0], district[2] / district[0]
    share = mass / (district[0] + mass)
    shift_x, shift_y = share * (x - old_x), share * (y - old_y)
    across = (old_x + shift_x / 2 - field[0]) * field[2]
    up = (old_y + shift_y / 2 - field[1]) * field[3]
    column, row = int(across), int(up)
    push = 0.0
    for right in range(2):
        for above in range(2):
            at = 4 + 2 * ((column + right) * FIELD_POINTS + row + above)
            nearness = (1 - abs(across - column - right)) * (1 - abs(up - row - above))
            push += nearness * (field[at] * shift_x + field[at + 1] * shift_y)
    return push


@register_jitable
def field_turn(field: Any, mass: float, x: float, y: float, source: Any, target: Any) -> float:
    return _push(field, mass, x, y, target) - _push(field, mass, x, y, source)


class Orientation:
    """Positions and masses of the units, and a vector field (the vortex if None).

    The field takes coordinates relative to `center`, by default the map's centre of mass.
    """

    def __init__(
        self,
        positions: np.ndarray,
        mass: np.ndarray,
        center: Sequence[float] | None = None,
        field: Field | None = None,
    ) -> None:
        # No unit is left without mass, or a district might have no centroid.
        mass = np.maximum(np.rint(mass / grid_step(float(np.sum(mass)), _MASS_BITS)), 1)
        middle = np.average(positions, axis=0, weights=mass) if center is None else center
        offsets = np.asarray(positions, float) - np.asarray(middle, float)
        if not np.isfinite(offsets).all():
            raise InputError("Unit positions, masses and the field's centre must be finite.")
        step = grid_step(float(np.abs(offsets).max()), _POSITION_BITS)
        points = np.rint(offsets / step)
        self.moments = np.column_stack([mass, mass[:, None] * points])
        self.field = None if field is None else _tabulate(field, points, step)

    def sign(
        self,
        rotation: bool,
        unit: Sequence[float],
        source_sums: Sequence[float],
        target_sums: Sequence[float],
        source: int,
        target: int,
    ) -> int:
        """The sign of a move, from the unit's `moments` and both districts' sums without it."""
        mass, (x, y) = float(unit[0]), position(unit)
        if rotation:
            turn = rotation_turn(x, y, source_sums, target_sums)
        elif self.field is None:
            turn = vortex_turn(mass, x, y, source_sums, target_sums)
        else:
            turn = field_turn(self.field, mass, x, y, source_sums, target_sums)
        return 1 if turn > 0 or (turn == 0 and source < target) else -1


def position(moments: Any) -> tuple[Any, Any]:
    """Where a unit is, or a unit together with those folded into it."""
    return np.rint(moments[1] / moments[0]), np.rint(moments[2] / moments[0])


def _tabulate(field: Field, points: np.ndarray, step: float) -> np.ndarray:
    """The grid's corner and points per unit length, then the field at each point."""
    low, high = points.min(axis=0) - 1, points.max(axis=0) + 1
    xs, ys = (np.linspace(low, high, FIELD_POINTS) * step).T.tolist()
    vectors = np.array([[field(x, y) for y in ys] for x in xs], float)
    if vectors.shape != (FIELD_POINTS, FIELD_POINTS, 2) or not np.isfinite(vectors).all():
        raise InputError("The field must return two finite numbers at every point of the map.")
    return np.concatenate([low, (FIELD_POINTS - 1) / (high - low), vectors.ravel()])
