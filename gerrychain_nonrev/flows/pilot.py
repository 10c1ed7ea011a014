"""Before the kept run: fit built-in terms to the user's Python energy, and choose a block length.

Nothing here reads a clock, so a seed gives the same chain on any machine.
"""

import math
from dataclasses import dataclass, field
from random import Random

import numpy as np

from ..engine import Walker
from ..errors import notify
from ..scores import Score
from ..scores.fit import Fit, fit_stand_in
from ..user_code.blocks import BlockChain, BlockReport
from ..user_code.codes import codes_of
from ..user_code.evaluator import Evaluated
from ..user_code.partitions import MomentumPartition, with_momentum
from ..user_code.veto import Veto
from .compiled import CompiledStepper

_FITS, _BLOCKS = 3, 100  # blocks in a round
_AIM = 0.3  # the share of blocks to accept; low, as a block costs about one call of Python
_STREAK = 4  # full-length blocks accepted in a row, after which nothing is left to gain
_CRAWL = 100  # steps in a block, below which Python takes nearly all of the time


@dataclass
class _Round:
    """Each block's two ends and its change in energy, and the length that the round settled on."""

    ends: list[np.ndarray] = field(default_factory=list)
    changes: list[float] = field(default_factory=list)
    length: int = 1
    is_complete: bool = False


def block_chain(
    stepper: CompiledStepper, terms: Score, start: MomentumPartition, veto: Veto | None, rng: Random
) -> BlockChain:
    """A chain from `start` whose stand-in is `terms`."""
    stand_in = stepper.distribution.only(terms).compiled()
    codes = codes_of(start, stepper.distribution.labels)
    model = stepper.model + stand_in
    walker = Walker.start(model, stepper.method.schedule(model), codes, rng.getrandbits(63))
    walker.momentum[:] = start._signs
    chain = BlockChain(walker, stand_in, stepper.python, rng, veto)
    chain.held = chain.judge(walker, Evaluated(start, codes, stepper.python.at_start(start)))
    return chain


def tune(
    stepper: CompiledStepper, start: MomentumPartition, veto: Veto | None, longest: int, rng: Random
) -> BlockReport:
    plan, fit = with_momentum(start), Fit(Score(), 0.0, 0.0)
    best = BlockReport()
    for attempt in range(_FITS + 1):
        chain = block_chain(stepper, fit.score, plan, veto, rng)
        # The first round must gather changes even if short blocks already pass.
        tried = _run_round(chain, longest, streak=_STREAK if attempt else _BLOCKS // 3)
        plan = with_momentum(chain.held.evaluated.partition)
        if not attempt and tried.changes:
            fit = Fit(Score(), 0.0, math.hypot(*tried.changes) / math.sqrt(len(tried.changes)))
        # Later rounds have seen more typical plans, so they win unless they are clearly worse.
        if 1.5 * tried.length >= best.block_length:
            best = BlockReport(fit.score, fit.r_squared, fit.residual_sd, tried.length)
        if not any(tried.changes) or (attempt and tried.is_complete) or attempt == _FITS:
            break
        values = np.column_stack([np.zeros(len(tried.changes)), tried.changes])
        fit = fit_stand_in(stepper.distribution, np.array(tried.ends), values)
    if best.block_length < min(_CRAWL, longest / 20):
        notify(
            f"Your Python code refuses blocks of more than about {best.block_length} steps, so the "
            "chain runs at Python's speed, whatever flips_per_step is. Built-in terms run "
            "compiled: a score such as scores.CutEdges(0.8), or a bound such as "
            "scores.CutEdges().at_most(n) or scores.SplitRegions(column=...).at_most(n)."
        )
    return best


def _run_round(chain: BlockChain, longest: int, streak: int) -> _Round:
    """Lengthen blocks after an acceptance and shorten them after a rejection."""
    tried = _Round()
    log_length, log_longest, logs, in_a_row = 0.0, math.log(longest), [], 0
    rejections = 0
    for _ in range(_BLOCKS):
        before, length = chain.held.evaluated, round(math.exp(log_length))
        accepted = chain.block(length)
        if chain.proposed and chain.proposed.score < math.inf:
            child, change = chain.proposed.partition, chain.proposed.score - before.score
            tried.ends.append(np.array([before.codes, chain.proposed.codes]))
            tried.changes.append(change + (chain.veto.energy_change(child) if chain.veto else 0))
        rejections += not accepted
        in_a_row = in_a_row + 1 if accepted and length == longest else 0
        if in_a_row == streak:
            tried.length, tried.is_complete = longest, True
            return tried
        log_length += (accepted - _AIM) * max(0.5, 2 / math.sqrt(1 + rejections))
        log_length = min(max(log_length, 0.0), log_longest)
        logs.append(log_length)
    tried.length = round(math.exp(np.mean(logs[_BLOCKS // 2 :])))
    return tried
