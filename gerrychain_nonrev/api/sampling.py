"""`sample`, `audit` and `resume`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..auditing.fit.search import fitted_job
from ..auditing.fit.trials import Goal
from ..auditing.record import is_audit, require_room
from ..auditing.results import AuditResults
from ..auditing.running import resume_audit, start_audit
from ..ensemble import Ensemble
from ..ensemble.store import RunStore, require_unused
from ..errors import InputError, notify
from ..maps.regions.columns import are_same_regions
from ..maps.survey.guesses import county_column
from ..request.chains import USUAL_DRAWS, USUAL_ESS, ChainOptions, parse_min_ess
from ..request.execution import Execution
from ..request.map_source import AskedMap
from ..request.parsing import Request, parse_request
from ..request.plans import AskedPlans
from ..request.population import AskedPopulation
from ..request.python_code import AskedCode, Updaters
from ..request.score import AskedScore
from ..request.subjects import AskedSubjects
from ..request.title import parse_title
from ..sampling.job import Job
from ..sampling.one_run import Location, carry_on, deadline_for, noting, start
from ..sampling.running.resuming import stored_job
from .auto.choices import AskedAudit
from .auto.command import new_audit_folder, show_in_full
from .auto.filling import SEED, filled_or_refused
from .docstrings import keywords_as_in
from .partitions import maker_like

if TYPE_CHECKING:
    from ..report import Audit

USUAL_CHAINS = 4


def sample(
    source: Any,
    *,
    pop_col: str | None = None,
    districts: int | None = None,
    plan: Any = None,
    tolerance: float | None = None,
    members: Sequence[int] | None = None,
    opportunity: Any = None,
    score: Any = None,
    constraints: Any = (),
    updaters: Updaters | None = None,
    cut_edges: float | None = None,
    splits: Any = None,
    isoperimetric: float | None = None,
    trees: bool = False,
    whole: Any = None,
    like: Any = None,
    config: Location | None = None,
    elections: Any = None,
    election: Any = None,
    parties: Any = None,
    group: Any = None,
    region: Any = None,
    id_col: str | None = None,
    islands: str | None = None,
    adjacency: str = "rook",
    extra_edges: Any = None,
    data: Any = None,
    where: Any = None,
    blocks: Any = None,
    subdivide: float | None = None,
    chains: int = USUAL_CHAINS,
    draws: int = USUAL_DRAWS,
    seed: int | None = None,
    method: str = "auto",
    min_ess: float = USUAL_ESS,
    max_time: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    title: str | None = None,
    out: Location | None = None,
    progress: bool = True,
) -> Ensemble:
    """Draw contiguous plans within `tolerance` of equal population, with chance exp(-score).

    The score is the sum of `score`, `cut_edges`, `splits`, `isoperimetric`, `trees` or `whole`,
    and the terms in `config`. With none of them it is a weight on cut edges that suits the map,
    and a notice says which. The run tunes itself, and goes on until it has converged, makes no
    headway or has used `max_time`.

    Args:
        source: The map: a file's path, a GeoDataFrame, a GerryChain or NetworkX graph, or a
            Partition, which also supplies `plan`, `updaters`, `pop_col` and `elections`.
        pop_col: The column of people, or a sum of columns such as "A+B".
        districts: The number of districts. By default it is that of `plan` or of `members`.
        plan: A plan to compare with the ensemble: a column, a file, district polygons, a mapping
            or Series by id, an array by row, or a Partition. "NAME=FILE" and "NAME=COLUMN" name
            it. The first chain starts from it.
        tolerance: How far a district may be from its ideal population, as a share, both ends
            included. By default it is a population constraint's, or else 0.01.
        members: The seats of each district, in the order of the plan's labels, if they differ.
            Ideal populations are in proportion to them.
        opportunity: Groups that must reach a share in at least as many districts as they do in
            `plan`: "BVAP,VAP:0.5", ("BVAP", "VAP", 0.5), or a list of those. The name of a `group`
            may stand for its columns. Each is followed as a `group` is.
        score: A term from `scores`, a function of a Partition, an updater's name, or a sum of
            these. A plan that scores 1 more than another is e times rarer.
        constraints: Bounds on terms, and functions of a Partition, that every plan must pass.
            Contiguity and `tolerance` always hold.
        updaters: Further GerryChain updaters, by name, for your own functions to read.
        cut_edges: The score's charge for each cut edge. More is more compact.
        splits: The charge for each piece of a region beyond its first: "COLUMN:W", (column, W),
            a list of either, or a dict.
        isoperimetric: The weight on the sum of the districts' isoperimetric ratios.
        trees: Whether to weigh plans by their districts' spanning trees, which favours compact
            districts and is the fastest to sample.
        whole: Regions to keep whole, in any form that `splits` takes. A spanning tree's edge
            between two regions weighs exp(-W), and 3 is already firm. It implies `trees`.
        like: A plan, in any form that `plan` takes. The weights are fitted so that its cut edges,
            and its pieces of each `region`, are typical. It implies `trees`, and is the default
            for `plan`.
        config: The path of a TOML file with further terms and bounds.
        elections: Elections by name, such as {"2020": ("DEM", "REP")}. Their vote shares are
            watched for convergence, and reported.
        election: Further elections: "DEM,REP", "NAME=DEM,REP", a pair of columns, or a list of
            those. In a pair, a list of columns means their total.
        parties: The parties' names, in the order of their columns: one pair for all elections,
            a pair for each, or a dict by election.
        group: Groups whose share of each district is followed, such as "BVAP,VAP", in any form
            that an election takes. A third item names the group's party.
        region: A column of regions, such as counties, or a list of them, whose splits are counted.
            Here and in `splits` and `whole`, polygons may stand for a column: a file, such as
            TIGER's places, or a GeoDataFrame. A unit that is mostly outside them is in no region.
        id_col: The column of unit ids. By default they are the node labels or the row numbers.
        islands: "error", the default, refuses a map in several pieces, and "connect" joins each
            island to its nearest land.
        adjacency: "rook", or "queen" to make neighbours of polygons that meet only at a corner.
        extra_edges: Pairs of ids to join, such as bridges and ferries, or a table file of them.
        data: A table whose columns are joined to the units by id: a file, a DataFrame, or a list.
        where: Keeps only some units: "COLUMN=VALUE", a list of those, or a dict.
        blocks: Census blocks, each with an id, people and an inner point: TIGER's tabblock20 zip,
            or a table with its columns. A plan that splits units is then measured exactly, and
            may be a list of blocks.
        subdivide: Cuts each unit that holds more than this share of an ideal district, such as
            0.2, without looking at the plan. It needs `blocks`.
        chains: The number of independent chains. It takes two or more to show convergence.
        draws: The number of plans to keep from each chain. Convergence is judged on enough draws
            however few are kept.
        seed: The random seed. By default a new one is drawn, and stored with the run.
        method: "auto" chooses the moves. Or name a flip: "sweep", "metropolis", "tempered",
            "center-of-mass", "district", "cycle" or "pair-rotation". All have the same target.
        min_ess: The effective sample size that every watched statistic needs, to converge.
        max_time: Seconds after which to stop, converged or not. Reading the map and compiling do
            not count.
        workers: The number of cores to use. By default it is all of them.
        scheduler: The address of a Dask scheduler, or a Client, to do the work.
        title: The title of the report's page.
        out: A new folder, in which the run is stored as it goes. Without one it stays in memory.
        progress: Whether to show a progress bar.

    Returns:
        The plans that were kept. Check its `converged` before you rely on them.
    """
    execution = Execution(max_time, workers, scheduler, progress)
    code = AskedCode.parse(score, constraints, updaters)
    is_fitted = like is not None
    if out is not None:
        require_unused(Path(os.path.expanduser(out)))
    with noting() as notices:
        request = parse_request(
            AskedMap(
                source, id_col, adjacency, extra_edges, islands, data, where, blocks, subdivide
            ),
            AskedPopulation.parse(pop_col, districts, members, tolerance),
            AskedPlans(plan, like),
            AskedScore.parse(
                code, cut_edges, splits, isoperimetric, trees, whole, config, is_fitted
            ),
            AskedSubjects(elections, election, parties, group, region, opportunity),
            ChainOptions.parse(chains, draws, seed, method, min_ess),
            parse_title(title),
        )
        job = Job.of(request.unit_map, request.settings, request.plan, request.code)
        deadline = deadline_for(job, max_time)
        if request.like is not None:
            goal = Goal(request.like, request.settings.subjects.regions)
            job = fitted_job(job, goal, deadline, execution)
    ensemble = start(job, request.plan, out, notices, deadline, execution)
    if request.settings.source.is_partition:
        ensemble._maker = maker_like(source, job)
    return ensemble


@keywords_as_in(sample)
def audit(
    source: Any,
    *,
    auto: bool = False,
    pop_col: str | None = None,
    districts: int | None = None,
    plan: Any = None,
    tolerance: float | None = None,
    members: Sequence[int] | None = None,
    opportunity: Any = None,
    score: Any = None,
    constraints: Any = (),
    updaters: Updaters | None = None,
    cut_edges: float | None = None,
    splits: Any = None,
    isoperimetric: float | None = None,
    trees: bool = False,
    whole: Any = None,
    like: Any = None,
    config: Location | None = None,
    elections: Any = None,
    election: Any = None,
    parties: Any = None,
    group: Any = None,
    region: Any = None,
    id_col: str | None = None,
    islands: str | None = None,
    adjacency: str = "rook",
    extra_edges: Any = None,
    data: Any = None,
    where: Any = None,
    blocks: Any = None,
    subdivide: float | None = None,
    chains: int = USUAL_CHAINS,
    draws: int = USUAL_DRAWS,
    seed: int | None = None,
    method: str = "auto",
    min_ess: float = USUAL_ESS,
    max_time: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    title: str | None = None,
    out: Location | None = None,
    progress: bool = True,
) -> "Audit":
    """Judge `plan` under four distributions that are fixed without regard to the votes.

    The first is like the plan in its cut edges, and in its pieces of each `region`. The others are
    more compact, less compact, and without the region rule or with plain trees. Any other term or
    constraint holds in all four. It needs a plan, an election and `pop_col`, all of which a
    Partition can supply. With `auto`, the plan is enough.

    Args:
        auto: Whether to fill in what is left out from what the map holds, and print the full
            command. That covers the population, elections, parties, groups, counties, links across
            water, members, tolerance, `subdivide`, a fixed `seed` and a new folder under runs/ for
            `out`. Whatever cannot be told is asked for in one `InputError`. It never sets an
            `opportunity`.
        plan: The plan to judge: a column, a file, district polygons, a mapping or Series by id,
            an array by row, or a Partition. "NAME=FILE" and "NAME=COLUMN" name it.
        cut_edges: Must be left out, since that weight is fitted.
        trees: Has no effect, since all four distributions weigh plans by their spanning trees.
        whole: Regions to keep whole with a W that you state, in any form that `splits` takes.
            That W is not fitted, so do not name the column in `region` too.
        like: Another plan than `plan` to fit the weights to.
        region: A column of regions that the map-drawers had to respect, such as counties, or a
            list of them. The strength with which each is kept whole is fitted. Polygons may stand
            for a column: a file, such as TIGER's places, or a GeoDataFrame.
        max_time: Seconds after which to stop, converged or not. It covers the fit and all four
            runs.
        out: A new folder, in which the runs are stored as they go, and the page is written.
            Without one they stay in memory.

    Returns:
        The four runs and their findings. Check its `converged` before you rely on them.
    """
    execution = Execution(max_time, workers, scheduler, progress)
    code = AskedCode.parse(score, constraints, updaters)
    if auto and out is None:
        out = new_audit_folder(source, like if plan is None else plan)
    if auto and seed is None:
        seed = SEED
    folder = None if out is None else Path(os.path.expanduser(out)).absolute()
    if folder:
        require_room(folder)
    with noting() as notices:
        asked = AskedAudit(
            AskedMap(
                source, id_col, adjacency, extra_edges, islands, data, where, blocks, subdivide
            ),
            AskedPopulation.parse(pop_col, districts, members, tolerance),
            AskedPlans(plan, like),
            AskedScore.parse(
                code, cut_edges, splits, isoperimetric, trees, whole, config, is_fitted=True
            ),
            AskedSubjects(elections, election, parties, group, region, opportunity),
            ChainOptions.parse(chains, draws, seed, method, min_ess),
            parse_title(title),
        )
        if auto:
            asked = filled_or_refused(asked)
        request = parse_request(*asked.topics)
        _check_auditable(request)
    if auto and out is not None:
        show_in_full(request.settings, out)
    return _reported(start_audit(request, folder, notices, execution))


@keywords_as_in(sample)
def resume(
    folder: Location,
    *,
    max_time: float | None = None,
    min_ess: float | None = None,
    score: Any = None,
    constraints: Any = (),
    updaters: Updaters | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Any:
    """Carry on with a stored run or audit, to the same plans as if it had never been interrupted.

    A `max_time`, or other software than began the run, may change the plans, though never their
    distribution.

    Args:
        folder: The `out` folder of a run or an audit.
        min_ess: A higher effective sample size to aim at, which extends a finished run. By
            default the aim stays as it is.
        score: The run's Python score, if it has one, since code is not stored. One that gives
            other answers is refused.
        constraints: The run's Python constraints, likewise.
        updaters: The updaters that those read.

    Returns:
        The `Ensemble`, or the `Audit`.
    """
    execution = Execution(max_time, workers, scheduler, progress)
    code = AskedCode.parse(score, constraints, updaters)
    aim = None if min_ess is None else parse_min_ess(min_ess)
    if is_audit(folder):
        return _reported(resume_audit(folder, code, aim, execution))
    with RunStore.reopen(folder) as store:
        code = code.by_columns(store.asked.region_files)
        job = stored_job(store.unit_map, store.asked, next(iter(store.plans), None), code)
        return carry_on(store, job, aim, deadline_for(job, max_time), execution)


def _check_auditable(request: Request) -> None:
    """Refuse an audit without votes, and point out counties that it would ignore."""
    if not request.settings.subjects.elections:
        raise InputError("An audit judges a plan by votes. Give them with --election DEM,REP.")
    regions = request.settings.shown.regions
    if set(regions) <= request.settings.region_files.keys():
        unit_map = request.unit_map
        county = county_column(unit_map)
        if county and not any(are_same_regions(unit_map, county, other) for other in regions):
            notify(f"The audit ignores counties. To respect them, add --region {county}.")


def _reported(results: AuditResults) -> "Audit":
    """Put an audit's results into words, and write its page if it has a folder."""
    from ..report.api import report_on_audit  # `sample` has no need of the report's imports

    return report_on_audit(results)
