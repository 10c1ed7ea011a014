"""What a reader is told: verdicts, tails, districts, groups, and the files that hold them."""

import re

import numpy as np
import pandas as pd
import pytest
from pages import words

from gerrychain_nonrev import InputError, scores
from gerrychain_nonrev.findings.districts import RankedDistrict, vote_pattern
from gerrychain_nonrev.findings.percentile import Percentile, Spread
from gerrychain_nonrev.report import (
    compare,
    plots,
    save_figures,
    save_statistics,
    wording,
    write_report,
)
from gerrychain_nonrev.report.names import pattern_name
from gerrychain_nonrev.report.page import Page
from gerrychain_nonrev.request.elections import Election
from gerrychain_nonrev.scores.config import to_data
from gerrychain_nonrev.statistics.keys import RankedShare

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")


@pytest.fixture(scope="module")
def found(run):
    further = {
        "elections": {"mix": (["D", "minority"], ["R"])},
        "parties": {"vote": ("Reds", "Blues")},
    }
    return compare(
        run, {"named": list("nnssnnsseeee")}, groups={"m": ("minority", "pop")}, **further
    )


def test_a_plan_that_could_hardly_be_drawn_never_gets_a_plain_verdict(make_run, run):
    usual = compare(run).findings[0]
    tight = make_run(population_bounds=[[300, 399]] * 3)
    (finding,) = compare(tight).findings
    assert (usual.verdict, usual.is_unlike) == ("outlier", False)
    assert (finding.verdict, finding.by_votes) == ("outlier, but unlike", "outlier")
    assert finding.headline.startswith("This distribution could hardly produce plan rows")


def test_each_caution_names_its_measure(run):
    cautions = compare(run, {"torn": [0, 1, 2] * 4}).cautions["torn"]
    measures = [re.match("By (.*?),", it)[1] for it in cautions if "nearly all" in it]
    assert measures == ["cut edges", "Polsby-Popper", "its count of extra pieces"]


def test_both_tails_count_the_ties(found):
    row, seats = found.table.loc["named", "vote seats"], found.draws["vote seats"]
    assert row.at_or_below == pytest.approx(100 * (seats <= row.value).mean())
    assert row.at_or_above == pytest.approx(100 * (seats >= row.value).mean())
    assert row.at_or_below + row.at_or_above == pytest.approx(100 + row.tied) and row.tied > 10


def test_a_list_of_columns_is_their_total(found, frame):
    votes = frame.groupby("rows")[["D", "minority", "R"]].sum()
    assert found.values["rows"]["mix share 3"] == (1 - votes.R / votes.sum(axis=1)).max()


def test_districts_keep_their_own_labels(found, frame, ax):
    votes = frame.assign(d=list("nnssnnsseeee")).groupby("d")[["D", "R"]].sum()
    shares = (votes.D / (votes.D + votes.R)).sort_values()
    table = found.districts("named")
    assert table.share.to_dict() == shares.to_dict() and list(table.index) == list(shares.index)
    plots.ranked_shares(found, ax=ax)
    assert {it.get_text(): it.xy[1] for it in ax.texts[3:]} == shares.to_dict()
    assert list(found.districts("rows").pattern) == ["", "Reds cracked", ""]


@pytest.mark.parametrize(
    ("is_high", "share", "usual", "expected"),
    [
        (True, 0.7, (0.55, 0.65), "A packed"),
        (True, 0.56, (0.45, 0.55), "B cracked"),
        (True, 0.45, (0.3, 0.4), "closer than usual"),
        (False, 0.3, (0.35, 0.45), "B packed"),
        (False, 0.44, (0.48, 0.55), "A cracked"),
        (False, 0.52, (0.55, 0.6), "closer than usual"),
    ],
)
def test_patterns(is_high, share, usual, expected):
    key = RankedShare(Election("vote", ("A", "B")), 1)
    sampled = Spread(usual[0], np.mean(usual), usual[1])

    def named(place):
        pattern = vote_pattern(place, share, sampled)
        return pattern_name(RankedDistrict("label", key, share, sampled, place, pattern))

    assert named(Percentile(float(is_high), 0, float(not is_high), 400)) == expected
    assert named(Percentile(0.9, 0, 0.1, 400)) == ""


def test_the_local_map_is_each_units_share_less_its_sampled_mean(found, run, frame, ax):
    def by_unit(plan):
        votes = frame.groupby(plan)[["D", "R"]].transform("sum")
        return (votes.D / (votes.D + votes.R)).to_numpy()

    plans, counts = np.unique(run.assignments.reshape(-1, 12), axis=0, return_counts=True)
    sampled = np.average(list(map(by_unit, plans)), axis=0, weights=counts)
    plots.local_shares(found, plan="rows", ax=ax)
    units, lines = ax.collections
    assert np.allclose(units.get_array(), by_unit(frame.rows) - sampled)
    heights = np.concatenate(lines.get_segments())[:, 1]
    assert len(np.unique(heights.round(-2))) == 2  # the two lines between three rows
    assert [it.get_text() for it in sorted(ax.texts, key=lambda it: it.xy[1])] == list("012")


def test_a_plan_is_a_line_of_full_height(found, ax):
    plots.seats(found, ax=ax)
    assert [(it.get_marker(), list(it.get_ydata())) for it in ax.lines] == [("None", [0, 1])] * 2


def test_groups_over_thresholds_and_their_partys_wins(run, frame):
    def counts(plan, *party):
        values = compare(run, [plan], groups={"m": ("minority", "pop", *party)}).values[plan]
        return [values[f"m over {it}"] for it in ("30%", "30% won in vote", "50%")]

    assert counts("rows") == counts("rows", "D") == [1, 1, 0]  # 40%, 22.5% and 10%
    assert counts("rows", "R") == [1, 0, 0]
    assert counts("blocks") == [1, 1, 1]
    flipped = compare(run, elections={"back": ("R", "D")}, groups={"m": ("minority", "pop")})
    assert flipped.values["rows"]["m over 30% won in back"] == 1
    with pytest.raises(InputError, match="party, 'Greens', is in no election"):
        counts("rows", "Greens")


@pytest.mark.usefixtures("blank_pictures")
def test_the_page_numbers_everything_and_explains_it_once(found, tmp_path):
    text = words(write_report(found, path=tmp_path))
    for kind in ("Figure", "Table"):
        numbers = list(map(int, re.findall(rf"{kind} (\d+)\.", text)))
        assert numbers == list(range(1, len(numbers) + 1)) and len(numbers) > 8
    for once in ("A box holds", "Efficiency gap:", "A tie counts", "Each place is shaded"):
        assert text.count(once) == 1
    assert "Expected seats" in text and "Reds (D) against Blues (R)" in text
    assert "Plans at or below it" in text and "party is taken to be Reds" in text


def test_the_distribution_in_words(make_run):
    score = scores.CutEdges(-0.05) + scores.LogSpanningTrees(-1, whole={"county": 3})
    said = wording.distribution(make_run(terms=to_data(score), score=str(score)))
    assert said == (
        "1,200 sampled plans of 3 contiguous districts, each within 25% of equal population. "
        "Plans are weighted by their spanning trees, which favours compact districts. "
        "Keeping each county whole is favoured, with a strength of 3. "
        "Each cut edge makes a plan 5.1% likelier, which lengthens its borders."
    )
    score = scores.CutEdges(1) + scores.Inertia(2)
    said = wording.distribution(make_run(terms=to_data(score), score=str(score)))
    assert "2.72 times rarer" in said and f"exp(-({score}))" in said


def test_every_statistic_as_csv(run, tmp_path):
    found = compare(run, {"=evil": "blocks"}, elections={"+e": ("D", "R")})
    table = pd.read_csv(save_statistics(found, tmp_path / "new" / "all.csv"))
    assert list(table.plan[:2]) == ["rows", "'=evil"] and table.plan[2:].isna().all()
    assert len(table.columns) == 3 + len(found.draws) and "'+e seats" in table
    assert table.cut_edges[0] == 8 and table.draw.iloc[-1] == 299
    assert np.allclose(table["vote share 2"][2:], found.draws["vote share 2"].ravel())
    with pytest.raises(InputError, match="already exists"):
        save_statistics(found, tmp_path / "new" / "all.csv")


def test_every_figure_as_a_file(make_run, run, tmp_path):
    found = compare(make_run(kept=run.assignments[:1, :20], elections={}), {"../up": "blocks"})
    paths = save_figures(found, tmp_path, "pdf")
    assert paths == sorted(tmp_path.iterdir()) and len(paths) == len(Page(found).pictures)
    assert paths[0].name == "figure-01-cut-edges.pdf"
    assert all(it.read_bytes().startswith(b"%PDF") for it in paths)
    with pytest.raises(InputError, match="not a format"):
        save_figures(found, tmp_path, "bmp")
