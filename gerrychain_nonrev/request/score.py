"""The score and constraints that the user stated, in keywords, a config file or Python."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..scores import LogSpanningTrees, Score
from .checks import one_or_several


def weights_by_region(keyword: str, given: Any) -> list[tuple[str, float]]:
    """Parse "COL:W", (column, weight), a list of either, or a dict."""
    items = given.items() if isinstance(given, Mapping) else one_or_several(given)
    weights = []
    for item in items:
        try:
            column, weight = item.rsplit(":", 1) if isinstance(item, str) else item
            weights.append((column, float(weight)))
        except (TypeError, ValueError):
            raise InputError(
                f"{keyword} takes a column and a weight, such as COUNTY:3, not {item!r}."
            ) from None
    return weights


def tree_terms(trees: Any, whole: Any) -> list[Score]:
    """Give the tree measure that `trees` and `whole` ask for, or an empty list."""
    if not isinstance(trees, bool | np.bool_):
        raise InputError(
            f"trees is True or False, not {trees!r}. For another power of the number of trees, "
            "give score=scores.LogSpanningTrees(-power)."
        )
    regions = weights_by_region("whole", whole)
    if len(dict(regions)) < len(regions):
        raise InputError(f"whole names a column twice, in {whole!r}. Give each one weight.")
    if trees or regions:
        return [LogSpanningTrees(-1, whole=dict(regions))]
    return []
