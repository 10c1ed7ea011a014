"""Terms on a given plan as it was drawn, though its lines may split units."""

import numpy as np

from ..engine.formulas import Formula, district_value
from ..maps import Plan
from .context import Columns, Context
from .evaluate import values_of_sums
from .people import RankedShare
from .score import Limit, Term


def value_as_drawn(term: Term, context: Context, plan: Plan) -> float:
    """The term's quantity: through the plan's shares if it can be, else on the rounded copy."""
    if not term.sees_split_units:
        return float(term.measure(context)(np.asarray(plan.assignment)[None])[0])
    spec = term.spec(context)
    assert spec.columns is not None
    return float(values_of_sums(spec, (plan.shares.T @ spec.columns)[None])[0])


def holds_as_drawn(bound: Limit, context: Context, plan: Plan) -> bool:
    """Whether the plan is within a bound on a compiled term."""
    lower, upper = bound.reach
    return lower <= value_as_drawn(bound.term, context, plan) <= upper


def districts_reaching(
    context: Context, plan: Plan, group: Columns, total: Columns, share: float
) -> int:
    """Count the plan's districts in which the group has that share of the total, or more.

    It is the largest count whose `opportunity_bound` the plan keeps.
    """
    bound = opportunity_bound(group, total, share, 1)
    columns = bound.term.spec(context).columns
    sums = (plan.shares.T @ columns).tolist()
    shares = [district_value(Formula.SHARE, row, (), at) for at, row in enumerate(sums)]
    return sum(value >= bound.reach[0] for value in shares)


def opportunity_bound(group: Columns, total: Columns, share: float, districts: int) -> Limit:
    """The rule that the group has that share of the total, or more, in so many districts or more.

    It bounds the lowest of those districts' shares. A count would give chains no slope to climb.
    """
    return RankedShare(group=group, total=total, rank=districts).at_least(share)
