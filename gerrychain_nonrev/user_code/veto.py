"""A user's accept function as part of a block's accept test.

As a plain second veto, a Metropolis function rejects nearly every long block, however well the
engine imitates its energy. Handing it chosen "random" numbers lets its energy join the block's
ratio instead. Whether that is done for two plans does not depend on which of them is the current
one, so either way the chain is exact.
"""

import math
import random
from collections.abc import Callable

from ..msmh import chooser, happens
from .partitions import MomentumPartition, flipped

_LOWEST, _HIGHEST = 1e-300, math.nextafter(1, 0)


class _Rigged(random.Random):
    value = 0.0
    draws = 0

    def random(self) -> float:
        self.draws += 1
        return self.value

    def getrandbits(self, k: int) -> int:
        self.draws += 2  # any other use of the generator makes the function unreadable
        return super().getrandbits(k)


class Veto:
    def __init__(self, function: Callable[..., bool]) -> None:
        self.function = function
        self._rigged = _Rigged(0)

    def accepts(self, child: MomentumPartition, log_ratio: float, rng: random.Random) -> bool:
        """The accept test of a block, whose log ratio leaves out this function's energy."""
        uphill = self._uphill(child)
        if uphill is None:
            return happens(math.exp(min(log_ratio, 0)), chooser(rng)) and self._says(child, rng)
        slack = log_ratio - math.log(1 - rng.random())  # the energy may rise by this much
        if uphill is child:
            return slack > 0 and self._passes(child, math.exp(-slack))
        return slack >= 0 or not self._passes(uphill, math.exp(slack))

    def energy_change(self, child: MomentumPartition) -> float:
        """The rise in the function's energy, found by bisection; zero if it cannot be read."""
        uphill = self._uphill(child)
        if uphill is None:
            return 0.0
        low, high = 0.0, -math.log(_LOWEST)
        for _ in range(45):
            middle = (low + high) / 2
            low, high = (low, middle) if self._passes(uphill, math.exp(-middle)) else (middle, high)
        return high if uphill is child else -high

    def _uphill(self, child: MomentumPartition) -> MomentumPartition | None:
        """Of a move and its undoing, the one that hangs on one draw while the other is certain."""
        assert child.parent is not None and child.flips is not None
        back = flipped(child, {unit: child.parent.assignment[unit] for unit in child.flips})
        refused = [
            (plan, self._rigged.draws) for plan in (child, back) if not self._passes(plan, _HIGHEST)
        ]
        if len(refused) != 1 or refused[0][1] != 1:
            return None
        uphill = refused[0][0]
        return uphill if self._passes(uphill, _LOWEST) and self._rigged.draws == 1 else None

    def _passes(self, plan: MomentumPartition, draw: float) -> bool:
        self._rigged.value, self._rigged.draws = min(max(draw, _LOWEST), _HIGHEST), 0
        return self._says(plan, self._rigged)

    def _says(self, plan: MomentumPartition, rng: random.Random) -> bool:
        try:
            return bool(self.function(plan, rng=rng))
        except OverflowError:
            # exp() of a long block's change. Its undoing has chance 0, so refusing is symmetric.
            return False
