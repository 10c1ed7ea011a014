"""Elections whose votes suggest that their parties were given in the other order."""

from collections.abc import Sequence

import numpy as np

from ..maps import UnitMap
from ..request.elections import Election
from ..statistics.sums import ratio

_OPPOSED = -0.5  # a correlation; one party's shares in two real elections are far above zero


def seeming_reversed(elections: Sequence[Election], unit_map: UnitMap) -> list[Election]:
    """Find the elections whose first party is strong where that of the first election is weak."""
    leanings = [_leanings(election, unit_map) for election in elections]
    return [
        election
        for election, leaning in zip(elections, leanings, strict=True)
        if leaning @ leanings[0] < _OPPOSED
    ]


def _leanings(election: Election, unit_map: UnitMap) -> np.ndarray:
    """Give how far each unit leans to the first party, scaled so that products are correlations."""
    first, second = map(unit_map.numbers, election.columns)
    votes = first + second
    beyond_average = np.nan_to_num(ratio(first, votes) - first.sum() / votes.sum())
    weighted = beyond_average * np.sqrt(votes)
    return weighted / (np.linalg.norm(weighted) or 1)
