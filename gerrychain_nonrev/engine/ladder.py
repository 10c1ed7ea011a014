"""A ladder of replicas, built from plain arrays and put back into them.

All incremental state is rebuilt from those arrays, so a run depends only on where it is cut into
tasks, and not on which process or machine takes each task.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .blueprint import Blueprint
from .exchange import UNSEEN, Exchange, exchange
from .model import FIRST_TERM, Energy
from .moves import Merge
from .rng import seeded
from .schedule import Schedule
from .walker import Walker

_MOVE_COUNTS = ("steps", "accepted", "reversals")


@dataclass(frozen=True, eq=False)
class LadderState:
    """By rung, from the target to the easy end."""

    plans: np.ndarray  # over the folded units
    momenta: np.ndarray
    random: np.ndarray  # each replica's stream, then the swaps'
    heading: np.ndarray
    clock: np.ndarray  # parity, rung 0's steps done in this scan, inside steps since the last draw
    walk_rung: int = 0  # where the lone replica of a walk is

    @classmethod
    def start(
        cls, plans: np.ndarray, momenta: int, seed: np.random.SeedSequence, walk_rung: int = 0
    ) -> "LadderState":
        rungs = len(plans)
        return cls(
            plans=np.array(plans, np.int16),
            momenta=np.ones((rungs, momenta), np.int8),
            random=np.array([seeded(stream) for stream in seed.spawn(rungs + 1)]),
            heading=np.full(rungs, UNSEEN, np.int8),
            clock=np.zeros(3, np.int64),
            walk_rung=walk_rung,
        )


class Counts:
    """Counts from a stretch of running. Those of several stretches or chains add up."""

    def __add__(self, other: Self) -> Self:
        return type(self)(**{name: it + vars(other)[name] for name, it in vars(self).items()})

    def zeroed(self) -> Self:
        return type(self)(**{name: 0 * it for name, it in vars(self).items()})


@dataclass(frozen=True, eq=False)
class Activity(Counts):
    scans: int
    steps: int  # of all rungs
    target_steps: int  # of rung 0
    inside: int
    accepted: int
    reversals: int
    round_trips: int
    rejection: np.ndarray  # by gap, summed over scans
    totals: np.ndarray  # (rung, feature), summed over scans
    positive: np.ndarray  # by feature, the scans that ended with it above zero on rung 0
    merges: int = 0  # among the steps
    merges_accepted: int = 0
    # Of a walk: its hops inside the bounds, shared out among its rungs.
    occupancy: np.ndarray | float = 0.0


class Ladder:
    def __init__(
        self,
        blueprint: Blueprint,
        schedule: Schedule,
        energies: Sequence[Energy],
        state: LadderState,
        scan_steps: int,
        every: int,
    ) -> None:
        """A rung is an energy. Those of two rungs may differ in any weights."""
        self.blueprint, self.energies = blueprint, energies
        self.schedule, self.scan_steps = schedule, scan_steps
        weights = np.array([energy.weights for energy in energies])
        rungs, features = weights.shape
        scales = [energy.tree_scale for energy in energies]
        of_trees = weights[:, [FIRST_TERM + 2 * at for at in blueprint.model.tree_costs]]
        self.replicas = [
            Walker(blueprint, schedule, *each)
            for each in zip(energies, state.plans, state.random[:-1], strict=True)
        ]
        for walker, momentum in zip(self.replicas, state.momenta, strict=True):
            walker.momentum[:] = momentum
            walker.refresh(int(np.random.default_rng(walker.state.random).integers(2**62)))
        parity, self._done_before, counted = state.clock.tolist()
        self._exchange = Exchange(
            rungs=rungs,
            features=features,
            weights=weights,
            tree_scales=scales,
            eases_trees=int(np.ptp(scales) > 0 or np.ptp(of_trees, axis=0).any()),
            scan_steps=scan_steps,
            every=every,
            replicas=[walker.driver for walker in self.replicas],
            replica_at=np.arange(rungs),
            heading=state.heading.copy(),
            random=state.random[-1].copy(),
            parity=parity,
            left=max(scan_steps - self._done_before, 0),
            countdown=max(every - counted, 1),
            rejection=np.zeros(rungs - 1),
            current=np.zeros(weights.shape),
            totals=np.zeros(weights.shape),
            positive=np.zeros(features),
        )

    @property
    def target(self) -> Walker:
        """The replica now on rung 0. Just after a draw, it holds that draw."""
        return self.replicas[self._exchange.replica_at[0]]

    @property
    def scans(self) -> int:
        return self._exchange.scans

    def run(self, draws: int, last_scan: int) -> np.ndarray:
        """Folded plans: `draws` of them, or fewer if this ladder reaches `last_scan` first."""
        plans = np.empty((draws, self.blueprint.units), np.int16)
        drawn = exchange(self._exchange, draws, plans, last_scan) if draws else 0
        for walker in self.replicas:
            walker.check()
        return plans[:drawn]

    def state(self) -> LadderState:
        x = self._exchange
        by_rung = [self.replicas[replica] for replica in x.replica_at]
        return LadderState(
            plans=np.array([walker.plan for walker in by_rung]),
            momenta=np.array([walker.momentum for walker in by_rung]),
            random=np.array([*(walker.state.random for walker in by_rung), x.random]),
            heading=x.heading[x.replica_at],
            clock=np.array([x.parity, x.scan_steps - x.left, x.every - x.countdown]),
        )

    def activity(self) -> Activity:
        x = self._exchange
        return Activity(
            scans=x.scans,
            **{it: sum(each.counted(it) for each in self.replicas) for it in _MOVE_COUNTS},
            target_steps=(x.scans + 1) * x.scan_steps - x.left - self._done_before,
            inside=x.inside,
            round_trips=x.round_trips,
            rejection=x.rejection.copy(),
            totals=x.totals.reshape(x.rungs, -1).copy(),
            positive=x.positive.copy(),
            merges=sum(each.counted("steps", Merge) for each in self.replicas),
            merges_accepted=sum(each.counted("accepted", Merge) for each in self.replicas),
        )
