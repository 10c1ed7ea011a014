"""The proposals. Each holds only settings, so one object can serve many chains and graphs."""

import random
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from gerrychain import Partition

from ..engine import Move
from ..engine.moves import Flow, FlowKind, Metropolis, Orientation
from ..errors import InputError, notify
from ..scores import PlanDistance, Score, as_score
from ..scores.distribution import Distribution, check_signs
from ..user_code.distribution import check_start, distribution_of
from ..user_code.rules import each_constraint
from .chain_setup import ChainSetup
from .compiled import CompiledStepper, Method
from .partition import MomentumPartition
from .pitfalls import warn_of_no_balance, warn_of_no_score
from .reference import ReferenceStepper
from .stepper import Stepper
from .stock import propose
from .trace import Trace


class BaseProposal:
    """What a chain needs of any of our proposals."""

    score: Score
    _accepts_itself: ClassVar[bool]  # or else it needs `msmh_accept`

    def _set_score(self, score: Any) -> None:
        if isinstance(score, Partition):
            name = type(self).__name__
            raise InputError(f"Give the chain {name}(score=...), not the class {name} itself.")
        self.score = as_score(score)
        check_signs(self.score)

    def __call__(
        self, partition: Partition, *, rng: random.Random | int | None = None
    ) -> MomentumPartition:
        """Propose the next plan, as GerryChain's chains and optimizers ask a proposal to.

        Args:
            partition: The current plan.
            rng: The source of randomness, or a seed. A chain passes its own.

        Returns:
            The proposed plan. If there is no move to offer, it has the same districts.
        """
        return propose(self, partition, rng)

    def _stepper(self, plan: MomentumPartition, setup: ChainSetup, rng: random.Random) -> Stepper:
        raise NotImplementedError

    def _settings(self) -> object:
        """What two proposals have in common if one can carry on from the other."""
        return self

    def _remedy(self, setup: ChainSetup) -> str:
        """What to do about a chain that has not mixed."""
        return "Raise total_steps, or use sample(), which runs until it converges."

    def _warn_of_pitfalls(self, start: MomentumPartition, setup: ChainSetup) -> None:
        pass

    def _warn_if_unmixed(self, trace: Trace, setup: ChainSetup) -> None:
        bounded = (getattr(rule, "term", None) for rule in each_constraint(setup.constraints))
        is_anchored = any(isinstance(it, PlanDistance) for it in [*self.score.terms, *bounded])
        trace.warn_if_unmixed(self._remedy(setup), setup.flips_per_step, is_anchored)


class Proposal(BaseProposal):
    """What the flips and flows share. With `msmh_accept` they sample exp(-score) exactly.

    Args:
        score: The chain samples exp(-score); by default, all plans alike. A built-in term, a
            function of a `Partition`, an updater's name, or a sum of these.
        beta: From 0 to 1. A move is drawn with weight exp(-beta * its change in the guide).
        guide: The score that weighs the moves; by default the built-in part of `score`. A Python
            function here is called on every neighbouring plan.
        lazy: The chance that a step only reverses one momentum, chosen uniformly.
        hold: The chance that a step does nothing.
        redraw: Whether to toss a coin for two districts' momentum whenever they become adjacent.
    """

    kind: ClassVar[FlowKind | None]  # None for the one that weighs no moves
    _accepts_itself = False
    guide: Score | None
    beta: float
    lazy: float
    hold: float
    redraw: bool
    orient: Callable[..., Any] | None = None  # set by CustomFlow

    def __init__(
        self,
        score: Any = None,
        *,
        beta: float = 0.5,
        guide: Any = None,
        lazy: float = 0.0,
        hold: float = 0.0,
        redraw: bool = False,
    ) -> None:
        name = type(self).__name__
        self._set_score(score)
        if not (isinstance(beta, Real) and 0 <= float(beta) <= 1):
            raise InputError(f"beta must be a number from 0 to 1, not {beta!r}.")
        for option, chance in (("lazy", lazy), ("hold", hold)):
            if not (isinstance(chance, Real) and 0 <= float(chance) < 1):
                raise InputError(f"{option} is a chance, from 0 to below 1, not {chance!r}.")
        self.guide = None if guide is None else as_score(guide)
        self.beta, self.lazy, self.hold = float(beta), float(lazy), float(hold)
        self.redraw = bool(redraw)
        if self.kind in (None, FlowKind.TEMPERED) and (lazy or redraw):
            notify(f"{name} has no momentum for lazy or redraw.")
        if self.kind is None and guide is not None:
            notify(f"{name} does not weigh moves, so it has no guide.")
            self.guide = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}(score={self.score}, beta={self.beta})"

    def _remedy(self, setup: ChainSetup) -> str:
        return (
            "Use AutoProposal(score=...) as the proposal, which gets round a tight population "
            "bound that single flips cannot, or sample(), which runs until it converges."
        )

    def _warn_of_pitfalls(self, start: MomentumPartition, setup: ChainSetup) -> None:
        warn_of_no_balance(type(self).__name__, self.score, start, setup)
        warn_of_no_score(self.score, start, setup)

    def _stepper(self, plan: MomentumPartition, setup: ChainSetup, rng: random.Random) -> Stepper:
        check_start(plan)
        distribution = distribution_of(plan, self.score, setup.constraints)
        method = self._method(distribution)
        if self.orient or (self.guide is not None and self.guide.python):
            return ReferenceStepper(distribution, plan, method, self.orient)
        return CompiledStepper(distribution, plan, method, rng.getrandbits(63))

    def _method(self, distribution: Distribution) -> Method:
        move: Move = Metropolis()
        if self.kind is not None:
            redraw = self.redraw and self.kind not in (FlowKind.TEMPERED, FlowKind.CENTER_OF_MASS)
            move = Flow(self.kind, self._orientation(distribution), self.beta, self.lazy, redraw)
        return Method(move, self.guide, self.hold)

    def _orientation(self, distribution: Distribution) -> Orientation | None:
        return None


class MetropolisFlip(Proposal):
    """A reversible proposal that flips an end of a uniformly drawn cut edge.

    Args:
        score: The chain samples exp(-score); by default, all plans alike. A built-in term, a
            function of a `Partition`, an updater's name, or a sum of these.
        beta: Not used, as moves are not weighed.
        guide: Not used, as moves are not weighed.
        lazy: Not used, as there is no momentum.
        hold: The chance that a step does nothing.
        redraw: Not used, as there is no momentum.
    """

    kind = None


class TemperedFlip(Proposal):
    """A reversible proposal that draws among all valid flips by their weights.

    Args:
        score: The chain samples exp(-score); by default, all plans alike. A built-in term, a
            function of a `Partition`, an updater's name, or a sum of these.
        beta: From 0 to 1. A move is drawn with weight exp(-beta * its change in the guide).
        guide: The score that weighs the moves; by default the built-in part of `score`. A Python
            function here is called on every neighbouring plan.
        lazy: Not used, as there is no momentum.
        hold: The chance that a step does nothing.
        redraw: Not used, as there is no momentum.
    """

    kind = FlowKind.TEMPERED


class DistrictFlow(Proposal):
    """A flow with one momentum for each pair of districts, which says which gives up units.

    Args:
        score: The chain samples exp(-score); by default, all plans alike. A built-in term, a
            function of a `Partition`, an updater's name, or a sum of these.
        beta: From 0 to 1. A move is drawn with weight exp(-beta * its change in the guide).
        guide: The score that weighs the moves; by default the built-in part of `score`. A Python
            function here is called on every neighbouring plan.
        lazy: The chance that a step only reverses one momentum, chosen uniformly.
        hold: The chance that a step does nothing.
        redraw: Whether to toss a coin for two districts' momentum whenever they become adjacent.
    """

    kind = FlowKind.DISTRICT


class CycleFlow(Proposal):
    """`DistrictFlow`, plus a momentum round each triangle of mutually adjacent districts.

    Args:
        score: The chain samples exp(-score); by default, all plans alike. A built-in term, a
            function of a `Partition`, an updater's name, or a sum of these.
        beta: From 0 to 1. A move is drawn with weight exp(-beta * its change in the guide).
        guide: The score that weighs the moves; by default the built-in part of `score`. A Python
            function here is called on every neighbouring plan.
        lazy: The chance that a step only reverses one momentum, chosen uniformly.
        hold: The chance that a step does nothing.
        redraw: Whether to toss a coin for two districts' momentum whenever they become adjacent.
    """

    kind = FlowKind.CYCLE


class PairRotationFlow(Proposal):
    """A flow with one momentum for each pair of districts, which turns their border.

    The border turns about the two districts' joint centre of mass.

    Args:
        score: The chain samples exp(-score); by default, all plans alike. A built-in term, a
            function of a `Partition`, an updater's name, or a sum of these.
        position: Two columns of coordinates. By default units are placed by their geometry, the
            usual coordinate columns, grid labels, or else a layout of the graph.
        mass: "area", "population" or a column. By default area if the graph has it, else all equal.
        **options: `beta`, `guide`, `lazy`, `hold` and `redraw`, as for `DistrictFlow`.
    """

    kind = FlowKind.PAIR_ROTATION

    def __init__(
        self,
        score: Any = None,
        *,
        position: Sequence[str] | None = None,
        mass: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(score, **options)
        self.position, self.mass = position, mass

    def _orientation(self, distribution: Distribution) -> Orientation:
        positions = distribution.map.positions(self.position)
        return Orientation(positions, _masses(self.mass, distribution))


class CenterOfMassFlow(Proposal):
    """A flow with one momentum, which pushes the districts' centroids along or against a field.

    Args:
        score: The chain samples exp(-score); by default, all plans alike. A built-in term, a
            function of a `Partition`, an updater's name, or a sum of these.
        field: A function (x, y) -> (vx, vy) of coordinates relative to `center`; by default the
            vortex (-y, x).
        center: The field's origin, (x, y); by default the map's centre of mass.
        position: Two columns of coordinates. By default units are placed by their geometry, the
            usual coordinate columns, grid labels, or else a layout of the graph.
        mass: "area", "population" or a column. By default area if the graph has it, else all equal.
        **options: `beta`, `guide`, `lazy` and `hold`, as for `DistrictFlow`.
    """

    kind = FlowKind.CENTER_OF_MASS

    def __init__(
        self,
        score: Any = None,
        *,
        field: Callable[[float, float], Sequence[float]] | None = None,
        center: Sequence[float] | None = None,
        position: Sequence[str] | None = None,
        mass: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(score, **options)
        if field is not None and not callable(field):
            raise InputError(f"field must be a function (x, y) -> (vx, vy), not {field!r}.")
        if center is not None and (np.shape(center) != (2,) or not _are_numbers(center)):
            raise InputError(f"center must be two numbers, (x, y), not {center!r}.")
        self.field, self.center, self.position, self.mass = field, center, position, mass

    def _orientation(self, distribution: Distribution) -> Orientation:
        positions = distribution.map.positions(self.position)
        return Orientation(positions, _masses(self.mass, distribution), self.center, self.field)


class CustomFlow(Proposal):
    """A flow of your own, which runs in Python. `check_flow` tests it exactly on a small map.

    Args:
        orient: A function (partition, unit, source, target), which is asked about each valid move
            of `unit` from district `source` to `target`. It returns (flow, sign), which are any
            hashable name and +1 or -1. The undoing move must get the same flow and the other sign.
            It may also return {flow: sign} for a move in several flows, or None for a move that is
            proposed reversibly.
        score: The chain samples exp(-score); by default, all plans alike. A built-in term, a
            function of a `Partition`, an updater's name, or a sum of these.
        **options: `beta`, `guide`, `lazy`, `hold` and `redraw`, as for `DistrictFlow`.
    """

    kind = FlowKind.DISTRICT  # but for the signs

    def __init__(self, orient: Callable[..., Any], score: Any = None, **options: Any) -> None:
        if not callable(orient):
            raise InputError(
                "CustomFlow needs a function (partition, unit, source, target) -> (flow, sign), "
                f"not {orient!r}."
            )
        super().__init__(score, **options)
        self.orient = orient


def unwrapped(function: Any) -> Any:
    """The proposal of ours that `partial(recom, ...)` stands for, or else the function itself."""
    if isinstance(function, partial) and not function.args:
        make = getattr(function.func, "_from_partial", None)
        if make is not None:
            return make(**function.keywords)
    return function


def _are_numbers(values: Sequence[Any]) -> bool:
    return all(isinstance(value, Real) for value in values)


def _masses(mass: str | None, distribution: Distribution) -> np.ndarray:
    unit_map = distribution.map
    if mass is None:
        areas = unit_map.areas
        return areas if areas is not None and areas.any() else np.ones(len(unit_map))
    if mass == "area":
        return unit_map.require("areas", 'mass="area"')
    if mass == "population" and distribution.pop_col is not None:
        return distribution.total(distribution.pop_col)
    return unit_map.population(mass)
