import gc
import os
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from gerrychain_nonrev.sampling.running.rounds import Rounds

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # xdist's workers have a core each


def pytest_configure(config):
    """Workers that start far apart in the suite do not both compile the same kernels."""
    if config.getoption("dist", None) == "load":
        config.option.dist = "worksteal"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a `grid` of cases, one diagonal is quick. It has every value of every parameter."""
    grids = defaultdict(list)
    for item in items:
        if item.get_closest_marker("grid"):
            grids[item.function].append(item)
    for cases in grids.values():
        rows = [[id(value) for value in case.callspec.params.values()] for case in cases]
        axes = [list(dict.fromkeys(column)) for column in zip(*rows, strict=True)]
        longest = max(axes, key=len)
        diagonal = [[axis[at % len(axis)] for axis in axes] for at in range(len(longest))]
        for case, row in zip(cases, rows, strict=True):
            if row not in diagonal:
                case.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all that has been imported


@pytest.fixture(scope="session")
def real_maps():
    """The folder of real maps, which are not ours to distribute."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("GERRYCHAIN_NONREV_DATA") or beside).resolve()
    if not folder.is_dir():
        pytest.skip(f"there are no real maps in {folder}; docs/real-maps.md says how to give them")
    return folder


@pytest.fixture
def always_a_ladder(monkeypatch):
    retune = Rounds._retune

    def with_a_ladder(rounds, tuned, share_of_draws):
        retune(rounds, tuned.with_ladder(), share_of_draws)

    monkeypatch.setattr(Rounds, "_retune", with_a_ladder)


@pytest.fixture
def blank_pictures(monkeypatch):
    """Drawing is most of a page's time, and tests/report looks at the drawings."""
    monkeypatch.setattr("gerrychain_nonrev.report.figures.Picture.save", lambda *_, **__: None)
