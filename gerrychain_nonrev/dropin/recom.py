"""`ExactReCom`: tree moves under hard bounds, in the place of GerryChain's ReCom."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..engine import Blueprint, Model, Schedule, Walker
from ..engine.moves import Merge, Metropolis
from ..engine.rng import seeded
from ..errors import InputError, notify
from ..flows.chain_setup import ChainSetup
from ..flows.compiled import CompiledStepper, Method, child_between
from ..flows.partition import MomentumPartition
from ..flows.proposals import BaseProposal
from ..flows.stepper import Draw, Stepper
from ..request.checks import positive
from ..request.score import tree_terms
from ..sampling.tuning.mix import BESIDE_FLIPS, Mix, first_merge_share
from ..scores.distribution import Distribution
from ..user_code.block_length import varied_length
from ..user_code.codes import codes_of
from ..user_code.distribution import Balance, check_start, distribution_of

_STRIDE = 0.25  # of a merge's work; it mixes about as far as one step of ReCom
_MERGES_TO_BALANCE = 1000  # for each district
# ReCom's settings for its own search, which have no counterpart here.
_IDLE = {"node_repeats", "allow_pair_reselection", "pair_selection", "max_balanced_edge_cuts"}
# Surcharges, and the W that splits as many of North Carolina's counties: see docs/plugin.md.
_SURCHARGES, _WEIGHTS = (0.0, 0.1, 0.3, 0.5, 1.0), (0.0, 0.5, 1.5, 2.6, 3.5)


class ExactReCom(BaseProposal):
    """Samples spanning trees times exp(-score), with districts within `epsilon` of `pop_target`.

    It takes ReCom's arguments, and works with `always_accept` in either chain.

    Args:
        pop_col: The column of people.
        pop_target: The ideal population of a district. It must be given.
        epsilon: How far a district may be from `pop_target`, as a share of it, such as 0.02 for 2%.
            It must be given.
        whole: Columns of regions to keep whole, each with a W, such as `{"COUNTY": 3}`. A tree's
            edge between two regions weighs exp(-W).
        score: A built-in term, a function of a `Partition`, an updater's name, or a sum of these.
        region_surcharge: Refused, since it gives no distribution that can be stated. The error says
            what `whole` to write in its place.
        **idle: ReCom's `node_repeats`, `allow_pair_reselection`, `pair_selection` and
            `max_balanced_edge_cuts`, which are taken and ignored.
    """

    pop_col: str
    pop_target: float
    epsilon: float
    _accepts_itself = True

    def __init__(
        self,
        pop_col: str,
        pop_target: float | None = None,
        epsilon: float | None = None,
        *,
        whole: Any = None,
        score: Any = None,
        region_surcharge: Mapping[str, float] | None = None,
        **idle: Any,
    ) -> None:
        if not isinstance(pop_col, str):
            raise InputError(
                "Give the chain ExactReCom(pop_col=..., pop_target=..., epsilon=...) itself, with "
                f"no partial round it. pop_col names a column, and cannot be {pop_col!r}."
            )
        if not (isinstance(epsilon, Real) and 0 <= float(epsilon) < 1):
            raise InputError(
                f"epsilon is a share of pop_target, from 0 to below 1: 0.02 for 2%. "
                f"It cannot be {epsilon!r}."
            )
        if unknown := sorted(idle.keys() - _IDLE):
            raise InputError(
                f"ExactReCom takes no {unknown[0]}. It draws and cuts its own trees, and besides "
                "pop_col, pop_target and epsilon it takes whole and score."
            )
        if region_surcharge:
            raise InputError(_translation(region_surcharge))
        self.pop_col, self.pop_target = pop_col, positive("pop_target", pop_target)
        self.epsilon = float(epsilon)
        self._set_score(score)
        self.score = self.score + tree_terms(True, whole)[0]

    def __repr__(self) -> str:
        return f"ExactReCom(epsilon={self.epsilon:g}, score={self.score})"

    def _stepper(self, plan: MomentumPartition, setup: ChainSetup, rng: random.Random) -> Stepper:
        check_start(plan)
        least, most = (self.pop_target * (1 + side * self.epsilon) for side in (-1, 1))
        balance = Balance(self.pop_col, least, most)
        stated = distribution_of(plan, self.score, setup.constraints, balance)
        if not stated.lower.sum() <= (total := stated.population.sum()) <= stated.upper.sum():
            raise InputError(
                f"{len(plan)} districts of {least:,.0f} to {most:,.0f} people cannot hold the "
                f"{total:,.0f} in {self.pop_col!r}. Set pop_target to {total / len(plan):,.1f}."
            )
        return _TreeStepper(stated, plan, setup, rng.getrandbits(63))


def _translation(surcharges: Any) -> str:
    whole = '{"COUNTY": 3}'
    if isinstance(surcharges, Mapping) and all(isinstance(it, Real) for it in surcharges.values()):
        weights = np.interp(list(surcharges.values()), _SURCHARGES, _WEIGHTS).round(1)
        whole = repr(dict(zip(surcharges, weights.tolist(), strict=True)))
    return (
        f"region_surcharge gives no distribution that can be stated. Write whole={whole} in its "
        "place, which keeps about as many regions whole: a tree's edge between two of them then "
        "weighs exp(-W). Compare the splits with your ReCom run's, and raise W for fewer."
    )


@dataclass(frozen=True)
class _TreeMethod(Method):
    def mix(self, model: Model) -> Mix:
        return Mix.of(model, "", self.move, first_merge_share(model) or BESIDE_FLIPS)

    def schedule(self, model: Model) -> Schedule:
        return self.mix(model).schedule


class _TreeStepper(CompiledStepper):
    """Several moves make a step. Each is reversible, so the step is, whoever then refuses it."""

    def __init__(
        self, distribution: Distribution, plan: MomentumPartition, setup: ChainSetup, seed: int
    ) -> None:
        method = _TreeMethod(Metropolis(), None, 0.0)
        super().__init__(distribution, plan, method, seed)
        work = _STRIDE * Merge().step_cost(self.model)
        self.stride = math.ceil(work / method.mix(self.model).step_cost)
        self.python.has_distant_parents = True
        self._may_be_refused = setup.may_refuse or bool(self.python)

    def _start(self, codes: np.ndarray, seed: int) -> Walker:
        blueprint, model = Blueprint(self.model), self.model
        schedule = self.method.schedule(model)
        return Walker(blueprint, schedule, model.energy, blueprint.fold(codes), seeded(seed))

    def frozen(self) -> bool:
        return False  # only trying can tell

    def _load(self, plan: MomentumPartition) -> None:
        self.walker.place(self.walker.blueprint.fold(codes_of(plan, self.labels)))
        self._before, self.is_inside = None, not self.walker.state.outside
        if not self.is_inside:
            notify(
                "The starting plan is not within epsilon of pop_target, so the first step "
                "balances it. Leave the first plan out of your averages."
            )

    def _take_offer(self) -> None:
        self._before, self.is_inside = None, True

    def _draw(self, plan: MomentumPartition, signs: np.ndarray, rng: random.Random) -> Draw:
        walker, length = self.walker, self.stride
        if self._before is not None:
            walker.place(self._before)
            self._may_be_refused = True
        self._before = before = walker.plan.copy()
        if self._may_be_refused:  # the trees that a refused step leaves behind would be biased
            walker.refresh(0)
            length = varied_length(length, rng)
        if self.is_inside:
            walker.run(length)
        else:
            walker.place(_balanced(walker, rng))
        if (walker.plan == before).all():
            self._before = None
            return Draw(None, signs, signs)
        child = child_between(plan, before, walker.plan, walker.blueprint, self.labels)
        # Balancing is no step of the chain, so only a constraint or an infinite score refuses it.
        return Draw(child, signs, signs, lambda: 0.0 if self.is_inside else math.inf)


def _balanced(start: Walker, rng: random.Random) -> np.ndarray:
    """Under a hard wall, merges never let the excess grow."""
    model, words = start.blueprint.model, seeded(rng.getrandbits(63))
    walker = Walker(start.blueprint, [(Merge(), 1.0)], model.energy, start.plan, words)
    walker.run(_MERGES_TO_BALANCE * model.districts, inside=1)
    if walker.state.outside:
        raise InputError(
            "No plan was found with every district within epsilon of pop_target. Raise epsilon, "
            "or start from a plan that meets it."
        )
    return walker.plan
