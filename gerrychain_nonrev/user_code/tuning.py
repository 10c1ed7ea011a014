"""How often a run calls the user's Python code, and how an epoch's record changes that."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..engine.ladder import Counts

_MOST_RUNGS = 6
_NEARLY_ALL = 0.8  # of the ladder's plans taken, above which only draws need be judged
_FEWEST_CYCLES = 16  # in an epoch
_PROBES = 0.25  # of plans beyond a soft bound, for each cycle


def far_call_cost(units: int) -> float:
    """The rough time that Python takes over a plan that is all new, in plain flips."""
    return 1500 + 50 * units


def near_call_cost(units: int) -> float:
    return 1500 + 10 * units


def block_limit(length: int, inside_share: float) -> int:
    return int(1000 + 20 * length / max(inside_share, 1e-3))


@dataclass(eq=False)
class PythonActivity(Counts):
    cycles: int = 0
    passed: int = 0  # ladder draws that met the constraints
    swapped: int = 0
    blocks: int = 0
    blocks_accepted: int = 0
    block_steps: int = 0
    ladder_residual: float = 0.0  # summed over the draws that passed
    held: int = 0  # cycles in which the last rung held a valid plan
    target_residual: float = 0.0  # summed over those
    offers: int = 0  # all of the ladder's draws
    visits: int = 0  # those within the soft bounds
    probes: int = 0  # those beyond them that Python judged
    probes_passed: int = 0


@dataclass(frozen=True)
class PythonTuning:
    every: int = 16  # the ladder's inside steps between offers
    rungs: int = 1
    blocks: int = 1  # of each rung in a cycle
    block_length: int = 4  # in inside steps
    block_limit: int = 4000  # a block that takes more steps than this is rejected
    is_sparing: bool = False  # a cycle only when a draw is due, and not at every visit
    visit_share: float = 1.0  # of the offers
    probes: float = _PROBES

    @classmethod
    def first(cls, residual_sd: float, pass_share: float, units: int) -> Self:
        """From the pilot, whose residual is that of a change by `units` flips, or 2,000."""
        if residual_sd < 0.1 and pass_share > _NEARLY_ALL:
            return cls(blocks=0, block_length=64, is_sparing=True)
        flips = min(units, 2000) / max(residual_sd, 1) ** 2
        return cls(blocks=2, block_length=max(int(flips / 20), 4))

    def cycle_cost(self, units: int) -> float:
        return far_call_cost(units) + 2 * self.rungs * self.blocks * near_call_cost(units)

    def adapted(self, seen: PythonActivity) -> Self:
        """Aim to accept half of the blocks, and drop them once the ladder's plans will do."""
        # Taken low when the ladder has yet to come within the soft bounds, it would flood Python.
        share = seen.visits / seen.offers if seen.visits else 1.0
        tuned = replace(
            self, visit_share=max(share, 0.2), probes=1.0 if seen.probes_passed else self.probes
        )
        if seen.cycles < _FEWEST_CYCLES:
            return tuned
        gap = seen.ladder_residual / max(seen.passed, 1) - seen.target_residual / max(seen.held, 1)
        rungs = round(math.sqrt(max(gap, 0)) / 1.2) if seen.passed and seen.held else 1
        taken = seen.swapped / seen.cycles if rungs <= 1 else 0.0
        accepted = seen.blocks_accepted / seen.blocks if seen.blocks else 0.5
        factor = np.interp(accepted, [0, 0.3, 0.6, 0.9], [-2, 0, 0, 3])
        return replace(
            tuned,
            rungs=int(np.clip(rungs, 1, _MOST_RUNGS)),
            blocks=0 if taken > 0.5 else 2,
            block_length=max(round(self.block_length * 2**factor), 1),
            is_sparing=taken > _NEARLY_ALL and not seen.probes_passed,
        )

    def paced(self, work: float, step_cost: float, inside_share: float, units: int) -> Self:
        """For an epoch of so much work: split the time evenly between Python and compiled code.

        `step_cost` is that of one step on every rung of the ladder.
        """
        per_cost = max(inside_share, 1e-5) / step_cost
        between = min(self.cycle_cost(units), work / 2 / _FEWEST_CYCLES) * self.visit_share
        between /= 4 if self.is_sparing else 1  # so that draws can be spaced as they need
        length = int(np.clip(self.block_length, 1, max(near_call_cost(units) * per_cost, 1)))
        return replace(
            self,
            every=max(int(between * per_cost), 1),
            block_length=length,
            block_limit=block_limit(length, inside_share),
        )
