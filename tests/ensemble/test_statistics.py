import itertools

import numpy as np
import pandas as pd
import pytest
from ensemble.small_runs import ELECTIONS, lattice_map, random_plans, stored_run
from enumeration import cut_edges
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import tallies
from gerrychain_nonrev.ensemble import watch
from gerrychain_nonrev.ensemble.correlation import plan_correlation
from gerrychain_nonrev.ensemble.diagnostics import diagnose
from gerrychain_nonrev.ensemble.diversity import diversity, fingerprint, plan_distance
from gerrychain_nonrev.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
seeds = st.integers(0, 10_000)


def watcher(unit_map, elections, districts=3):
    return watch.Watcher(unit_map, unit_map.population("pop"), districts, elections)


def test_cut_edges_and_ranked_shares_match_a_plain_count():
    unit_map, plans = lattice_map(), random_plans(0, 20)
    measured = watcher(unit_map, ELECTIONS).measure(plans)
    assert list(measured)[:4] == ["cut_edges", "gov share 1", "gov share 2", "gov share 3"]
    assert np.array_equal(measured["cut_edges"], cut_edges(plans, unit_map.edges))
    for draw, plan in enumerate(plans):
        votes = unit_map.table.groupby(plan).sum()
        shares = [measured[f"gov share {rank}"][draw] for rank in (1, 2, 3)]
        assert shares == pytest.approx(sorted(votes.dem / (votes.dem + votes.rep)))


@given(seeds, st.permutations(range(3)), st.sampled_from([ELECTIONS, {}]), st.integers(1, 100))
def test_statistics_ignore_district_numbers_and_the_size_of_batches(seed, order, elections, cells):
    measure, plans = watcher(lattice_map(), elections).measure, random_plans(seed, 11)
    expected = measure(plans)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tallies, "_CELLS_AT_ONCE", cells)
        np.testing.assert_equal(measure(np.array(order, np.uint8)[plans]), expected)
    np.testing.assert_equal(measure(plans[:0]), {name: [] for name in expected})


@pytest.mark.parametrize("elections", [ELECTIONS, {}])
def test_a_district_without_votes_or_people_leaves_statistics_finite(elections):
    some = (np.arange(12) >= 4).astype(float)
    unit_map = lattice_map(table=pd.DataFrame({"pop": some, "dem": 3 * some, "rep": some}))
    measured = watcher(unit_map, elections).measure(np.arange(12)[None] // 4)
    assert np.isfinite(list(measured.values())).all()
    if elections:
        assert [measured[f"gov share {rank}"][0] for rank in (1, 2, 3)] == [0.5, 0.75, 0.75]


@pytest.mark.parametrize("changes", [{}, {"points": None}])
def test_geography_tells_apart_chains_that_cut_edges_cannot(changes):
    rows, columns = np.divmod(np.arange(100), 10)
    rng = np.random.default_rng(0)

    def halves(across, along):
        return (across >= rng.integers(4, 7, size=(500, 10))[:, along]).astype(int)

    measure = watcher(lattice_map(10, 10, **changes), {}, districts=2).measure

    def verdict(*chains):
        measured = [measure(chain) for chain in chains]
        series = {name: [chain[name] for chain in measured] for name in measured[0]}
        return diagnose(series, moving=True)

    assert verdict(halves(rows, columns), halves(rows, columns)).converged
    apart = verdict(halves(rows, columns), halves(columns, rows))
    assert apart.rows[0][::8] == ("cut_edges", "ok") and not apart.converged


@given(seeds)
def test_plan_distance_is_the_least_over_all_matchings(seed):
    one, other = random_plans(seed, 2)
    people = np.random.default_rng(seed).uniform(size=12)
    moved = (people[np.array(to)[one] != other].sum() for to in itertools.permutations(range(3)))
    assert plan_distance(one, other, people) == pytest.approx(min(moved) / people.sum())


def test_renumbering_is_not_diversity():
    plan = np.arange(12) // 4
    renumbered = np.array([np.array(order)[plan] for order in itertools.permutations(range(3))])
    other = np.where(np.arange(12) == 3, 1, plan)
    assert diversity(renumbered, np.ones(12)) == (1 / 6, 0)
    assert diversity([plan, 2 - plan, other], np.ones(12)) == pytest.approx((2 / 3, 2 / 3 / 12))
    assert diversity(renumbered[:0], np.ones(12)) == (0, 0)
    assert fingerprint(plan) == fingerprint(2 - plan) != fingerprint(other)


def test_plan_correlation_is_the_papers_trace_formula():
    plans = random_plans(0, 2, 9)
    plans[:, 1::2, :8] = plans[:, :-1:2, :8]
    centred = np.eye(3)[plans] - 1 / 3
    traces = [(centred[:, : 9 - t] * centred[:, t:]).sum(axis=(2, 3)).mean() for t in range(9)]
    expected = 3 / (12 * 2) * np.array(traces)
    assert expected[0] == pytest.approx(1)
    assert plan_correlation(plans, range(9)) == pytest.approx(expected)
    assert stored_run(None, plans).plan_correlation([1, 4]) == pytest.approx(expected[[1, 4]])
    for lags in ([9], [-1], [0.5]):
        with pytest.raises(InputError, match="from 0 to 8"):
            plan_correlation(plans, lags)
