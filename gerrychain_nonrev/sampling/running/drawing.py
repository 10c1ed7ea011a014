"""Draws from a ladder, within a time limit."""

import numpy as np

from ...engine.ladder import Ladder
from ..deadline import Deadline


def draw(ladder: Ladder, most: int, last_scan: int, deadline: Deadline) -> np.ndarray:
    """As `Ladder.run`, but it also ends at the deadline."""
    plans = [ladder.run(0, last_scan)]
    for scans in deadline.slices(last_scan - ladder.scans):
        plans.append(ladder.run(most, ladder.scans + scans))
        if not (most := most - len(plans[-1])):
            break
    return np.concatenate(plans)
