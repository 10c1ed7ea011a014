"""What a run says of itself: whether it converged, how the sampler fared, and what to change."""

import math
from collections.abc import Iterator
from contextlib import suppress

from ...engine.model import FIRST_TERM
from ...ensemble.diagnostics import Convergence
from ...ensemble.diversity import diversity
from ...ensemble.records import LadderSummary, StandInSummary, Summary
from ...ensemble.store import RunStore
from ...errors import InputError
from ...request.chains import ChainOptions, is_within_reach
from ...scores.snake_point import default_cut_weight
from ...tallies import count_cuts
from ..deadline import Deadline, OutOfTime
from ..job import Job
from ..snakes import snake_warning
from .aim import draws_for
from .rounds import CANNOT_SHOW, STALLED, Rounds
from .state import RunState

_DIVERSITY_CELLS = 4_000_000  # units of all the plans that diversity is measured on


def summarise(
    rounds: Rounds, store: RunStore, convergence: Convergence | None, deadline: Deadline
) -> Summary:
    """Describe the run as it stands. Only a finished one has a judgement of its `convergence`."""
    finished = convergence is not None
    job = rounds.job
    state = rounds.state
    progress = state.progress
    summary = Summary(
        finished, rounds.mix.name, progress.min_ess, progress.seconds, [*state.notices]
    )
    summary.extensions = progress.extensions
    summary.unrepeatable = progress.unrepeatable
    summary.walk = state.walk_summary()
    if state.activity:
        _add_sampler(summary, job, state)
    if convergence is None:
        return summary

    obstacle = _obstacle(rounds, convergence)
    summary.converged = obstacle is None
    summary.reason = obstacle or convergence.reason
    if obstacle and not job.barrier:
        if progress.outcome != CANNOT_SHOW:
            summary.reason = f"{_why_stopped(progress.outcome, deadline)}, and {obstacle}"
        summary.advice = list(_advice(job, state, convergence))
    else:
        summary.advice = []
    summary.plan_scores = _plan_scores(job, store)
    if len(state.epoch_draws):
        _add_shapes(summary, job, state, store)
    has_no_round_trip = state.tuning.rungs > 1 and not all(
        chain.round_trips for chain in state.activity
    )
    if summary.converged and has_no_round_trip:
        summary.notices.append(
            "In some chains no replica went to the easy end of the ladder and back. The "
            "chains agree, but a longer run (a higher --min-ess) would be firmer evidence."
        )
    return summary


def _obstacle(rounds: Rounds, convergence: Convergence) -> str | None:
    """Say why the run has not converged, or give None if it has."""
    progress = rounds.progress
    draws = len(rounds.state.epoch_draws)
    is_warm = progress.is_warm
    if rounds.job.barrier:
        return f"this map's plans cannot all be reached: {rounds.job.barrier}"
    if not draws and progress.outcome is None and not is_warm:
        return "some chain had yet to make its first draw, so no plans are kept"
    if not draws:
        return "a chain found no plan within all the bounds and constraints, so none are kept"
    if not convergence.converged:
        return convergence.reason
    if not is_warm:
        return "the run is still warming up, so its plans may remember their starts"
    if draws < progress.draws:
        return f"it has only {draws:,} of the {progress.draws:,} draws asked of each chain"
    if draws < rounds.aim.fewest_draws:
        needed = rounds.aim.fewest_draws
        return f"each chain has only {draws:,} of the {needed:,} draws that it takes to judge them"
    return None


def _why_stopped(outcome: str | None, deadline: Deadline) -> str:
    if outcome == STALLED:
        return "the run was making no headway"
    return "time ran out" if deadline.left < math.inf else "its allowance of work ran out"


def _add_shapes(summary: Summary, job: Job, state: RunState, store: RunStore) -> None:
    """Add how varied the kept plans are, and a notice if they are snakes."""
    draws = state.epoch_draws
    kept = draws.spread(state.progress.draws)
    warning = snake_warning(job.model, float(draws.series(kept)["cut_edges"].mean()))
    if warning and warning not in state.notices:
        summary.notices.append(warning)
    most = max(_DIVERSITY_CELLS // job.model.units // len(state.ladders), 2)
    plans = draws.plans(kept[:: math.ceil(len(kept) / min(most, 5000))], store)
    summary.distinct_plans, summary.plan_distance = diversity(plans, job.model.population)


def cut_short(job: Job, stage: OutOfTime, seconds: float, notices: list[str]) -> Summary:
    """The summary of a run whose time ran out before its chains had started."""
    options = job.settings.sampling
    summary = Summary(True, options.method, options.min_ess, seconds, notices)
    summary.reason = f"time ran out during {stage}, so there are no plans"
    summary.advice = ["Resume the run with a longer --max-time, or none."]
    return summary


def not_begun(options: ChainOptions, notices: list[str]) -> Summary:
    """Give the summary of a run that waits for its turn."""
    return Summary(False, options.method, options.min_ess, 0.0, notices)


def _add_sampler(summary: Summary, job: Job, state: RunState) -> None:
    total, python, rungs = state.total(), state.python_total(), state.tuning.energies(job.model)
    summary.steps = state.progress.steps + total.steps + python.block_steps
    summary.acceptance = total.accepted / max(total.steps, 1)
    summary.persistence = total.steps / total.reversals if total.reversals else None
    summary.merge_acceptance = total.merges_accepted / total.merges if total.merges else None
    summary.inside_share = total.inside / max(total.target_steps, 1)
    summary.ladder = LadderSummary(
        cut_weight=[rung.cut_weight for rung in rungs],
        wall=[rung.wall * job.model.population.sum() / job.model.districts for rung in rungs],
        swap_rates=(1 - total.rejection / max(total.scans, 1)).tolist(),
        round_trips=[chain.round_trips for chain in state.activity],
    )
    if state.python_tuning:
        fit = state.fitted
        found = (fit.formula, fit.r_squared, fit.residual_sd) if fit else ()
        summary.guide = StandInSummary(python.swapped / max(python.cycles, 1), *found)
        summary.guide.bounds = list(map(repr, fit.bounds)) if fit and fit.bounds else None
        if python.blocks:
            summary.guide.block_length = state.python_tuning.block_length
            summary.guide.block_acceptance = python.blocks_accepted / python.blocks


def _plan_scores(job: Job, store: RunStore) -> dict[str, float]:
    stated, scores = job.distribution, dict[str, float]()
    for plan in store.plans:
        if plan.districts == len(stated.labels) and not stated.score.python:
            plans = plan.assignment[None]
            with suppress(InputError):  # the plan need not be one that the terms can measure
                (score,) = stated.builtin_score(plans, count_cuts(plans, job.model.edges))
                scores |= {plan.name: float(score)} if math.isfinite(score) else {}
    return scores


def _advice(job: Job, state: RunState, convergence: Convergence) -> Iterator[str]:
    progress, model, chains = state.progress, job.model, len(state.ladders)
    if chains < 2:
        yield "Use two chains or more (--chains 4)."
    kept = chains * progress.draws
    if not is_within_reach(progress.min_ess, kept):
        enough = draws_for(progress.min_ess, chains)
        yield f"Keep more plans: an ESS of {progress.min_ess:g} needs about --draws {enough}."
    if progress.outcome == CANNOT_SHOW:
        return
    if progress.outcome is None:
        advice = "Resume the run, or give it a longer --max-time"
        if convergence.worst_ess >= 10 * chains and progress.is_warm:
            more = progress.seconds * max(2 * progress.min_ess / convergence.worst_ess - 1, 0.5)
            advice += f": it may need about {more:,.0f} more seconds"
        yield advice + "."
    if state.activity and not len(state.epoch_draws):
        total = state.total()
        for term, beyond in zip(model.terms, total.positive[FIRST_TERM + 1 :: 2], strict=True):
            if beyond > 0.99 * total.scans and term.lower == -term.upper == -math.inf:
                yield f"{term.name} is hardly ever finite. Have it rule out fewer plans."
            elif beyond > 0.99 * total.scans:
                yield f"The bound on {term.name} is hardly ever met. Loosen it."
        if state.python_total().cycles and not state.python_total().passed:
            yield "No plan passed the Python constraints. Give a plan that does, or loosen them."
    seen = state.python_total()
    if job.distribution.python_constraints and seen.passed <= seen.cycles / 2:
        yield (
            "Few plans pass the Python constraints. A bound on a term steers the chains to plans "
            "that do, as scores.SplitRegions(column=...).at_most(n) does for counties."
        )
    if convergence.worst_ess >= 10 * chains and progress.outcome is None:
        return
    usual = default_cut_weight(model.units, len(model.edges))
    levers = ["a wider --tolerance"]
    if not model.tree_reward:
        regions = job.settings.shown.regions
        levers.append(
            f"--whole {regions[0]}:3 in place of the weights on cut edges and splits"
            if regions
            else "--trees in place of the weight on cut edges (or --whole COL:3, to keep counties)"
        )
    elif model.cut_weight or model.drawn_costs.any():
        levers.append("a smaller W for --whole" if model.drawn_costs.any() else "no --cut-edges")
    if not model.tree_reward and (model.cut_weight > 1.15 * usual or snake_warning(model)):
        levers.append(f"a cut-edge weight nearer {usual:g}")
    if model.districts > 20 or model.units > 5000:
        levers.append("larger units, or one part of the map at a time")
    if len(model.terms) > len(model.tree_costs):
        levers.append("smaller weights or looser bounds on the other terms")
    yield (
        f"The chains mix slowly. An easier distribution would help: {', or '.join(levers)}. "
        "Each changes what is sampled, so state it with the result."
    )
    if job.settings.sampling.method != "auto":
        yield "--method auto samples the same distribution, and may be much faster."
