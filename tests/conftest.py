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
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real maps are not beside the checkout, in ../shared/data")
    return folder


@pytest.fixture
def always_a_ladder(monkeypatch):
    retune = Rounds._retune
    monkeypatch.setattr(Rounds, "_retune", lambda self, tuned: retune(self, tuned.with_ladder()))
