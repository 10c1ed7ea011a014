"""Small maps and runs for the tests, made without a sampler."""

import numpy as np
import pandas as pd
from enumeration import lattice_edges

from gerrychain_nonrev.ensemble.store import RunStore
from gerrychain_nonrev.maps import Plan, UnitMap
from gerrychain_nonrev.request.subjects import Subjects
from gerrychain_nonrev.statistics.keys import by_name
from gerrychain_nonrev.statistics.watched import Watcher

ELECTIONS = {"gov": ["dem", "rep"]}
SETTINGS = {
    "pop_col": "pop",
    "districts": 3,
    "tolerance": 0.3,
    "score": "0.5 * cut edges",
    "elections": ELECTIONS,
    "chains": 2,
    "seed": 7,
    "min_ess": 100,
}
ENACTED = Plan("enacted", np.repeat(np.arange(3, dtype=np.int32), 4), ["A", "B", "C"])


def lattice_map(rows=3, columns=4, **changes):
    units = np.arange(rows * columns)
    fields = {
        "ids": [f"{unit:03d}" for unit in units],
        "table": pd.DataFrame({"pop": 10 + units % 3, "dem": 1 + units, "rep": 9 - units % 4}),
        "edges": np.array(sorted(map(tuple, lattice_edges(rows, columns))), np.int32),
        "points": np.column_stack([units % columns, units // columns]).astype(float),
    }
    return UnitMap(**fields | changes)


def random_plans(seed, *shape, units=12, districts=3):
    """Labellings that use every district. The store does not care about contiguity."""
    plans = np.broadcast_to(np.arange(units) % districts, (*shape, units))
    return np.random.default_rng(seed).permuted(plans, axis=-1)


def commit_plans(store, plans, summary=(), state=()):
    unit_map = store.unit_map
    watcher = Watcher(unit_map, unit_map.population("pop"), 3, Subjects.restored(store.settings))
    measured = [by_name(watcher.measure(chain)) for chain in plans]
    series = {name: np.array([chain[name] for chain in measured]) for name in measured[0]}
    kept = [[(store.add_segment(chain), np.arange(len(chain)))] for chain in plans]
    store.commit(kept, series, dict(summary), dict(state), {"last": plans[:, -1]})


def stored_run(folder, plans, summary=(), unit_map=None, **settings):
    unit_map = unit_map or lattice_map()
    with RunStore.create(folder, unit_map, SETTINGS | settings, [ENACTED]) as store:
        commit_plans(store, plans, summary)
        return store.ensemble()
