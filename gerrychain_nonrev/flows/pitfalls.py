"""Warn of the mistakes in a script that would otherwise go unseen."""

from contextlib import suppress

from ..errors import name_of, notify
from ..scores import PopulationDeviation, Score
from ..scores.compactness import SMALLEST_SNAKE
from ..scores.score import Bound
from ..user_code.partitions import orphan
from ..user_code.rules import beyond_contiguity, population_limit
from ..user_code.spy import spied
from ..user_code.updaters import population_keys
from .chain_setup import ChainSetup
from .partition import MomentumPartition


def warn_of_accept(setup: ChainSetup, in_blocks: bool) -> None:
    """Say how a user's own accept function combines with the proposal's test."""
    if setup.accept is None or setup.is_search:
        return
    text = (
        f"The accept function {name_of(setup.accept)} is a second veto, after the proposal's own "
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


def warn_of_no_balance(
    name: str, score: Score, start: MomentumPartition, setup: ChainSetup
) -> None:
    """Warn if nothing reads the districts' populations.

    A ReCom script keeps its tolerance in the proposal that has just been replaced.
    """
    keys = population_keys(start.updaters)
    rules = beyond_contiguity(setup.constraints)
    terms = [*score.terms, *(rule.term for rule in rules if isinstance(rule, Bound))]
    is_bounded = any(map(population_limit, rules))
    if not keys or is_bounded or any(isinstance(term, PopulationDeviation) for term in terms):
        return
    plan = spied(orphan(start))
    for function in [*rules, score.python]:
        with suppress(Exception):  # the chain itself reports what is wrong with it
            function(plan)
    if plan.keys_read.isdisjoint(keys):
        accept_may_balance = setup.accept and not setup.is_search
        unless = ", unless your accept function does" if accept_may_balance else ""
        notify(
            f"Nothing keeps the districts' populations balanced{unless}: {name} has no tolerance "
            "of its own, as ReCom has. Add the constraint within_percent_of_ideal_population("
            f"start, epsilon, pop_key={keys[0]!r}), or use ExactReCom."
        )


def warn_of_no_score(score: Score, start: MomentumPartition, setup: ChainSetup) -> None:
    """Warn if constraints alone are left to keep the districts compact."""
    bounds = [rule for rule in beyond_contiguity(setup.constraints) if not population_limit(rule)]
    can_wind = len(start.graph) >= SMALLEST_SNAKE * len(start)
    if bounds and can_wind and not (score or setup.accept or setup.is_search):
        notify(
            "The proposal has no score, so all allowed plans are equally likely, and nearly all "
            f"are as sprawling as {name_of(bounds[0])} and the other constraints let them be. The "
            "chain will crawl along that bound. Give it a score, such as scores.CutEdges(0.8), or "
            "use ExactReCom."
        )
