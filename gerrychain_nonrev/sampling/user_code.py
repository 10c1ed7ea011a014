"""Get the user's Python code ready: sort its constraints, fit a guide, and recognise it again."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine import Kind, Method, Model, Walker
from ..errors import InputError
from ..scores import Score
from ..scores.score import Limit
from .compactness import default_cut_weight
from .deadline import Deadline
from .problem import Problem, UserCode

PILOT = "the pilot run that tries out the score and constraints"
_PILOT_PLANS = 160


def is_partition(source: Any) -> bool:
    gerrychain = sys.modules.get("gerrychain")  # slow to import, and any Partition has done so
    return gerrychain is not None and isinstance(source, gerrychain.Partition)


def flat_constraints(given: list[Any]) -> list[Any]:
    """The constraints as one list, less those of contiguity, which the engine always keeps."""
    given = [rule for rule in given if rule not in ((), [], None)]
    if all(isinstance(rule, Limit) for rule in given):
        return given
    from ..flows.rules import ALWAYS_KEPT, each_constraint

    return [rule for rule in each_constraint(given) if rule not in ALWAYS_KEPT]


def pilot_walker(model: Model, plan: np.ndarray, seed: np.random.SeedSequence) -> Walker:
    """A chain that roams freely near the target, to show how terms and scores behave there."""
    people = np.bincount(plan, model.population)
    room = 3 * np.sqrt((model.population**2).mean())
    loose = replace(
        model,
        lower=np.minimum(model.lower, people) - room,
        upper=np.maximum(model.upper, people) + room,
        terms=tuple(
            replace(term, lower=-np.inf, upper=np.inf, can_be_infinite=False)
            for term in model.terms
        ),
    )
    return Walker(loose, Method(Kind.METROPOLIS), plan, seed)


def pilot_plans(walker: Walker, count: int, every: int, deadline: Deadline) -> Iterator[np.ndarray]:
    for _ in range(count):
        for steps in deadline.slices(every):
            walker.run(steps)
        deadline.check(PILOT)
        yield walker.assignment


def fit_guide(
    problem: Problem, starts: np.ndarray, seed: np.random.SeedSequence, deadline: Deadline
) -> Any:
    """Built-in terms that stand in for the Python score: a `scores.fit.Fit`.

    The first fit is made among compact plans, and the second among plans that the first suggests.
    """
    from ..flows.evaluator import Evaluator
    from ..scores import CutEdges, fit

    units, starts = len(problem.map), starts[:4]
    evaluator = Evaluator(problem.partition(starts[0]), problem.labels, problem.score.python)
    compact = CutEdges(default_cut_weight(units, len(problem.map.edges)))
    guide: Score = Score() if problem.model.cut_weight else compact
    for _ in range(2):
        runs: list[list[np.ndarray]] = []
        values = []
        for start in starts:
            walker = pilot_walker(problem.model_of(problem.score + guide), start, seed.spawn(1)[0])
            next(pilot_plans(walker, 1, min(100 * units, 3_000_000), deadline))
            runs.append([])
            near = None
            for plan in pilot_plans(
                walker, _PILOT_PLANS // len(starts), min(units, 2000), deadline
            ):
                near = evaluator.evaluate(plan, near)
                runs[-1].append(plan)
                values.append(near.score)
        found = fit.fit_guide(
            problem.map,
            problem.labels,
            problem.settings["pop_col"],
            np.array(runs),
            np.reshape(values, (len(runs), -1)),
            members=problem.settings["members"],
        )
        guide = found.score
    return found


def answers(problem: Problem, plans: np.ndarray, deadline: Deadline) -> np.ndarray:
    """What the user's score and each constraint say of some plans."""
    rows = []
    for plan in plans:
        deadline.check(PILOT)
        partition = problem.partition(plan)
        passes = [bool(rule(partition)) for rule in problem.code.constraints]
        try:
            rows.append([problem.code.score(partition), *passes])
        except Exception:
            if all(passes):  # elsewhere a score need not work
                raise
            rows.append([np.inf, *passes])
    return np.array(rows, float)


def code_names(code: UserCode) -> list[str]:
    return [str(code.score), *map(constraint_name, code.constraints)]


def constraint_name(rule: Any) -> str:
    return getattr(rule, "__name__", type(rule).__name__)


def check_same_code(problem: Problem, probes: Mapping[str, np.ndarray], deadline: Deadline) -> None:
    """Refuse to resume with code that answers otherwise than the run's did.

    A run that stopped before its first checkpoint has no probes, so there the names must do.
    """
    if not (problem.code.score or problem.code.constraints):
        raise InputError(
            "This run has a score or constraint written in Python, which is not stored. Pass it "
            "again: resume(folder, score=..., constraints=...)."
        )
    if probes:
        found, expected = answers(problem, probes["plans"], deadline), probes["answers"]
        is_same = found.shape == expected.shape and np.allclose(found, expected, 1e-9, 1e-9)
    else:
        is_same = code_names(problem.code) == problem.settings["code_names"]
    if not is_same:
        raise InputError(
            "The score or constraints differ from those that this run began with "
            f"(score {problem.settings['score']}), so resuming would mix two distributions. "
            "Pass the same ones, or start a new run."
        )
