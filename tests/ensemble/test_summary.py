import numpy as np
import pytest
from ensemble.small_runs import lattice_map, random_plans, stored_run

pytestmark = pytest.mark.filterwarnings("error")

SUMMARY = {
    "converged": True,
    "finished": True,
    "method": "cycle",
    "seconds": 12.34,
    "steps": 1_234_567,
    "acceptance": 0.42,
    "persistence": 3.21,
    "inside_share": 0.0123,
    "distinct_plans": 0.999,
    "plan_distance": 0.35,
    "ladder": {"cut_weight": [1, 0.8, 0.6], "swap_rates": [0.4, 0.6], "round_trips": [12, 15]},
    "guide": {"formula": "2 * cut edges", "r_squared": 0.9, "block_length": 30},
    "notices": ["One island was joined."],
    "advice": ["Keep more draws."],
}


def test_the_summary_gives_the_verdict_first_and_then_every_figure():
    ensemble = stored_run(None, random_plans(0, 2, 500), SUMMARY)
    text = str(ensemble)
    assert text.startswith("Converged: every watched statistic has R-hat at most 1.0")
    assert max(map(len, text.splitlines())) <= 100
    for words in (
        "1,000 (500 from each of 2 chains, seed 7)",
        "within 30% of its ideal population",
        "score = 0.5 * cut edges",
        "cycle, 1,234,567 steps, 12.3 s",
        "42% accepted, momentum lasts 3.2 steps, 1.23% of steps",
        "3 rungs, 40% to 60% of swaps accepted, round trips by chain: 12, 15",
        "99.9% of plans are distinct",
        "explains 90%",
        "One island was joined.",
        "Keep more draws.",
    ):
        assert words in text
    row = ensemble.diagnostics().loc["gov share 1"]
    line = next(line for line in text.splitlines() if line.startswith("gov share 1"))
    assert line.split()[3:9] == [
        f"{row['mean']:.2%}",
        f"{row.mcse:.2%}",
        f"{row.low:.1%}",
        "to",
        f"{row.high:.1%}",
        f"{10 / 40:.1%}*",  # the enacted plan's first row of units
    ]
    assert row["mean"] == pytest.approx(ensemble.series["gov share 1"].mean())


@pytest.mark.parametrize("draws", [1, 5, 500])
@pytest.mark.parametrize("summary", [{}, SUMMARY | {"finished": False}, dict.fromkeys(SUMMARY)])
def test_an_unfinished_run_is_never_called_converged(draws, summary):
    ensemble = stored_run(None, random_plans(0, 2, draws), summary, elections={})
    assert not ensemble.converged
    assert str(ensemble).startswith("NOT CONVERGED: the run has not finished")


def test_a_frozen_run_says_so():
    frozen = np.repeat(random_plans(0, 2, 1), 50, axis=1)
    ensemble = stored_run(None, frozen, {"finished": True, "converged": False})
    assert str(ensemble).startswith("NOT CONVERGED: a chain is frozen")
    assert set(ensemble.diagnostics().status) == {"stuck"}


def test_names_cannot_steer_the_terminal():
    ensemble = stored_run(None, random_plans(0, 2, 9), elections={"\x1b[2Jgov": ["dem", "rep"]})
    assert "\x1b" not in str(ensemble) and "gov share 3" in str(ensemble)


def test_a_given_plans_undefined_share_is_not_shown_as_a_tie():
    table = lattice_map().table
    table.loc[:3, ["dem", "rep"]] = 0  # the enacted plan's first district
    text = str(stored_run(None, random_plans(0, 2, 200), unit_map=lattice_map(table=table)))
    lines = [line for line in text.splitlines() if line.startswith("gov share")]
    assert [line.split()[8] for line in lines] == [f"{26 / 56:.1%}", f"{42 / 72:.1%}", "-"]
    assert "has no share" in " ".join(text.split())


def test_geography_is_summed_up_by_its_worst_statistic():
    ensemble = stored_run(None, random_plans(0, 2, 200), elections={})
    rows = ensemble.diagnostics().drop("cut_edges")
    line = next(line for line in str(ensemble).splitlines() if line.startswith("geography"))
    assert float(line.split()[1]) == pytest.approx(rows.rhat.max(), abs=0.001)
    assert int(line.split()[2]) == int(rows.ess.min())
    assert f"worst of {len(rows)} measures" in " ".join(str(ensemble).split())
