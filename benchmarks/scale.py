"""How time and memory grow with the map: loading a shapefile and a plan, and stepping.

    python benchmarks/scale.py                      # 27,000 and 270,000 units; 14 and 200 districts
    python benchmarks/scale.py --units 2000 --districts 4 --seconds 0.2

The map is a jittered grid in longitude and latitude, with 16 vertices to a unit. Every figure comes
from a fresh process, so its peak memory is its own, with Python and the libraries included.
"""

import argparse
import math
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

SEGMENTS_PER_SIDE = 4
TOLERANCE = 0.05
CUT_WEIGHT = 0.8
TIMED = ("sweep", "metropolis", "district", "center-of-mass", "sweep and merges", "trees")


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def blocks(side: int, districts: int) -> np.ndarray:
    """Equal, roughly square districts: runs along a path that snakes through bands of rows."""
    row, column = np.divmod(np.arange(side * side), side)
    band = row * round(math.sqrt(districts)) // side
    order = np.lexsort((row, np.where(band % 2, -column, column), band))
    return np.argsort(order) * districts // (side * side)


def write_map(folder: Path, side: int, district_counts: list[int]) -> None:
    import geopandas
    import pandas as pd
    import shapely

    rng = np.random.default_rng(1)
    fine = side * SEGMENTS_PER_SIDE + 1
    lattice = np.stack(np.mgrid[:fine, :fine][::-1], -1) + rng.uniform(-0.2, 0.2, (fine, fine, 2))
    lattice = lattice * 4 / fine + (-100, 32)
    along, edge = np.arange(SEGMENTS_PER_SIDE), np.full(SEGMENTS_PER_SIDE, SEGMENTS_PER_SIDE)
    up = np.concatenate([0 * edge, along, edge, edge - along])
    right = np.roll(up, -SEGMENTS_PER_SIDE)
    row, column = np.divmod(np.arange(side * side)[:, None], side)
    rings = lattice[row * SEGMENTS_PER_SIDE + up, column * SEGMENTS_PER_SIDE + right]
    ids = [f"{unit:015d}" for unit in range(side * side)]
    table = {"GEOID": ids, "POP": rng.integers(90, 111, side * side)}
    geopandas.GeoDataFrame(table, geometry=shapely.polygons(rings), crs=4269).to_file(
        folder / "map.shp"
    )
    for districts in district_counts:
        plan = pd.DataFrame({"GEOID": ids, "District": blocks(side, districts) + 1})
        plan.sample(frac=1, random_state=1).to_csv(folder / f"{districts}.csv", index=False)


def load(folder: Path, district_counts: list[int]) -> tuple[float, float, float]:
    import geopandas  # noqa: F401  (imported before the clock starts)

    from gerrychain_nonrev.maps import read_map, read_plan

    start = time.perf_counter()
    unit_map = read_map(folder / "map.shp", id_col="GEOID")
    loaded = time.perf_counter()
    plans = {str(k): read_plan(unit_map, folder / f"{k}.csv").assignment for k in district_counts}
    figures = loaded - start, (time.perf_counter() - loaded) / len(plans), peak_megabytes()
    people = unit_map.population("POP")
    np.savez(
        folder / "arrays", edges=unit_map.edges, points=unit_map.points, people=people, **plans
    )
    return figures


def step(folder: Path, districts: int, kind: str, seconds: float) -> tuple[float, float, float]:
    from gerrychain_nonrev.engine import Formula, Model, TermSpec, Walker
    from gerrychain_nonrev.engine.moves import METHODS, Orientation
    from gerrychain_nonrev.sampling.tuning.mix import BESIDE_FLIPS, Mix, first_merge_share

    arrays = np.load(folder / "arrays.npz")
    people, plan = arrays["people"], arrays[str(districts)]
    ideal = np.full(districts, people.sum() / districts)
    bounds = ideal * (1 - TOLERANCE), ideal * (1 + TOLERANCE)
    model = Model(arrays["edges"], people, *bounds, CUT_WEIGHT)
    merges = 0.0 if kind in METHODS else BESIDE_FLIPS
    if kind == "trees":
        trees = TermSpec(Formula.LOG_TREES, edge_costs=np.zeros(len(model.edges)), weight=-1)
        model = replace(model, cut_weight=0.0, terms=(trees,))
        merges = first_merge_share(model)
    flip = METHODS.get(kind, METHODS["sweep"])(lambda: Orientation(arrays["points"], people))
    schedule = Mix.of(model, kind, flip, merges).schedule
    Walker.start(model, schedule, plan, 0).run(1)  # compiles, or loads the compiled code
    start = time.perf_counter()
    walker = Walker.start(replace(model), schedule, plan, 1)  # a copy, so that it is folded again
    setup = time.perf_counter() - start

    def steps_per_second() -> float:
        before, start = walker.counted("steps"), time.perf_counter()
        while (elapsed := time.perf_counter() - start) < seconds:
            walker.run(200 if kind == "trees" else 2000)
        return (walker.counted("steps") - before) / elapsed

    steps_per_second()  # straight borders are not typical, so let them roughen first
    return setup, steps_per_second(), peak_megabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--units", type=int, nargs="+", default=[27_000, 270_000])
    parser.add_argument("--districts", type=int, nargs="+", default=[14, 200])
    parser.add_argument("--seconds", type=float, default=2, help="of stepping, for each figure")
    options = parser.parse_args()
    loading = ["| Units | Map, s | Plan, s | Peak MB |", "|---|---|---|---|"]
    stepping = ["| Units | Districts | Method | Set-up, s | Steps/s | Peak MB |", "|---" * 6 + "|"]
    for units in options.units:
        side = round(math.sqrt(units))
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            in_fresh_process(write_map, folder, side, options.districts)
            figures = in_fresh_process(load, folder, options.districts)
            loading.append("| {:,} | {:.2f} | {:.2f} | {:,.0f} |".format(side**2, *figures))
            for districts in options.districts:
                for kind in TIMED:
                    figures = in_fresh_process(step, folder, districts, kind, options.seconds)
                    case = f"| {side**2:,} | {districts} | {kind} "
                    stepping.append(case + "| {:.2f} | {:,.0f} | {:,.0f} |".format(*figures))
    print("\n".join([*loading, "", *stepping]))


if __name__ == "__main__":
    main()
