"""A distribution in plain words, to stand beside a finding."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..ensemble import Ensemble
from ..request.settings import Settings
from .findings import plan_name


def distribution(ensemble: Ensemble) -> str:
    settings = ensemble.asked
    sentences = [f"{len(ensemble):,} sampled {rules(settings)}", *weights(settings)]
    if settings.plans.fitted_to:
        like = plan_name(settings.plans.fitted_to)
        sentences.append(f"The weights were fitted to plan {like}'s shape, and to no votes.")
    return " ".join(sentences)


def rules(settings: Settings) -> str:
    text = f"plans of {settings.population.districts} contiguous districts"
    if settings.population.tolerance is not None:
        ideal = (
            "the population due to its members"
            if settings.population.members
            else "equal population"
        )
        text += f", each within {100 * settings.population.tolerance:g}% of {ideal}"
    if settings.score.constraints:
        text += f", that keep to {' and '.join(settings.score.constraints)}"
    return text + "."


def weights(settings: Settings) -> list[str]:
    terms = [it for it in settings.score.terms.get("terms", ()) if it["weight"]]
    terms.sort(key=lambda it: it["term"] != "log_spanning_trees")  # the others adjust it
    worded = [list(_term(**it)) for it in terms]
    sentences = [sentence for some in worded for sentence in some]
    has_code = settings.score.has_python_code and settings.score.code_names[:1] != ("0",)
    if settings.score.formula not in ("", "0") and (
        has_code or not all(worded) or not settings.score.terms
    ):
        lead = "With its other terms, a" if sentences else "A"
        sentences.append(
            f"{lead} plan's chance is in proportion to exp(-({settings.score.formula}))."
        )
    return sentences or ["Every such plan is equally likely."]


def shared_weights(runs: Iterable[Ensemble]) -> list[str]:
    first, *others = (weights(run.asked) for run in runs)
    return [sentence for sentence in first if all(sentence in it for it in others)]


def likeness(
    plan: str, values: Mapping[str, float], draws: Mapping[str, np.ndarray], regions: Iterable[str]
) -> str:
    counts = matched_counts(regions)
    own = " and ".join(f"{values[name]:,.0f} {words}" for name, words in counts.items())
    usual = " and ".join(mean_and_sd(draws[name]) for name in counts)
    return f"Plan {plan_name(plan)} has {own}; the sampled plans have {usual} (mean ± sd)."


def matched_counts(regions: Iterable[str]) -> dict[str, str]:
    """The statistics that a fit matches, with their names in a sentence."""
    pieces = {f"{column} extra_pieces": f"extra pieces of {column}" for column in regions}
    return {"cut_edges": "cut edges", **pieces}


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def mean_and_sd(series: np.ndarray) -> str:
    digits = int(series.std() < 10)
    return f"{series.mean():,.{digits}f} ± {series.std():,.{digits}f}"


def _term(term: str, weight: float, **options: Any) -> Iterator[str]:
    """Nothing, for a term that only its formula can state."""
    if term == "log_spanning_trees" and weight == -1:
        yield "Plans are weighted by their spanning trees, which favours compact districts."
        for column, cost in (options.get("whole") or {"items": ()})["items"]:
            yield f"Keeping each {column} whole is favoured, with a strength of {cost:g}."
    elif term == "cut_edges" and not options:
        effect = "shortens" if weight > 0 else "lengthens"
        yield f"Each cut edge makes a plan {_factor(weight)}, which {effect} its borders."
    elif term == "pieces":
        yield f"Each extra piece of a {options['column']} makes a plan {_factor(weight)}."
    elif term == "isoperimetric" and weight > 0:
        yield f"Round districts are favoured, with a weight of {weight:g} on isoperimetric ratios."


def _factor(weight: float) -> str:
    direction = "rarer" if weight > 0 else "likelier"
    if abs(weight) < 0.4:
        return f"{100 * abs(math.expm1(-weight)):.2g}% {direction}"
    return f"{math.exp(min(abs(weight), 700)):,.3g} times {direction}"
