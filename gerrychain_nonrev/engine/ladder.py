"""A ladder of replicas, built from plain arrays and put back into them.

All incremental state is rebuilt from those arrays, so a run depends only on where it is cut into
pieces, and not on which process or machine takes each piece.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .blueprint import Blueprint
from .chain import CUTS, FIRST_TERM, WALL, Chain
from .exchange import UNSEEN, Exchange, exchange
from .rng import seeded


@dataclass(frozen=True, eq=False)
class LadderState:
    """By rung, from the target to the easy end."""

    plans: np.ndarray  # over the folded units
    momenta: np.ndarray
    random: np.ndarray  # each replica's stream, then the swaps'
    heading: np.ndarray
    clock: np.ndarray  # parity, rung 0's steps done in this scan, inside steps since the last draw

    @classmethod
    def start(
        cls, blueprint: Blueprint, plans: np.ndarray, seed: np.random.SeedSequence
    ) -> "LadderState":
        rungs = len(plans)
        return cls(
            plans=np.array(plans, np.int16),
            momenta=np.ones((rungs, blueprint.momenta), np.int8),
            random=np.array([seeded(stream) for stream in seed.spawn(rungs + 1)]),
            heading=np.full(rungs, UNSEEN, np.int8),
            clock=np.zeros(3, np.int64),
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


class Ladder:
    def __init__(
        self,
        blueprint: Blueprint,
        state: LadderState,
        weights: np.ndarray,
        scan_steps: int,
        every: int,
    ) -> None:
        """`weights` is (rung, feature). Each rung's own score and wall guide its moves."""
        self.blueprint = blueprint
        rungs, features = weights.shape
        self.replicas = [
            soft_chain(blueprint, *each)
            for each in zip(weights, state.plans, state.momenta, state.random[:-1], strict=True)
        ]
        parity, self._done_before, counted = state.clock.tolist()
        self._exchange = Exchange(
            rungs=rungs,
            features=features,
            weights=weights,
            guides=[s.guide for s in self.replicas],
            scan_steps=scan_steps,
            every=every,
            addresses=[s.address for s in self.replicas],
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
    def target(self) -> Chain:
        """The replica now on rung 0. Just after a draw, it holds that draw."""
        return self.replicas[self._exchange.replica_at[0]]

    @property
    def scans(self) -> int:
        return self._exchange.scans

    def run(self, draws: int, last_scan: int) -> np.ndarray:
        """Folded plans: `draws` of them, or fewer if this ladder reaches `last_scan` first."""
        plans = np.empty((draws, self.blueprint.units), np.int16)
        drawn = exchange(self._exchange, self.replicas[0], plans, last_scan) if draws else 0
        for s in self.replicas:
            self.blueprint.check(s)
        return plans[:drawn]

    def state(self) -> LadderState:
        x = self._exchange
        by_rung = [self.replicas[replica] for replica in x.replica_at]
        return LadderState(
            plans=np.array([s.district[:-1] for s in by_rung]),
            momenta=np.array([s.momentum for s in by_rung]),
            random=np.array([*(s.random for s in by_rung), x.random]),
            heading=x.heading[x.replica_at],
            clock=np.array([x.parity, x.scan_steps - x.left, x.every - x.countdown]),
        )

    def activity(self) -> Activity:
        x = self._exchange
        return Activity(
            scans=x.scans,
            steps=sum(s.steps for s in self.replicas),
            target_steps=(x.scans + 1) * x.scan_steps - x.left - self._done_before,
            inside=x.inside,
            accepted=sum(s.accepted for s in self.replicas),
            reversals=sum(s.reversals for s in self.replicas),
            round_trips=x.round_trips,
            rejection=x.rejection.copy(),
            totals=x.totals.reshape(x.rungs, -1).copy(),
            positive=x.positive.copy(),
        )


def soft_chain(
    blueprint: Blueprint,
    weights: np.ndarray,
    plan: np.ndarray,
    momentum: np.ndarray,
    random: np.ndarray,
) -> Chain:
    """A chain under one rung's weights, in place of the model's."""
    s = blueprint.chain(random.copy())
    s.weights[:] = weights
    s.guide[[CUTS, WALL]] = weights[[CUTS, WALL]]
    s.guide[FIRST_TERM::2] = weights[FIRST_TERM::2] * (blueprint.guide[FIRST_TERM::2] != 0)
    s.momentum[:] = momentum
    blueprint.place(s, plan)
    scatter_cursor(s, int(np.random.default_rng(random).integers(2**62)))
    return s


def scatter_cursor(s: Chain, word: int) -> None:
    """Put the sweep's cursor anywhere, by a random word. The cursor is independent of the plan."""
    s.cursor = word % (s.units + (s.clusters > 0))
