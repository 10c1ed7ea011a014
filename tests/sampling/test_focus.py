"""The focus goes where districts move slowly, and changes no distribution."""

import audited
import numpy as np
import pytest
from enumeration import lattice_edges, worst_z

from gerrychain_nonrev import sample
from gerrychain_nonrev.engine import Blueprint, Model
from gerrychain_nonrev.ensemble.store import RunStore
from gerrychain_nonrev.sampling.running import rounds
from gerrychain_nonrev.sampling.tuning.focus import Focus, slowness_of_units

WIDTH = 40  # of a strip that is two units high, and has four districts from west to east
COLUMN = np.arange(2 * WIDTH) % WIDTH
STRIP = Blueprint(Model(lattice_edges(2, WIDTH), np.ones(2 * WIDTH), np.ones(4), np.full(4, 80), 0))


def batches_with_a_slow_west():
    """The western border moves only between batches, and the eastern one at every draw."""
    rng = np.random.default_rng(0)
    for _ in range(32):
        west, east = rng.integers(7, 13), rng.integers(27, 33, size=(32, 1))
        yield (west <= COLUMN) + (COLUMN >= 20).astype(int) + (east <= COLUMN)


def focus_on_the_strip(earlier=None):
    batches = list(batches_with_a_slow_west())
    slowness = slowness_of_units(batches, COLUMN[None], districts=4)
    return Focus.on(slowness, STRIP, batches[-1], earlier)


def test_the_focus_is_on_the_slow_border():
    focus = focus_on_the_strip()
    assert focus.chances[COLUMN < 6].min() > 0.95
    assert focus.chances[COLUMN > 34].max() < 0.06
    assert focus.chances.min() >= 0.03
    assert 1 / 3 < focus.mean_chance < 2 / 3  # of its three borders, one is slow and one between


def test_a_place_that_was_passed_over_is_judged_the_less_slow_for_it():
    earlier = Focus(np.where(COLUMN < 6, 25, 100).tolist(), mean_chance=1)
    assert focus_on_the_strip(earlier).chances[COLUMN < 6] == pytest.approx(0.5, abs=0.05)


def test_districts_that_have_yet_to_move_skip_nothing():
    frozen = [np.tile(COLUMN // 10, (8, 1))] * 4
    slowness = slowness_of_units(frozen, COLUMN[None], districts=4)
    assert set(Focus.on(slowness, STRIP, frozen[0], None).percents) == {100}


@pytest.mark.parametrize("is_lopsided", [False, True])
def test_a_focused_run_matches_enumeration(is_lopsided, tmp_path, monkeypatch):
    if is_lopsided:
        lopsided = Focus([100, 40, 10, 3] * 3, mean_chance=0.4)
        monkeypatch.setattr(rounds, "refocused", lambda *_: lopsided)
    options = audited.OPTIONS | {"districts": 3, "whole": {"county": 1.5}, "draws": 5000}
    run = sample(audited.graph(), cut_edges=0.3, out=tmp_path, **options)
    with RunStore.reopen(tmp_path) as store:
        assert min(store.checkpoint()[0]["tuning"]["focus"]["percents"]) < 100
    assert worst_z(run.assignments.reshape(-1, 12), audited.plans(), audited.exact(run)) < 5
