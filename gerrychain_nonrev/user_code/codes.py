"""Translate between a Partition's district labels and the engine's codes 0..k-1."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from gerrychain import Partition

from ..scores.context import codes_of as codes_of
from .partitions import AnyPartition, flipped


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
    """The flips, for `Partition.flip`, that give each of these units the district with its code."""
    return {unit: labels[code] for unit, code in zip(units.tolist(), codes.tolist(), strict=True)}


def as_child_of(parent: AnyPartition, plan: Partition, labels: Sequence[Hashable]) -> AnyPartition:
    """The same plan as a direct child of `parent`, however many steps lie between them."""
    codes = codes_of(plan, labels)
    moved = np.flatnonzero(codes != codes_of(parent, labels))
    child = flipped(parent, flips_to(moved, codes[moved], labels))
    child.assignment = plan.assignment  # chains recognise a plan by this object
    return child
