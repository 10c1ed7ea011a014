"""A distribution in plain words, to stand beside a finding."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..ensemble import Ensemble
from ..errors import counted
from ..findings.run_numbers import RunNumbers
from ..request.opportunities import Opportunity
from ..request.score_record import ScoreRecord
from ..request.settings import Settings
from ..statistics.keys import CutEdges, ExtraPieces, Statistic
from .names import plan_name

NOT_CONVERGED = "NOT CONVERGED: do not rely on these figures."
ON_TREES = "Plans are weighted by their spanning trees, which favours compact districts."


def distribution(ensemble: Ensemble) -> str:
    """Say how many plans were sampled, under which rules and weights."""
    settings = ensemble.asked
    sentences = [f"{len(ensemble):,} sampled {rules(settings)}", *weights(settings.score)]
    if settings.plans.fitted_to:
        sentences.append(fitted_to(settings.plans.fitted_to))
    return " ".join(sentences)


def fitted_to(plan: str) -> str:
    """Say where fitted weights came from."""
    return f"The weights were fitted to the shape of plan {plan_name(plan)}, and to no votes."


def rules(settings: Settings) -> str:
    """Write the end of a sentence that says which plans are allowed, from "plans of" on."""
    text = f"plans of {districts(settings)}"
    binding = [opportunity(rule) for rule in settings.opportunities if rule.districts]
    if binding:
        text += f", with {' and '.join(binding)}"
    if settings.other_constraints:
        text += f", that keep to {' and '.join(settings.other_constraints)}"
    return text + "."


def districts(settings: Settings) -> str:
    """Say how many districts a plan has, and how equal they are."""
    rule = settings.population
    text = f"{rule.districts} contiguous districts"
    if rule.tolerance is not None:
        ideal = "the population due to its members" if rule.members else "equal population"
        text += f", each within {100 * rule.tolerance:g}% of {ideal}"
    return text


def opportunity(rule: Opportunity) -> str:
    """Say which districts an opportunity rule asks for."""
    return (
        f"at least {counted(rule.districts, 'district')} in which the {rule.group.name} share is "
        f"{100 * rule.share:g}% or more"
    )


def weights(score: ScoreRecord) -> list[str]:
    """Give a sentence for each term of a score, and its formula if words leave anything out."""
    terms = [term for term in score.terms.get("terms", ()) if term["weight"]]
    terms.sort(key=lambda term: term["term"] != "log_spanning_trees")  # the others adjust it
    by_term = [list(_on_term(term)) for term in terms]
    sentences = [sentence for own in by_term for sentence in own]
    has_python_score = score.has_python_code and score.code_names[:1] != ("0",)
    is_all_said = bool(score.terms) and all(by_term) and not has_python_score
    if score.formula not in ("", "0") and not is_all_said:
        lead = "With its other terms, a" if sentences else "A"
        sentences.append(f"{lead} plan's chance is in proportion to exp(-({score.formula})).")
    return sentences or ["Every such plan is equally likely."]


def shared_weights(runs: Iterable[Ensemble]) -> list[str]:
    """Give the sentences on weights that hold for all of some runs."""
    first, *others = (weights(run.asked.score) for run in runs)
    return [sentence for sentence in first if all(sentence in other for other in others)]


def likeness(numbers: RunNumbers, plan: str) -> str:
    """Set a plan's cut edges and pieces of regions beside those of the sampled plans."""
    counts = matched_counts(numbers)
    own = " and ".join(f"{numbers.values[plan][key]:,.0f} {noun}" for key, noun in counts.items())
    usual = " and ".join(mean_and_sd(numbers.draws[key]) for key in counts)
    return f"Plan {plan_name(plan)} has {own}; the sampled plans have {usual} (mean ± sd)."


def matched_counts(numbers: RunNumbers) -> dict[Statistic, str]:
    """List the statistics that a fit matches, each with its name in a sentence."""
    counts: dict[Statistic, str] = {CutEdges(): "cut edges"}
    for column in numbers.subjects.regions:
        counts[ExtraPieces(column)] = f"extra pieces of {column}"
    return counts


def capitalised(text: str) -> str:
    """Raise the first letter, and leave the rest, which may hold a user's names."""
    return text[:1].upper() + text[1:]


def mean_and_sd(series: np.ndarray) -> str:
    """Write a count's mean and standard deviation."""
    digits = 1 if series.std() < 10 else 0
    return f"{series.mean():,.{digits}f} ± {series.std():,.{digits}f}"


def _on_term(term: Mapping[str, Any]) -> Iterator[str]:
    """Give sentences on a stored term, or none if only its formula can state it."""
    kind = term["term"]
    weight = term["weight"]
    has_options = bool(term.keys() - {"term", "weight"})
    if kind == "log_spanning_trees" and weight == -1:
        yield ON_TREES
        kept_whole = term["whole"]["items"] if term.get("whole") else ()
        for column, strength in kept_whole:
            yield f"Keeping each {column} whole is favoured, with a strength of {strength:g}."
    elif kind == "cut_edges" and not has_options:
        effect = "shortens" if weight > 0 else "lengthens"
        yield f"Each cut edge makes a plan {_factor(weight)}, which {effect} its borders."
    elif kind == "pieces":
        yield f"Each extra piece of a {term['column']} makes a plan {_factor(weight)}."
    elif kind == "isoperimetric" and weight > 0:
        yield f"Round districts are favoured, with a weight of {weight:g} on isoperimetric ratios."


def _factor(weight: float) -> str:
    """Say what a weight does to a plan's chance, such as "2.72 times rarer"."""
    direction = "rarer" if weight > 0 else "likelier"
    if abs(weight) < 0.4:
        return f"{100 * abs(math.expm1(-weight)):.2g}% {direction}"
    return f"{math.exp(min(abs(weight), 700)):,.3g} times {direction}"  # more would overflow
