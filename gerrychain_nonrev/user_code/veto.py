"""Make a user's accept function part of a block's accept test.

As a plain second veto, a Metropolis function rejects nearly every long block, however well the
engine imitates its energy. Handing it chosen "random" numbers lets its energy join the block's
ratio instead. Whether that is done for two plans does not depend on which of them is the current
one, so either way the chain is exact.
"""

import math
import random
from collections.abc import Callable

from gerrychain import Partition

from ..msmh import chooser, happens
from .partitions import flipped

_LOWEST_DRAW = 1e-300
_HIGHEST_DRAW = math.nextafter(1, 0)
_BISECTIONS = 45


class _RiggedRandom(random.Random):
    """A generator whose `random()` gives a chosen value, and which counts how often it is used."""

    value = 0.0
    draws = 0

    def random(self) -> float:
        self.draws += 1
        return self.value

    def getrandbits(self, k: int) -> int:
        self.draws += 2  # any other use of the generator makes the function unreadable
        return super().getrandbits(k)


class Veto:
    """A user's accept function, which is called as `function(plan, rng=...)`.

    It is *readable* for a move if it acts as a Metropolis test: it is sure to pass the move in one
    direction, and in the other, which is *uphill*, its answer hangs on a single `rng.random()`.
    """

    def __init__(self, function: Callable[..., bool]) -> None:
        self.function = function
        self._rigged = _RiggedRandom(0)

    def accepts(self, child: Partition, log_ratio: float, rng: random.Random) -> bool:
        """Decide on a block that ends at `child`. `log_ratio` leaves out this function's energy."""
        uphill = self._uphill(child)
        if uphill is None:
            chance = math.exp(min(log_ratio, 0))
            return happens(chance, chooser(rng)) and self._call(child, rng)
        allowed_rise = log_ratio - math.log(1 - rng.random())
        if uphill is child:
            return allowed_rise > 0 and self._passes(child, math.exp(-allowed_rise))
        # The energy falls. It falls far enough if the way back would be refused at that draw.
        return allowed_rise >= 0 or not self._passes(uphill, math.exp(allowed_rise))

    def energy_change(self, child: Partition) -> float:
        """The rise in the function's energy, found by bisection; zero if it cannot be read."""
        uphill = self._uphill(child)
        if uphill is None:
            return 0.0
        low = 0.0
        high = -math.log(_LOWEST_DRAW)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if self._passes(uphill, math.exp(-middle)):
                high = middle
            else:
                low = middle
        return high if uphill is child else -high

    def _uphill(self, child: Partition) -> Partition | None:
        """Of the move to `child` and its undoing, the end of the uphill one; None if unreadable."""
        assert child.parent is not None and child.flips is not None
        undone = flipped(child, {unit: child.parent.assignment[unit] for unit in child.flips})
        refusals = []
        for plan in (child, undone):
            if not self._passes(plan, _HIGHEST_DRAW):
                refusals.append((plan, self._rigged.draws))
        if len(refusals) != 1:
            return None
        uphill, draws = refusals[0]
        if draws == 1 and self._passes(uphill, _LOWEST_DRAW) and self._rigged.draws == 1:
            return uphill
        return None

    def _passes(self, plan: Partition, draw: float) -> bool:
        """The function's answer when `rng.random()` gives `draw`."""
        self._rigged.value = min(max(draw, _LOWEST_DRAW), _HIGHEST_DRAW)
        self._rigged.draws = 0
        return self._call(plan, self._rigged)

    def _call(self, plan: Partition, rng: random.Random) -> bool:
        try:
            return bool(self.function(plan, rng=rng))
        except OverflowError:
            # exp() of a long block's change. Its undoing has chance 0, so refusing is symmetric.
            return False
