"""Set how often `sample` calls the user's Python code, from the record of its last epoch.

The compiled ladder *offers* its draws to the Python rungs. An offer within the stand-in's soft
bounds is a *visit*. In a *cycle*, the rungs try their swaps and run their blocks. A *probe* is a
swap tried across a soft bound. Costs are counted in plain flips, never by the clock.

Checkpoints store the fields of both classes by name.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

from ..engine.ladder import Counts
from .block_length import BESIDE_SWAPS, adapted_length, block_limit

_MOST_RUNGS = 6
_NEARLY_ALL = 0.8  # of the ladder's plans taken, above which only draws need be judged
_ENOUGH_SWAPS = 0.5  # of the ladder's plans taken, above which no blocks are needed
_BLOCKS = 2  # of each rung in a cycle, if any are needed
_FEWEST_CYCLES = 16  # in an epoch
_LEAST_VISIT_SHARE = 0.2


def far_call_cost(units: int) -> float:
    """The rough time that Python takes over a plan that is all new, in plain flips."""
    return 1500 + 50 * units


def near_call_cost(units: int) -> float:
    """The rough time that Python takes over a plan one block from the last, in plain flips."""
    return 1500 + 10 * units


@dataclass(eq=False)
class PythonActivity(Counts):
    """What the Python rungs did in an epoch, or in a part of one."""

    cycles: int = 0
    passed: int = 0  # ladder draws that met the constraints
    swapped: int = 0  # ladder draws that the first rung took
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
    """The settings of the Python rungs, which stay as they are for an epoch."""

    every: int = 16  # the ladder's inside steps between offers
    rungs: int = 1
    blocks: int = 1  # of each rung in a cycle
    block_length: int = 4  # in inside steps
    block_limit: int = 4000  # a block that takes more steps than this is rejected
    is_sparing: bool = False  # a cycle only when a draw is due, and not at every visit
    visit_share: float = 1.0  # of the offers
    probes: float = 0.25  # the share of plans beyond a soft bound to judge, for each cycle

    @classmethod
    def first(cls, residual_sd: float, pass_share: float, units: int) -> Self:
        """The settings of the first epoch, from what the pilot saw.

        Args:
            residual_sd: The spread of the residual's change over `units` flips, or 2,000 at most.
            pass_share: The share of the stand-in's plans that pass the constraints.
            units: The size of the map.
        """
        if residual_sd < 0.1 and pass_share > _NEARLY_ALL:
            return cls(blocks=0, block_length=64, is_sparing=True)
        # The residual goes as a random walk, so it changes by about 1 in so many flips.
        flips = min(units, 2000) / max(residual_sd, 1) ** 2
        return cls(blocks=_BLOCKS, block_length=max(int(flips / 20), 4))

    def cycle_cost(self, units: int) -> float:
        """The work of a cycle: one offer, and for each block a call and as much compiled work."""
        return far_call_cost(units) + 2 * self.rungs * self.blocks * near_call_cost(units)

    def adapted(self, seen: PythonActivity) -> Self:
        """The settings after an epoch. Blocks are dropped once the ladder's own plans will do."""
        # Taken low when the ladder has yet to come within the soft bounds, it would flood Python.
        visit_share = seen.visits / seen.offers if seen.visits else 1.0
        tuned = replace(
            self,
            visit_share=max(visit_share, _LEAST_VISIT_SHARE),
            probes=1.0 if seen.probes_passed else self.probes,
        )
        if seen.cycles < _FEWEST_CYCLES:
            return tuned
        rungs = _rungs_needed(seen)
        swap_share = seen.swapped / seen.cycles if rungs == 1 else 0.0
        block_length = self.block_length
        if seen.blocks:
            acceptance = seen.blocks_accepted / seen.blocks
            block_length = adapted_length(block_length, acceptance, BESIDE_SWAPS)
        return replace(
            tuned,
            rungs=rungs,
            blocks=0 if swap_share > _ENOUGH_SWAPS else _BLOCKS,
            block_length=block_length,
            is_sparing=swap_share > _NEARLY_ALL and not seen.probes_passed,
        )

    def paced(self, work: float, step_cost: float, inside_share: float, units: int) -> Self:
        """The settings that split an epoch's time evenly between Python and compiled code.

        Args:
            work: That of the epoch.
            step_cost: The work of one step on every rung of the ladder.
            inside_share: The share of steps that are expected to end inside the bounds.
            units: The size of the map.
        """
        inside_steps_per_work = max(inside_share, 1e-5) / step_cost
        work_per_cycle = min(self.cycle_cost(units), work / 2 / _FEWEST_CYCLES)
        work_per_offer = work_per_cycle * self.visit_share
        if self.is_sparing:
            work_per_offer /= 4  # so that draws can be spaced as they need
        # A block's steps should cost no more than the call that judges them.
        longest = near_call_cost(units) * inside_steps_per_work
        length = max(int(min(self.block_length, longest)), 1)
        return replace(
            self,
            every=max(int(work_per_offer * inside_steps_per_work), 1),
            block_length=length,
            block_limit=block_limit(length, inside_share),
        )


def _rungs_needed(seen: PythonActivity) -> int:
    """How many rungs it takes to bridge the gap between the ladder's residual and the target's."""
    if not (seen.passed and seen.held):
        return 1
    gap = seen.ladder_residual / seen.passed - seen.target_residual / seen.held
    spread = math.sqrt(max(gap, 0))  # for a normal residual, the gap is its variance
    return min(max(round(spread / 1.2), 1), _MOST_RUNGS)
