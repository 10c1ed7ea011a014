"""Draw the manual's pictures from stored runs.

python docs/images/draw.py iowa DEMO_FOLDER
python docs/images/draw.py nc RUN_FOLDER    (docs/analysis.md has the run's command)
"""

import argparse
import time
from pathlib import Path

from matplotlib.figure import Figure

from gerrychain_nonrev import report
from gerrychain_nonrev.ensemble import Ensemble
from gerrychain_nonrev.report import plots

HERE = Path(__file__).parent


def iowa(ensemble: Ensemble) -> None:
    comparison = report.compare(ensemble)
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    axes = figure.subplot_mosaic("01S;23S", width_ratios=[1, 1, 1.8])
    for chain in range(4):
        plots.plan_map(comparison, chain=chain, ax=axes[str(chain)])
    axes["0"].set_title(f"Four of {len(ensemble):,} plans for Iowa", loc="left", size="medium")
    plots.ranked_shares(comparison, ax=axes["S"]).set(
        xlabel="Districts, from least to most Democratic",
        ylabel="Democratic share, president 2016",
    )
    figure.savefig(HERE / "iowa.png", dpi=110)


def nc(ensemble: Ensemble) -> None:
    began = time.perf_counter()
    comparison = report.compare(
        ensemble, ["CD_2016", "CD_judge"], regions=["COUNTYFP"], groups={"Black": ("BVAP", "VAP")}
    )
    page = report.write_report(comparison)
    print(comparison, comparison.table.round(3).to_string(), sep="\n\n")
    print(
        f"The report is {page.stat().st_size / 1e6:.1f} MB and took "
        f"{time.perf_counter() - began:.0f} s; sampling took {ensemble.summary['seconds']:.0f} s."
    )
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    plots.ranked_shares(comparison, ax=figure.add_subplot()).set(
        xlabel="Districts, from least to most Democratic",
        ylabel="Democratic share, president 2016",
    )
    figure.savefig(HERE / "ranked-shares-nc.png", dpi=120)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("picture", choices=["iowa", "nc"])
    parser.add_argument("folder")
    arguments = parser.parse_args()
    run = Ensemble.open(arguments.folder)
    if not run.converged:
        parser.error("that run has not converged")
    {"iowa": iowa, "nc": nc}[arguments.picture](run)
