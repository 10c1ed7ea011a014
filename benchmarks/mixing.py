"""Effective samples per CPU second and time to convergence, beside GerryChain's chains.

    python benchmarks/mixing.py --data FOLDER [--cases nc] [--methods sweep recom]

Every row is four chains in a process of its own, on one core, and its ESS is the worst of cut
edges and the ranked vote shares, or on a lattice, geography. A row ends when it has converged or
has used `--limit`. It names merges if they ran beside its method. A quick run is mostly set-up, so
it also gets the steady rate of its tuned sampler, and of that without merges.
GerryChain's chains sample other distributions than ours, and than each other.
"""

import argparse
import math
import multiprocessing
import os
import random
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice
from typing import NamedTuple

import networkx as nx
import numpy as np
from gerrychain import MarkovChain, Partition, proposals
from gerrychain.accept import always_accept
from gerrychain.constraints import single_flip_contiguous, within_percent_of_ideal_population
from gerrychain.tree import bipartition_tree
from gerrychain.updaters import Tally
from real_maps import add_data_option, data_folder

from gerrychain_nonrev import sample
from gerrychain_nonrev.engine.ladder import Ladder
from gerrychain_nonrev.engine.moves import METHODS
from gerrychain_nonrev.ensemble.diagnostics import diagnose
from gerrychain_nonrev.ensemble.store import RunStore
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.request.elections import Election
from gerrychain_nonrev.request.python_code import PythonCode
from gerrychain_nonrev.request.subjects import Subjects
from gerrychain_nonrev.sampling.job import Job
from gerrychain_nonrev.sampling.running.state import RunState
from gerrychain_nonrev.statistics.watched import Watcher

CHAINS = 4
PEERS = ("stock-flip", "recom", "reversible-recom")
STEADY_DRAWS = 6000  # of each chain
QUICK = 8  # CPU seconds


class Case(NamedTuple):
    source: int | str  # a lattice's side, or a file
    pop_col: str
    districts: int
    tolerance: float
    cut_edges: float
    votes: tuple[str, str] | None


CASES = {
    "10x10": Case(10, "pop", 2, 0.1, 1, None),
    "40x40": Case(40, "pop", 2, 0.1, 1, None),
    "mecklenburg": Case(
        "mecklenburg.json", "population", 5, 0.05, 0.8, ("EL12G_PR_D", "EL12G_PR_R")
    ),
    "ct": Case("states/CT_precincts.zip", "TOTPOP", 5, 0.005, 0.8, ("GOV18D", "GOV18R")),
    "nc": Case("nc2020/North_Carolina_Simplified.shp", "POP", 14, 0.01, 0.8, ("DEM", "REP")),
    "pa": Case("states/PA_graph_with_data.json", "POP100", 18, 0.01, 0.8, ("VoteA", "VoteB")),
}


def load(case, maps):
    if isinstance(case.source, str):
        return read_map(maps / case.source)
    graph = nx.grid_2d_graph(case.source, case.source)
    for x, y in graph:
        graph.nodes[x, y].update(pop=1, x=x, y=y)
    return read_map(graph)


def run_sample(case, unit_map, seed, **options):
    return sample(
        unit_map,
        pop_col=case.pop_col,
        districts=case.districts,
        tolerance=case.tolerance,
        cut_edges=case.cut_edges,
        election=case.votes,
        seed=seed,
        progress=False,
        **options,
    )


def judge(case, unit_map, chains):
    """The verdict on equally many evenly spaced plans from each chain."""
    elections = (Election("votes", case.votes),) if case.votes else ()
    population = unit_map.population(case.pop_col)
    watcher = Watcher(unit_map, population, case.districts, Subjects(elections))
    draws = min(map(len, chains))
    picked = [np.array(it)[np.arange(draws) * len(it) // max(draws, 1)] for it in chains]
    measured = [watcher.measure(plans.reshape(-1, len(unit_map))) for plans in picked]
    keys = [key for key in watcher.keys if not (elections and key.is_geography)]
    series = {key.name: [chain[key] for chain in measured] for key in keys}
    return diagnose(series, moving=True, barely_changing=watcher.barely_changing)


def ours(case, unit_map, method, seconds, seed):
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        options = {"method": method, "max_time": seconds, "workers": 1, "out": folder}
        ensemble = run_sample(case, unit_map, seed, **options)
        used = time.process_time() - started
        verdict = judge(case, unit_map, ensemble.assignments)
        ways = [True, False] if ensemble.summary.get("merge_acceptance") else [True]
        ways = ways if ensemble.converged and used < QUICK else []
        steady = [steady_rate(case, folder, verdict.worst_ess, it) for it in ways]
    verdict, summary = verdict._replace(converged=ensemble.converged), ensemble.summary
    return summary["method"], used, verdict, steady, summary["steps"]


def steady_rate(case, folder, ess, may_merge):
    """ESS per second of the tuned ladder alone: set-up and measuring swamp it on a small map."""
    with RunStore.reopen(folder) as store:
        state = RunState.restored(*store.checkpoint())
        job = Job.of(store.unit_map, store.asked, None, PythonCode())
    rungs, every = state.tuning.energies(job.model), max(int(state.total().inside / ess / 3), 1)
    mix = job.mix(state.tuning.merge_share * may_merge)
    for _ in range(3):
        ladders = [
            Ladder(job.blueprint, mix.schedule, rungs, it, mix.scan_steps, every)
            for it in state.ladders
        ]
        started = time.process_time()
        chains = [ladder.run(STEADY_DRAWS, 2**62) for ladder in ladders]
        used = time.process_time() - started
        ess = judge(case, store.unit_map, job.blueprint.unfold(np.array(chains))).worst_ess
        if ess < 0.4 * CHAINS * STEADY_DRAWS:  # else the draws are too far apart to show the rate
            break
        every = max(every // 4, 1)
    return ess / used


def peer(case, unit_map, method, seconds, seed):
    options = {"chains": CHAINS, "max_time": 1, "workers": 1}
    while not len(first := run_sample(case, unit_map, seed, **options)):
        options["max_time"] *= 3
    starts = first.assignments[:, -1]
    ideal = unit_map.population(case.pop_col).sum() / case.districts
    split = {"pop_col": case.pop_col, "pop_target": ideal, "epsilon": case.tolerance}
    most_cuts = max(30, round(2 * case.tolerance * len(unit_map) / case.districts))
    cut = partial(bipartition_tree, max_attempts=100, allow_pair_reselection=True)

    def metropolis(plan, *, rng):
        rise = case.cut_edges * (len(plan["cut_edges"]) - len(plan.parent["cut_edges"]))
        return rise <= 0 or rng.random() < math.exp(-rise)

    proposal, accept, every = {
        "stock-flip": (proposals.propose_random_flip, metropolis, 50),
        "recom": (partial(proposals.recom, **split, bipartition_tree_fn=cut), always_accept, 1),
        "reversible-recom": (
            partial(proposals.reversible_recom, **split, max_balanced_edge_cuts=most_cuts),
            always_accept,
            10,
        ),
    }[method]
    loops = []
    for at, codes in enumerate(starts):
        tally = {"population": Tally(case.pop_col, "population")}
        start = Partition(unit_map.to_graph(), dict(enumerate(codes.tolist())), tally)
        rules = [within_percent_of_ideal_population(start, case.tolerance)]
        rules += [single_flip_contiguous] if method == "stock-flip" else []
        chain = MarkovChain(proposal, rules, accept, start, 10**9, rng=random.Random(seed + at))
        loops.append(islice(chain, 0, None, every))
    chains, used = [[] for _ in loops], 0.0
    while True:
        share = min(max(used / 4, 2), seconds - used) / CHAINS
        for loop, plans in zip(loops, chains, strict=True):
            started = time.process_time()
            while time.process_time() - started < share:
                plans.append(next(loop).assignment_vector.astype(np.int16))
            used += time.process_time() - started
        # The starts come from our distribution, so each chain drops its beginning.
        verdict = judge(case, unit_map, [plans[len(plans) // 20 :] for plans in chains])
        if verdict.converged or used >= seconds:
            return method + "*", used, verdict, [], every * sum(map(len, chains))


def row(task, options):
    name, method = task
    warnings.simplefilter("ignore")
    case, run = CASES[name], peer if method in PEERS else ours
    unit_map = load(case, options.data)
    seconds = options.limit
    try:
        moves, used, verdict, steady, steps = run(case, unit_map, method, seconds, options.seed)
    except Exception as error:  # a peer may fail on a map, which is a result too
        return f"| {name} | {method} | failed: {type(error).__name__} |"
    cells = [
        name,
        moves,
        f"{steps:,}",
        f"{used:.1f}",
        "yes" if verdict.converged else "no",
        f"{verdict.worst_rhat:.3f}",
        f"{verdict.worst_ess:,.0f}",
        f"{float(f'{verdict.worst_ess / used:.3g}'):,g}" if verdict.converged else "",
        *(f"{it:,.0f}" for it in steady),
    ]
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--cases", nargs="+", choices=CASES)
    methods = [*METHODS, *PEERS]
    parser.add_argument("--methods", nargs="+", choices=methods, default=methods)
    parser.add_argument("--limit", type=float, default=300, help="seconds for each row")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()

    real = [it for it in options.cases or CASES if isinstance(CASES[it].source, str)]
    maps = real and data_folder(parser, options, is_needed=bool(options.cases))
    names = [it for it in options.cases or CASES if maps or it not in real]
    tasks = [(name, method) for name in names for method in options.methods]
    print("| Map | Method | Steps | CPU s | Converged | R-hat | ESS | ESS/s | Steady | Alone |")
    print("|---|---|--:|--:|---|--:|--:|--:|--:|--:|")
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(options.processes, context, warm_up) as pool:
        for line in pool.map(partial(row, options=options), tasks):
            print(line, flush=True)
    print("\n\\* Samples another distribution.")


def warm_up():
    """Keep compiling and imports out of the first row."""
    case = CASES["40x40"]
    for method in ("sweep", "district"):
        run_sample(case, load(case, None), 0, max_time=0.5, workers=1, method=method)


if __name__ == "__main__":
    main()
