"""Cut a map down to the place that a plan is of, as a county's blocks to a city's wards.

A plan that has lost districts also leaves units uncovered, and must stay an error. So the map is
cut only if nothing suggests a damaged file.
"""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError, counted, held_notices, refusing_depth
from ..tables import cells
from ..tables.columns import tidy_table
from ..tables.text import existing
from ..unit_map import UnitMap
from ..units.people import total_population
from ..units.reading import is_a
from ..units.selecting import part_of
from .features import district_names, in_the_plane_of
from .formats import is_drawn, open_districts
from .labels import coded, keeping
from .listings import Listing, match_names, read_listing
from .marks import are_marks
from .naming import split_name
from .unassigned import place_of

_LEAST_OUTSIDE = 2.5  # times the largest district's people: more than two lost districts hold
_LEAST_SHARE_OUTSIDE = 1 / 3  # of the map's people
_LEAST_OUTSIDE_IF_NAMED = 1.5  # in place of both, if a column of the map names just that place
_MOST_UNEQUAL = 1.5  # the largest district's people over the smallest's
_LEAST_IN_ONE_COUNTY = 0.9  # of the people covered; a city may spill over a county line
_LEAST_ON_MAP = 0.8  # of the area of a plan's polygons
_NEARLY_ALL = 0.95  # of the units
_SLIVER = 0.01  # of a unit
_STATEWIDE = re.compile(r"sld[ul]|cd1\d\d|congress|senate|assembly|house(?!hold)", re.IGNORECASE)
_CENSUS_ID = re.compile(r"\d{5}\S{4,}")  # state and county, then the unit


class _Cover(NamedTuple):
    """Each unit's index in `labels` or -1, and the share of it that the districts cover."""

    codes: np.ndarray
    labels: list[Any]
    heading: str  # what the plan calls its districts
    shares: np.ndarray | None = None  # None for a plan that lists whole units


def map_under_plan(unit_map: UnitMap, source: Any, pop_col: str | None) -> UnitMap:
    """The units that a plan covers, if it is clearly of a smaller place; or else the same map.

    Faults in the plan are left for `read_plan` to report.

    Args:
        unit_map: The map from `read_unjoined`. As there, a notice is kept in the result's
            `notices`, and not issued.
        source: The plan, in any form that `read_plan` takes, or None.
        pop_col: The column of people. By default one named as a total population serves.
    """
    if source is None or unit_map.whole is not None:
        return unit_map
    try:
        with held_notices(), refusing_depth("The plan"):
            people = total_population(unit_map) if pop_col is None else unit_map.population(pop_col)
            cover = _cover(unit_map, split_name(source, unit_map.table).source)
    except InputError:
        return unit_map
    if cover is None:
        return unit_map
    weights = np.ones(len(unit_map)) if people is None else people
    cover = _without_marks(cover, weights)
    if not _is_smaller_place(unit_map, cover, weights):
        return unit_map
    part = part_of(unit_map, np.flatnonzero(cover.codes >= 0))
    return replace(part, notices=(*part.notices, _notice(unit_map, cover, people)))


def _cover(unit_map: UnitMap, source: Any) -> _Cover | None:
    """What the plan covers, or None if it is of a kind that covers all, or cannot be trusted."""
    if isinstance(source, str) and source in unit_map.table:
        return _Cover(*coded(source, unit_map.column(source).tolist()), source)
    if isinstance(source, str | os.PathLike):
        source = existing(source)
        if is_drawn(source):
            source = open_districts(source)
    if is_a(source, "GeoDataFrame"):
        return _cover_of_polygons(unit_map, source)
    if isinstance(source, Path | pd.DataFrame):
        return _cover_of_listing(unit_map, read_listing(unit_map, source))
    if isinstance(source, pd.Series | Mapping) and not is_a(source, "Assignment"):
        names = [cells.plain(unit) for unit, _ in source.items()]
        districts = [district for _, district in source.items()]
        heading = source.index.name if isinstance(source, pd.Series) else None
        return _cover_of_listing(unit_map, match_names(unit_map, names, districts, heading, "plan"))
    return None


def _cover_of_listing(unit_map: UnitMap, listing: Listing) -> _Cover | None:
    if (listing.rows < 0).any():  # then the map is not the whole of which the plan is a part
        return None
    districts = [listing.by_row.get(row) for row in range(len(unit_map))]
    return _Cover(*coded("plan", districts), listing.heading)


def _cover_of_polygons(unit_map: UnitMap, frame: Any) -> _Cover | None:
    """Give each unit that lies mostly under the polygons to the one that covers most of it."""
    import shapely

    from .overlay import Overlaps

    shapes = in_the_plane_of(unit_map, frame, "plan")
    # Nearly every plan covers its map, and the units' centres show that at once.
    centres = shapely.STRtree(shapely.points(unit_map.positions()))
    _, inside = centres.query(shapes, predicate="intersects")
    if len(np.unique(inside)) > _NEARLY_ALL * len(unit_map):
        return None
    overlaps = Overlaps.of(shapes, unit_map)
    if overlaps.areas.sum() < _LEAST_ON_MAP * shapely.area(shapes).sum():
        return None
    attributes, _ = tidy_table(pd.DataFrame(frame))
    names = district_names(attributes, "plan")
    districts, labels = coded("plan", names)
    overlaps = overlaps.only(districts[overlaps.shape_rows] >= 0)
    shares = np.bincount(overlaps.units, overlaps.of_unit, len(unit_map))
    largest = pd.Series(overlaps.areas).groupby(overlaps.units).idxmax().to_numpy(int)
    codes = np.full(len(unit_map), -1)
    codes[overlaps.units[largest]] = districts[overlaps.shape_rows[largest]]
    return _Cover(np.where(shares > 0.5, codes, -1), labels, str(names.name), shares)


def _totals(cover: _Cover, people: np.ndarray) -> np.ndarray:
    is_covered = cover.codes >= 0
    return np.bincount(cover.codes[is_covered], people[is_covered], len(cover.labels))


def _without_marks(cover: _Cover, people: np.ndarray) -> _Cover:
    """The cover without labels that stand for the rest of the map, as 0 often does."""
    totals = _totals(cover, people)
    is_kept = ~are_marks(cover.labels, totals)
    codes, labels = keeping(cover.codes, cover.labels, is_kept)
    return cover._replace(codes=codes, labels=labels)


def _is_smaller_place(unit_map: UnitMap, cover: _Cover, people: np.ndarray) -> bool:
    """Whether the plan looks whole in itself, and leaves out too much to have lost it."""
    totals = _totals(cover, people)
    totals = totals[totals > 0]
    is_covered = cover.codes >= 0
    if len(totals) < 2 or totals.max() > _MOST_UNEQUAL * totals.min():
        return False  # a file that was cut short ends in part of a district
    outside = people[~is_covered].sum()
    if outside <= _LEAST_OUTSIDE_IF_NAMED * totals.max():
        return False
    if _STATEWIDE.search(cover.heading) or _skips_a_number(cover.labels):
        return False
    if _is_scattered(unit_map, is_covered):
        return False
    if place_of(unit_map, is_covered):
        return True
    is_small = outside > max(_LEAST_OUTSIDE * totals.max(), _LEAST_SHARE_OUTSIDE * people.sum())
    return bool(is_small) and not _spans_counties(unit_map, is_covered, people)


def _skips_a_number(labels: list[Any]) -> bool:
    """Whether labels such as 1, 2, 4 or "Ward 2", "Ward 3" or A, C show that some are missing."""
    texts = [str(label) for label in labels]
    if all(re.fullmatch("[A-Za-z]", text) for text in texts):
        numbers = {ord(text.upper()) - ord("A") for text in texts}
        return numbers != set(range(len(numbers)))
    matches = [re.search(r"\d{1,9}(?=\D*$)", text) for text in texts]
    if not all(matches):
        return False
    numbers = {int(match[0]) for match in matches if match}
    return min(numbers) > 1 or max(numbers) - min(numbers) >= len(numbers)


def _is_scattered(unit_map: UnitMap, is_covered: np.ndarray) -> bool:
    """Whether the covered units have over half the border that as many random ones would."""
    ends = is_covered[unit_map.edges]
    share = is_covered.mean()
    expected = 2 * share * (1 - share) * len(ends)
    return bool(np.count_nonzero(ends[:, 0] != ends[:, 1]) > expected / 2)


def _spans_counties(unit_map: UnitMap, is_covered: np.ndarray, people: np.ndarray) -> bool:
    """Whether the units' ids show that the people covered are spread over several counties."""
    ids = unit_map.ids if unit_map.name_col is None else unit_map.table[unit_map.name_col].tolist()
    covered = [str(ids[row]) for row in np.flatnonzero(is_covered)]
    if not all(map(_CENSUS_ID.fullmatch, covered)):
        return False
    by_county = pd.Series(people[is_covered]).groupby([unit[:5] for unit in covered]).sum()
    return bool(by_county.max() < _LEAST_IN_ONE_COUNTY * by_county.sum())


def _notice(unit_map: UnitMap, cover: _Cover, people: np.ndarray | None) -> str:
    is_covered = cover.codes >= 0
    kept = f"{is_covered.sum():,} of the map's {len(unit_map):,} units"
    if people is not None:
        kept += f", with {people[is_covered].sum():,.0f} of its {people.sum():,.0f} people"
    notice = (
        f"The plan's {len(cover.labels)} districts cover only {kept}. It is taken to be of a "
        "smaller place, and the other units are left out. Check that it lacks no districts."
    )
    if cover.shares is not None:
        on_the_edge = np.flatnonzero((cover.shares > _SLIVER) & (cover.shares < 1 - _SLIVER))
        if len(on_the_edge):
            notice += (
                f" Its outline cuts {counted(len(on_the_edge), 'unit')}, each kept whole if mostly "
                f"inside: {unit_map.named(on_the_edge, 4)}. Census blocks would fit it better."
            )
    return notice
