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
    """A proposal that has been drawn, and is yet to be accepted or rejected.

    Args:
        key: The kernel or flow that was drawn, or None if the step uses none.
        move: The move that was drawn, or None when there is nothing to propose.
        proposed: The next state if the move is accepted, or None when there is nothing to propose.
        rejected: The next state otherwise, such as the current one with a momentum reversed.
        ratio: A function of no arguments that works out `log_ratio`. The default gives -inf, so
            that the offer is rejected.
    """

    key: Key
    move: Move
    proposed: State
    rejected: State
    ratio: Callable[[], float] = field(default=lambda: -inf, repr=False)

    @cached_property
    def log_ratio(self) -> float:
        """The log of the Metropolis-Hastings ratio.

        It is computed on first use, so that a caller's own constraints can reject more cheaply.
        """
        return self.ratio()

    def accepts(self, choose: Choose, *, veto: float = 0.0) -> bool:
        """Decide by the Metropolis-Hastings rule whether the move is accepted.

        Args:
            choose: The function that takes random decisions, as from `chooser(rng)`.
            veto: The probability of refusing a move even though it passes, 0 by default.
        """
        if self.move is None or veto >= 1:
            return False
        return happens(exp(min(self.log_ratio, 0.0)) * (1 - veto), choose)


class Sampler:
    """What follows from `propose`: a step, a run, and the exact distribution of a step."""

    veto: Callable[[State, State], float] | None = None

    def propose(self, state: State, choose: Choose) -> Offer:
        """Draw an `Offer`, without yet accepting or rejecting it.

        Args:
            state: The chain's current state, which for a `Lifted` sampler is a `LiftedState`.
            choose: The function that takes random decisions, as from `chooser(rng)`.
        """
        raise NotImplementedError

    def settle(self, state: State, offer: Offer, choose: Choose) -> State:
        """Accept or reject an offer, with the sampler's veto, and return the next state.

        Args:
            state: The state at which the offer was drawn.
            offer: What `propose` returned there.
            choose: The function that takes random decisions, as from `chooser(rng)`.
        """
        can_veto = self.veto is not None and offer.move is not None
        veto = self.veto(state, offer.proposed) if self.veto and can_veto else 0.0
        return offer.proposed if offer.accepts(choose, veto=veto) else offer.rejected

    def step(self, state: State, choose: Choose) -> State:
        """Take one step, and return the next state.

        Args:
            state: The chain's current state, which for a `Lifted` sampler is a `LiftedState`.
            choose: The function that takes random decisions, as from `chooser(rng)`.
        """
        return self.settle(state, self.propose(state, choose), choose)

    def run(self, state: State, steps: int, rng: Any) -> Iterator[State]:
        """Run a chain, and yield the state after each step.

        Args:
            state: The state to start from, which is not itself yielded.
            steps: How many steps to take, rejected ones included.
            rng: The source of randomness: a `random.Random` or a NumPy generator.
        """
        choose = chooser(rng)
        for _ in range(steps):
            state = self.step(state, choose)
            yield state

    def transitions(self, state: State) -> dict[Hashable, float]:
        """Work out the exact distribution of the next state.

        Args:
            state: The chain's current state, which for a `Lifted` sampler is a `LiftedState`.

        Returns:
            The probability of each state that can follow. States must be hashable.
        """
        row: dict[Hashable, float] = {}
        for offer, drawn in outcomes(lambda choose: self.propose(state, choose)):
            for result, chance in self.endings(state, offer):
                row[result] = row.get(result, 0.0) + drawn * chance
        return row

    def endings(self, state: State, offer: Offer) -> Iterator[tuple[State, float]]:
        """List the states in which an offer can end, each with its probability.

        Args:
            state: The state at which the offer was drawn.
            offer: What `propose` returned there.
        """
        return outcomes(lambda choose: self.settle(state, offer, choose))


class MixedSkew(Sampler):
    """Mixed Skew Metropolis-Hastings: a sampler made of kernels, each with an involution S.

    A step draws a kernel by weight and a move from it. On rejection it applies that kernel's S.

    Args:
        log_target: `log_target(x)` is the log of the unnormalised target, -inf outside its support.
        weights: `weights(x)` maps the key of each kernel at x to its unnormalised weight.
        proposals: `proposals(key, x)` maps each of that kernel's moves to its unnormalised weight.
            The move None proposes nothing.
        involution: `involution(key, x)` is S(x), which must keep the target and that key's share of
            the weights. The default, the identity, gives a reversible Metropolis-Hastings chain.
        apply: `apply(x, move)` builds the next state x'. By default a move is the next state
            itself. Where states are costly, give both this and `undo`.
        undo: `undo(x, move)` names the move from S(x') to S(x).
        veto: `veto(x, x')` is a further probability of refusing an accepted move. By default there
            is none.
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
        """Draw an `Offer` from one kernel.

        Args:
            key: The kernel's key, as `weights` gives it.
            state: The chain's current state, which for a `Lifted` sampler is a `LiftedState`.
            choose: The function that takes random decisions, as from `chooser(rng)`.
        """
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
        """The log of a move's Metropolis-Hastings ratio, which is -inf if it cannot be accepted.

        Args:
            key: The kernel that the move was drawn from.
            state: The state that the move leaves.
            move: The move, as `proposals` names it.
            proposed: The state that the move leads to.
        """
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
