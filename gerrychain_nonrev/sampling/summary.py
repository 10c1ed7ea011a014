"""What a run says of itself: the verdict, how the sampler fared, and what to change."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..engine.chain import CUTS, FIRST_TERM, WALL
from ..ensemble.diagnostics import Verdict
from ..ensemble.diversity import diversity
from ..ensemble.store import RunStore
from ..errors import InputError
from .compactness import default_cut_weight, snake_warning
from .methods import method_name
from .pieces import Job
from .problem import Problem
from .rounds import CANNOT_SHOW, STALLED, WARM_UP_EPOCHS, draws_for, judge
from .state import RunState

_DIVERSITY_CELLS = 4_000_000  # units of all the plans that diversity is measured on


def summarise(job: Job, state: RunState, store: RunStore, finished: bool) -> dict[str, Any]:
    schedule = state.schedule
    summary: dict[str, Any] = {
        "converged": False,
        "finished": finished,
        "method": method_name(job.problem),
        "min_ess": schedule.min_ess,
        "seconds": schedule.seconds,
        "notices": list(state.notices),
    }
    if state.activity:
        summary |= _sampler(job, state)
    if not finished:
        return summary

    pool = state.pool
    verdict = judge(job, pool, schedule.draws, schedule.min_ess)
    is_warm = schedule.epoch >= WARM_UP_EPOCHS
    converged = verdict.converged and is_warm and len(pool) >= schedule.draws and not job.barrier
    reason = verdict.reason
    if not len(pool):
        reason = "a chain found no plan within all the bounds and constraints, so none are kept"
        if schedule.outcome is None and not is_warm:
            reason = "some chain had yet to make its first draw, so no plans are kept"
    elif verdict.converged and not is_warm:
        reason = "the run is still warming up, so its plans may remember their starts"
    elif verdict.converged and len(pool) < schedule.draws:
        reason = f"it has only {len(pool):,} of the {schedule.draws:,} draws asked of each chain"
    if job.barrier:
        reason = f"this map's plans cannot all be reached: {job.barrier}"
    elif not converged and schedule.outcome != CANNOT_SHOW:
        cause = "the run was making no headway" if schedule.outcome == STALLED else "time ran out"
        reason = f"{cause}, and {reason}"
    summary |= {"converged": converged, "reason": reason, "plan_scores": _plan_scores(job, store)}
    summary["advice"] = [] if converged or job.barrier else list(_advice(job, state, verdict))
    if len(pool):
        cut_edges = float(pool.series(pool.spread(schedule.draws))["cut_edges"].mean())
        if (warning := snake_warning(job.model, cut_edges)) and warning not in state.notices:
            summary["notices"].append(warning)
        most = max(_DIVERSITY_CELLS // job.model.units // len(state.ladders), 2)
        kept = pool.spread(schedule.draws)
        rows = pool.rows(kept[:: math.ceil(len(kept) / min(most, 5000))])
        plans = np.concatenate([store.read(name)[at] for chain in rows for name, at in chain])
        summary["distinct_plans"], summary["plan_distance"] = diversity(plans, job.model.population)
    if converged and state.tuning.rungs > 1 and not min(summary["ladder"]["round_trips"]):
        summary["notices"].append(
            "In some chains no replica went to the easy end of the ladder and back. The "
            "chains agree, but a longer run (a higher --min-ess) would be firmer evidence."
        )
    return summary


def cut_short(problem: Problem, stage: str, seconds: float, notices: list[str]) -> dict[str, Any]:
    """The summary of a run whose time ran out before its chains had started."""
    return {
        "converged": False,
        "finished": True,
        "method": method_name(problem),
        "min_ess": problem.settings["min_ess"],
        "seconds": seconds,
        "notices": notices,
        "reason": f"time ran out during {stage}, so there are no plans",
        "advice": ["Resume the run with a longer --max-time, or none."],
    }


def _sampler(job: Job, state: RunState) -> dict[str, Any]:
    total, python = state.total(), state.python_total()
    weights = state.tuning.weights(job.model)
    ideal = job.model.population.sum() / job.model.districts
    guide = None
    if state.python_tuning:
        fit = state.guide or {}
        guide = {name: fit.get(name) for name in ("formula", "r_squared", "residual_sd")}
        guide["swap_acceptance"] = python.swapped / max(python.cycles, 1)
        if python.blocks:
            guide["block_length"] = state.python_tuning.block_length
            guide["block_acceptance"] = python.blocks_accepted / python.blocks
    return {
        "steps": state.schedule.steps + total.steps + python.block_steps,
        "acceptance": total.accepted / max(total.steps, 1),
        "persistence": total.steps / total.reversals if total.reversals else None,
        "inside_share": total.inside / max(total.target_steps, 1),
        "guide": guide,
        "ladder": {
            "cut_weight": weights[:, CUTS].tolist(),
            "wall": (weights[:, WALL] * ideal).tolist(),
            "swap_rates": (1 - total.rejection / max(total.scans, 1)).tolist(),
            "round_trips": [chain.round_trips for chain in state.activity],
        },
    }


def _plan_scores(job: Job, store: RunStore) -> dict[str, float]:
    problem, scores = job.problem, {}
    for plan in store.plans:
        if plan.districts == len(problem.labels) and not problem.score.python:
            try:
                score = float(problem.builtin_score(plan.assignment[None])[0])
            except InputError:  # the plan need not be one that the terms can measure
                continue
            if math.isfinite(score):
                scores[plan.name] = score
    return scores


def _advice(job: Job, state: RunState, verdict: Verdict) -> Iterator[str]:
    schedule, model, chains = state.schedule, job.model, len(state.ladders)
    if chains < 2:
        yield "Use two chains or more (--chains 4)."
    if chains * schedule.draws < 2 * schedule.min_ess:
        enough = draws_for(schedule.min_ess, chains)
        yield f"Keep more plans: an ESS of {schedule.min_ess:g} needs about --draws {enough}."
    if schedule.outcome == CANNOT_SHOW:
        return
    if schedule.outcome is None:
        advice = "Resume the run, or give it a longer --max-time"
        if verdict.worst_ess >= 10 * chains:
            more = schedule.seconds * max(2 * schedule.min_ess / verdict.worst_ess - 1, 0.5)
            advice += f": it may need about {more:,.0f} more seconds"
        yield advice + "."
    if state.activity and not len(state.pool):
        total = state.total()
        for term, beyond in zip(model.terms, total.positive[FIRST_TERM + 1 :: 2], strict=True):
            if beyond > 0.99 * total.scans:
                is_bounded = term.lower > -math.inf or term.upper < math.inf
                fault = (
                    "The bound on {} is hardly ever met"
                    if is_bounded
                    else "{} is hardly ever finite"
                )
                yield f"{fault.format(term.name)}. Loosen it."
        if state.python and total.inside and not state.python_total().passed:
            yield "No plan passed the Python constraints. Give a plan that does, or loosen them."
    if verdict.worst_ess >= 10 * chains and schedule.outcome is None:
        return
    usual = default_cut_weight(model.units, len(model.edges))
    levers = ["a wider --tolerance"]
    if model.cut_weight > 1.15 * usual or snake_warning(model):
        levers.append(f"a cut-edge weight nearer {usual:g}")
    if model.districts > 20 or model.units > 5000:
        levers.append("larger units, or one part of the map at a time")
    if model.terms:
        levers.append("smaller weights or looser bounds on the other terms")
    yield (
        f"The chains mix slowly. An easier distribution would help: {', or '.join(levers)}. "
        "Each changes what is sampled, so state it with the result."
    )
    if job.problem.settings["method"] != "auto":
        yield "--method auto samples the same distribution, and may be much faster."
