"""Short runs before the real one, which show how the terms and the user's code behave."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine import Model, Walker
from ...engine.moves import Metropolis
from ...scores import CutEdges, LogSpanningTrees, Score
from ...scores.config import code_of
from ...scores.fit import Fit, fit_stand_in, region_columns
from ...scores.score import Limit
from ...scores.thresholds import threshold_of
from ..deadline import Deadline
from ..job import Job
from ..snakes import default_cut_weight
from .mix import Mix, first_merge_share, step_cost

_STAGE = "the pilot run that tries out the score and constraints"
_FITTED_PLANS, _TESTED_PLANS, _SAMPLE_PLANS = 160, 160, 32


class Pilot:
    def __init__(
        self, starts: np.ndarray, seed: np.random.SeedSequence, deadline: Deadline
    ) -> None:
        self.starts, self.seed, self.deadline = starts[:4], seed, deadline

    def _walker(self, model: Model, plan: np.ndarray, flips: bool = False) -> Walker:
        """A chain that roams freely near the target. Unless told, it spares trees the flips."""
        people = np.bincount(plan, model.population)
        room = 3 * np.sqrt((model.population**2).mean())
        free = (replace(it, lower=-np.inf, upper=np.inf) for it in model.terms)
        terms = tuple(replace(it, can_be_infinite=False) for it in free)
        lower, upper = np.minimum(model.lower, people), np.maximum(model.upper, people)
        loose = replace(model, lower=lower - room, upper=upper + room, terms=terms)
        merges = first_merge_share(loose) if model.tree_costs and not flips else 0.0
        schedule = Mix.of(loose, "", Metropolis(), merges).schedule
        return Walker.start(loose, schedule, plan, self.seed.spawn(1)[0])

    def _plans(self, walker: Walker, count: int, flips: int) -> Iterator[np.ndarray]:
        model = walker.blueprint.model
        every = math.ceil(flips / step_cost(walker.schedule, model)) if model.tree_costs else flips
        for _ in range(count):
            for steps in self.deadline.slices(every):
                walker.run(steps)
            self.deadline.check(_STAGE)
            yield walker.assignment

    def term_steps(self, model: Model) -> np.ndarray:
        """How much each term typically changes, when a flip changes it."""
        if not any(term.has_wall for term in model.terms):
            return np.ones(len(model.terms))
        walker = self._walker(model, self.starts[0], flips=True)
        changes = np.abs(np.diff([walker.values for _ in self._plans(walker, 1000, 1)], axis=0)).T
        return np.array([it[it > 1e-12].mean() if (it > 1e-12).any() else 1.0 for it in changes])

    def stand_in(self, job: Job) -> Fit:
        """The first fit is made among compact plans, the second among plans that it suggests."""
        compact = CutEdges(default_cut_weight(job.model.units, len(job.model.edges)))
        guess: Score = Score() if job.model.cut_weight or job.model.tree_reward else compact
        for _ in range(2):
            found = fit_stand_in(job.distribution, *self.scored(job, guess, _FITTED_PLANS))
            guess = found.score
        return found

    def scored(self, job: Job, stand_in: Score, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Plans drawn under a stand-in, as (start, draw, unit), and the Python score of each."""
        from ...user_code.evaluator import Evaluator

        stated, units = job.distribution, job.model.units
        evaluator, plans, values = Evaluator(stated.only(stated.score)), [], []
        for start in self.starts:
            walker = self._walker(stated.only(stated.score + stand_in).compiled(), start)
            settled = next(self._plans(walker, 1, min(100 * units, 3_000_000)))
            near = evaluator.afresh(job.partition(settled))
            for plan in self._plans(walker, count // len(self.starts), min(units, 2000)):
                near = evaluator.evaluate(plan, near)
                plans.append(plan)
                values.append(near.score)
        by_run = np.reshape(values, (len(self.starts), -1))
        return np.reshape(plans, (*by_run.shape, units)), by_run

    def threshold(self, job: Job, rule: Any) -> tuple[Limit | None, float]:
        """The bound that a constraint seems to be, and the share of the plans tried that passed.

        A chain that steps back from each failure, with ever shorter steps, keeps to the edge of
        what passes. It gathers plans from just on either side.
        """
        from ...user_code.evaluator import Evaluator

        evaluator = Evaluator(replace(job.distribution, score=Score(), constraints=(rule,)))
        tried = (evaluator.afresh(job.partition(plan)) for plan in self._varied_plans(job))
        if (held := next((it for it in tried if it.score < math.inf), None)) is None:
            return None, 0.0
        walker, longest = self._walker(job.model, held.codes), min(4 * job.model.units, 50_000)
        flips, plans, passes = longest, [], []
        for _ in range(_TESTED_PLANS):
            plans.append(next(self._plans(walker, 1, flips)))
            new = evaluator.evaluate(plans[-1], held)
            passes.append(new.score < math.inf)
            if len(passes) == _TESTED_PLANS // 4 and all(passes):
                break
            if passes[-1]:
                held, flips = new, min(2 * flips, longest)
            else:
                walker.place(walker.blueprint.fold(held.codes))
                flips = max(flips // 2, 1)
        found = threshold_of(job.distribution, np.array(plans), np.array(passes))
        return found, float(np.mean(passes))

    def _varied_plans(self, job: Job) -> Iterator[np.ndarray]:
        """The starts, and then plans that are very compact or that split very few regions."""
        yield from self.starts
        stated, units = job.distribution, job.model.units
        compact = CutEdges(1.5 * default_cut_weight(units, len(job.model.edges)))
        whole = (LogSpanningTrees(-1, whole={it: 5}) for it in region_columns(stated.map))
        for score in (compact, *whole):
            walker = self._walker(stated.only(score).compiled(), self.starts[0])
            yield from self._plans(walker, 4, min(200 * units, 2_000_000))

    def code_sample(self, job: Job) -> dict[str, np.ndarray]:
        """Some plans, and what the user's code says of them, by which `resume` knows that code."""
        walker = self._walker(job.distribution.compiled(), self.starts[0])
        plans = np.array(
            [*self.starts, *self._plans(walker, _SAMPLE_PLANS, min(job.model.units, 5000))]
        )
        return {"plans": plans.astype(np.int16), "answers": answers(job, plans, self.deadline)}


def answers(job: Job, plans: np.ndarray, deadline: Deadline) -> np.ndarray:
    score, constraints = code_of(job.distribution.score, job.distribution.constraints)
    rows = []
    for plan in plans:
        deadline.check(_STAGE)
        partition = job.partition(plan)
        passes = [bool(rule(partition)) for rule in constraints]
        try:
            rows.append([score(partition), *passes])
        except Exception:
            if all(passes):  # elsewhere a score need not work
                raise
            rows.append([np.inf, *passes])
    return np.array(rows, float)
