from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev.ensemble.correlation import plan_correlation
from gerrychain_nonrev.paper import runs, tables
from gerrychain_nonrev.paper.lattice import (
    CENTER,
    FLIP,
    KINDS,
    NO_STATE,
    PAPER_METHODS,
    STATES,
    TEMPERED,
    Lattice,
    Visits,
)


@pytest.mark.parametrize("side", [10, 40])
def test_straight_cuts_are_the_four_states_and_a_diagonal_is_none(side):
    lattice = Lattice(side)
    north = lattice.start[lattice.grid]
    plans = [np.rot90(north, -turns) for turns in range(4)] + [np.tri(side, dtype=int)]
    assert lattice.states(np.reshape(plans, (5, -1))).tolist() == [0, 1, 2, 3, NO_STATE]
    assert STATES[1] == "east" and not plans[1][:, -1].any()
    assert lattice.cut_edges(lattice.start) == side


@given(st.lists(st.lists(st.integers(-1, 3), max_size=8), max_size=6))
def test_visits_do_not_depend_on_how_the_chain_is_cut_into_pieces(pieces):
    visits = Visits(0)
    for piece in pieces:
        visits.add(np.array(piece, np.int8))
    path = [state for piece in pieces for state in piece if state != NO_STATE]
    expected = np.zeros((4, 4), int)
    for before, after in pairwise([0, *path]):
        expected[before, after] += before != after
    assert (visits.transitions == expected).all()
    assert visits.time.tolist() == [path.count(state) for state in range(4)]


@pytest.mark.parametrize(("districts", "sizes"), [(2, (45, 55)), (3, (30, 36)), (4, (23, 27))])
def test_districts_range_over_ten_percent_either_way(districts, sizes):
    plans = Lattice(districts=districts).walker(CENTER, 1).trace(2_000, 10)
    assert ((plans == 0).sum(axis=1).min(), (plans == 0).sum(axis=1).max()) == sizes


def test_measurements_in_batches_equal_those_of_the_whole_chain(monkeypatch):
    monkeypatch.setattr(runs, "_CELLS_AT_ONCE", 700_100)
    lattice, steps = Lattice(), 40_000
    chain = runs.compare(lattice, [CENTER], steps, 2, 5, False)[CENTER].chains[1]
    plans = lattice.walker(CENTER, runs.stream(5, lattice, CENTER, 1)).trace(steps)
    visits = Visits(0)
    visits.add(lattice.states(plans))
    assert visits.transitions.any() and (chain.visits.transitions == visits.transitions).all()
    assert chain.share == pytest.approx((plans == 0).mean(axis=0))
    assert chain.early_share == pytest.approx((plans[: runs.EARLY] == 0).mean(axis=0))
    assert chain.correlation == pytest.approx(plan_correlation(plans[None], chain.lags))


def test_an_error_in_one_job_stops_the_others():
    batch, walker = runs.Batch("", 0, False), Lattice().walker(FLIP, 1)

    def job(fails):
        if fails:
            raise KeyboardInterrupt
        for _ in batch.traces(walker, 10**7, 1):
            pass

    with pytest.raises(KeyboardInterrupt):
        batch.map(job, [(True,), (False,)])
    assert walker.counted("steps") < 10**7


@pytest.mark.slow
def test_center_of_mass_turns_about_twice_as_often_as_the_tempered_flip():
    results = runs.compare(Lattice(), [TEMPERED, CENTER], 10**6, 2, 1, False)
    # About 750 and 1,600 transitions, so the ratio is known to within 6% or so.
    tempered, center = (tables.transition_rates(each).mean() for each in results.values())
    assert 1.6 < center / tempered < 2.8
    assert tables.decay_steps(results[CENTER]) < tables.decay_steps(results[TEMPERED]) / 1.5


@pytest.mark.slow
def test_transition_counts_are_within_a_fifth_of_the_papers():
    results = runs.compare(Lattice(), PAPER_METHODS, 10**7, 1, 1, False)
    table = tables.transitions_table(results).set_index("method")
    assert (table["difference, %"].abs() < 20).all()
    assert table["steps until G = 1/e"].idxmin() == CENTER


@pytest.mark.slow
@pytest.mark.parametrize("districts", [3, 4])
def test_all_methods_agree_on_the_mean_number_of_cut_edges(districts):
    lattice = Lattice(districts=districts)

    def mean_cut_edges(method, chain):
        walker = lattice.walker(method, runs.stream(1, lattice, method, chain))
        return lattice.cut_edges(walker.trace(40_000, every=10)).mean()

    means = np.array([[mean_cut_edges(method, chain) for chain in range(8)] for method in KINDS])
    errors = means.std(axis=1, ddof=1) / np.sqrt(8)
    assert (abs(means.mean(axis=1) - means.mean()) < 5 * np.hypot(errors, errors.mean())).all()
