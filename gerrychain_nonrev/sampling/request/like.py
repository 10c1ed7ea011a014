"""A request whose weights are to be fitted to a plan."""

from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError
from ...maps import Plan, read_plan
from ...request.subjects import each
from ...scores import LogSpanningTrees
from ..job import Job
from .arguments import Request, make_job, weights_by_region


class Goal(NamedTuple):
    """Make this plan typical in its cut edges, and in its pieces of these columns' regions."""

    plan: Plan
    regions: list[str]


def make_unfitted_job(asked: Request) -> tuple[Job, Plan, Goal]:
    """The job has the tree measure, with no weights but those that the user gave."""
    if asked.cut_edges is not None:
        raise InputError("The weight on cut edges is fitted to the plan. Leave --cut-edges out.")
    regions = list(dict.fromkeys(map(str, each(asked.region, most=0))))
    if both := [
        column for column, _ in weights_by_region("whole", asked.whole) if column in regions
    ]:
        raise InputError(
            f"--region {both[0]} has its W fitted to the plan, and --whole states one. "
            "Give only one of the two."
        )
    is_own = asked.plan is None or asked.plan is asked.like
    job, plan = make_job(replace(asked, trees=True, plan=asked.like if is_own else asked.plan))
    assert plan is not None
    settings = job.settings
    like = plan if is_own else read_plan(job.distribution.map, asked.like, pop_col=settings.pop_col)
    for it in (like, plan):
        if it.districts != settings.districts:
            raise InputError(
                f"The plan {it.name} has {it.districts} districts, and the run would have "
                f"{settings.districts}. Give a plan with that many, or leave --districts out."
            )
    if sum(isinstance(term, LogSpanningTrees) for term in job.distribution.score.terms) > 1:
        raise InputError(
            "The fitted distribution has the tree measure already. Take LogSpanningTrees out of "
            "the score."
        )
    return replace(job, settings=replace(settings, like=like.name)), plan, Goal(like, regions)
