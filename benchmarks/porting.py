"""The scripts in ports/, on stock GerryChain and with only their import of `recom` changed.

    python benchmarks/porting.py --data FOLDER [SCRIPT ...]

Each side runs a script twice, with two seeds. Its time is the CPU time of the whole script,
the reading of the map included. ESS is the worst of cut edges and the ranked vote shares, after the
first tenth of each run. Short bursts are a search, so their row gives the best score.
"""

import argparse
import contextlib
import io
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
from real_maps import add_data_option, data_folder

from gerrychain_nonrev.ensemble.diagnostics import ess

SCRIPTS = Path(__file__).parent / "ports"
STOCK_IMPORT = "from gerrychain.proposals import recom"
OUR_IMPORT = "from gerrychain_nonrev import recom"
STEPS = {"short_bursts": 1000}
USUAL_STEPS = 5000


class Result(NamedTuple):
    seconds: float
    rows: list[list[float]]
    best_score: float | None


def run_script(name, maps, steps, seed, is_ported):
    """Run a script in this process, and give what it found."""
    source = (SCRIPTS / f"{name}.py").read_text()
    if is_ported:
        source = source.replace(STOCK_IMPORT, OUR_IMPORT)
    sys.argv = [name, str(maps), str(steps), str(seed)]
    variables = {"__name__": "__main__"}
    began = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        exec(source, variables)
    return Result(time.process_time() - began, variables["rows"], variables.get("best_score"))


def run_twice(name, maps, steps, is_ported):
    """Two runs in new processes, so that loading the compiled code counts."""
    with ProcessPoolExecutor(2, get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = [pool.submit(run_script, name, maps, steps, seed, is_ported) for seed in (1, 2)]
        return [run.result() for run in runs]


def worst_ess(results):
    rows = np.array([result.rows for result in results])
    settled = rows[:, rows.shape[1] // 10 :]
    return min(ess(series.T) for series in settled.T)


def compare(name, maps, patience):
    """One row of the table."""
    steps = round(STEPS.get(name, USUAL_STEPS) * patience)
    run_script(name, maps, 20, 0, is_ported=True)  # so that compiling is not timed
    stock, ours = (run_twice(name, maps, steps, is_ported) for is_ported in (False, True))
    seconds = [sum(result.seconds for result in side) for side in (stock, ours)]
    cells = [name, f"{2 * steps:,}", *(f"{value:.0f}" for value in seconds)]
    if stock[0].best_score is not None:
        scores = [np.mean([result.best_score for result in side]) for side in (stock, ours)]
        return [*cells, *(f"score {score:.2f}" for score in scores), ""]
    sizes = [worst_ess(side) for side in (stock, ours)]
    multiple = (sizes[1] / seconds[1]) / (sizes[0] / seconds[0])
    return [*cells, *(f"{size:,.0f}" for size in sizes), f"{multiple:.0f}"]


def main():
    names = sorted(path.stem for path in SCRIPTS.glob("*.py"))
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scripts", nargs="*", default=names, help=", ".join(names))
    add_data_option(parser)
    parser.add_argument("--patience", type=float, default=1, help="multiplies the steps")
    options = parser.parse_args()
    maps = data_folder(parser, options)
    print("| Script | Steps | Stock, CPU s | Ours, CPU s | Stock ESS | Our ESS | ESS per second |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name in options.scripts:
        print(f"| {' | '.join(compare(name, maps, options.patience))} |", flush=True)


if __name__ == "__main__":
    main()
