"""Reasons why a plan is not one that the sampled distribution could have produced."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..edges import broken_districts
from ..ensemble import Ensemble
from ..errors import listed
from ..maps import Plan
from .statistics import Statistic

# Shapes outside the middle 99% of the draws count as unlike them.
UNLIKE = 0.005


def broken_rules(ensemble: Ensemble, plan: Plan) -> Iterator[str]:
    """Sentences about the hard rules of the run that the plan does not keep."""
    if broken := [plan.labels[at] for at in broken_districts(plan.assignment, ensemble.map.edges)]:
        yield (
            f"It is not contiguous on this map's graph (district {listed(broken)}); "
            "every sampled plan is."
        )
    yield from _population(ensemble, plan)
    if ensemble.asked.score.constraints and ensemble.asked.score.terms:
        yield from _bounds(ensemble, plan)


def unlike_shapes(
    draws: Mapping[str, np.ndarray], values: Mapping[str, float], shown: Mapping[str, Statistic]
) -> Iterator[str]:
    """A sentence for each measure of compactness or splits by which a plan is unlike the draws."""
    more, less = "is more compact", "is less compact"
    checks = {
        "cut_edges": ("cut edges", more, less),
        "polsby_popper": ("Polsby-Popper", less, more),
    }
    for name in draws:
        column, _, kind = name.rpartition(" ")
        if counted := {"splits": "regions split", "extra_pieces": "extra pieces"}.get(kind):
            fewer, further = f"divides {column} less", f"divides {column} more"
            checks[name] = f"its count of {counted}", fewer, further
    for name, (measure, if_low, if_high) in checks.items():
        if name not in draws or shown[name].topic != "shape":
            continue
        low, high = np.quantile(draws[name], [UNLIKE, 1 - UNLIKE], method="inverted_cdf")
        value, show = values[name], shown[name].show
        if value < low * (1 - 1e-9) or value > high * (1 + 1e-9):
            yield (
                f"By {measure}, it {if_low if value < low else if_high} than nearly all the "
                f"sampled plans: {show(value)}, against {show(low)} to {show(high)} in "
                f"{1 - 2 * UNLIKE:.0%} of them."
            )


def _population(ensemble: Ensemble, plan: Plan) -> Iterator[str]:
    settings = ensemble.asked
    people = np.sort(
        np.bincount(plan.assignment, ensemble.map.population(settings.population.column))
    )
    # Labels mean nothing across plans, so districts meet their bounds in order of size.
    lower, upper = np.array(sorted(map(tuple, settings.population.bounds)), float).T
    excess = np.maximum(lower - people, people - upper)
    worst = excess.argmax()
    if excess[worst] > 1e-9 * people[worst]:
        yield (
            f"It is outside the population tolerance: one district has {people[worst]:,.0f} "
            f"people, where the run allows {lower[worst]:,.0f} to {upper[worst]:,.0f}."
        )


def _bounds(ensemble: Ensemble, plan: Plan) -> Iterator[str]:
    from ..scores.config import from_data  # brings in Numba, so only when needed
    from ..scores.context import Context

    settings, members = ensemble.asked, ensemble.asked.population.members
    if members:
        people = np.bincount(plan.assignment, ensemble.map.population(settings.population.column))
        members = np.sort(members)[people.argsort().argsort()].tolist()
    context = Context(ensemble.map, tuple(plan.labels), settings.population.column, members)
    for bound in from_data(dict(settings.score.terms))[1]:
        if not bound.holds(context, plan.assignment):
            yield f"It breaks the constraint {bound}, which every sampled plan keeps."
