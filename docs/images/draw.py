"""Draw the manual's pictures from stored runs.

python docs/images/draw.py iowa DEMO_FOLDER
python docs/images/draw.py nc AUDIT_FOLDER/matched    (docs/audit.md has the audit's command)
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from gerrychain_nonrev import Ensemble, report
from gerrychain_nonrev.report import plots

HERE = Path(__file__).parent


def iowa(comparison: report.Comparison) -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    axes = figure.subplot_mosaic("P0S;12S", width_ratios=[1, 1, 1.8])
    plots.plan_map(comparison, "CD", ax=axes["P"]).set_title("Enacted (CD)", size="medium")
    for chain in range(3):
        plots.plan_map(comparison, chain=chain, ax=axes[str(chain)])
        axes[str(chain)].set_title("Sampled", size="medium")
    plots.ranked_shares(comparison, ax=axes["S"])
    figure.savefig(HERE / "iowa.png", dpi=110)


def nc(comparison: report.Comparison) -> None:
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    plots.ranked_shares(comparison, ax=figure.add_subplot())
    figure.savefig(HERE / "ranked-shares-nc.png", dpi=120)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("picture", choices=["iowa", "nc"])
    parser.add_argument("folder")
    arguments = parser.parse_args()
    run = Ensemble.open(arguments.folder)
    if not run.converged:
        parser.error("that run has not converged")
    {"iowa": iowa, "nc": nc}[arguments.picture](report.compare(run))
