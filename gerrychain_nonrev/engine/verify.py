"""Check a chain's incremental state against a chain loaded afresh with the same plan."""

from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from .blueprint import Blueprint
from .chain import Chain
from .model import Kind


def verify(blueprint: Blueprint, s: Chain) -> None:
    fresh = blueprint.chain(s.random.copy())
    fresh.update(weights=s.weights, guide=s.guide)
    blueprint.place(fresh, blueprint.fold(blueprint.unfold(s.district[:-1])))
    tallies = ("people", "sums", "members", "spread", "district_value", "infinite")
    for name in ("cuts", "outside", *tallies):
        assert_array_equal(getattr(s, name), getattr(fresh, name), err_msg=name)
    assert_allclose(s.value, fresh.value, rtol=1e-12)
    if s.kind == Kind.SWEEP:
        assert_array_equal(s.boundary & fresh.boundary, fresh.boundary)
        return
    if s.kind == Kind.METROPOLIS:
        cut = s.cut_list[: s.cuts]
        assert_array_equal(np.sort(cut), fresh.cut_list[: s.cuts])
        assert_array_equal(s.cut_position[cut], np.arange(s.cuts))
        return
    for name in ("mass", "shared", "edges_to", "pairs"):
        assert_array_equal(getattr(s, name), getattr(fresh, name), err_msg=name)
    assert_allclose(listed_moves(s), listed_moves(fresh), rtol=1e-9)
    assert_allclose(_pairs(s), _pairs(fresh), rtol=1e-9)
    assert_allclose([s.backward, s.forward], [fresh.backward, fresh.forward], rtol=1e-9)


def listed_moves(s: Chain) -> list[tuple[float, ...]]:
    """Each move's unit, source, target, change in cut edges, sign and weight."""
    moves: list[tuple[Any, ...]] = []
    for at in np.flatnonzero(s.head >= 0):
        slot = s.head[at]
        while slot >= 0:
            details = s.move_cuts[slot], s.move_forward[slot], s.move_weight[slot]
            moves.append((s.owner[slot], *divmod(at, s.districts), *details))
            slot = s.following[slot]
    return sorted(moves)


def _pairs(s: Chain) -> list[tuple[float, ...]]:
    return sorted(
        (*s.pair_districts[2 * pair :][:2], s.triangles[pair], *s.pair_weight[2 * pair :][:2])
        for pair in range(s.pairs)
    )
