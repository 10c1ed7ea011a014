"""The paper's square lattice, the methods that run on it, and its metastable states."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..engine import Model, Walker
from ..engine.moves import Flow, FlowKind, Metropolis, Orientation
from ..tallies import count_cuts

TOLERANCE = 0.1
STATES = ("north", "east", "south", "west")  # where district 0 lies
NO_STATE = -1

FLIP, TEMPERED, DISTRICT, CENTER = "flip", "tempered flip", "district flow", "center of mass"
METROPOLIS, CYCLE, ROTATION = "Metropolis flip", "cycle flow", "pair rotation"
PAPER_METHODS = (FLIP, TEMPERED, DISTRICT, CENTER)
KINDS = {
    METROPOLIS: None,
    FLIP: FlowKind.TEMPERED,
    TEMPERED: FlowKind.TEMPERED,
    DISTRICT: FlowKind.DISTRICT,
    CYCLE: FlowKind.CYCLE,
    CENTER: FlowKind.CENTER_OF_MASS,
    ROTATION: FlowKind.PAIR_ROTATION,
}


@dataclass(frozen=True)
class Lattice:
    """Units of equal population, numbered row by row from the north-west corner."""

    side: int = 10
    districts: int = 2
    cut_weight: float = 1.0

    @cached_property
    def grid(self) -> np.ndarray:
        return np.arange(self.side**2).reshape(self.side, self.side)

    @cached_property
    def edges(self) -> np.ndarray:
        across = np.stack([self.grid[:, :-1].ravel(), self.grid[:, 1:].ravel()], axis=1)
        down = np.stack([self.grid[:-1].ravel(), self.grid[1:].ravel()], axis=1)
        return np.concatenate([across, down])

    @cached_property
    def start(self) -> np.ndarray:
        """Horizontal bands."""
        return self.grid.ravel() * self.districts // self.grid.size

    def walker(self, method: str, seed: int | np.random.SeedSequence) -> Walker:
        ideal, people = self.grid.size / self.districts, np.ones(self.grid.size)
        lower = np.full(self.districts, np.ceil(round(ideal * (1 - TOLERANCE), 6)))
        upper = np.full(self.districts, np.floor(round(ideal * (1 + TOLERANCE), 6)))
        rows, columns = np.divmod(self.grid.ravel(), self.side)
        orientation = Orientation(np.column_stack([columns, -rows]).astype(float), people)
        kind, beta = KINDS[method], 0.0 if method == FLIP else 0.5
        move = Flow(kind, orientation, beta) if kind else Metropolis()
        model = Model(self.edges, people, lower, upper, self.cut_weight)
        return Walker.start(model, [(move, 1.0)], self.start, seed)

    def cut_edges(self, plans: np.ndarray) -> np.ndarray:
        return count_cuts(plans, self.edges)

    def states(self, plans: np.ndarray) -> np.ndarray:
        """The metastable state of each two-district plan, as an index of STATES, or NO_STATE.

        The cut runs east to west if it meets both of those sides away from the corners.
        """
        near = self.side // 5
        marks = [near, self.side - 1 - near]
        states = np.full(len(plans), NO_STATE, np.int8)
        for grid, names in ((self.grid, ("north", "south")), (self.grid.T, ("west", "east"))):
            first, second, third, fourth = (plans[:, at] for at in grid[marks][:, [0, -1]].flat)
            straight = (first == second) & (third == fourth) & (first != third)
            for district, name in enumerate(names):
                states[straight & (first == district)] = STATES.index(name)
        return states


class Visits:
    """Time in each metastable state and transitions between them, over successive plans."""

    def __init__(self, first: int = NO_STATE) -> None:
        self.time = np.zeros(len(STATES), int)
        self.transitions = np.zeros((len(STATES), len(STATES)), int)  # from, to
        self._last = np.array([first] if first != NO_STATE else [], int)

    def add(self, states: np.ndarray) -> None:
        inside = states[states != NO_STATE]
        self.time += np.bincount(inside, minlength=len(STATES))
        path = np.concatenate([self._last, inside])
        changes = np.flatnonzero(np.diff(path))
        np.add.at(self.transitions, (path[changes], path[changes + 1]), 1)
        self._last = path[-1:]
