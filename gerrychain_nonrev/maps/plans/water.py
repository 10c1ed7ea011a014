"""Whether only water lies between two pieces of a district."""

import numpy as np
import shapely

_SHORE = 5  # metres; a line that runs this near to other districts' land is on it
_MOST_LAND = 0.1  # of a crossing, which may graze a cape or a sandbar
_POINTS = 40  # at which a crossing is tested
_DETAIL = 0.002  # of a piece's width


class Water:
    """Tests crossings between the pieces of one district.

    Args:
        others: The polygons of all other districts, or of their units.
        metre: A metre's length in their coordinates.
    """

    def __init__(self, others: np.ndarray, metre: float) -> None:
        self._others = shapely.STRtree(others)
        self._shore = _SHORE * metre

    def joins(self, one: shapely.Geometry, other: shapely.Geometry) -> bool:
        """Say whether the shortest line between two pieces keeps clear of other districts.

        An island may lie any way off. Other pieces must face each other across a gap that is no
        wider than the smaller of them, since more than that is a detour through another state.
        """
        crossing = shapely.shortest_line(_rough(one), _rough(other))
        if crossing is None:
            return False
        narrower = np.sqrt(min(one.area, other.area))
        if crossing.length > narrower and not (self._is_island(one) or self._is_island(other)):
            return False
        along = (np.arange(_POINTS) + 0.5) / _POINTS
        points = shapely.line_interpolate_point(crossing, along, normalized=True)
        near_land, _ = self._others.query(points, predicate="dwithin", distance=self._shore)
        return len(np.unique(near_land)) <= _MOST_LAND * _POINTS

    def _is_island(self, piece: shapely.Geometry) -> bool:
        return not len(self._others.query(piece, predicate="dwithin", distance=self._shore))


def _rough(piece: shapely.Geometry) -> shapely.Geometry:
    """Simplify a piece, since the distance between two costs the product of their vertices."""
    return shapely.simplify(piece, _DETAIL * np.sqrt(piece.area))
