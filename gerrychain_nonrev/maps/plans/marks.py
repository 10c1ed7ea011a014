"""Tell a number that marks unassigned units, such as 0, -1 or 999, from a district's number."""

from typing import Any

import numpy as np

from ...errors import notify

# No chamber's districts differ by this factor, even where they have unequal members.
_PLAIN_FACTOR = 20
_DOUBTFUL_FACTOR = 2
#: The most people that a mark may have and still be passed over, as a share of a district's.
MOST_UNDER_A_MARK = 0.01
_NINES = (99, 999, 9999, 99999)


def are_marks(labels: list[Any], totals: np.ndarray) -> np.ndarray:
    """For each label, whether it plainly stands for no district. `totals` are the labels' people.

    It does if programs write it for that, and it has far fewer or far more people than any other.
    """
    return _stand_out(labels, totals, _PLAIN_FACTOR)


def notify_doubtful_marks(name: str, labels: list[Any], totals: np.ndarray) -> None:
    """Point out labels that are kept as districts, and yet may stand for none."""
    is_odd = _stand_out(labels, totals, _DOUBTFUL_FACTOR)
    for label, total, stands_out in zip(labels, totals, is_odd, strict=True):
        if label == -1:
            notify(
                f"In the plan {name!r}, -1 has people, so it counts as a district. "
                "Check that it is."
            )
        elif stands_out:
            notify(
                f"In the plan {name!r}, {label} counts as a district, though its {total:,.0f} "
                "people are far from any other's. If it means unassigned, leave those cells blank."
            )


def _stand_out(labels: list[Any], totals: np.ndarray, factor: float) -> np.ndarray:
    """Which labels may be marks, and differ from every district by this factor in their people."""
    may_be_mark = np.array([_may_be_mark(label, labels) for label in labels], bool)
    districts = totals[~may_be_mark & (totals > 0)]
    if len(districts) < 2:  # there is no telling how large a district is
        return np.zeros(len(labels), bool)
    is_odd = (factor * totals < districts.min()) | (totals > factor * districts.max())
    return may_be_mark & is_odd


def _may_be_mark(label: Any, labels: list[Any]) -> bool:
    if not isinstance(label, int):
        return False
    return label <= 0 or (label in _NINES and label - 1 not in labels)
