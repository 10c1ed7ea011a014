"""A flow's state in a form that depends on the plan alone, so that it can be checked."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from ...lanes import LANES
from .state import (
    CUT_FACTOR,
    FALL,
    MASS,
    PEOPLE,
    RISE,
    SHEET,
    TURN,
    WAY,
    WEIGHT,
    FlowKind,
    FlowState,
)
from .totals import FAN


def listed_moves(s: FlowState) -> tuple[np.ndarray, np.ndarray]:
    """Each move's unit and index, by unit and then by target."""
    units = np.repeat(np.arange(len(s.move_count)), s.move_count)
    moves = s.first_move[units] + np.arange(len(units)) - np.searchsorted(units, units)
    moves = moves[np.lexsort((s.move_target[moves], units))]
    return units, moves


def snapshot(s: FlowState) -> list[Any]:
    """Whatever depends on the path to the plan is checked here, against the rest."""
    units, moves = listed_moves(s)
    sources, targets, places = s.plan.district[units], s.move_target[moves], s.move_place[moves]
    pair_at = s.pair_at.reshape(s.plan.districts, -1)
    assert_array_equal([s.unit_at[places], s.move_at[places]], [units, moves])
    assert_array_equal(np.delete(s.move_place, moves), 0)
    assert_array_equal(s.sheet_pair[places & -LANES], pair_at[sources, targets])
    _check_sheets(s, places)
    _check_pairs(s, pair_at)
    _check_sums(s)

    rows = [WEIGHT, CUT_FACTOR, WAY, PEOPLE, *[RISE, FALL] * (s.steepness > 0)]
    rows += range(MASS, TURN, LANES) if s.kind >= FlowKind.CENTER_OF_MASS else []
    values = s.sheets[np.add.outer(places, rows)]
    pairs = pair_at[pair_at > 0]
    weights = np.concatenate([values.ravel(), s.pair_weight.reshape(-1, 2)[pairs].ravel(), s.total])
    return [
        np.column_stack([units, targets, s.move_edges[moves], s.removable[units]]),
        *(s.within, s.mass, s.change, pair_at > 0, s.triangles[pairs]),
        *(s.was_adjacent, s.is_noted),
        np.sign(weights),
        np.log(abs(weights[weights != 0])) + 1000,  # so that tiny weights are compared as closely
    ]


def _chain(first: int, following: np.ndarray) -> list[int]:
    found = []
    while first:
        found.append(first)
        first = following[first]
    return found


def _check_sheets(s: FlowState, places: np.ndarray) -> None:
    used, packed = _chain(s.spare_sheet, s.next_sheet), list[int]()
    for pair in range(s.last_pair + 1):
        sheets = _chain(s.first_sheet[pair], s.next_sheet)
        assert_array_equal(len(sheets), -(-s.pair_moves[pair] // LANES))
        assert_array_equal(s.sheet_pair[sheets], pair)
        lanes = [sheet + lane for sheet in sheets[::-1] for lane in range(LANES)]
        used, packed = used + sheets, packed + lanes[: s.pair_moves[pair]]
    assert_array_equal(sorted(used), np.arange(0, s.last_sheet, SHEET) + SHEET)
    assert_array_equal(sorted(packed), np.sort(places))
    empty = np.setdiff1d(np.add.outer(used, range(LANES)), places).astype(int)
    assert_array_equal(s.sheets[empty + CUT_FACTOR], 0)


def _check_pairs(s: FlowState, pair_at: np.ndarray) -> None:
    ends = np.argwhere(np.triu(pair_at))
    pairs, spare = pair_at[tuple(ends.T)], _chain(s.spare_pair, s.next_spare_pair)
    assert_array_equal(s.pair_districts.reshape(-1, 2)[pairs], ends)
    assert_array_equal(sorted([*pairs, *spare]), np.arange(s.last_pair) + 1)
    assert_array_equal(s.pair_weight.reshape(-1, 2)[[0, *spare]], 0)
    for row, own, count in zip(
        pair_at, s.pairs_of.reshape(pair_at.shape), s.pair_count, strict=False
    ):
        assert_array_equal(np.sort(own[:count]), np.sort(row[row > 0]))


def _check_sums(s: FlowState) -> None:
    levels = np.split(s.sums.reshape(2, -1), s.level_start[1:-1], axis=1)
    leaves = s.pair_weight.reshape(-1, 2).T * (1 + s.triangles)
    assert_array_equal(levels[0][:, : leaves.shape[1]], leaves)
    for children, parents in pairwise(levels):
        sums = children.reshape(2, -1, FAN).sum(axis=2)
        assert_allclose(parents[:, : sums.shape[1]], sums, rtol=1e-12)
