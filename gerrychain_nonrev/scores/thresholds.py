"""Recognise a user's constraint as a bound on a compiled term. A wrong guess costs only speed."""

import numpy as np

from .context import Context
from .continuity import Pieces
from .fit import measured_candidates
from .score import Limit

_FEWEST = 10  # plans on each side
_MOST_WRONG = 0.1  # of the plans on the smaller side


def threshold_of(context: Context, plans: np.ndarray, passes: np.ndarray) -> Limit | None:
    """The bound that best tells the plans that pass from the others, if any does it well."""
    smaller_side = min(passes.sum(), (~passes).sum())
    if smaller_side < _FEWEST:
        return None
    best, fewest_wrong = None, _MOST_WRONG * smaller_side
    # Where both fit, a bound on split regions rules out less than one on their pieces.
    measured = sorted(measured_candidates(context, plans), key=lambda it: isinstance(it[0], Pieces))
    for term, values in measured:
        for sign in (1, -1):
            wrong, most = _best_cut(sign * values, passes)
            if wrong < fewest_wrong:
                best, fewest_wrong = term.at_most(most) if sign > 0 else term.at_least(-most), wrong
    return best


def _best_cut(values: np.ndarray, passes: np.ndarray) -> tuple[int, float]:
    """How many plans the best upper bound gets wrong, and the highest such bound."""
    refused = np.unique(values[~passes])[::-1]
    wrong = ((values < refused[:, None]) != passes).sum(axis=1)
    first_refused = refused[wrong.argmin()]
    gap = 1 if (values % 1 == 0).all() else 1e-9 * abs(first_refused)
    return int(wrong.min()), float(first_refused - gap)
