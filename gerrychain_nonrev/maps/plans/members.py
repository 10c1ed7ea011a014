"""Tell from their populations whether a plan's districts elect different numbers of members."""

from typing import NamedTuple

import numpy as np

from .populations import Populations

_UNEQUAL = 0.2  # further from equal than any law allows
_NEAR = 0.15  # near enough to equal, per member
_MOST_MEMBERS = 12
_LEAST_DEVIATION = 0.001
_MOST_ALIKE = 0.75  # of the districts
# How unlikely a fit must be by luck. Any five wards fit some such ratio as 3:2:2:2:2, and chambers
# without a single-member district are rare, so those need far more evidence.
_LUCK = 1e-2
_LUCK_WITHOUT_SINGLES = 1e-6


class MembersGuess(NamedTuple):
    """The members that would make the districts equal, and whether no others would do as well."""

    members: np.ndarray
    is_clear: bool


def guess_members(populations: Populations) -> MembersGuess | None:
    """Find the fewest members that explain an unequal plan better than luck would, if any do."""
    members = np.ones(len(populations.estimate), int)
    if populations.sure_deviations(members).max() <= _UNEQUAL:
        return None
    fits = []
    tries = 0
    while members.min() <= 2 and members.max() < _MOST_MEMBERS:
        members[(populations.estimate / (members + 0.5)).argmax()] += 1  # Webster's method
        tries += 1
        if populations.sure_deviations(members).max() > _NEAR or np.gcd.reduce(members) > 1:
            continue
        log_chance = _log_chance(populations, members) + np.log(tries)
        if log_chance < np.log(_LUCK if members.min() == 1 else _LUCK_WITHOUT_SINGLES):
            fits.append((log_chance, members.copy()))
    if not fits:
        return None
    _, best = min(fits, key=lambda fit: fit[0])
    if _is_only_choice(populations, best):
        return MembersGuess(best, is_clear=True)
    is_usual = best == np.bincount(best).argmax()
    # A few rough estimates that stand out are likelier to be errors, or an unequal plan.
    return MembersGuess(best, is_clear=False) if is_usual.mean() <= _MOST_ALIKE else None


def _log_chance(populations: Populations, members: np.ndarray) -> float:
    """Give the log of the chance that populations at random lie so near whole multiples."""
    deviations = populations.deviations(members)
    # Estimates have outliers, and populations that are known have a legal limit.
    usual = max(populations.sure_deviations(members).max(), np.median(deviations), _LEAST_DEVIATION)
    chances = np.minimum(2 * np.maximum(deviations, usual) * members, 1)
    commonest = np.bincount(members).argmax()
    if commonest > 1 and np.mean(members == commonest) > 0.5:
        # The equal districts of an ordinary plan fit any one number, so only the rest are evidence.
        return float(np.log(chances[members != commonest]).sum())
    return float(np.log(np.sort(chances)[1:]).sum())  # the total fixes one district


def _is_only_choice(populations: Populations, members: np.ndarray) -> bool:
    """Say whether the error in each district's people leaves it no other number of members."""
    per_member = populations.estimate.sum() / members.sum()
    slack = 1 + populations.sure_deviations(members).max()
    could_have_more = populations.most * slack >= (members + 1) * per_member
    could_have_fewer = populations.least <= (members - 1) * per_member * slack
    could_differ = could_have_more | (could_have_fewer & (members > 1))
    return not (could_differ & (populations.least < populations.most)).any()
