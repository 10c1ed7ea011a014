"""Expected seats, the gain and its tail, against a plain count and against enumeration."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gerrychain_nonrev import sample
from gerrychain_nonrev.findings.false_alarms import share_flagged_by_either
from gerrychain_nonrev.report import compare, plots

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")

TWO = {"vote": ["D", "R"], "wave": ["D2", "R"]}
MIXED = [0, 0, 0, 1, 2, 2, 2, 1, 2, 2, 2, 1]  # of 3, 3 and 6 units


@pytest.fixture(scope="module")
def units(frame):
    return frame.assign(D2=frame.D + 12, R2=frame.R)


def expected(units, plans, elections, members=(1, 1, 1), spread=0.04):
    """Each plan's expected seats, straight from the definition."""
    inside = np.atleast_2d(plans)[:, None, :] == np.arange(3)[:, None]
    votes = [inside @ units[list(columns)].to_numpy() for columns in elections]
    shares = [by_party[..., 0] / by_party.sum(axis=-1) for by_party in votes]
    return (stats.norm.cdf(shares, 0.5, spread) @ members).mean(axis=0)


def test_the_gain_and_its_tail_match_enumeration(make_run, units, exact):
    plans, chance = exact
    found = compare(make_run(units, elections=TWO), ["blocks"])
    seats = expected(units, plans, TWO.values())
    mean = chance @ seats
    error = np.sqrt(chance @ (seats - mean) ** 2 / len(found.ensemble))
    assert list(found.gains.columns) == [
        *("expected_seats", "ensemble_mean", "gain", "tail", "low", "high", "verdict")
    ]
    for plan, row in found.gains.iterrows():
        (own,) = expected(units, units[plan].to_numpy(), TWO.values())
        half = min(chance[seats >= own - 1e-9].sum(), chance[seats <= own + 1e-9].sum())
        assert row.expected_seats == pytest.approx(own)
        assert row.gain == pytest.approx(own - mean, abs=4 * error)
        tail_error = 2 * np.sqrt(half * (1 - half) / len(found.ensemble))
        assert row["tail"] == pytest.approx(min(2 * half, 1), abs=4 * tail_error)
        assert row.low < row["tail"] <= row.high


def test_the_gain_without_each_election_and_at_other_spreads(make_run, units):
    run = make_run(units, elections=TWO)
    lines = str(compare(run)).splitlines()
    sampled = run.assignments.reshape(-1, 12)

    def gain(elections, spread=0.04):
        own, usual = (expected(units, it, elections, spread=spread) for it in (units.rows, sampled))
        return own[0] - usual.mean()

    sign = np.sign(gain(TWO.values()))  # tables speak of the party that gains
    row = next(line for line in lines if line.startswith("vote "))
    assert row.split()[3:5] == [f"{sign * gain([TWO[it]]):+.2f}" for it in ("vote", "wave")]
    for points in (2, 6):
        row = next(line for line in lines if line.startswith(f"{points} points"))
        assert f"{sign * gain(TWO.values(), points / 100):+.2f}" in row


@pytest.mark.parametrize("has_ties", [False, True])
def test_the_other_order_of_parties_flips_signs_and_nothing_else(make_run, units, has_ties):
    if has_ties:
        units = units.assign(D=[3, 1, 1, 3] * 3, R=[1, 3, 3, 1] * 3, D2=[4, 1, 1, 3] * 3)
    reverse = {name: columns[::-1] for name, columns in TWO.items()}
    one, other = (compare(make_run(units, elections=it), ["blocks"]) for it in (TWO, reverse))
    assert np.allclose(one.gains.gain, -other.gains.gain)
    same = ["tail", "low", "high", "verdict"]
    pd.testing.assert_frame_equal(one.gains[same], other.gains[same])
    for ours, theirs in zip(one.findings, other.findings, strict=True):
        assert ours.seat_gain == pytest.approx(-theirs.seat_gain)
        assert (ours.verdict, ours.sentences) == (theirs.verdict, theirs.sentences)
    for name in ("vote efficiency_gap", "vote mean_median", "vote partisan_bias"):
        assert np.allclose(one.draws[name], -other.draws[name])
    assert str(one) == str(other)


@pytest.mark.parametrize(
    ("second", "parties"),
    [
        (["R", "D2"], {}),  # told by the shared column
        (["R2", "D2"], {"vote": ["Reds", "Blues"], "wave": ["Blues", "Reds"]}),
    ],
)
def test_an_election_in_the_other_order_is_turned_round(make_run, units, second, parties):
    mixed = compare(make_run(units, elections=TWO | {"wave": second}, parties=parties))
    pd.testing.assert_frame_equal(mixed.gains, compare(make_run(units, elections=TWO)).gains)
    assert "is strong where" not in str(mixed)


def test_an_order_that_only_the_votes_betray_draws_a_caution(make_run, units):
    found = compare(make_run(units, elections=TWO | {"wave": ["R2", "D2"]}))
    assert "R2 is strong where D is weak" in str(found)


def test_an_election_named_twice_counts_once(make_run, units):
    run = make_run(units, elections=TWO)
    again = compare(run, elections={"again": ("D", "R"), "back": ("R", "D")})
    pd.testing.assert_frame_equal(again.gains, compare(run).gains)


def test_seats_count_members_whatever_the_labels(make_run, units, ax):
    members = [1, 1, 2]
    bounds = [[300, 300], [300, 300], [600, 600]]
    kept = np.array([[MIXED, [2, 2, 2, 0, 2, 2, 2, 0, 1, 1, 1, 0]]])
    run = make_run(units, kept=kept, plans=[], members=members, population_bounds=bounds)
    found = compare(run, {"in order": MIXED, "relabelled": [2 - code for code in MIXED]})
    assert found.draws["vote seats"].tolist() == [[2, 3]]
    assert np.allclose(found.draws["expected_seats"], expected(units, kept[0], ["DR"], members))
    assert np.allclose(found.gains.expected_seats, found.draws["expected_seats"][0, 0])
    assert "of the 4 seats" in found.findings[0].sentences[1]
    plots.seats_votes(found, ax=ax)
    assert max(line.get_ydata()[-1] for line in ax.lines) == 4


def test_a_run_watches_the_expected_seats_that_its_report_shows(units):
    options = {"members": [1, 1, 2], "tolerance": 0.34, "min_ess": 50, "draws": 50, "seed": 1}
    run = sample(units, pop_col="pop", elections=TWO, workers=1, progress=False, **options)
    seats = expected(units, run.assignments.reshape(-1, 12), TWO.values(), (1, 1, 2))
    assert run.diagnostics().loc["expected_seats", "ess"] >= 50
    assert np.allclose(run.series["expected_seats"].ravel(), seats)
    assert np.allclose(compare(run).draws["expected_seats"].ravel(), seats)


def test_an_updater_keeps_a_name_that_a_statistic_also_has(make_run, run):
    found = compare(make_run(kept=run.assignments[:, :9]), updaters={"expected_seats": lambda _: 7})
    assert found.table.loc[("rows", "expected_seats"), "value"] == 7
    assert (found.draws["expected_seats"] == 7).all() and found.gains.expected_seats["rows"] < 3


def test_without_plans_or_elections_the_table_is_empty(make_run):
    for run in (make_run(plans=[]), make_run(elections={}), make_run(kept=np.empty((0, 0, 12)))):
        assert compare(run).gains.empty and "gain" in compare(run).gains


def test_the_share_that_either_test_flags():
    seats, first, second = np.random.default_rng(0).normal(size=(3, 4, 5000))
    assert share_flagged_by_either(seats, []) == pytest.approx(0.05, abs=0.001)
    assert share_flagged_by_either(seats, [first, second]) == pytest.approx(1 - 0.95**3, abs=0.005)
    assert share_flagged_by_either(np.ones((4, 50)), [np.ones((4, 50))]) == 0
