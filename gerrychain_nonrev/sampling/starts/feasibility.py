"""Whether a run could start, for `check` to know before it suggests one."""

import numpy as np

from ...errors import InputError, held_notices
from ...maps import UnitMap
from ...request.chains import ChainOptions
from ...request.impossible import refuse_impossible
from ...request.population import PopulationRule
from ...request.python_code import PythonCode
from ...request.score_record import ScoreRecord
from ...request.settings import Settings
from ...scores import LogSpanningTrees
from ...scores.config import to_data
from ..deadline import Deadline, OutOfTime
from ..job import Job
from .search import find_starts

_SECONDS = 3


def can_start(unit_map: UnitMap, pop_col: str, members: list[int], tolerance: float) -> bool:
    """Say whether a valid plan is sure to exist, or is found within a few seconds."""
    people = unit_map.population(pop_col)
    rule = PopulationRule.within(pop_col, people.sum(), members, tolerance)
    smallest = rule.ideals(people.sum()).min()
    # Units this small always find a way, and the search would first have to be compiled.
    are_small = people.max() <= smallest / 10 and np.median(people) <= tolerance * smallest
    try:
        refuse_impossible(rule, unit_map)
        if not are_small:
            _search(unit_map, rule)
    except (InputError, OutOfTime):
        return False
    return True


def _search(unit_map: UnitMap, rule: PopulationRule) -> None:
    settings = Settings(
        population=rule,
        score=ScoreRecord(terms=to_data(LogSpanningTrees(-1))),
        sampling=ChainOptions(chains=1, seed=0),
    )
    with held_notices():
        job = Job.of(unit_map, settings, None, PythonCode())
        find_starts(job, None, job.stream(0), Deadline(_SECONDS))
