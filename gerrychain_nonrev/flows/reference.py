"""The engine's Markov chain in plain Python, on Partitions and their updaters.

It runs Python guides and users' flows, and its exact transition matrix is what the engine is
tested against.
"""

import math
import random
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gerrychain.updaters import cut_edges

from ..engine.moves import Flow, FlowKind
from ..engine.moves.flow.weights import LARGEST_EXPONENT
from ..errors import InputError
from ..msmh import Arc, Lifted, LiftedState, MixedSkew, Momenta, chooser
from ..scores import LogSpanningTrees, Score
from ..scores.distribution import Distribution
from ..user_code.codes import codes_of
from ..user_code.partitions import flipped, orphan
from .compiled import Method
from .partition import MomentumPartition
from .stepper import Draw, Stepper

Move = tuple[tuple[int, ...], int]  # the units that move together, and their new district


@dataclass(unsafe_hash=True, repr=False)
class Place:
    """A plan, with what has been worked out about it. An invalid one has no partition."""

    codes: tuple[int, ...]
    partition: Any = field(compare=False)
    log_target: float | None = field(default=None, compare=False)
    arcs: list[Arc] | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<plan {' '.join(map(str, self.codes))}>"


class Reference(Lifted):
    """The chain under the built-in part of the distribution. A `Stepper` adds the Python part."""

    def __init__(self, distribution: Distribution, method: Method, orient: Callable | None) -> None:
        self.distribution, self.method, self.orient = distribution, method, orient
        self.labels, self.builtin = distribution.labels, distribution.score.builtin
        self.model = distribution.compiled(method.guide)
        guiding = (self.builtin if method.guide is None else method.guide).terms
        self.guide = Score(tuple(it for it in guiding if not isinstance(it, LogSpanningTrees)))
        self.is_informed = isinstance(method.move, Flow)
        self.flow = method.move if isinstance(method.move, Flow) else Flow(FlowKind.TEMPERED)
        self.folding = self.model.folding
        self.with_enclosed: dict[int, tuple[int, ...]] = {}
        for unit, host in enumerate(self.folding.host.tolist()):
            self.with_enclosed[host] = (*self.with_enclosed.get(host, ()), unit)
        self.bundles = [
            tuple(unit for at in hosts for unit in self.with_enclosed[int(self.folding.kept[at])])
            for hosts in self.folding.bundles.values()
        ]
        carry = MixedSkew(
            self.weigh,
            lambda place: dict.fromkeys(self.bundles, 1.0),
            self._carry_moves,
            apply=self.moved,
            undo=_undoing,
        )
        super().__init__(
            self.weigh,
            self._arcs,
            apply=self.moved,
            undo=_undoing,
            flows=[] if orient else method.flow_names(self.labels),
            hold=method.hold,
            lazy=self.flow.lazy,
            also=carry,
            also_chance=self.folding.carry_chance,
            redraw=self.flow.redraw and (True if orient else self.adjacent_pairs),
        )

    def place(self, partition: MomentumPartition) -> Place:
        return Place(tuple(codes_of(partition, self.labels).tolist()), partition)

    def adjacent_pairs(self, place: Place) -> list[Hashable]:
        pairs = {(place.codes[unit], district) for unit, district in _borders(place)}
        return [(self.labels[low], self.labels[high]) for low, high in sorted(pairs) if low < high]

    def weigh(self, place: Place) -> float:
        if place.log_target is None:
            place.log_target = -math.inf if place.partition is None else -self.energy(place)
        return place.log_target

    def energy(self, place: Place) -> float:
        if not all(bound(place.partition) for bound in self.distribution.bounds):
            return math.inf
        energy = self.builtin(place.partition)
        return energy if math.isfinite(energy) else math.inf

    def moved(self, place: Place, move: Move) -> Place:
        valid = self.is_valid(place, move)
        partition = flipped(place.partition, self._flips(move)) if valid else None
        return Place(codes_after(place, move), partition)

    def is_valid(self, place: Place, move: Move) -> bool:
        """Whether the districts stay contiguous, non-empty and within the population bounds."""
        units, target = list(move[0]), move[1]
        source, model = place.codes[units[0]], self.model
        people = np.bincount(place.codes, model.population)
        moving = model.population[units].sum()
        rest = place.partition.parts[self.labels[source]].difference(units)
        return bool(
            people[source] - moving >= model.lower[source]
            and people[target] + moving <= model.upper[target]
            and rest
            and place.partition.graph.is_node_set_connected(rest)
        )

    def is_frozen(self, place: Place) -> bool:
        moves = [(self.with_enclosed[unit], district) for unit, district in _borders(place)]
        moves += [move for it in self.bundles for move in self._carry_moves(it, place) if move]
        return not any(self.is_valid(place, move) for move in moves)

    def _flips(self, move: Move) -> dict[int, Hashable]:
        return dict.fromkeys(move[0], self.labels[move[1]])

    def _arcs(self, place: Place) -> list[Arc]:
        if place.arcs is None:
            place.arcs = self._find_arcs(place)
        return place.arcs

    def _find_arcs(self, place: Place) -> list[Arc]:
        borders = _borders(place)
        if not self.is_informed:
            return [Arc((self.with_enclosed[u], to), edges) for (u, to), edges in borders.items()]
        adjacent = {(place.codes[unit], district) for unit, district in borders}
        is_weighed = bool(self.guide) and self.flow.beta > 0
        here = self.guide(place.partition) if is_weighed else 0.0
        arcs = []
        for unit, district in borders:
            move = self.with_enclosed[unit], district
            if self.is_valid(place, move):
                weight = self._weight(place, move, here) if is_weighed else 1.0
                arcs.append(Arc(move, weight, self.signs(place, unit, district, adjacent)))
        return arcs

    def _weight(self, place: Place, move: Move, here: float) -> float:
        change = self.guide(flipped(place.partition, self._flips(move))) - here
        # An infinite change is no guidance, and must not bar the move.
        exponent = -self.flow.beta * change if math.isfinite(change) else 0.0
        return math.exp(min(max(exponent, -LARGEST_EXPONENT), LARGEST_EXPONENT))

    def signs(self, place: Place, unit: int, target: int, adjacent: set) -> Mapping[Any, int]:
        """The sign of a move in each flow that it belongs to."""
        source, kind, labels = place.codes[unit], self.flow.kind, self.labels
        if self.orient:
            return _as_signs(self.orient(place.partition, unit, labels[source], labels[target]))
        if kind == FlowKind.TEMPERED:
            return {}
        if kind == FlowKind.CENTER_OF_MASS:
            return {(): self.turn(place, unit, target)}
        pair = labels[min(source, target)], labels[max(source, target)]
        if kind == FlowKind.PAIR_ROTATION:
            return {pair: self.turn(place, unit, target)}
        signs: dict[tuple, int] = {pair: 1 if source < target else -1}
        for third in range(len(labels) if kind == FlowKind.CYCLE else 0):
            if (source, third) in adjacent and (target, third) in adjacent:
                a, b, c = sorted((source, target, third))
                goes_round = (source, target) in ((a, b), (b, c), (c, a))
                signs[labels[a], labels[b], labels[c]] = 1 if goes_round else -1
        return signs

    def turn(self, place: Place, unit: int, target: int) -> int:
        orientation, codes, source = self.flow.orientation, np.array(place.codes), place.codes[unit]
        assert orientation is not None
        moving = orientation.moments[list(self.with_enclosed[unit])].sum(axis=0)
        left = orientation.moments[codes == source].sum(axis=0) - moving
        joined = orientation.moments[codes == target].sum(axis=0)
        is_rotation = self.flow.kind == FlowKind.PAIR_ROTATION
        return orientation.sign(is_rotation, moving, left, joined, source, target)

    def _carry_moves(self, bundle: tuple[int, ...], place: Place) -> Counter[Move | None]:
        """One count for each edge that leaves the bundle; None where that proposes nothing."""
        codes, neighbours = place.codes, place.partition.graph.neighbors
        inside = {codes[unit] for unit in bundle}
        across = [codes[end] for unit in bundle for end in neighbours(unit) if end not in bundle]
        return Counter(None if len(inside) > 1 or to in inside else (bundle, to) for to in across)


def codes_after(place: Place, move: Move) -> tuple[int, ...]:
    codes = list(place.codes)
    for unit in move[0]:
        codes[unit] = move[1]
    return tuple(codes)


def _undoing(place: Place, move: Move) -> Move:
    return move[0], place.codes[move[0][0]]


def _borders(place: Place) -> Counter[tuple[int, int]]:
    """The number of edges from each unit to each other district."""
    partition, codes = place.partition, place.codes
    has_updater = partition.updaters.get("cut_edges") is cut_edges
    cuts = sorted(partition["cut_edges"] if has_updater else cut_edges(orphan(partition)))
    return Counter((one, codes[other]) for u, v in cuts for one, other in ((u, v), (v, u)))


def _as_signs(answer: Any) -> Mapping[Hashable, int]:
    if answer is None or isinstance(answer, Mapping):
        return answer or {}
    if not (isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[0], Hashable)):
        raise InputError(
            f"The flow's function returned {answer!r}. It must return (flow, sign), such as "
            "('east', +1), or a dictionary of them, or None."
        )
    return dict([answer])


class ReferenceStepper(Stepper):
    def __init__(
        self, distribution: Distribution, plan: MomentumPartition, method: Method, orient: Any
    ) -> None:
        super().__init__(distribution, plan)
        self.reference = Reference(distribution, method, orient)
        self.flow_names: list[Hashable] = list(self.reference.flows or ())  # a user's grow later

    def first_signs(self, plan: MomentumPartition, rng: random.Random) -> np.ndarray:
        self._meet_flows(self._place)
        return super().first_signs(plan, rng)

    def frozen(self) -> bool:
        return self.reference.is_frozen(self._place)

    def _load(self, plan: MomentumPartition) -> None:
        self._place = self.reference.place(plan)

    def _take_offer(self) -> None:
        self._place = self._proposed

    def _meet_flows(self, place: Place) -> None:
        if self.reference.orient:
            known = set(self.flow_names)
            self.flow_names += [it for it in self.reference.flows_at(place) if it not in known]
            self.reference.flows = tuple(self.flow_names)

    def _draw(self, plan: MomentumPartition, signs: np.ndarray, rng: random.Random) -> Draw:
        self._place.partition = plan
        self._meet_flows(self._place)
        unmet = [rng.choice((-1, 1)) for _ in self.flow_names[len(signs) :]]
        momenta = Momenta(zip(self.flow_names, signs.tolist() + unmet, strict=True))
        offer = self.reference.propose(LiftedState(self._place, momenta), chooser(rng))
        rejected = self._signs_of(offer.rejected)
        if offer.move is None or offer.proposed.position.partition is None:
            return Draw(None, rejected, rejected)
        self._proposed = offer.proposed.position
        accepted = self._signs_of(offer.proposed)
        return Draw(self._proposed.partition, accepted, rejected, lambda: offer.log_ratio)

    def _signs_of(self, state: LiftedState) -> np.ndarray:
        return np.array([state.momenta[name] for name in self.flow_names], np.int8)
