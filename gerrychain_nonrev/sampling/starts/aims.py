"""Refuse a run whose *aims* no plan seems to meet: its opportunity rules and bounds on seats.

Aims are taken from a plan as it was drawn, perhaps through the middle of units, so it may be that
no plan of whole units meets them. The search here only finds that out. No chain starts from it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ...engine import Blueprint, Model, Walker
from ...engine.model import FIRST_TERM
from ...engine.moves import Metropolis
from ...engine.rng import seeded
from ...errors import InputError, counted
from ...scores import Bound, ExpectedSeats, LogSpanningTrees
from ..deadline import Deadline
from ..job import Job
from ..tuning.mix import Mix, first_merge_share
from ..tuning.pilot import Pilot
from ..tuning.rungs import Tuning

_STAGE = "the search for a plan that meets the rules"
_EFFORTS = (1, 2, 4, 8, 16)  # each is tried from every start
_STAGES = 12  # of an attempt; each has steeper walls than the last
_STAGE_WORK = 100  # plain flips for each unit, at an effort of 1


def require_aims_can_be_met(job: Job, starts: np.ndarray, deadline: Deadline) -> None:
    """Search for a valid plan that meets all the aims, and raise `InputError` if none is found."""
    aims = _aims(job)
    if not aims:
        return
    # Whether such a plan exists does not depend on the score, and trees move fastest.
    stated = replace(job.distribution, score=LogSpanningTrees(-1), constraints=tuple(aims))
    nearest = starts[0]
    least_miss = np.inf
    for plan, miss in _attempts(stated.compiled(), starts[:4], job.stream(0), deadline):
        if not miss:
            return
        if miss < least_miss:
            nearest, least_miss = plan, miss
    missed = [aim for aim in aims if not aim.holds(stated, nearest)] or aims
    raise InputError(" ".join(_complaint(job, aim, nearest) for aim in missed))


def _aims(job: Job) -> list[Bound]:
    of_opportunities = {rule.constraint for rule in job.settings.opportunities}
    return [
        bound
        for bound in job.distribution.bounds
        if str(bound) in of_opportunities or isinstance(bound.term, ExpectedSeats)
    ]


def _attempts(
    model: Model, starts: np.ndarray, seed: np.random.SeedSequence, deadline: Deadline
) -> Iterator[tuple[np.ndarray, float]]:
    """Walk under ever steeper walls. Give each stage's plan, and how far it is from the bounds."""
    blueprint = Blueprint(model)
    mix = Mix.of(model, "", Metropolis(), first_merge_share(model))
    term_steps = Pilot(starts, seed, deadline).term_steps(model)
    first = Tuning.first(model, term_steps, first_merge_share(model))
    plans = [blueprint.fold(start) for start in starts]
    for effort, chain, stage in product(_EFFORTS, range(len(plans)), range(_STAGES)):
        # The population's wall steepens faster, or the plan would meet its aims by breaking that.
        term_walls = np.array(first.term_walls) * 1.6 ** (stage - 3)
        energy = replace(model.energy, wall=first.wall * 2**stage, term_walls=term_walls.tolist())
        walker = Walker(blueprint, mix.schedule, energy, plans[chain], seeded(seed.spawn(1)[0]))
        work = effort * _STAGE_WORK * max(blueprint.units, 200)
        for steps in deadline.slices(int(work / mix.step_cost) + 1):
            if walker.state.outside:
                walker.run(steps, inside=1)
        deadline.check(_STAGE)
        plans[chain] = walker.plan.copy()
        yield walker.assignment, _miss(walker, term_steps)


def _miss(walker: Walker, term_steps: np.ndarray) -> float:
    """About how many flips a plan is from its aims. It is endless if its populations are out."""
    excesses = walker.state.features[FIRST_TERM + 1 :: 2]
    is_unbalanced = walker.state.outside > np.count_nonzero(excesses)
    return np.inf if is_unbalanced else float((excesses / term_steps).sum())


def _complaint(job: Job, aim: Bound, nearest: np.ndarray) -> str:
    value = aim.term.measure(job.distribution)(nearest[None])[0]
    others = "raise --tolerance, or use smaller units (--subdivide, with --blocks)."
    for rule in job.settings.opportunities:
        if rule.constraint == str(aim):
            weakest = " in the weakest of them" if rule.districts > 1 else ""
            return (
                f"No plan of whole units was found with {counted(rule.districts, 'district')} in "
                f"which the group {rule.group.given_name} has a share of {100 * rule.share:g}% or "
                f"more, as --opportunity asks. The nearest had {value:.2%}{weakest}. Ask for a "
                f"lower share, {others}"
            )
    return (
        f"No plan of whole units was found with {aim}. The nearest had {value:.4g}. Loosen that "
        f"bound, {others}"
    )
