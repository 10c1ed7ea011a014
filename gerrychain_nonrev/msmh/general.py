"""Mixed Skew Metropolis-Hastings on any discrete space: the paper's first algorithm."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import exp, inf, isnan, log
from typing import Any

from ..errors import InputError
from .choice import Choose, chooser, happens, outcomes, pick

State = Any
Move = Any
Key = Any


@dataclass(eq=False)
class Offer:
    """A drawn proposal. The chain goes to `proposed` if it is accepted, and else to `rejected`."""

    key: Key  # the kernel or flow that was drawn, or None
    move: Move  # None when there is nothing to propose
    proposed: State  # None when there is nothing to propose
    rejected: State
    ratio: Callable[[], float] = field(default=lambda: -inf, repr=False)

    @cached_property
    def log_ratio(self) -> float:
        """Computed on first use, so that a caller's own constraints can reject more cheaply."""
        return self.ratio()

    def accepts(self, choose: Choose, *, veto: float = 0.0) -> bool:
        """The accept rule. A proposal that passes is still refused with probability `veto`."""
        if self.move is None or veto >= 1:
            return False
        return happens(exp(min(self.log_ratio, 0.0)) * (1 - veto), choose)


class Sampler:
    """What follows from `propose`: a step, a run, and the exact distribution of a step."""

    veto: Callable[[State, State], float] | None = None

    def propose(self, state: State, choose: Choose) -> Offer:
        raise NotImplementedError

    def settle(self, state: State, offer: Offer, choose: Choose) -> State:
        """Accept or reject an offer that was drawn at `state`."""
        can_veto = self.veto is not None and offer.move is not None
        veto = self.veto(state, offer.proposed) if self.veto and can_veto else 0.0
        return offer.proposed if offer.accepts(choose, veto=veto) else offer.rejected

    def step(self, state: State, choose: Choose) -> State:
        return self.settle(state, self.propose(state, choose), choose)

    def run(self, state: State, steps: int, rng: Any) -> Iterator[State]:
        """Yield the state after each step. `rng` is a `random.Random` or a NumPy generator."""
        choose = chooser(rng)
        for _ in range(steps):
            state = self.step(state, choose)
            yield state

    def transitions(self, state: State) -> dict[Hashable, float]:
        """The exact distribution of the next state."""
        row: dict[Hashable, float] = {}
        for offer, drawn in outcomes(lambda choose: self.propose(state, choose)):
            for result, chance in self.endings(state, offer):
                row[result] = row.get(result, 0.0) + drawn * chance
        return row

    def endings(self, state: State, offer: Offer) -> Iterator[tuple[State, float]]:
        return outcomes(lambda choose: self.settle(state, offer, choose))


class MixedSkew(Sampler):
    """Draw a kernel by weight and a move from it; on rejection apply that kernel's involution.

    log_target(x): the log of the unnormalised target, -inf outside its support.
    weights(x): {key: weight} of the kernels at x, unnormalised.
    proposals(key, x): {move: weight}, unnormalised. The move None proposes nothing.
    involution(key, x): must keep the target and that key's share of the weights. The default,
        the identity, gives a reversible Metropolis-Hastings chain.
    apply(x, move), undo(x, move): by default a move is the next state itself. Where states are
        costly, give both: `apply` builds x', and `undo` names the move from S(x') to S(x).
    veto(x, x'): a further probability of refusing an accepted move.
    """

    def __init__(
        self,
        log_target: Callable[[State], float],
        weights: Callable[[State], Mapping[Key, float]],
        proposals: Callable[[Key, State], Mapping[Move, float]],
        involution: Callable[[Key, State], State] = lambda key, state: state,
        *,
        apply: Callable[[State, Move], State] | None = None,
        undo: Callable[[State, Move], Move] | None = None,
        veto: Callable[[State, State], float] | None = None,
    ) -> None:
        require_both(apply, undo)
        self.log_target, self.weights, self.proposals = log_target, weights, proposals
        self.involution, self.apply, self.undo, self.veto = involution, apply, undo, veto

    def propose(self, state: State, choose: Choose) -> Offer:
        weights = self.weights(state)
        if not total(weights):
            return Offer(None, None, None, state)
        return self.propose_from(pick(weights, choose), state, choose)

    def propose_from(self, key: Key, state: State, choose: Choose) -> Offer:
        """An offer from one kernel."""
        rejected = self.involution(key, state)
        moves = self.proposals(key, state)
        move = pick(moves, choose) if total(moves) else None
        if move is None:
            return Offer(key, None, None, rejected)
        proposed = self.apply(state, move) if self.apply else move
        return Offer(
            key, move, proposed, rejected, lambda: self.log_ratio(key, state, move, proposed)
        )

    def log_ratio(self, key: Key, state: State, move: Move, proposed: State) -> float:
        after = self.log_target(proposed)
        if after == -inf:
            return -inf
        before = self.log_target(state)
        if isnan(after) or after == inf or not -inf < before < inf:
            raise InputError(
                f"The log target is {before} at the current state and {after} at the proposed "
                "one. It must be finite where the chain starts, and finite or -inf elsewhere."
            )
        back = self.undo(state, move) if self.undo else self.involution(key, state)
        backward = self._log_chance(key, self.involution(key, proposed), back)
        return after - before + backward - self._log_chance(key, state, move)

    def _log_chance(self, key: Key, state: State, move: Move) -> float:
        """The log probability of drawing this kernel and then this move."""
        weights = self.weights(state)
        if not weights.get(key):
            return -inf
        moves = self.proposals(key, state)
        if not moves.get(move):
            return -inf
        return log(weights[key]) - log(total(weights)) + log(moves[move]) - log(total(moves))


def total(weights: Mapping[Any, float]) -> float:
    """The sum of weights, which must be finite and not negative."""
    result = sum(weights.values())
    if not result < inf or min(weights.values(), default=0) < 0:
        bad = next((item for item in weights.items() if not 0 <= item[1] < inf), ("all", result))
        raise InputError(
            f"Weights must be finite and not negative, but the weight of {bad[0]!r} is {bad[1]}."
        )
    return result


def require_both(apply: object, undo: object) -> None:
    if (apply is None) != (undo is None):
        raise InputError("Give both apply= and undo=, or neither if a move is the next state.")
