"""One chain that draws from several distributions, which differ only in the weight on cut edges."""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy.special import softmax

from .blueprint import Blueprint
from .ladder import Activity, Ladder, LadderState
from .model import CUTS, Energy
from .moves.hop import Hop, HopState
from .schedule import Schedule


class Walk(Ladder):
    """A lone replica, whose schedule has a `Hop`. A draw belongs to the rung that it is made on.

    Attributes:
        rungs_drawn: The rung of each plan that `run` has given, in order.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        schedule: Schedule,
        energy: Energy,
        state: LadderState,
        scan_steps: int,
        every: int,
    ) -> None:
        super().__init__(blueprint, schedule, [energy], state, scan_steps, every)
        self.rungs_drawn: list[int] = []
        self._hop = cast(HopState, self.target.state_of(Hop))
        self._hop.rung = state.walk_rung
        self._hop.has_been_last = int(state.heading[0])
        self.target.state.weights[CUTS] = self._hop.cut_weights[state.walk_rung]

    def run(self, draws: int, last_scan: int) -> np.ndarray:
        """Draw as a ladder does, but one plan at a time, so as to note each one's rung."""
        plans = [super().run(0, last_scan)]
        for _ in range(draws):
            drawn = super().run(1, last_scan)
            if not len(drawn):
                break
            plans.append(drawn)
            self.rungs_drawn.append(self._hop.rung)
        return np.concatenate(plans)

    def state(self) -> LadderState:
        heading = np.array([self._hop.has_been_last], np.int8)  # for counting round trips
        return replace(super().state(), heading=heading, walk_rung=self._hop.rung)

    def activity(self) -> Activity:
        """Count what the chain did. Hops are left out of the moves' figures."""
        hop, whole = self._hop, super().activity()
        return replace(
            whole,
            steps=whole.steps - hop.steps,
            accepted=whole.accepted - hop.accepted,
            reversals=whole.reversals - hop.reversals,
            round_trips=hop.round_trips,
            occupancy=self._occupancy(),
        )

    def _occupancy(self) -> np.ndarray:
        """Share each hop out among the rungs, by their chances given the plan's cut edges.

        Unlike a count of visits, this also tells how far off is a rung that was never reached.
        """
        hop = self._hop
        (cuts,) = np.nonzero(hop.tries_by_cuts)
        chances = softmax(hop.constants - np.outer(cuts, hop.cut_weights), axis=1)
        return (hop.tries_by_cuts[cuts, None] * chances).sum(axis=0)
