"""Whether a run could start, for `check` to know before it suggests one."""

import numpy as np

from ...ensemble.records import Settings
from ...errors import InputError, held_notices
from ...maps import UnitMap
from ...scores import LogSpanningTrees, Score
from ...scores.config import to_data
from ..deadline import Deadline, OutOfTime
from ..job import Job
from ..request.population import check_tolerance
from .search import find_starts

_SECONDS = 3


def can_start(unit_map: UnitMap, pop_col: str, members: list[int], tolerance: float) -> bool:
    people, seats = unit_map.population(pop_col), np.array(members)
    ideal = people.sum() * seats / seats.sum()
    bounds = np.outer(ideal, [1 - tolerance, 1 + tolerance])
    settings = Settings(
        pop_col=pop_col,
        districts=len(members),
        tolerance=tolerance,
        population_bounds=bounds.tolist(),
        terms=to_data(LogSpanningTrees(-1)),
        chains=1,
        seed=0,
    )
    try:
        check_tolerance(unit_map, people, bounds, tolerance)
        # Units this small always find a way, and the search would first have to be compiled.
        if people.max() > ideal.min() / 10 or np.median(people) > tolerance * ideal.min():
            with held_notices():
                job = Job.of(unit_map, settings, range(len(members)), (Score(), ()), {})
                find_starts(job, None, job.stream(0), Deadline(_SECONDS))
    except (InputError, OutOfTime):
        return False
    return True
