"""The gain in expected seats of ten enacted congressional plans, beside other estimates.

    python benchmarks/gains.py --data FOLDER [--only UT AZ] [--keep DIR] [--workers 1]

Each plan gets `audit --auto`, with every contested statewide election from 2016 to 2020. An audit
that is already in --keep is read, and not run again.
"""

import argparse
import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
from enacted import Enacted
from real_maps import add_data_option, data_folder

from gerrychain_nonrev import Audit, audit
from gerrychain_nonrev.api.auto.choices import Remarks
from gerrychain_nonrev.api.auto.elections import choose_elections
from gerrychain_nonrev.maps import read_map

STATES = ["AL", "AZ", "IA", "IN", "MD", "MI", "MO", "NV", "TN", "UT"]
YEARS = range(2016, 2021)
HEAD = [
    "State", "Elections", "Gain", "Prototype", "Kenny", "Plain mean", "ALARM", "Tail",
    "Prototype's", "By gain", "By shares",
]  # fmt: skip


def elections_of(source):
    """Choose the elections as --auto does, but only from those years."""
    units = read_map(source)
    chosen = choose_elections(units, units.population("T_20_CENS_Total"), Remarks())
    return {race.race.name: race.columns for race in chosen if race.race.year in YEARS}


def audit_of(state, enacted, folder, workers):
    if (folder / state).exists():
        return Audit.open(folder / state)
    files = Enacted(enacted, state, "congress")
    with contextlib.redirect_stdout(sys.stderr):  # --auto prints its command
        return audit(
            files.precincts,
            plan=files.plan,
            elections=elections_of(files.precincts),
            auto=True,
            workers=workers,
            out=folder / state,
            progress=False,
        )


def figures_of(found):
    """Measure the plan under the distribution that is like it."""
    matched = found.comparisons["matched"]
    (plan,) = matched.plans
    plain = matched.values[plan]["mean_seats"] - matched.draws["mean_seats"].mean()
    outliers = sum(finding.by_votes == "outlier" for finding in matched.findings)
    extra = {"plain": plain, "outliers": outliers, "elections": len(matched.findings)}
    return pd.Series({**matched.gains.loc[plan], **extra})


def row(state, ours, theirs):
    gains = [ours.gain, theirs.expected_gain, theirs.kenny, ours.plain]
    return [
        state,
        str(ours.elections),
        *(f"{gain:+.2f}" for gain in gains),
        f"{theirs.alarm:+.1f}",
        f"{ours['tail']:.1%} ({100 * ours.low:.1f} to {100 * ours.high:.1f})",
        f"{theirs['tail']:.1%}",
        ours.verdict,
        f"{ours.outliers} of {ours.elections}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--only", nargs="+", choices=STATES, default=STATES)
    parser.add_argument("--keep", type=Path, help="a folder for the audits")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    enacted = data_folder(parser, options) / "enacted"
    references = pd.read_csv(enacted / "gains.csv", index_col=0).loc[options.only]
    warnings.simplefilter("ignore")

    print(f"| {' | '.join(HEAD)} |\n|---" + "|--:" * 8 + "|---|--:|")
    measured = {}
    with tempfile.TemporaryDirectory() as scratch:
        for state in options.only:
            found = audit_of(state, enacted, options.keep or Path(scratch), options.workers)
            measured[state] = figures_of(found)
            print(
                f"| {' | '.join(row(state, measured[state], references.loc[state]))} |", flush=True
            )
    ours = pd.DataFrame(measured).T
    for name, column in (("gain", "expected_gain"), ("gain", "kenny"), ("plain", "alarm")):
        errors = (ours[name] - references[column]).abs()
        print(f"\n{name} from {column}: {errors.mean():.2f} on average, {errors.max():.2f} at most")


if __name__ == "__main__":
    main()
