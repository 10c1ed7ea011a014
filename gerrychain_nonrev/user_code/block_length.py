"""Choose how many compiled steps go in a block, for the plugin and for `sample` alike.

A longer block does more for one call of the user's code, but is accepted less often. One rule,
`adapted_length`, settles that. `sample` applies it after each epoch, and a flow's pilot after each
few blocks, through a `LengthSearch`. Only speed depends on the result.
"""

import random
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

_SHORT_BLOCKS = 0.2  # so that a chain gets away from plans unlike those that it was tuned on
_LARGEST_BATCH = 8  # blocks


class Aim(NamedTuple):
    """The range that the share of accepted blocks should lie in."""

    least: float
    most: float


#: For blocks below a ladder. Its swaps make the long moves, so a wide range will do.
BESIDE_SWAPS = Aim(0.3, 0.6)
#: For blocks that are a chain's only moves. About here, the most steps are accepted for a call.
ALONE = Aim(0.25, 0.25)


def adapted_length(length: int, acceptance: float, aim: Aim) -> int:
    """The length to use next, after blocks of `length` were accepted at this rate.

    It stays if the rate is within the aim. It falls to a quarter if no block was accepted, and
    grows up to eightfold if nearly all were.
    """
    doublings = np.interp(acceptance, [0, aim.least, aim.most, 0.9], [-2, 0, 0, 3])
    return max(round(length * 2**doublings), 1)


class LengthSearch:
    """Finds the length for one chain: run a block of `length` steps, `record` its fate, and repeat.

    The length is adapted after each batch of blocks. A batch is one block until the first
    rejection, so that the length climbs quickly, and grows with each rejection to be less noisy.
    """

    def __init__(self, longest: int) -> None:
        self.length = 1
        self._longest = longest
        self._batch: list[bool] = []
        self._rejections = 0
        self._lengths: list[int] = []  # after each block

    def record(self, is_accepted: bool) -> None:
        """Take note of a block of the current length, and adapt that if a batch has ended."""
        self._batch.append(is_accepted)
        if len(self._batch) > min(self._rejections, _LARGEST_BATCH - 1):
            acceptance = sum(self._batch) / len(self._batch)
            self.length = min(adapted_length(self.length, acceptance, ALONE), self._longest)
            self._rejections += self._batch.count(False)
            self._batch.clear()
        self._lengths.append(self.length)

    def settled_length(self) -> int:
        """The typical length over the later half of the search."""
        later_half = self._lengths[len(self._lengths) // 2 :]
        return round(geometric_mean(later_half))


def varied_length(usual: int, rng: random.Random, short_chance: float = _SHORT_BLOCKS) -> int:
    """The usual length or, with some chance, a shorter one of any order of magnitude."""
    if rng.random() < short_chance:
        return round(usual ** rng.random())
    return usual


def block_limit(length: int, inside_share: float) -> int:
    """The steps after which to give up on a block, if this share of steps is inside the bounds."""
    return int(1000 + 20 * length / max(inside_share, 1e-3))
