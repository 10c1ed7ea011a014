import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ensemble.small_runs import ELECTIONS, lattice_map, random_plans, stored_run
from enumeration import cut_edges
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import tallies
from gerrychain_nonrev.ensemble import Ensemble
from gerrychain_nonrev.ensemble.correlation import plan_correlation
from gerrychain_nonrev.ensemble.diagnostics import diagnose
from gerrychain_nonrev.ensemble.diversity import diversity, fingerprint, plan_distance
from gerrychain_nonrev.errors import InputError
from gerrychain_nonrev.request.subjects import Subjects
from gerrychain_nonrev.statistics import keys
from gerrychain_nonrev.statistics.watched import Watcher

pytestmark = pytest.mark.filterwarnings("error")
seeds = st.integers(0, 10_000)


def watcher(unit_map, elections, districts=3):
    subjects = Subjects.restored({"elections": elections})
    return Watcher(unit_map, unit_map.population("pop"), districts, subjects)


def measuring(unit_map, elections, districts=3):
    """A function from plans to their watched statistics, by name."""
    measure = watcher(unit_map, elections, districts).measure
    return lambda plans: keys.by_name(measure(plans))


def test_cut_edges_and_ranked_shares_match_a_plain_count():
    unit_map, plans = lattice_map(), random_plans(0, 20)
    measured = measuring(unit_map, ELECTIONS)(plans)
    assert list(measured)[:4] == ["cut_edges", "gov share 1", "gov share 2", "gov share 3"]
    assert np.array_equal(measured["cut_edges"], cut_edges(plans, unit_map.edges))
    for draw, plan in enumerate(plans):
        votes = unit_map.table.groupby(plan).sum()
        shares = [measured[f"gov share {rank}"][draw] for rank in (1, 2, 3)]
        assert shares == pytest.approx(sorted(votes.dem / (votes.dem + votes.rep)))


@given(seeds, st.permutations(range(3)), st.sampled_from([ELECTIONS, {}]), st.integers(1, 100))
def test_statistics_ignore_district_numbers_and_the_size_of_batches(seed, order, elections, cells):
    measure, plans = measuring(lattice_map(), elections), random_plans(seed, 11)
    expected = measure(plans)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tallies, "_CELLS_AT_ONCE", cells)
        np.testing.assert_equal(measure(np.array(order, np.uint8)[plans]), expected)
    np.testing.assert_equal(measure(plans[:0]), {name: [] for name in expected})


@pytest.mark.parametrize("elections", [ELECTIONS, {}])
def test_a_district_without_votes_or_people_leaves_statistics_finite(elections):
    some = (np.arange(12) >= 4).astype(float)
    unit_map = lattice_map(table=pd.DataFrame({"pop": some, "dem": 3 * some, "rep": some}))
    measured = measuring(unit_map, elections)(np.arange(12)[None] // 4)
    assert np.isfinite(list(measured.values())).all()
    if elections:
        assert [measured[f"gov share {rank}"][0] for rank in (1, 2, 3)] == [0.5, 0.75, 0.75]


def test_an_undefined_share_counts_as_a_tie_only_in_the_watched_series():
    table = pd.DataFrame({"pop": 1, "dem": np.repeat([1, 0, 3], 4), "rep": np.repeat([3, 0, 1], 4)})
    watching = watcher(lattice_map(table=table), ELECTIONS)
    plan = np.arange(12)[None] // 4
    ranks = watching.keys[1:4]
    measured = watching.measurer.measure(ranks, plan)
    np.testing.assert_equal([measured[rank][0] for rank in ranks], [0.25, 0.75, np.nan])
    assert [watching.measure(plan)[rank][0] for rank in ranks] == [0.25, 0.5, 0.75]


def test_the_distance_from_typical_comes_last():
    watching = watcher(lattice_map(), ELECTIONS)
    series = watching.with_distances(keys.by_name(watching.measure(random_plans(0, 20))))
    shares = np.array([series[f"gov share {rank}"] for rank in (1, 2, 3)]).T
    assert list(series)[-1] == "gov share_distance"
    gaps = shares - shares.mean(axis=0)
    assert series["gov share_distance"] == pytest.approx(np.sqrt((gaps**2).mean(axis=1)))
    assert watching.with_distances({}) == {}


def test_a_key_and_not_a_name_tells_geography():
    watching = watcher(lattice_map(), {"district of Columbia": ["dem", "rep"]})
    names = ["score", "district of Columbia share 1", "centroid x 1", "from the future"]
    score, share, centre, unknown = watching.keys_named(names).values()
    assert (score, centre) == (keys.Score(), keys.RankedCentre(axis=0, rank=1))
    assert (share.subject.columns, share.rank) == (("dem", "rep"), 1)
    assert unknown == keys.UnknownSeries("from the future")
    assert [key.is_geography for key in (score, share, centre, unknown)] == [0, 0, 1, 0]


@pytest.mark.parametrize("fixture", ["format-1", "format-1-whole", "format-1-audit/matched"])
def test_every_series_of_an_earlier_version_has_a_key(fixture):
    run = Ensemble.open(Path(__file__).parent / "fixtures" / fixture)
    rule = run.asked.population
    watching = Watcher(run.map, run.map.population(rule.column), rule.districts, run.asked.subjects)
    named = watching.keys_named(run.series)
    assert [key.name for key in named.values()] == list(run.series)
    assert not any(isinstance(key, keys.UnknownSeries) for key in named.values())


@pytest.mark.integration
def test_statistics_need_neither_numba_nor_gerrychain():
    script = """
import sys
from gerrychain_nonrev.statistics import reported, watched
assert not {"numba", "gerrychain", "gerrychain_nonrev.ensemble"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("changes", [{}, {"points": None}])
def test_geography_tells_apart_chains_that_cut_edges_cannot(changes):
    rows, columns = np.divmod(np.arange(100), 10)
    rng = np.random.default_rng(0)

    def halves(across, along):
        return (across >= rng.integers(4, 7, size=(500, 10))[:, along]).astype(int)

    measure = measuring(lattice_map(10, 10, **changes), {}, districts=2)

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
