"""Between a Partition's district labels and the engine's codes 0..k-1."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from gerrychain import Partition

from ..scores.context import codes_of as codes_of
from .partitions import MomentumPartition, flipped


def labels_of(partition: Partition) -> list[Any]:
    """The district labels in the order of their codes: sorted, where they can be."""
    labels: list[Any] = list(partition.parts)
    try:
        return sorted(labels)
    except TypeError:
        return sorted(labels, key=repr)


def flips_to(
    units: np.ndarray, codes: np.ndarray, labels: Sequence[Hashable]
) -> dict[int, Hashable]:
    return {unit: labels[code] for unit, code in zip(units.tolist(), codes.tolist(), strict=True)}


def leap(start: Partition, end: Partition, labels: Sequence[Hashable]) -> MomentumPartition:
    """The plan `end` as a direct child of `start`."""
    codes = codes_of(end, labels)
    units = np.flatnonzero(codes != codes_of(start, labels))
    child = flipped(start, flips_to(units, codes[units], labels))
    child.assignment = end.assignment  # by which a stepper knows the plan
    return child
