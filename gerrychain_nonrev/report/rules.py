"""The rules that the sampled plans follow, as a list for a reader who knows no statistics."""

from collections.abc import Iterator

from ..auditing.distributions import MATCHED, TITLES
from ..auditing.results import AuditResults
from ..request.settings import Settings
from . import wording
from .names import plan_name, regions_title


def of_a_run(settings: Settings) -> list[str]:
    """List a run's hard rules, and then its weights."""
    weights = wording.weights(settings.score)
    if settings.plans.fitted_to:
        weights.append(wording.fitted_to(settings.plans.fitted_to))
    return [*_hard_rules(settings), " ".join(weights)]


def of_an_audit(results: AuditResults) -> list[str]:
    """List the rules of an audit's main distribution, and how the others depart from it."""
    record = results.record
    aims = [f"about as compact as plan {plan_name(record.like.name)}"]
    fitted_regions = [regions_title(column) for column in record.settings.subjects.regions]
    if fitted_regions:
        aims.append(f"to split {' and '.join(fitted_regions)} about as much as it does")
    rules = [
        *_hard_rules(record.settings),
        f"They are drawn to be {', and '.join(aims)}. A fixed rule set the weights for that, and "
        "saw no votes.",
    ]
    if results.runs:
        # The tree measure is what makes them compact, which has been said.
        shared = wording.shared_weights(results.runs.values())
        unfitted = wording.weights(record.settings.score)
        rules += [one for one in shared if one in unfitted and one != wording.ON_TREES]
    others = [TITLES[name].lower() for name in record.weights if name != MATCHED]
    if others:
        rules.append(f"{len(others)} more distributions check the finding: {'; '.join(others)}.")
    return rules


def _hard_rules(settings: Settings) -> Iterator[str]:
    yield f"Each has {wording.districts(settings)}."
    for rule in settings.opportunities:
        if rule.districts:
            yield f"Each has {wording.opportunity(rule)}."
    if settings.other_constraints:
        yield f"Each keeps to {' and '.join(settings.other_constraints)}."
