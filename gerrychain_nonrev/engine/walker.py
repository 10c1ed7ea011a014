"""One compiled chain with hard bounds, over the model's own units."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from . import steps as kernels
from .blueprint import Blueprint
from .chain import IMPOSSIBLE
from .model import Kind, Method, Model
from .rng import seeded
from .verify import verify

_SLICE = 200_000  # steps between chances for Python to see Ctrl-C


class Offer(NamedTuple):
    flow: int  # the momentum to reverse on rejection, or -1
    units: tuple[int, ...]  # empty if there is nothing to propose
    district: int
    log_ratio: float


class Walker:
    def __init__(
        self,
        model: Model,
        method: Method,
        assignment: np.ndarray,
        seed: int | np.random.SeedSequence | None,
    ) -> None:
        self.blueprint = blueprint = Blueprint(model, method)
        self._chain = blueprint.chain(seeded(seed))
        #: The live momenta, in the order of `momentum_keys`.
        self.momentum = self._chain.momentum
        self._plan = self._chain.district[:-1]
        self._index = blueprint.folding.index
        self._is_folded = blueprint.units < model.units
        self.load(assignment)
        self.mark()

    @property
    def assignment(self) -> np.ndarray:
        return self._plan[self._index]

    @property
    def cut_edges(self) -> int:
        return self._chain.cuts

    @property
    def steps(self) -> int:
        return self._chain.steps

    @property
    def accepted(self) -> int:
        return self._chain.accepted

    @property
    def reversals(self) -> int:
        return self._chain.reversals

    @property
    def last_flow(self) -> int:
        return self._chain.flow

    def values(self) -> np.ndarray:
        return self._chain.value.copy()

    def load(self, assignment: np.ndarray) -> None:
        self.blueprint.place(self._chain, self.blueprint.fold(assignment))
        if self._chain.outside:
            raise InputError(
                "The starting plan is outside the population bounds or a term's bound, or its "
                "score is infinite. Start from a plan that is allowed."
            )

    def run(self, steps: int) -> None:
        while steps > 0:
            steps -= kernels.advance(self._chain, min(int(steps), _SLICE))
            self.blueprint.check(self._chain)

    def trace(self, draws: int, every: int = 1) -> np.ndarray:
        """The plan after every `every` steps."""
        plans = np.empty((draws, len(self._plan)), np.int16)
        at_once = max(_SLICE // every, 1)
        for start in range(0, draws, at_once):
            kernels.record(self._chain, int(every), plans[start : start + at_once])
            self.blueprint.check(self._chain)
        return plans[:, self._index] if self._is_folded else plans

    def offer(self) -> Offer:
        """Draw one proposal, and leave the plan as it is."""
        s = self._chain
        if s.kind == Kind.SWEEP:
            raise ValueError("The sweep makes no single offers.")
        log_ratio = kernels.offer(s)
        self.blueprint.check(s)
        if s.offered < 0 or log_ratio < -IMPOSSIBLE:
            return Offer(s.flow, (), -1, -np.inf)
        if s.offered >= s.units:
            hosts = self.blueprint.folding.clusters[s.offered - s.units]
            units = np.flatnonzero(np.isin(self.blueprint.folding.host, hosts)).tolist()
        elif self._is_folded:
            units = np.flatnonzero(self._index == s.offered).tolist()
        else:
            units = [s.offered]
        return Offer(s.flow, tuple(units), s.target, log_ratio)

    def move(self, units: np.ndarray, districts: np.ndarray | int) -> None:
        """Go to a nearby valid plan. Only `redraw` changes any momentum."""
        s = self._chain
        were_apart = s.shared == 0 if s.redraw else None
        plan = self._plan.copy()
        plan[self._index[np.asarray(units, int)]] = districts
        if not self._flip_to(plan):
            self.load(plan[self._index])
        if were_apart is not None:
            met = (were_apart & (s.shared > 0)).reshape(s.districts, -1)
            flows = np.flatnonzero(met[np.tril_indices(s.districts, -1)])
            self.momentum[flows] = np.random.default_rng(s.random).choice([-1, 1], len(flows))

    def _flip_to(self, plan: np.ndarray) -> bool:
        changed = np.flatnonzero(plan != self._plan).tolist()
        if len(changed) != 1:
            return not changed
        return kernels.flip_if_contiguous(self._chain, changed[0], int(plan[changed[0]]))

    def mark(self) -> None:
        self._marked = self._plan.copy(), self.momentum.copy()

    def changes(self) -> tuple[np.ndarray, np.ndarray]:
        """The units that have moved since the mark, and where they are now."""
        moved = self._plan != self._marked[0]
        if not self._is_folded:
            units = moved.nonzero()[0]
            return units, self._plan[units]
        units = moved[self._index].nonzero()[0]
        return units, self._plan[self._index[units]]

    def revert(self) -> None:
        plan, self.momentum[:] = self._marked
        if not self._flip_to(plan):
            self.blueprint.place(self._chain, plan)

    def frozen(self) -> bool:
        """Whether the plan has no valid move."""
        s = self._chain
        probe = Blueprint(self.blueprint.model, Method(Kind.METROPOLIS))
        trial = probe.chain(seeded(0))
        probe.place(trial, self._plan)
        edges = self.blueprint.edges
        cut = edges[self._plan[edges[:, 0]] != self._plan[edges[:, 1]]]
        for unit, other in np.concatenate([cut, cut[:, ::-1]]).tolist():
            if kernels.flip_if_contiguous(trial, unit, int(self._plan[other])):
                if not trial.outside:
                    return False
                kernels.flip_if_contiguous(trial, unit, int(self._plan[unit]))
        # Carry moves are too various to list. So many tries would all but surely find any one.
        trial.carry_chance = 1.0
        tries = 30 * s.clusters * int(np.diff(s.exit_start).max(initial=0))
        return all(kernels.offer(trial) < -IMPOSSIBLE for _ in range(tries))

    def verify(self) -> None:
        """Raise AssertionError unless all incremental state equals what the plan gives afresh."""
        verify(self.blueprint, self._chain)
