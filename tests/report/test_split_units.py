"""A finding on a plan that splits units."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import shapely
from matplotlib.collections import LineCollection
from split_plans import CORNER, THIRDS, blocks, drawn, listing, strips, units

from gerrychain_nonrev import Ensemble, InputError, report, resume, sample
from gerrychain_nonrev.auditing.fit.trials import Trials
from gerrychain_nonrev.errors import held_notices
from gerrychain_nonrev.report import plots

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")

FIXTURE = Path(__file__).parents[1] / "ensemble" / "fixtures" / "format-1-drawn"
RUN = {"pop_col": "POP", "tolerance": 0.07, "trees": True, "election": "D,R", "region": "COUNTY"}
RUN |= {"draws": 100, "min_ess": 100, "seed": 1, "workers": 1, "progress": False}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("split")
    drawn(THIRDS).to_file(folder / "thirds.gpkg")
    with held_notices() as notices:
        ensemble = sample(units(), plan=folder / "thirds.gpkg", out=folder / "run", **RUN)
    assert not any("repaired" in notice for notice in notices)
    return ensemble


def vote_shares(shapes):
    county = units()
    census = blocks().assign(district=listing(shapes)["District"])
    votes = county[["D", "R"]].iloc[census["unit"]].groupby(census["district"].to_numpy()).sum()
    return sorted(votes["D"] / votes.sum(axis=1))


def shares_in(comparison, plan):
    numbers = comparison.numbers
    return [numbers.values[plan][key] for key in numbers.ranks(numbers.distinct_elections[0])]


def test_sums_go_through_the_shares_and_rounding_draws_no_caution(run):
    comparison = report.compare(Ensemble.open(run.folder))
    assert shares_in(comparison, "thirds") == pytest.approx(vote_shares(THIRDS))
    assert comparison.values["thirds"]["population_deviation"] == pytest.approx(0, abs=1e-6)
    assert not [text for text in comparison.cautions["thirds"] if re.search("toler|contig", text)]


def test_county_splits_are_neither_hidden_by_rounding_nor_invented_by_slivers(run):
    plans = {"corner": drawn(strips(0, 2.7, 5.4, 8)), "sliver": drawn(strips(0, 3.02, 5.4, 8))}
    comparison = report.compare(run, plans)
    assert np.array_equal(*(comparison.plans[name].assignment for name in plans))
    assert [comparison.values[name]["COUNTY splits"] for name in plans] == [2, 1]


def test_the_fit_aims_at_the_counts_that_the_page_shows(monkeypatch):
    def stop(trials, weights):
        raise InputError(f"wanted {trials._wanted.tolist()} for {trials._goal.regions}")

    monkeypatch.setattr(Trials, "run", stop)
    with pytest.raises(InputError, match=r"wanted \[12.0, 2.0\]"):
        sample(units(), like=drawn(THIRDS), **(RUN | {"trees": False}))


@pytest.mark.parametrize("form", [drawn, listing])
def test_real_faults_still_draw_cautions(run, form):
    piece = shapely.box(1, 2, 2, 3)
    plans = {
        "broken": form([THIRDS[0] - piece, THIRDS[1], THIRDS[2] | piece]),
        "unequal": form(strips(0, 3, 16 / 3, 8)),
    }
    cautions = report.compare(run, plans, blocks=blocks() if form is listing else None).cautions
    assert "not contiguous as drawn (district 3)" in cautions["broken"][0]
    assert "outside the population tolerance" in cautions["unequal"][0]


def test_the_page_says_that_shares_by_area_are_an_estimate(run, blank_pictures):
    page = report.write_report(run).read_text("utf-8")
    assert re.search("splits 12 of the 48 units.*an estimate.*typically off by.*--blocks", page)


def test_blocks_alone_measure_the_runs_own_plan_again(run):
    census = blocks()
    census["POP20"] += np.select(
        [census["x"].between(2, 2.3), census["x"].between(2.7, 3)], [8, -8]
    )
    comparison = report.compare(run, blocks=census)
    assert comparison.values["thirds by blocks"]["population_deviation"] == pytest.approx(0.1)


def test_a_map_draws_the_plans_own_lines(run):
    ax = plots.plan_map(run, "thirds")
    lines = next(drawn for drawn in ax.collections if isinstance(drawn, LineCollection))
    eastings = np.concatenate(lines.get_segments())[:, 0] - CORNER[0]
    assert set(eastings.round()) == {0, 2667, 5333, 8000}


@pytest.mark.parametrize(
    ("options", "message"),
    [({"subdivide": 0.2}, "Add the state's census blocks"), ({"subdivide": 20}, "at most 1")],
)
def test_subdivide_needs_blocks_and_a_share(options, message):
    with pytest.raises(InputError, match=message):
        sample(units(), districts=3, **options, **RUN)


def test_a_stored_run_on_cut_units_needs_no_source_file(tmp_path, blank_pictures):
    """The fixture has `THIRDS`, `blocks()` and subdivide=0.05. Never make it again."""
    ensemble = resume(
        shutil.copytree(FIXTURE, tmp_path / "run"), min_ess=300, progress=False, workers=1
    )
    assert ensemble.converged and ensemble.map.population("POP").max() <= 0.05 * 1440
    assert ensemble.geodataframe()["D"].sum() == pytest.approx(units()["D"].sum())
    comparison = report.compare(ensemble)
    assert shares_in(comparison, "plan") == pytest.approx(vote_shares(THIRDS))
    page = report.write_report(comparison).read_text("utf-8")
    assert re.search("48 units too large.*votes follow its people", page)
