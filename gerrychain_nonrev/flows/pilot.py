"""Before the kept run, fit a stand-in to the user's Python energy and find a block length for it.

Nothing here reads a clock, so a seed gives the same chain on any machine.
"""

import math
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

import numpy as np

from ..engine import Walker
from ..errors import notify
from ..scores import Score
from ..scores.fit import Fit, fit_stand_in
from ..user_code.block_length import LengthSearch
from ..user_code.blocks import BlockChain
from ..user_code.codes import codes_of
from ..user_code.evaluator import Evaluated
from ..user_code.veto import Veto
from .compiled import CompiledStepper
from .partition import MomentumPartition, with_momentum

_MOST_FITS = 3
_BLOCKS = 100  # in a round
_STREAK = 4  # full-length blocks accepted in a row, after which nothing is left to gain
_FIRST_STREAK = _BLOCKS // 3  # the first round must gather changes even if every block passes
_CRAWL = 100  # steps in a block, below which Python takes nearly all of the time


class Piloted(NamedTuple):
    """What the pilot settled on."""

    stand_in: Fit
    block_length: int


@dataclass
class _Round:
    """What a round of blocks under one stand-in showed."""

    ends: list[np.ndarray] = field(default_factory=list)  # each block's first and last plan
    changes: list[float] = field(default_factory=list)  # in the user's energy, over each block
    length: int = 1  # that the round settled on
    ended_early: bool = False  # on a streak of the longest blocks


def block_chain(
    stepper: CompiledStepper,
    stand_in: Score,
    start: MomentumPartition,
    veto: Veto | None,
    rng: Random,
) -> BlockChain:
    """A chain of blocks from `start`, which makes the stepper's moves under a stand-in."""
    stand_in_model = stepper.distribution.only(stand_in).compiled()
    codes = codes_of(start, stepper.distribution.labels)
    model = stepper.model + stand_in_model
    walker = Walker.start(model, stepper.method.schedule(model), codes, rng.getrandbits(63))
    walker.momentum[:] = start._signs
    chain = BlockChain(walker, stand_in_model, stepper.python, rng, veto)
    chain.held = chain.judge(walker, Evaluated(start, codes, stepper.python.at_start(start)))
    return chain


def run_pilot(
    stepper: CompiledStepper, start: MomentumPartition, veto: Veto | None, longest: int, rng: Random
) -> Piloted:
    """Find a stand-in, and a block length up to `longest`.

    The first round has no stand-in. Each later one has the fit to the round before.
    """
    chain = block_chain(stepper, Score(), with_momentum(start), veto, rng)
    latest = _run_round(chain, longest, _FIRST_STREAK)
    spread = math.hypot(*latest.changes) / math.sqrt(max(len(latest.changes), 1))
    best = Piloted(Fit(Score(), 0.0, spread), latest.length)
    for _ in range(_MOST_FITS):
        if not any(latest.changes):
            break
        energies = np.column_stack([np.zeros(len(latest.changes)), latest.changes])
        fit = fit_stand_in(stepper.distribution, np.array(latest.ends), energies)
        reached = with_momentum(chain.held.evaluated.partition)
        chain = block_chain(stepper, fit.score, reached, veto, rng)
        latest = _run_round(chain, longest, _STREAK)
        # Later rounds have seen more typical plans, so they win unless they are clearly worse.
        if 1.5 * latest.length >= best.block_length:
            best = Piloted(fit, latest.length)
        if latest.ended_early:
            break
    if best.block_length < min(_CRAWL, longest / 20):
        notify(
            f"Your Python code refuses blocks of more than about {best.block_length} steps, so the "
            "chain runs at Python's speed, whatever flips_per_step is. Built-in terms run "
            "compiled: a score such as scores.CutEdges(0.8), or a bound such as "
            "scores.CutEdges().at_most(n) or scores.SplitRegions(column=...).at_most(n)."
        )
    return best


def _run_round(chain: BlockChain, longest: int, streak: int) -> _Round:
    """Run blocks while their length is tuned. Stop once `streak` of the longest pass in a row."""
    seen = _Round()
    search = LengthSearch(longest)
    in_a_row = 0
    for _ in range(_BLOCKS):
        before = chain.held.evaluated
        is_accepted = chain.block(search.length)
        after = chain.proposed
        if after and after.score < math.inf:
            veto_change = chain.veto.energy_change(after.partition) if chain.veto else 0
            seen.ends.append(np.array([before.codes, after.codes]))
            seen.changes.append(after.score - before.score + veto_change)
        in_a_row = in_a_row + 1 if is_accepted and search.length == longest else 0
        if in_a_row == streak:
            seen.length = longest
            seen.ended_early = True
            return seen
        search.record(is_accepted)
    seen.length = search.settled_length()
    return seen
