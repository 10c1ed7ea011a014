"""What a second worker gains, what storage costs, and what limits a large cluster.

    python benchmarks/parallel.py [--data FOLDER] [--seconds 60] [--iowa]

Each run samples North Carolina in a process of its own, with one seed, for `--seconds` (0: until
it converges). Two independent one-worker runs side by side show the most that two cores can give
on this machine. The one-worker run is also split into time in tasks, which workers share, and
time outside them, which they cannot.
"""

import argparse
import functools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter

import cloudpickle
from real_maps import add_data_option, data_folder

from gerrychain_nonrev import sample
from gerrychain_nonrev.ensemble.store import RunStore
from gerrychain_nonrev.maps import iowa, read_map
from gerrychain_nonrev.sampling.workers import team as workers


def problem(options):
    if options.iowa:
        return read_map(iowa()), {"pop_col": "TOTPOP", "districts": 4, "cut_edges": 1}
    unit_map = read_map(options.data / "nc2020" / "North_Carolina_Simplified.shp")
    elections = {"pres": ("DEM", "REP")}
    return unit_map, {"pop_col": "POP", "districts": 14, "cut_edges": 0.8, "elections": elections}


def instrument(totals):
    """Add the time spent in the store and in tasks, and what the tasks carry, to `totals`."""

    def timed(function, key):
        @functools.wraps(function)
        def wrapper(*arguments, **keywords):
            start = time.perf_counter()
            try:
                return function(*arguments, **keywords)
            finally:
                totals[key] += time.perf_counter() - start

        return wrapper

    for name in ("create", "add_segment", "read", "commit", "ensemble"):
        setattr(RunStore, name, timed(getattr(RunStore, name), "storage"))

    build = workers.Workers.__init__

    def build_timed(self, call, *rest):
        def task(function, item):
            result = timed(call, "tasks")(function, item)
            totals["count"] += 1
            totals["bytes"] += len(cloudpickle.dumps((item, result)))
            return result

        build(self, task, *rest)

    workers.Workers.__init__ = build_timed


def run_here(options):
    unit_map, settings = problem(options)
    settings |= {"seed": 1, "progress": False, "workers": options.run}
    sample(unit_map, **settings, max_time=1)  # loads the kernels
    totals = Counter()
    instrument(totals)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        start = time.perf_counter()
        ensemble = sample(unit_map, **settings, max_time=options.seconds or None, out=folder)
        seconds = time.perf_counter() - start
    print(json.dumps({**totals, "seconds": seconds, "rate": ensemble.summary["steps"] / seconds}))


def run_together(*worker_counts):
    commands = [[sys.executable, *sys.argv, "--run", str(count)] for count in worker_counts]
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE) for command in commands]
    return [json.loads(process.communicate()[0]) for process in processes]


def dask_overhead(task_bytes):
    """Pieces that only carry data: one task's delay, and the most tasks a second."""
    from distributed import LocalCluster

    def echo(job, item):
        return item

    item = bytes(task_bytes // 2)
    with (
        LocalCluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        workers.open_workers(
            None, workers=None, scheduler=cluster, python_code=False, tasks=200
        ) as pool,
    ):
        delays = []
        for _ in range(30):
            start = time.perf_counter()
            pool.map(echo, [item])
            delays.append(time.perf_counter() - start)
        start = time.perf_counter()
        pool.map(echo, [item] * 600)
        return statistics.median(delays), 600 / (time.perf_counter() - start)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--iowa", action="store_true", help="a quick trial on the packaged map")
    parser.add_argument("--run", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not options.iowa:
        data_folder(parser, options)
    if options.run:
        return run_here(options)

    (one,), (two,), apart = run_together(1), run_together(2), run_together(1, 1)
    print("| Run | Million steps/s | Speed-up |\n|---|---|---|")
    for name, rate in [
        ("one worker", one["rate"]),
        ("two workers", two["rate"]),
        ("two independent processes", sum(run["rate"] for run in apart)),
    ]:
        print(f"| {name} | {rate / 1e6:.2f} | {rate / one['rate']:.2f} |")

    outside = one["seconds"] - one["tasks"]
    task_seconds, task_bytes = one["tasks"] / one["count"], one["bytes"] // one["count"]
    delay, per_second = dask_overhead(task_bytes)
    print("\n| Cost | Measured |\n|---|---|")
    for name, figure in [
        ("storage and checkpoints, one worker", f"{one['storage'] / one['seconds']:.1%}"),
        ("storage and checkpoints, two workers", f"{two['storage'] / two['seconds']:.1%}"),
        ("set-up and all else outside tasks, one worker", f"{outside / one['seconds']:.1%}"),
        ("mean task", f"{task_seconds:.2f} s, {task_bytes / 1e3:,.0f} kB there and back"),
        ("time in tasks per unit of time outside", f"{one['tasks'] / outside:,.0f}"),
        ("Dask's delay for one task", f"{delay * 1e3:.0f} ms"),
        ("tasks a second through Dask", f"{per_second:,.0f}"),
        ("workers that Dask can keep busy", f"{per_second * task_seconds:,.0f}"),
    ]:
        print(f"| {name} | {figure} |")


if __name__ == "__main__":
    main()
