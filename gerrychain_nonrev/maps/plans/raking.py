"""Improve estimated shares by what the law says of districts: that they are nearly equal."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..unit_map import UnitMap
from .members import guess_members
from .plan import Plan
from .populations import Populations
from .shares import entries, tallied

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROUNDS = 200
_UNEQUAL = 0.1  # a plan that is surely this far from equal was not drawn to these people
# A legislature's districts really differ, so one within this share of its ideal is left alone.
_SLACK = 0.02
_CONGRESSIONAL = 450_000  # people; districts this large are drawn exactly equal


def raked(
    unit_map: UnitMap, plan: Plan, people: np.ndarray | None, members: Sequence[int] | None
) -> Plan:
    """Rake a plan whose shares are estimates, unless it cannot be near equal in population.

    Args:
        unit_map: The plan's map.
        plan: The plan.
        people: Each unit's people, without which nothing is raked.
        members: Each district's members. By default one each, or else as the populations show.
    """
    drawing = plan.drawing
    if drawing is None or not drawing.is_estimate or people is None:
        return plan
    populations = Populations.of(unit_map, plan, people)
    seats = _seats_that_fit(populations, members)
    if seats is None:
        return plan
    ideals = populations.ideals(seats)
    slack = 0.0 if ideals.min() >= _CONGRESSIONAL else _SLACK
    # No district is pushed to a population that its polygon cannot have.
    least = np.minimum(ideals * (1 - slack), populations.most)
    most = np.maximum(ideals * (1 + slack), populations.least)
    shares = _rake(drawing.unraked, people, least, most)
    return replace(plan, drawing=replace(drawing, raked=shares))


def _seats_that_fit(populations: Populations, members: Sequence[int] | None) -> np.ndarray | None:
    """Give members under which the districts can be near equal, or None."""
    districts = len(populations.estimate)
    if members is not None and len(members) == districts:
        choices = [np.array(members), populations.by_size(np.array(members))]
    else:
        guess = guess_members(populations)
        choices = [guess.members if guess and guess.is_clear else np.ones(districts, int)]
    for seats in choices:
        if populations.sure_deviations(seats).max() <= _UNEQUAL:
            return seats
    return None


def _rake(
    shares: "csr_array", people: np.ndarray, least: np.ndarray, most: np.ndarray
) -> "csr_array":
    """Scale each district's shares toward its range of people, then each unit's back to 1."""
    units, districts, values = entries(shares)
    for _ in range(_ROUNDS):
        present = np.bincount(districts, values * people[units], len(least))
        wanted = np.clip(present, least, most)
        growth = np.divide(wanted, present, out=np.ones(len(least)), where=present > 0)
        values = values * np.sqrt(growth)[districts]  # a full step would overshoot
        values /= np.bincount(units, values)[units]
    return tallied(units, districts, values, shares.shape)
