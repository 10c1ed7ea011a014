"""Python code beside built-in terms: the wall time of `sample` to convergence on North Carolina.

python benchmarks/python_code.py --data FOLDER
"""

import argparse
import math
import warnings

from gerrychain.updaters import county_splits
from mixing import CASES
from real_maps import add_data_option, data_folder

from gerrychain_nonrev import sample, scores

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


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--patience", type=float, default=1, help="multiplies every time allowed")
    options = parser.parse_args()
    maps = data_folder(parser, options)
    warnings.simplefilter("ignore")
    python(maps, options.patience)


if __name__ == "__main__":
    main()
