"""The moves, each in a module of its own, and the names that `method=` gives them."""

from collections.abc import Callable
from dataclasses import replace

from ..model import Model
from ..schedule import Move, Schedule
from .carry import Carry
from .flow import Flow, FlowKind, Orientation
from .metropolis import Metropolis
from .sweep import Sweep
from .tree import Cycle as Cycle
from .tree import Merge as Merge

_LAZY = 1e-4  # frees a flow from any circuit that it cannot leave, at no real cost

#: Each is given a function that places the units, since only some need that slow work.
METHODS: dict[str, Callable[[Callable[[], Orientation]], Move]] = {
    "sweep": lambda _: Sweep(),
    "center-of-mass": lambda place: Flow(FlowKind.CENTER_OF_MASS, place(), lazy=_LAZY),
    "district": lambda _: Flow(FlowKind.DISTRICT, lazy=_LAZY),
    "cycle": lambda _: Flow(FlowKind.CYCLE, lazy=_LAZY),
    "pair-rotation": lambda place: Flow(FlowKind.PAIR_ROTATION, place(), lazy=_LAZY),
    "tempered": lambda _: Flow(FlowKind.TEMPERED),
    "metropolis": lambda _: Metropolis(),
}


def schedule_of(move: Move, model: Model, hold: float = 0.0) -> Schedule:
    """A move, with the carry moves that this map needs, and a chance of doing nothing."""
    carry = model.folding.carry_chance
    if isinstance(move, Flow) and move.momenta(model.districts):
        carry *= 1 - move.lazy  # `lazy` is a share of all steps, and not of the flow's own
        move = replace(move, lazy=move.lazy / (1 - carry))
    chances = [(move, (1 - hold) * (1 - carry)), (Carry(), (1 - hold) * carry), (Move(), hold)]
    return [(each, chance) for each, chance in chances if chance]
