"""Go from one yield of a chain to the next in blocks of compiled steps, and keep count of them."""

import math
from dataclasses import dataclass, field
from typing import cast

from ..errors import notify
from ..scores import Score
from ..user_code.block_length import varied_length
from ..user_code.blocks import BlockChain
from ..user_code.codes import as_child_of
from .partition import MomentumPartition

_BLOCKS_BEFORE_WARNING = 300
_POOR_ACCEPTANCE = 0.05


@dataclass
class BlockReport:
    """How your Python code runs in blocks of compiled steps. Only speed depends on any of it.

    Args:
        guide: The stand-in, which is the built-in terms that were fitted to your code's energy.
        r_squared: The share of that energy's changes which the stand-in explained in the pilot.
        residual_sd: The spread of the changes that it missed.
        block_length: The usual number of steps in a block.
        blocks: How many blocks have been run since the pilot.
        accepted_blocks: How many of them were accepted.
        accepted_steps: The sampler's steps in the accepted blocks.
    """

    guide: Score = field(default_factory=Score)
    r_squared: float = 0.0
    residual_sd: float = 0.0
    block_length: int = 1
    blocks: int = 0
    accepted_blocks: int = 0
    accepted_steps: int = 0

    @property
    def block_acceptance(self) -> float:
        """The share of the blocks that were accepted, or NaN before the first."""
        return self.accepted_blocks / self.blocks if self.blocks else math.nan


def run_blocks(
    chain: BlockChain, start: MomentumPartition, steps: int, report: BlockReport | None
) -> MomentumPartition | None:
    """Take steps from `start`, and give the plan reached as its child; None if no block moved.

    `report` holds the block length and is kept up to date. It is None if there is no Python code,
    and one block then takes all the steps.
    """
    blocks_that_moved = 0
    while steps:
        length = steps if report is None else _next_length(chain, report.block_length, steps)
        steps -= length
        is_accepted = chain.block(length)
        if is_accepted and chain.proposed is not None:
            blocks_that_moved += 1
        if report is not None:
            _record(report, is_accepted, length)
    if not blocks_that_moved:
        return None
    reached = chain.held.evaluated
    if blocks_that_moved == 1 and reached.partition.parent is start:
        return cast(MomentumPartition, reached.partition)
    child = as_child_of(start, reached.partition, chain.evaluator.labels)
    # The next blocks set out from what was yielded, so they share its history.
    chain.held = chain.held._replace(evaluated=reached._replace(partition=child))
    return child


def _next_length(chain: BlockChain, usual: int, steps_left: int) -> int:
    """The next block's length. Blocks of the usual kind share the steps that are left evenly."""
    length = varied_length(usual, chain.rng)
    if length < usual:
        return min(length, steps_left)
    blocks_left = math.ceil(steps_left / usual)
    return math.ceil(steps_left / blocks_left)


def _record(report: BlockReport, is_accepted: bool, length: int) -> None:
    """Count a block, and warn if hardly any of the first ones were accepted."""
    report.blocks += 1
    if is_accepted:
        report.accepted_blocks += 1
        report.accepted_steps += length
    if report.blocks == _BLOCKS_BEFORE_WARNING and report.block_acceptance < _POOR_ACCEPTANCE:
        notify(
            f"Your Python score, constraints or accept function passed only "
            f"{report.accepted_blocks} of the first {report.blocks} blocks of steps, so the chain "
            "is close to frozen. Lower flips_per_step, or use built-in terms and bounds."
        )
