"""Wall time of `audit` on enacted plans, and how well its fitted distribution matches each.

    python benchmarks/audits.py --data FOLDER [--only CD_2016] [--keep DIR]

Each row is one call on every core, from reading the map to writing the page.
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

from real_maps import add_data_option, data_folder

from gerrychain_nonrev import audit, iowa, sample

CONNECTICUT = "states/CT_precincts.zip", "COUNTYFP10", "SEN18D,SEN18R"
CAROLINA = "nc2010/NC_2010_vtd.json", "county", "PRES16D,PRES16R"
CASES = {
    "CD": (*CONNECTICUT, 0.01),
    "SEND": (*CONNECTICUT, 0.06),
    "CD_2016": (*CAROLINA, 0.01),
    "CD_judge": (*CAROLINA, 0.01),
}


def row(plan, maps, folder):
    source, region, election, tolerance = CASES[plan]
    began = time.perf_counter()
    found = audit(
        maps / source,
        pop_col="TOTPOP",
        plan=plan,
        tolerance=tolerance,
        region=region,
        election=election,
        parties="Democrats,Republicans",
        seed=1,
        out=folder / plan,
        progress=False,
    )
    seconds, matched = time.perf_counter() - began, found.comparisons["matched"]
    cells = [plan, f"{seconds:.0f}" if found.converged else f"not in {seconds:.0f}"]
    for name in ("cut_edges", f"{region} extra_pieces"):
        draws = matched.draws[name]
        cells += [f"{matched.values[plan][name]:.0f}", f"{draws.mean():.1f} ± {draws.std():.1f}"]
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--keep", type=Path, help="a folder for the audits")
    options = parser.parse_args()
    maps = data_folder(parser, options)
    warnings.simplefilter("ignore")

    sample(iowa(), pop_col="TOTPOP", districts=4, trees=True, max_time=1, progress=False)  # compile
    print(
        "| Plan | Time, s | Cut edges | Sampled | Extra pieces | Sampled |\n|---" + "|--:" * 5 + "|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for plan in options.only:
            print(row(plan, maps, options.keep or Path(scratch)), flush=True)


if __name__ == "__main__":
    main()
