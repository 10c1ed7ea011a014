"""Exact checks of a sampler on a space small enough to list."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..errors import listed
from .general import Key, MixedSkew, State, total
from .lifted import Lifted, LiftedState
from .matrix import ExactChain

__all__ = ["Circuit", "ExactChain", "Report", "check"]

TOLERANCE = 1e-10


class Circuit(NamedTuple):
    """A closed walk that one flow can neither leave nor reverse on.

    Args:
        flow: The key of the flow or kernel that is trapped.
        sign: The flow's momentum on the walk, +1 or -1; or None unless the sampler is lifted.
        positions: The positions along the walk, which ends where it begins.
    """

    flow: Hashable
    sign: int | None
    positions: list[State]


@dataclass(frozen=True)
class Report:
    """What `check` found. It is true if there are no problems, and prints as a summary.

    Args:
        problems: A sentence for each fault that makes long-run averages wrong.
        notes: A sentence for each fault that leaves them right, such as a period.
        conditions: Whether each of the paper's conditions holds. "C1": every state has a kernel.
            "C2": every proposal can be undone. "C3": an involution keeps its kernel's weight.
        balance_error: The total violation of mixed skew balance, over the kernels before any lazy
            variant or redraw.
        invariance_error: How far one step moves the target, in total variation.
        classes: The number of communicating classes, which is 1 if the chain is irreducible.
        period: The period of the first state's class.
        circuit: A closed walk that traps a flow, or None.
        chain: The transition matrix that was checked, for further measurements.
    """

    problems: list[str]
    notes: list[str]
    conditions: dict[str, bool]
    balance_error: float
    invariance_error: float
    classes: int
    period: int
    circuit: Circuit | None
    chain: ExactChain = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether long-run averages are right from every start."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        verdict = "Exact and ergodic" if self.ok else "NOT a valid sampler"
        return "\n".join(
            [
                f"{verdict} on {len(self.chain.states):,} states.",
                f"Invariance error {self.invariance_error:.1e}, mixed skew balance error "
                f"{self.balance_error:.1e}, classes {self.classes:,}, period {self.period}.",
                *(f"Problem: {text}" for text in self.problems),
                *(f"Note: {text}" for text in self.notes),
            ]
        )


def check(
    sampler: Lifted | MixedSkew,
    positions: Iterable[Hashable],
    *,
    log_target: Callable[[State], float] | None = None,
    most_states: int = 200_000,
) -> Report:
    """Test a sampler exactly: the paper's conditions, balance, invariance and ergodicity.

    Args:
        sampler: The `Lifted` or `MixedSkew` sampler whose steps are enumerated.
        positions: Every point of the space, each hashable and without momenta. Those outside the
            target's support are dropped.
        log_target: The log of the unnormalised distribution to compare with, as when a veto adds an
            energy. By default it is the sampler's own.
        most_states: The number of states above which the space is refused as too large, 200,000 by
            default. A lifted chain has 2^flows states for each position.

    Returns:
        A `Report`, which is true if the sampler is exact and ergodic.
    """
    chain = ExactChain(sampler, positions, log_target=log_target, most_states=most_states)
    keys = dict.fromkeys(key for state in chain.states for key in chain.kernel.weights(state))
    kernels = [_Kernel(chain, key) for key in keys]
    failures = {
        "C1": _uncovered(chain),
        "C2": next((text for kernel in kernels for text in kernel.one_way_moves()), None),
        "C3": next((text for kernel in kernels for text in kernel.skewed_weights()), None),
    }
    problems = [text for kernel in kernels for text in kernel.bad_involution()]
    problems += filter(None, [failures["C3"]])
    notes = list(filter(None, [failures["C1"], failures["C2"]]))

    balance_error = sum(kernel.balance_error() for kernel in kernels)
    if balance_error > TOLERANCE:
        problems.append(f"Mixed skew balance fails, by {balance_error:.2g} in all.")
    invariance_error = chain.invariance_error()
    if invariance_error > TOLERANCE:
        problems.append(f"One step moves the target by {invariance_error:.2g} in total variation.")

    lazy = isinstance(sampler, Lifted) and sampler.lazy > 0
    circuit = None if lazy else next(filter(None, (kernel.circuit() for kernel in kernels)), None)
    if chain.classes() > 1:
        problems.append(_why_reducible(chain))
    elif chain.period() > 1:
        notes.append(
            f"The period is {chain.period()}: averages converge, but the distribution after n "
            "steps does not. A chance of holding still (hold=) cures that."
        )
    if circuit:
        (problems if chain.classes() > 1 else notes).append(
            f"Flow {circuit.flow!r} never leaves or reverses on the circuit "
            f"{listed(circuit.positions)}. A small lazy= cures that."
        )
    return Report(
        problems,
        notes,
        {name: text is None for name, text in failures.items()},
        balance_error,
        invariance_error,
        chain.classes(),
        chain.period(),
        circuit,
        chain,
    )


class _Kernel:
    """One kernel's weights, involution and matrix, as arrays over the chain's states."""

    def __init__(self, chain: ExactChain, key: Key) -> None:
        self.chain, self.key = chain, key
        weights = map(chain.kernel.weights, chain.states)
        self.weight = np.array([each.get(key, 0) / (total(each) or 1) for each in weights])
        self.active = np.flatnonzero(self.weight)
        self.mirror = np.arange(len(chain.states))
        for at in self.active:
            self.mirror[at] = chain.locate(chain.kernel.involution(key, chain.states[at]))
        self.matrix = chain.kernel_matrix(key)

    def bad_involution(self) -> Iterator[str]:
        mirror, target = self.mirror, self.chain.target
        for wrong, fault in (
            (mirror[mirror] != np.arange(len(mirror)), "is not its own inverse"),
            (~np.isclose(target[mirror], target, TOLERANCE, 0), "changes the target's value"),
        ):
            if wrong.any():
                state = self.chain.states[wrong.argmax()]
                yield f"The involution of kernel {self.key!r} {fault} at {state!r}."

    def skewed_weights(self) -> Iterator[str]:
        wrong = ~np.isclose(self.weight[self.mirror], self.weight, TOLERANCE, 0)
        if wrong.any():
            state = self.chain.states[wrong.argmax()]
            yield f"(C3) The involution of kernel {self.key!r} changes its weight at {state!r}."

    def one_way_moves(self) -> Iterator[str]:
        kernel = self.chain.kernel
        for state in (self.chain.states[at] for at in self.active):
            for move, weight in kernel.proposals(self.key, state).items():
                if move is None or not weight:
                    continue
                proposed = kernel.apply(state, move) if kernel.apply else move
                if (
                    proposed in self.chain.index
                    and kernel.log_ratio(self.key, state, move, proposed) == -inf
                ):
                    yield (
                        f"(C2) Kernel {self.key!r} proposes {_position(proposed)!r} from "
                        f"{_position(state)!r} but has no opposite move back. Such moves are "
                        "always rejected, which is exact but wasteful."
                    )

    def balance_error(self) -> float:
        """The flux from x to x' against the flux from S(x') to S(x), summed over all pairs."""
        flux = sparse.diags_array(self.weight * self.chain.target) @ self.matrix
        return float(abs(flux - flux[self.mirror][:, self.mirror].T).sum() / 2)

    def circuit(self) -> Circuit | None:
        """A maximal non-escapable circuit is a class of states that no edge leaves."""
        count, label = csgraph.connected_components(self.matrix, connection="strong")
        sources, targets = self.matrix.nonzero()
        trapped = np.zeros(count, bool)
        trapped[label[self.active]] = True
        trapped[label[sources[label[sources] != label[targets]]]] = False
        trapped[label[label == label[self.mirror]]] = False
        if not trapped.any():
            return None
        inside = label == label[trapped[label].argmax()]
        graph = nx.DiGraph(zip(sources[inside[sources]], targets[inside[sources]], strict=True))
        walk = [inside.argmax()]
        for here, there in pairwise([*nx.dfs_preorder_nodes(graph, walk[0]), walk[0]]):
            walk += nx.shortest_path(graph, here, there)[1:]
        states = [self.chain.states[at] for at in walk]
        sign = states[0].momenta[self.key] if isinstance(states[0], LiftedState) else None
        return Circuit(self.key, sign, [_position(state) for state in states])


def _position(state: State) -> State:
    return state.position if isinstance(state, LiftedState) else state


def _uncovered(chain: ExactChain) -> str | None:
    for state in chain.states:
        if not total(chain.kernel.weights(state)):
            return f"(C1) No kernel has weight at {_position(state)!r}."
    return None


def _why_reducible(chain: ExactChain) -> str:
    sources, targets = np.array(chain.matrix.nonzero()) * len(chain.positions) // len(chain.states)
    graph = sparse.coo_array(
        (np.ones(len(sources)), (sources, targets)), shape=(len(chain.positions),) * 2
    )
    count, label = csgraph.connected_components(graph, connection="strong")
    if count > 1:
        apart = chain.positions[(label != label[0]).argmax()]
        return (
            f"The accepted moves split the space into {count:,} unconnected parts: "
            f"{chain.positions[0]!r} and {apart!r} lie in different ones."
        )
    return f"The moves connect the space, but momenta split it into {chain.classes():,} classes."
