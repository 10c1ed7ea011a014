import os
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
    monkeypatch.setattr(Rounds, "_retune", lambda self, tuned: retune(self, tuned.with_ladder()))


@pytest.fixture
def blank_pictures(monkeypatch):
    """Drawing is most of a page's time, and tests/report looks at the drawings."""
    monkeypatch.setattr("gerrychain_nonrev.report.figures.Picture.save", lambda *_, **__: None)
