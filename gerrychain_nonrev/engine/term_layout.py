"""Lay the score's terms out in the flat arrays that `terms.py` reads."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import carray, cfunc, types

from ..errors import InputError
from .clock import working_time
from .exact_sums import grid_step, on_grid
from .folding import Folding
from .formulas import FIRST_REGION_FORMULA, Formula
from .model import TermSpec
from .numba_internals import NumbaError


@cache  # chains hold the result's address, so it must outlive them
def _c_function(function: Callable[[np.ndarray], float]) -> Any:
    """A user's Numba function behind a C interface, which cannot raise and so returns NaN."""

    def guarded(sums: Any, count: int) -> float:
        try:
            return float(function(carray(sums, count)))
        except Exception:
            return math.nan

    try:
        with working_time.paused():
            return cfunc(types.float64(types.CPointer(types.float64), types.int64))(guarded)
    except NumbaError as error:
        raise InputError(
            f"Numba cannot compile {function.__name__}. It must be a numba.njit function that "
            f"takes an array of a district's sums and returns a number.\n{error}"
        ) from error


def lay_out_terms(
    terms: tuple[TermSpec, ...], folding: Folding, edge_at_slot: np.ndarray
) -> tuple[dict[str, Any], int]:
    """The constant fields of `Terms`, and the number of regions.

    `edge_at_slot` is the model's edge in each slot, or the number of edges if there is none.
    """
    units = len(folding.kept)
    edge_values: list[np.ndarray] = []
    columns, edge_start, entries, region_start = [], [], [], [0]
    for term in terms:
        values, by_edge = _rounded(term, len(folding.index))
        edge_start.append(-1 if by_edge is None else len(edge_values) * len(edge_at_slot))
        if by_edge is not None:
            edge_values.append(np.append(by_edge, 0.0)[edge_at_slot])
        columns.append(folding.add_up(values))
        unit, region, amount = _entries(term, folding, values)
        counted = FIRST_REGION_FORMULA <= term.formula < Formula.RANKED
        offset = region_start[-1] if counted else 0
        entries.append((np.bincount(unit, minlength=units), region + offset, amount))
        region_start.append(region_start[-1] + counted * (int(region.max(initial=-1)) + 1))
    counts, regions, amounts = zip(*entries, strict=True)
    column_start = _starts([block.shape[1] for block in columns])
    return {
        "count": len(terms),
        "formula": [term.formula for term in terms],
        "width": int(column_start[-1]),
        "columns": np.hstack(columns),
        "column_start": column_start,
        "edge_start": edge_start,
        "edge_values": _joined(edge_values),
        "parameter_start": _starts([len(term.parameters) for term in terms]),
        "parameters": _joined([term.parameters for term in terms]),
        "function": [_c_function(term.function).address if term.function else 0 for term in terms],
        "entry_start": _starts(_joined(counts)),
        "entry_region": _joined(regions),
        "entry_amount": _joined(amounts),
        "lower": [term.lower for term in terms],
        "upper": [term.upper for term in terms],
        "bars_infinity": [term.bars_infinity for term in terms],
        "is_hard": [not term.is_soft for term in terms],
    }, region_start[-1]


def _rounded(term: TermSpec, units: int) -> tuple[np.ndarray, np.ndarray | None]:
    """The columns and edge values, with the edge values on the first column's grid."""
    given = np.zeros(units) if term.columns is None else term.columns
    columns = np.asarray(given, float).reshape(units, -1)
    rounded = np.column_stack([on_grid(column) for column in columns.T])
    if term.edge_values is None:
        return rounded, None
    step = grid_step(float(np.abs(columns[:, 0]).sum() + 2 * np.abs(term.edge_values).sum()))
    rounded[:, 0] = on_grid(columns[:, 0], step)
    return rounded, on_grid(term.edge_values, step)


def _entries(
    term: TermSpec, folding: Folding, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each folded unit with each region that it meets, and the first column's sum there."""
    regions = np.full(len(values), -1) if term.regions is None else np.asarray(term.regions)
    within = regions >= 0
    count = int(regions.max()) + 2
    keys, at = np.unique(folding.index[within] * count + regions[within], return_inverse=True)
    return keys // count, keys % count, np.bincount(at, values[within, 0], len(keys))


def _starts(lengths: Any) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(int)


def _joined(parts: Any) -> np.ndarray:
    return np.concatenate([np.empty(0), *parts])
