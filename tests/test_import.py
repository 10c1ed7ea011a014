"""Importing and using the package changes nothing for the rest of the process."""

import subprocess
import sys

import pytest

SCRIPT = """
import importlib, logging, os, pkgutil, random, signal, sys, threading, warnings
import matplotlib.pyplot, numba, numpy as np
import arviz_stats.base, binary_ensemble, distributed, geopandas, gerrychain.grid, loky
import numba.experimental, scipy.optimize, scipy.sparse.linalg, scipy.special, tqdm
from numba.core import event

def process():
    return {
        "listeners": {kind: list(them) for kind, them in event._registered.items() if them},
        "warnings": (list(warnings.filters), warnings.showwarning),
        "environment": dict(os.environ),
        "signals": signal.getsignal(signal.SIGINT),
        "threads": threading.active_count(),
        "logging": (logging.root.level, list(logging.root.handlers)),
        "random": (random.getstate(), np.random.get_state()[1].tolist()),
        "numpy": (np.geterr(), np.get_printoptions()),
        "plots": {name: it for name, it in dict.items(matplotlib.rcParams) if name != "backend"},
        "gerrychain": (dict(vars(gerrychain.Partition)), dict(vars(gerrychain.MarkovChain))),
    }

before = process()
import gerrychain_nonrev as package
for module in pkgutil.walk_packages(package.__path__, "gerrychain_nonrev."):
    importlib.import_module(module.name)
assert not [name for name, it in process().items() if it != before[name]], "changed by importing"

start = gerrychain.grid.Grid((4, 4))
list(package.NonReversibleChain(package.MetropolisFlip(), [], None, start, 3, flips_per_step=9))
assert process()["listeners"] == before["listeners"]

@numba.experimental.jitclass([("x", numba.float64)])
class Point:
    def __init__(self, x):
        self.x = x

made = {}
exec("def double(x): return 2 * x", made)
assert numba.njit(made["double"])(Point(1.5).x) == 3
"""


@pytest.mark.integration
def test_the_process_is_left_as_it_was():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
