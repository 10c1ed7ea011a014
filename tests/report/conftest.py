"""Runs made of independent draws from an enumerated distribution, so every answer is known."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from enumeration import all_plans, cut_edges, lattice_edges, probabilities
from matplotlib.figure import Figure

from gerrychain_nonrev.ensemble.store import RunStore
from gerrychain_nonrev.maps import read_map, read_plan
from gerrychain_nonrev.request.subjects import Subjects
from gerrychain_nonrev.statistics.keys import by_name
from gerrychain_nonrev.statistics.watched import Watcher

ROWS, COLUMNS = 3, 4
LADDER = {"cut_weight": [1, 0.8, 0.6], "swap_rates": [0.4, 0.6], "round_trips": [5, 9, 0, 7]}


@pytest.fixture(scope="session")
def frame():
    """Rectangles of unequal sizes, in rows of four."""
    xs, ys = [0, 1, 2.5, 3.25, 5], [0, 1, 3, 4]
    boxes = [
        shapely.box(xs[column], ys[row], xs[column + 1], ys[row + 1])
        for row in range(ROWS)
        for column in range(COLUMNS)
    ]
    columns = {
        "pop": [100] * 12,
        "D": [91, 83, 77, 88, 41, 37, 45, 33, 36, 47, 29, 43],
        "R": [12, 21, 18, 9, 52, 61, 49, 58, 55, 50, 66, 48],
        "minority": [70, 60, 20, 10, 50, 30, 10, 0, 20, 10, 5, 5],
        "county": list("aabbaabbcccc"),
        "rows": [0] * 4 + [1] * 4 + [2] * 4,
        "blocks": [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 2, 2],
    }
    return gpd.GeoDataFrame(columns, geometry=boxes, crs=3857).set_geometry(
        gpd.GeoSeries(boxes, crs=3857).scale(1000, 1000, origin=(0, 0))
    )


@pytest.fixture(scope="session")
def exact():
    """Every plan with districts of three to five units, and its probability."""
    edges = lattice_edges(ROWS, COLUMNS)
    plans = all_plans(edges, 3, np.ones(12), 3, 5)
    return plans, probabilities(cut_edges(plans, edges))


@pytest.fixture(scope="session")
def make_run(frame, exact):
    default_map = read_map(frame)

    def make(units=None, *, kept=None, plans=("rows",), folder=None, summary=None, **settings):
        unit_map = default_map if units is None else read_map(units)
        if kept is None:
            kept = exact[0][np.random.default_rng(1).choice(len(exact[0]), (4, 300), p=exact[1])]
        settings = {
            "source": "maps/grid.shp",
            "pop_col": "pop",
            "districts": 3,
            "tolerance": 0.25,
            "score": "CutEdges(1)",
            "elections": {"vote": ["D", "R"]},
            "region_columns": [],
            "population_bounds": [[300, 500]] * 3,
            "chains": len(kept),
            "seed": 1,
            "command": ["gerrychain-nonrev", "sample", "my maps/grid.shp", "--seed", "1"],
        } | settings
        if summary is None:
            summary = {"converged": True, "finished": True, "ladder": LADDER}
        given = [read_plan(unit_map, plan) for plan in plans]
        with RunStore.create(folder, unit_map, settings, given) as store:
            if kept.size:
                population = unit_map.population("pop")
                subjects = Subjects.restored(settings)
                watcher = Watcher(unit_map, population, settings["districts"], subjects)
                chains = [by_name(watcher.measure(chain)) for chain in kept]
                series = {name: [chain[name] for chain in chains] for name in chains[0]}
                rows = [[(store.add_segment(chain), np.arange(len(chain)))] for chain in kept]
                store.commit(rows, series, summary, {}, {})
            return store.ensemble()

    return make


@pytest.fixture(scope="session")
def run(make_run):
    return make_run(region_columns=["county"])


@pytest.fixture
def ax():
    return Figure().add_subplot()
