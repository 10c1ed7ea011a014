import subprocess
import sys

import numpy as np
import pytest
from enumeration import lattice_edges
from matplotlib.collections import PathCollection
from PIL import Image

from gerrychain_nonrev.errors import InputError
from gerrychain_nonrev.report import compare, plots
from gerrychain_nonrev.report.plots.geography import DISTRICT_COLOURS, district_colours


@pytest.fixture(scope="module")
def found(run):
    return compare(run, ["blocks"], groups={"m": ("minority", "pop")})


def test_ranked_shares_mark_each_plan(found, frame, ax):
    assert plots.ranked_shares(found, ax=ax) is ax
    for line, plan in zip(ax.lines, ["rows", "blocks"], strict=False):
        votes = frame.groupby(plan)[["D", "R"]].sum()
        assert np.allclose(line.get_ydata(), sorted(votes.D / (votes.D + votes.R)))
    assert ax.lines[0].get_marker() != ax.lines[1].get_marker()
    medians = [segment[0, 1] for segment in ax.collections[2].get_segments()]
    assert medians == [np.median(found.draws[f"vote share {rank}"]) for rank in (1, 2, 3)]


@pytest.mark.parametrize("name", ["vote seats", "polsby_popper", "vote partisan_bias", "m share 3"])
def test_histograms_hold_every_draw(found, name, ax):
    plots.histogram(found, name, ax=ax)
    heights, centres = np.array([(b.get_height(), b.get_center()[0]) for b in ax.patches]).T
    assert heights.sum() == pytest.approx(1)
    assert heights @ centres == pytest.approx(
        found.draws[name].mean(), abs=ax.patches[0].get_width() / 2
    )
    assert ax.lines[0].get_xdata()[0] == found.values["rows"][name]


def test_seats_votes_is_the_median_of_each_plans_own_curve(found, frame, ax):
    plots.seats_votes(found, ax=ax)
    votes, median = ax.lines[0].get_data()
    swing = votes - frame.D.sum() / (frame.D + frame.R).sum()
    shares = np.stack([found.draws[f"vote share {rank}"].ravel() for rank in (1, 2, 3)], axis=1)
    curves = (shares[None] + swing[:, None, None] > 0.5).sum(axis=2)
    assert np.abs(median - np.median(curves, axis=1)).max() <= 0.5
    assert ax.lines[1].get_ydata()[np.abs(swing).argmin()] == found.values["rows"]["vote seats"]


@pytest.mark.parametrize(("party", "other"), ["DR", "RD"])
def test_win_frequency(run, frame, ax, party, other):
    plots.win_frequency(run, party=party, ax=ax)
    lead = (frame[party] - frame[other]).to_numpy()
    wins = [np.bincount(plan, lead)[plan] > 0 for plan in run.assignments.reshape(-1, 12)]
    assert np.allclose(ax.collections[0].get_array(), np.mean(wins, axis=0))


def test_maps_pair_each_polygon_with_its_own_district(run, ax):
    plots.plan_map(run, chain=2, draw=5, ax=ax)
    (units,) = ax.collections
    assert isinstance(units, PathCollection)
    for path, point in zip(units.get_paths(), run.map.points, strict=True):
        assert path.contains_point(point)
    assert np.array_equal(units.get_facecolor(), DISTRICT_COLOURS[run.assignments[2, 5]])


def test_neighbouring_districts_differ_in_colour():
    edges, plan = lattice_edges(20, 9), np.arange(180)  # by number alone, each column would match
    colours = district_colours(edges, plan)
    assert all(colours[first] != colours[second] for first, second in edges)


def test_trace_and_ranks_show_a_stray_chain(make_run, run, frame, ax):
    kept = run.assignments.copy()
    kept[3] = [0, 1, 2] * 4
    stray = make_run(kept=kept, plans=[])
    plots.trace(stray, ax=ax)
    assert np.array_equal([line.get_ydata() for line in ax.lines], stray.series["cut_edges"])
    ax.clear()
    steps = plots.ranks(stray, ax=ax).patches[3].get_data()
    assert (steps.values[:15] == steps.baseline).all() and (steps.values[15:] > 3.5).all()


def test_ladder(run, ax):
    assert [bar.get_height() for bar in plots.swap_rates(run, ax=ax).patches] == [0.4, 0.6]
    ax.clear()
    assert [bar.get_height() for bar in plots.round_trips(run, ax=ax).patches] == [5, 9, 0, 7]


def test_animation(run, ax, tmp_path):
    plots.animate(run, chain=1, frames=4, ax=ax).save(tmp_path / "chain.gif", writer="pillow")
    with Image.open(tmp_path / "chain.gif") as gif:
        assert gif.n_frames == 4
    assert np.array_equal(
        ax.collections[0].get_facecolor(), DISTRICT_COLOURS[run.assignments[1, 3]]
    )


def test_names_are_shown_as_written(make_run, frame, ax):
    party, plan = r"$\nonsense$", r"_a $\frac$ b"
    run = make_run(frame.rename(columns={"D": party}), elections={"vote": [party, "R"]})
    plots.ranked_shares(compare(run, {plan: "blocks"}), ax=ax)
    ax.figure.draw_without_rendering()  # as mathematics, both names would raise
    assert ax.get_legend().get_texts()[-1].get_text() == plan
    assert ax.get_ylabel().endswith(party)


def test_an_unconverged_figure_says_so(make_run, run, ax):
    title = plots.seats(make_run(summary={}), ax=ax).get_legend().get_title().get_text()
    assert title == "Not converged"
    assert not plots.seats(run, ax=ax).get_legend().get_title().get_text()


def test_bad_input(make_run, run, ax):
    bare = make_run(elections={}, summary={})
    for draw, message in [
        (lambda: plots.seats(bare, ax=ax), "needs one election"),
        (lambda: plots.swap_rates(bare, ax=ax), "no ladder"),
        (lambda: plots.seats(run, "votes", ax=ax), "Did you mean 'vote'"),
        (lambda: plots.histogram(run, "cut edges", ax=ax), "Did you mean 'cut_edges'"),
        (lambda: plots.win_frequency(run, party="G", ax=ax), "not in this election"),
        (lambda: plots.plan_map(run, chain=9, ax=ax), "no chain 9"),
        (lambda: plots.seats(make_run(kept=np.empty((0, 0, 12))), ax=ax), "no plans yet"),
    ]:
        with pytest.raises(InputError, match=message):
            draw()


@pytest.mark.integration
def test_the_users_matplotlib_is_left_alone(make_run, tmp_path):
    make_run(folder=tmp_path / "run")
    script = """
import sys
from gerrychain_nonrev.ensemble import Ensemble
from gerrychain_nonrev.report import write_report
assert "matplotlib" not in sys.modules
import matplotlib
matplotlib.use("pdf")
matplotlib.rcParams.update({"text.usetex": True, "font.size": 31})
before = dict(matplotlib.rcParams)
write_report(Ensemble.open("run"))
assert dict(matplotlib.rcParams) == before and "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
