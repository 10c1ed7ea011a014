"""How a script uses a proposal, and the mistakes in that which would go unseen."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from gerrychain.accept import always_accept

from ..errors import name_of, notify
from ..scores import PopulationDeviation, Score
from ..scores.compactness import SMALLEST_SNAKE
from ..scores.score import Bound
from ..user_code.partitions import MomentumPartition, orphan
from ..user_code.rules import beyond_contiguity, population_limit
from ..user_code.spy import spied
from ..user_code.updaters import population_keys


class Use(NamedTuple):
    constraints: Any = ()
    accept: Callable[..., bool] | None = None  # the user's own accept function
    flips: int = 1  # between yields
    is_search: bool = False  # an optimizer's, which promises no distribution
    is_chain: bool = True  # or else a loop of the user's own

    @property
    def may_refuse(self) -> bool:
        """Whether anything but the proposal's own test can turn a step down."""
        return self.accept is not None or self.is_search or not self.is_chain


def own_accept(function: Any, ours: Any) -> Any:
    return None if function in (ours, always_accept) else function


def warn_of_accept(use: Use, in_blocks: bool) -> None:
    if use.accept is None or use.is_search:
        return
    text = (
        f"The accept function {name_of(use.accept)} is a second veto, after the proposal's own "
        "exact test. If it holds a Hastings ratio, as cut_edge_accept does, delete the ratio, or "
        "the distribution is wrong. Its energy is best given to the proposal, as score=."
    )
    if in_blocks:
        text += (
            " With flips_per_step above 1 it judges blocks of many flips, several between yields "
            "and more in a pilot run. If it reads flips, anneals or counts steps, it needs "
            "flips_per_step=1."
        )
    notify(text)


def warn_of_no_balance(name: str, score: Score, start: MomentumPartition, use: Use) -> None:
    """A ReCom script keeps its tolerance in the proposal that has just been replaced."""
    keys, rules = population_keys(start.updaters), beyond_contiguity(use.constraints)
    terms = [*score.terms, *(rule.term for rule in rules if isinstance(rule, Bound))]
    is_bounded = any(map(population_limit, rules))
    if not keys or is_bounded or any(isinstance(it, PopulationDeviation) for it in terms):
        return
    plan = spied(orphan(start))
    for function in [*rules, score.python]:
        with suppress(Exception):  # the chain itself reports what is wrong with it
            function(plan)
    if plan.keys_read.isdisjoint(keys):
        unless = ", unless your accept function does" if use.accept and not use.is_search else ""
        notify(
            f"Nothing keeps the districts' populations balanced{unless}: {name} has no tolerance "
            "of its own, as ReCom has. Add the constraint within_percent_of_ideal_population("
            f"start, epsilon, pop_key={keys[0]!r}), or use ExactReCom."
        )


def warn_of_no_score(score: Score, start: MomentumPartition, use: Use) -> None:
    bounds = [rule for rule in beyond_contiguity(use.constraints) if not population_limit(rule)]
    can_wind = len(start.graph) >= SMALLEST_SNAKE * len(start)
    if bounds and can_wind and not (score or use.accept or use.is_search):
        notify(
            "The proposal has no score, so all allowed plans are equally likely, and nearly all "
            f"are as sprawling as {name_of(bounds[0])} and the other constraints let them be. The "
            "chain will crawl along that bound. Give it a score, such as scores.CutEdges(0.8), or "
            "use ExactReCom."
        )
