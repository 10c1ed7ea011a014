"""Choose how many compiled steps go in a block, for the plugin and for `sample` alike.

A longer block does more for one call of the user's code, but is accepted less often. So the length
is moved, on a log scale, towards an aim for the share that is accepted. `sample` can move it only
between epochs, and does so by `adapted_length`. The plugin's pilot has one short chain, and moves
it after every block, by a `LengthSearch`. Only speed depends on the result.
"""

import math
import random

import numpy as np

_AIM = 0.3  # the share of blocks to accept; low, as a block costs about one call of Python
_HIGHEST_AIM = 0.6  # an epoch leaves the length alone from `_AIM` up to this
_SHORT_BLOCKS = 0.2  # so that a chain gets away from plans unlike those that it was tuned on


def adapted_length(length: int, acceptance: float) -> int:
    """The length for the next epoch, after one whose blocks were accepted at this rate.

    It falls to a quarter if no block was accepted, and grows up to eightfold if nearly all were.
    """
    doublings = np.interp(acceptance, [0, _AIM, _HIGHEST_AIM, 0.9], [-2, 0, 0, 3])
    return max(round(length * 2**doublings), 1)


class LengthSearch:
    """Finds the length for one chain: run a block of `length` steps, `record` its fate, and repeat.

    An acceptance lengthens the blocks and a rejection shortens them, by amounts that cancel at the
    aim. The amounts start large, so that the length climbs quickly, and shrink with each rejection.
    """

    def __init__(self, longest: int) -> None:
        self._log_longest = math.log(longest)
        self._log_lengths = [0.0]  # at first, and after each block
        self._rejections = 0

    @property
    def length(self) -> int:
        """The length of the next block."""
        return round(math.exp(self._log_lengths[-1]))

    def record(self, is_accepted: bool) -> None:
        """Take note of a block of the current length, and choose the next."""
        if not is_accepted:
            self._rejections += 1
        gain = max(0.5, 2 / math.sqrt(1 + self._rejections))
        log_length = self._log_lengths[-1] + (is_accepted - _AIM) * gain
        self._log_lengths.append(min(max(log_length, 0.0), self._log_longest))

    def settled_length(self) -> int:
        """The typical length over the later half of the search."""
        blocks = len(self._log_lengths) - 1
        later_half = self._log_lengths[1 + blocks // 2 :]
        return round(math.exp(np.mean(later_half)))


def varied_length(usual: int, rng: random.Random, short_chance: float = _SHORT_BLOCKS) -> int:
    """The usual length or, with some chance, a shorter one of any order of magnitude."""
    if rng.random() < short_chance:
        return round(usual ** rng.random())
    return usual


def block_limit(length: int, inside_share: float) -> int:
    """The steps after which to give up on a block, if this share of steps is inside the bounds."""
    return int(1000 + 20 * length / max(inside_share, 1e-3))
