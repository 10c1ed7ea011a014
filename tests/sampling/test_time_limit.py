"""`max_time` holds in every stage. The clock here is a count of work, so no test is timed."""

import itertools

import networkx as nx
import numpy as np
import pytest

from gerrychain_nonrev import Ensemble, InputError, matching_cut_weight, resume, sample
from gerrychain_nonrev.engine import Walker
from gerrychain_nonrev.engine import clock as clock_module
from gerrychain_nonrev.engine.ladder import Ladder
from gerrychain_nonrev.sampling.starts import search

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")


class Clock:
    """It moves only when told to, and fails a run that goes on far beyond its limit."""

    now, latest = 0.0, 1000.0

    def monotonic(self):
        return self.now

    def spend(self, seconds):
        self.now += seconds
        assert self.now < self.latest, "the run ignored its time limit"


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(clock_module, "time", clock)

    def slow(run, seconds):
        return lambda *arguments, **named: clock.spend(seconds) or run(*arguments, **named)

    monkeypatch.setattr(Ladder, "run", slow(Ladder.run, 0.01))
    monkeypatch.setattr(Walker, "run", slow(Walker.run, 0.0001))
    monkeypatch.setattr(search, "walk_inside", slow(search.walk_inside, 0.01))
    return clock


def lattice(side, people=lambda at: 1):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    nx.set_node_attributes(graph, {unit: people(unit) for unit in graph}, "pop")
    return graph


def run(graph, **options):
    usual = {"districts": 2, "tolerance": 0.1, "cut_edges": 1, "seed": 1, "workers": 1}
    return sample(graph, pop_col="pop", progress=False, **usual | options)


def slow_score(clock, seconds):
    def score(plan):
        clock.spend(seconds)
        return 0.1 * len(plan["cut_edges"])

    return score


def test_the_search_for_starts_ends(clock):
    graph = lattice(10, lambda at: 1000 + at * 37 % 11)
    ensemble = run(graph, districts=40, tolerance=0.02, max_time=2)
    assert clock.now < 2.5 and ensemble.shape == (4, 0, 100) and not ensemble.converged
    assert "time ran out during the search for starting plans" in str(ensemble)


@pytest.mark.slow
def test_the_pilot_ends_and_the_run_can_be_resumed(clock, tmp_path):
    options = {"tolerance": 0.2, "draws": 100, "min_ess": 50, "chains": 2}
    run(lattice(4), score=slow_score(clock, 0.1), max_time=3, out=tmp_path, **options)
    assert clock.now < 3.5 and "during the pilot" in Ensemble.open(tmp_path).summary["reason"]
    clock.latest = np.inf
    resumed = resume(tmp_path, score=slow_score(clock, 0), workers=1, progress=False)
    unbroken = run(lattice(4), score=slow_score(clock, 0), **options)
    assert len(resumed) and np.array_equal(resumed.assignments, unbroken.assignments)


def test_a_slow_python_score_shares_the_time_among_the_chains(clock):
    ensemble = run(lattice(10), score=slow_score(clock, 0.005), max_time=6)
    assert clock.now < 6.5 and len(ensemble) > 0
    assert ensemble.summary["reason"].startswith("time ran out")


@pytest.mark.parametrize("limit", [3, 6, pytest.param(20, marks=pytest.mark.slow)])
def test_hundreds_of_chains_end(clock, limit):
    ensemble = run(lattice(6), chains=200, max_time=limit)
    assert clock.now < limit + 0.5 and ensemble.summary["reason"].startswith("time ran out")


def test_matching_a_weight_ends(clock):
    with pytest.raises(InputError, match="longer max_time"):
        halves, score = np.arange(36) // 18, slow_score(clock, 0.1)
        matching_cut_weight(lattice(6), halves, pop_col="pop", score=score, max_time=2, workers=1)
    assert clock.now < 2.5


def test_a_run_that_ends_while_warming_up_says_so(clock):
    reasons = (
        run(lattice(4), tolerance=0.15, cut_edges=0.5, draws=200, min_ess=100, max_time=limit / 20)
        for limit in itertools.count(1)
    )
    for ensemble in itertools.takewhile(lambda it: not it.converged, reasons):
        assert ensemble.shape[1] < 200 or "it has only" not in ensemble.summary["reason"]
        if "warming up" in ensemble.summary["reason"]:
            return
    pytest.fail("no run ended in its warm-up")
