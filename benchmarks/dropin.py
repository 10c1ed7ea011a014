"""ExactReCom beside GerryChain's ReCom, and Python code beside built-in terms.

    python benchmarks/dropin.py --data FOLDER [recom] [python] [surcharge]

`recom` gives effective samples per CPU second: the worst of cut edges and ranked vote shares, over
four loops that read both from every Partition. They start from plans of the tree measure. ReCom
runs on Mecklenburg alone, since it would take hours to converge on North Carolina. On that state,
`python` gives the wall time of `sample` to convergence, and `surcharge` the counties split.
"""

import argparse
import math
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import numpy as np
from gerrychain import Election, MarkovChain, Partition
from gerrychain.proposals import ReCom
from gerrychain.updaters import Tally, county_splits
from mixing import CASES
from real_maps import add_data_option, data_folder

from gerrychain_nonrev import ExactReCom, NonReversibleChain, sample, scores
from gerrychain_nonrev.ensemble.diagnostics import diagnose
from gerrychain_nonrev.maps import read_map

COUNTIES = {"counties": county_splits("counties", "CTY")}


def split_counties(plan):
    return sum(len(county.contains) > 1 for county in plan["counties"].values())


def python_score(plan):
    ratios = sum(plan["perimeter"][it] ** 2 / plan["area"][it] for it in plan.parts)
    return 0.7 * len(plan["cut_edges"]) + 0.02 * ratios + 0.5 * split_counties(plan)


def at_most(counties):
    return lambda plan: split_counties(plan) <= counties


SPLITS = scores.SplitRegions(1, "CTY")
PAIRS = {
    "0.7 cut edges, 0.02 isoperimetric, 0.5 split counties": (
        {"score": scores.CutEdges(0.7) + scores.Isoperimetric(0.02) + 0.5 * SPLITS},
        {"score": python_score},
    ),
    "0.8 cut edges, at most 35 counties split": (
        {"cut_edges": 0.8, "constraints": SPLITS.at_most(35)},
        {"cut_edges": 0.8, "constraints": at_most(35)},
    ),
    "trees, at most 35 counties split": (
        {"trees": True, "constraints": SPLITS.at_most(35)},
        {"trees": True, "constraints": at_most(35)},
    ),
}


def run(maps, case, **options):
    rules = {"pop_col": case.pop_col, "districts": case.districts, "tolerance": case.tolerance}
    rules |= {"election": case.votes, "seed": 1, "progress": False}
    return sample(maps / case.source, **rules, **options)


@cache
def starts(maps, case):
    return run(maps, case, trees=True).assignments[:, -1]


def loop(maps, case, plan, make, options, flips, seconds, seed):
    """Cut edges, ranked shares and split counties of each plan, until the CPU time is used."""
    warnings.simplefilter("ignore")
    updaters = {"people": Tally(case.pop_col, "people"), "vote": Election("vote", list(case.votes))}
    graph = read_map(maps / case.source).to_graph()
    start = Partition(graph, dict(enumerate(plan)), updaters | COUNTIES)
    ideal = sum(start["people"].values()) / len(start)
    proposal = make(case.pop_col, ideal, case.tolerance, **options)
    chain = MarkovChain(proposal, initial_partition=start, total_steps=10**9, rng=seed)
    if flips:
        chain = NonReversibleChain(
            proposal, initial_partition=start, total_steps=10**9, rng=seed, flips_per_step=flips
        )
    rows, began = [], math.inf
    for plan in chain:
        rows.append([len(plan["cut_edges"]), *sorted(plan["vote"].percents(case.votes[0]))])
        rows[-1] += [split_counties(plan)] if "region_surcharge" in options else []
        if len(rows) == 2:  # by now the code is loaded
            began = time.process_time()
        if time.process_time() - began > seconds:
            return rows


def loops(maps, case, *settings):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        plans = enumerate(starts(maps, case).tolist())
        futures = [pool.submit(loop, maps, case, plan, *settings, seed) for seed, plan in plans]
        found = [future.result() for future in futures]
    return np.array([rows[: min(map(len, found))] for rows in found])


def recom(maps, patience):
    print("| Map | Proposal | Chain | Steps per yield | CPU s | R-hat | ESS | Per CPU s |")
    print("|---|---|---|--:|--:|--:|--:|--:|")
    for name, make, flips, seconds in (
        ("mecklenburg", ReCom.district_pairs_mst, 0, 100),
        ("mecklenburg", ExactReCom, 0, 5),
        ("mecklenburg", ExactReCom, 100, 5),
        ("nc", ExactReCom, 0, 50),
        ("nc", ExactReCom, 100, 10),
    ):
        options = {"allow_pair_reselection": True}
        rows = loops(maps, CASES[name], make, options, flips, patience * seconds)
        verdict = diagnose({str(at): it.T for at, it in enumerate(rows.T)}, moving=True)
        used = len(rows) * patience * seconds
        cells = [name, make.__name__, "ours" if flips else "GerryChain's", max(flips, 1)]
        cells += [f"{used:.0f}", f"{verdict.worst_rhat:.3f}", f"{verdict.worst_ess:,.0f}"]
        cells += [f"{verdict.worst_ess / used:.3g}" if verdict.converged else ""]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def python(maps, patience):
    print("| Distribution | Built in, s | In Python, s | Ratio |\n|---|--:|--:|--:|")
    for name, pair in PAIRS.items():
        seconds = []
        for options in pair:
            options |= {"updaters": COUNTIES, "max_time": 600 * patience}
            ensemble = run(maps, CASES["nc"], **options)
            seconds.append(ensemble.summary["seconds"] if ensemble.converged else math.inf)
        ratio = seconds[1] / seconds[0]
        print(f"| {name} | {seconds[0]:.0f} | {seconds[1]:.0f} | {ratio:.1f} |", flush=True)


def surcharge(maps, patience):
    print("| ReCom's surcharge | Counties split |\n|--:|--:|")
    for amount in (0.0, 0.1, 0.3, 0.5, 1.0):
        options = {"region_surcharge": {"CTY": amount}, "allow_pair_reselection": True}
        rows = loops(maps, CASES["nc"], ReCom.district_pairs_mst, options, 0, 12 * patience)
        print(f"| {amount:g} | {rows[:, rows.shape[1] // 2 :, -1].mean():.0f} |", flush=True)


def main():
    parts = {part.__name__: part for part in (recom, python, surcharge)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    add_data_option(parser)
    parser.add_argument("--patience", type=float, default=1, help="multiplies every time allowed")
    options = parser.parse_args()
    maps = data_folder(parser, options)
    warnings.simplefilter("ignore")
    for name in options.parts:
        parts[name](maps, options.patience)
        print()


if __name__ == "__main__":
    main()
