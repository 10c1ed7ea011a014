"""The counties that `region_surcharge` splits, under GerryChain's `recom` and under ours.

    python benchmarks/surcharges.py --data FOLDER

Both start from one plan of the tree measure, and the first third of each run is left out.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
from gerrychain import MarkovChain, Partition, proposals
from gerrychain.tree import bipartition_tree
from national import load
from real_maps import add_data_option, data_folder

from gerrychain_nonrev import recom, sample

CASES = [("NC", 14, 0.02), ("AL", 7, 0.02), ("IN", 50, 0.05), ("AL", 35, 0.05), ("NM", 42, 0.05)]
SURCHARGES = (0.2, 0.5, 1.0)
STEPS_FOR_A_DISTRICT, FEWEST_STEPS = 20, 400


def split_counties(plan, counties):
    """How many counties have units in several districts."""
    pieces = np.unique([counties, plan.assignment_vector], axis=1)
    return (np.bincount(pieces[0]) > 1).sum()


def mean_splits(function, start, tolerance, surcharge, steps):
    units = [start.graph.node_data(unit) for unit in range(len(start.graph))]
    counties = np.unique([unit["COUNTY"] for unit in units], return_inverse=True)[1]
    proposal = partial(
        function,
        pop_col="POP",
        pop_target=sum(unit["POP"] for unit in units) / len(start),
        epsilon=tolerance,
        region_surcharge={"COUNTY": surcharge},
        bipartition_tree_fn=partial(bipartition_tree, max_attempts=50, allow_pair_reselection=True),
    )
    chain = MarkovChain(proposal, initial_partition=start, total_steps=steps, rng=1)
    kept = (plan for step, plan in enumerate(chain) if step >= steps // 3 and step % 5 == 0)
    return np.mean([split_counties(plan, counties) for plan in kept])


def row(maps, patience, case):
    state, districts, tolerance = case
    graph = load(maps, state)
    steps = round(patience * max(STEPS_FOR_A_DISTRICT * districts, FEWEST_STEPS))
    cells = [state, str(districts)]
    with warnings.catch_warnings(action="ignore"):
        rules = {"pop_col": "POP", "districts": districts, "tolerance": tolerance, "trees": True}
        plan = sample(graph, **rules, seed=1, workers=1, progress=False).assignment(0, -1)
        start = Partition(graph, dict(enumerate(plan.tolist())))
        for surcharge in SURCHARGES:
            stock = mean_splits(proposals.recom, start, tolerance, surcharge, steps)
            ours = mean_splits(recom, start, tolerance, surcharge, 2 * steps)
            cells.append(f"{stock:.0f}, {ours:.0f}")
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--patience", type=float, default=1, help="multiplies the steps")
    options = parser.parse_args()
    maps = data_folder(parser, options)
    print(f"| State | Districts | {' | '.join(f'{it:g}' for it in SURCHARGES)} |")
    print("|---|--:|" + "--:|" * len(SURCHARGES))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for line in pool.map(partial(row, maps, options.patience), CASES):
            print(line, flush=True)


if __name__ == "__main__":
    main()
