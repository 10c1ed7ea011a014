"""The exact transition matrix of a sampler on a small space, and what follows from it."""

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property, partial
from itertools import product
from math import inf

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from ..errors import InputError
from .choice import Choose, outcomes
from .general import Key, MixedSkew, Offer, Sampler, State
from .lifted import Lifted, LiftedState
from .momenta import Momenta

ROUNDING = 1e-12
MOST_DENSE = 4_000


class ExactChain:
    """A sampler's transition matrix over every position and, if it is lifted, every momentum.

    Args:
        sampler: The `Lifted` or `MixedSkew` sampler whose steps are enumerated.
        positions: Every point of the space, each hashable and without momenta. Those outside the
            target's support are dropped.
        log_target: The log of the unnormalised distribution to compare with, as when a veto adds an
            energy. By default it is the sampler's own.
        most_states: The number of states above which the space is refused as too large, 200,000 by
            default. A lifted chain has 2^flows states for each position.
    """

    def __init__(
        self,
        sampler: Lifted | MixedSkew,
        positions: Iterable[Hashable],
        *,
        log_target: Callable[[State], float] | None = None,
        most_states: int = 200_000,
    ) -> None:
        self.sampler = sampler.memoized() if isinstance(sampler, Lifted) else sampler
        logs = _support(positions, log_target or self.sampler.log_target, most_states)
        self.positions = list(logs)
        self.states: list[State] = self.positions
        if isinstance(self.sampler, Lifted):
            self.states = _with_momenta(self.sampler, self.positions, most_states)
        self.kernel = self.sampler.kernel if isinstance(self.sampler, Lifted) else self.sampler
        self.index = {state: at for at, state in enumerate(self.states)}
        self._copies = len(self.states) // len(self.positions)
        weights = np.exp(np.array(list(logs.values())) - max(logs.values()))
        self.target = np.repeat(weights / weights.sum(), self._copies) / self._copies

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Entry (a, b) is the chance of a step from `states[a]` to `states[b]`."""
        return self._rows(self.sampler, self.sampler.propose, self.states)

    def kernel_matrix(self, key: Key) -> sparse.csr_array:
        """The transition matrix of one kernel or flow alone. Rows are empty where it has no weight.

        Args:
            key: The kernel's or flow's key. In a lifted sampler, None is the moves in no flow.
        """
        active = [state for state in self.states if self.kernel.weights(state).get(key)]
        return self._rows(self.kernel, partial(self.kernel.propose_from, key), active)

    def marginal(self, distribution: np.ndarray) -> np.ndarray:
        """Sum a distribution over momenta, to give one over `positions`.

        Args:
            distribution: A probability for each of `states`, in that order.
        """
        return distribution.reshape(len(self.positions), -1).sum(axis=1)

    def invariance_error(self) -> float:
        """How far one step moves the target, in total variation."""
        return float(abs(self.target @ self.matrix - self.target).sum() / 2)

    @cached_property
    def class_labels(self) -> np.ndarray:
        """For each state, the number of its class of mutually reachable states."""
        return csgraph.connected_components(self.matrix, connection="strong")[1]

    def classes(self) -> int:
        """The number of communicating classes: 1 when the chain is irreducible."""
        return int(self.class_labels.max()) + 1

    def period(self) -> int:
        """The period of the first state's class."""
        inside = np.flatnonzero(self.class_labels == self.class_labels[0])
        graph = self.matrix[inside][:, inside]
        depth = csgraph.shortest_path(graph, unweighted=True, indices=0).astype(int)
        sources, targets = graph.nonzero()
        return int(np.gcd.reduce(depth[sources] + 1 - depth[targets]))

    def stationary(self) -> np.ndarray:
        """The distribution over `states` that the chain really has in the long run."""
        self._require_irreducible("one stationary distribution")
        weights = self._solve(self.matrix.T, np.zeros(len(self.states)), pinned=1.0)
        return weights / weights.sum()

    def bias(self) -> float:
        """The total variation between the long-run distribution of positions and the target."""
        return float(abs(self.marginal(self.stationary() - self.target)).sum() / 2)

    def spectral_gap(self) -> float:
        """One minus the second largest modulus of an eigenvalue."""
        if self.classes() > 1 or self.period() > 1:
            return 0.0
        if len(self.states) <= MOST_DENSE // 4:
            values = np.linalg.eigvals(self.matrix.toarray())
        else:
            start = np.random.default_rng(0).random(len(self.states))
            values = linalg.eigs(self.matrix, k=8, ncv=80, v0=start, return_eigenvectors=False)
        return float(1 - np.sort(np.append(abs(values), 0))[-2])

    def asymptotic_variance(self, function: Callable[[State], float]) -> float:
        """The limit of n times the variance of a quantity's mean over n steps.

        Args:
            function: The quantity, as a function from a position to a number.
        """
        stationary = self.stationary()
        values = np.repeat([float(function(position)) for position in self.positions], self._copies)
        values -= stationary @ values
        return float(stationary @ (values * (2 * self._solve(self.matrix, values, 0.0) - values)))

    def mixing_time(self, distance: float = 0.25) -> float:
        """The steps that the worst start takes to come near the target, or inf if it never does.

        It needs dense matrices, and so takes 4,000 states at most.

        Args:
            distance: How near, in total variation: between 0 and 1, and 0.25 by default.
        """
        if not 0 < distance < 1:
            raise InputError(f"distance={distance!r} must lie between 0 and 1.")
        if len(self.states) > MOST_DENSE:
            raise InputError(
                f"The mixing time needs dense powers of the matrix, and {len(self.states):,} "
                f"states are more than {MOST_DENSE:,}. Use spectral_gap() instead."
            )

        def far(power: np.ndarray) -> bool:
            return abs(power - self.target).sum(axis=1).max() / 2 > distance

        reached = np.eye(len(self.states))
        if not far(reached):
            return 0
        powers = [self.matrix.toarray()]
        while far(powers[-1]):
            if len(powers) > 40:  # beyond 2^40 steps, rounding would do the mixing
                return inf
            powers.append(powers[-1] @ powers[-1])
        steps = 0
        for exponent in reversed(range(len(powers) - 1)):
            if far(further := reached @ powers[exponent]):
                reached, steps = further, steps + 2**exponent
        return steps + 1

    def locate(self, state: State) -> int:
        """Find a state's row in `matrix`, which is also its place in `states`.

        Args:
            state: The state, with its momenta if the sampler is lifted. One that is not listed is
                an error.
        """
        if state not in self.index:
            raise InputError(f"The chain reaches {state!r}, which is not listed. List every state.")
        return self.index[state]

    def _rows(
        self, sampler: Sampler, propose: Callable[[State, Choose], Offer], states: list[State]
    ) -> sparse.csr_array:
        rows, columns, chances = [], [], []
        for state in states:
            for offer, drawn in outcomes(partial(propose, state)):
                # Otherwise rounding would look like a way out of a circuit that never rejects.
                if -ROUNDING < offer.log_ratio < 0:
                    offer.log_ratio = 0.0
                for result, chance in sampler.endings(state, offer):
                    rows.append(self.index[state])
                    columns.append(self.locate(result))
                    chances.append(drawn * chance)
        size = len(self.states)
        return sparse.csr_array((chances, (rows, columns)), shape=(size, size))

    def _solve(self, matrix: sparse.sparray, right: np.ndarray, pinned: float) -> np.ndarray:
        """Solve (I - matrix) x = right. One equation is redundant, so it pins an entry of x."""
        at = int(self.target.argmax())
        system = (sparse.eye_array(len(right)) - matrix).tolil()
        system[[at]] = 0
        system[at, at] = 1
        right = right.copy()
        right[at] = pinned
        system = system.tocsc()
        if len(right) > MOST_DENSE:  # the factors of a large state graph are nearly dense
            solution, failed = linalg.gcrotmk(system, right, rtol=ROUNDING, maxiter=100, m=40)
            if not failed:
                return solution
        return np.atleast_1d(linalg.spsolve(system, right))

    def _require_irreducible(self, what: str) -> None:
        if self.classes() > 1:
            raise InputError(
                f"The chain has {self.classes():,} classes of states, so it does not have {what}. "
                "exact.check() says why."
            )


def _support(
    positions: Iterable[Hashable], log_target: Callable[[State], float], most: int
) -> dict[Hashable, float]:
    logs = {}
    for position in positions:
        if not isinstance(position, Hashable):
            raise InputError(f"States must be hashable, such as tuples; {position!r} is not.")
        value = log_target(position)
        if not value < inf:
            raise InputError(f"The log target is {value} at {position!r}. Return a number or -inf.")
        if value > -inf:
            logs[position] = value
        if len(logs) > most:
            raise InputError(f"There are over {most:,} states. Use fewer, or raise most_states=.")
    if not logs:
        raise InputError("No listed state has a positive probability under the target.")
    return logs


def _with_momenta(sampler: Lifted, positions: list[Hashable], most: int) -> list[State]:
    """Every position with every sign of the momenta that a step can read or change."""
    flows = dict.fromkeys(sampler.flows or ()) if sampler.lazy else {}
    for position in positions:
        flows |= dict.fromkeys(sampler.flows_at(position))
        if callable(sampler.redraw):
            flows |= dict.fromkeys(sampler.redraw(position))
    if len(positions) << len(flows) > most:
        raise InputError(
            f"{len(positions):,} positions with {len(flows)} momenta make over {most:,} states. "
            "Use a smaller space or fewer flows, or raise most_states=."
        )
    signs = product((1, -1), repeat=len(flows))
    momenta = [Momenta(zip(flows, each, strict=True)) for each in signs]
    return [LiftedState(position, each) for position in positions for each in momenta]
