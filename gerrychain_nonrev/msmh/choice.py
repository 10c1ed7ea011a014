"""Randomness as an argument, so that the code of a step also yields its exact distribution.

A step makes every random decision by calling `choose(weights)`. With `chooser(rng)` it is a
sampler. `outcomes` runs the same step once for every sequence of decisions.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Protocol, TypeVar

T = TypeVar("T")
Choose = Callable[[Sequence[float]], int]


class _Uniform(Protocol):
    def random(self) -> float: ...


def chooser(rng: _Uniform) -> Choose:
    """Make the function through which a step takes its random decisions.

    Args:
        rng: The source of randomness: a `random.Random` or a NumPy generator.

    Returns:
        A function `choose(weights)` that draws an index, with a chance in proportion to its weight.
    """

    def choose(weights: Sequence[float]) -> int:
        sums = list(accumulate(weights))
        index = bisect_right(sums, rng.random() * sums[-1])
        return index if index < len(sums) else sums.index(sums[-1])  # the product can round up

    return choose


def happens(chance: float, choose: Choose) -> bool:
    """Decide whether a random event happens. A certain answer uses no randomness.

    Args:
        chance: The event's probability. At 0 or less it never happens, and at 1 or more always.
        choose: The function that takes random decisions, as from `chooser(rng)`.
    """
    if chance <= 0 or chance >= 1:
        return chance >= 1
    return choose((chance, 1 - chance)) == 0


def pick(weights: Mapping[T, float], choose: Choose) -> T:
    """One key, with probability proportional to its weight."""
    keys = list(weights)
    return keys[choose(list(weights.values())) if len(keys) > 1 else 0]


def outcomes(step: Callable[[Choose], T]) -> Iterator[tuple[T, float]]:
    """List every way that a random step can end, by running it down every branch.

    Args:
        step: A function of `choose` that takes all its random decisions by calling that. It must
            leave its inputs unchanged.

    Yields:
        Each result with its probability. Results may repeat.
    """
    pending: list[list[int]] = [[]]
    while pending:
        replay = _Replay(pending.pop(), pending)
        result = step(replay)
        yield result, replay.probability


class _Replay:
    """Repeats the decisions in `path`, then takes first options and queues the others."""

    def __init__(self, path: list[int], pending: list[list[int]]) -> None:
        self.path, self.pending = path, pending
        self.depth = 0
        self.probability = 1.0

    def __call__(self, weights: Sequence[float]) -> int:
        if self.depth == len(self.path):
            first, *others = (index for index, weight in enumerate(weights) if weight > 0)
            self.pending.extend([*self.path, other] for other in others)
            self.path.append(first)
        index = self.path[self.depth]
        self.depth += 1
        self.probability *= weights[index] / sum(weights)
        return index
