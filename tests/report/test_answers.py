"""What the terminal, the page and a notebook open with."""

import re

import numpy as np
import pytest
from made_up_audits import audit_of
from pages import words

from gerrychain_nonrev import scores
from gerrychain_nonrev.findings.percentile import Percentile
from gerrychain_nonrev.findings.verdicts import GainJudgement, SeatFigures
from gerrychain_nonrev.maps.survey.states import state_of
from gerrychain_nonrev.report import compare, conclusions, gain_words, write_report
from gerrychain_nonrev.report.conclusions import Verdicts
from gerrychain_nonrev.report.names import election_title, plan_name
from gerrychain_nonrev.report.page import Page
from gerrychain_nonrev.report.sides import Side, pooled_parties
from gerrychain_nonrev.request.elections import Election
from gerrychain_nonrev.scores.config import to_data

pytestmark = [
    pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice"),
    pytest.mark.usefixtures("blank_pictures"),
]

VERDICTS = {"o": "outlier", "t": "typical", "b": "borderline", "u": "undefined"}
VERDICTS |= {"O": "outlier, but unlike", "T": "typical, but unlike"}


def verdicts(rows):
    """Read a word for each election, with a letter for each distribution."""
    return Verdicts([[VERDICTS[letter] for letter in row] for row in rows.split()])


@pytest.mark.parametrize(
    ("gain", "shares", "expected"),
    [
        ("t", "t", "not an outlier by that gain or by its vote shares"),
        ("o", "t", "an outlier by that gain, though not by its vote shares"),
        (
            "t",
            "o t t",
            "an outlier by its vote shares in 1 of 3 elections, though not by that gain",
        ),
        ("o", "b", "an outlier by that gain, and near the line by its vote shares"),
        ("b", "t", "near the line for an outlier by that gain, though not by its vote shares"),
        ("tt", "tt tt", "not an outlier by that gain or by its vote shares, under any of the 2"),
        ("oo", "oo oo", "an outlier under all 2 distributions: by that gain, and by its vote"),
        ("ot", "tt", "an outlier by that gain under 1 of the 2 distributions, though not"),
        ("tt", "oo ot tt", "an outlier by its vote shares in 1 of 3 elections under all 2"),
        ("tt", "to ot", "an outlier by its vote shares in each of 2 elections under some of"),
        ("t", "u", "not an outlier by that gain; its vote shares get no verdict, since some"),
    ],
)
def test_what_the_verdicts_come_to(gain, shares, expected):
    assert conclusions.claim(verdicts(gain), verdicts(shares)).startswith(f"It is {expected}")
    differ = {verdicts(gain).gravest, verdicts(shares).gravest} == {"outlier", "typical"}
    assert bool(conclusions.difference(verdicts(gain), verdicts(shares))) == differ


@pytest.mark.parametrize(
    ("gain", "shares", "is_said"),
    [("tT", "tO tT", True), ("tO", "tT", True), ("oT", "tO", False), ("tT", "bT", False)],
)
def test_a_flag_that_only_an_unlike_distribution_raises_is_told_so(gain, shares, is_said):
    said = conclusions.flagged_only_where_unlike(verdicts(gain), verdicts(shares), ["A", "B"])
    assert said.startswith("It is flagged only under “B”, which could hardly") == is_said


@pytest.mark.parametrize(
    ("letters", "gains", "expected"),
    [
        ("oo", [-2.2, -1.9], "All 2 distributions agree, with gains of +1.90 to +2.20."),
        ("to", [-0.4, -0.5], "disagree on whether that is rare"),
        ("bo", [-1, -1], "gains of +1.00, but do not fully agree"),
        ("tt", [-0.6, 0.8], "depends on the distribution: for B it is -0.80 to +0.60"),
    ],
)
def test_whether_the_distributions_agree(letters, gains, expected):
    place = Percentile(0.5, 0, 0.5, 400)
    judgements = [
        GainJudgement("plan", VERDICTS[letter], 400, SeatFigures(3 + gain, 3, place))
        for letter, gain in zip(letters, gains, strict=True)
    ]
    assert expected in gain_words.agreement(judgements, Side("B", False, 8))


def test_no_plan_is_headlined_as_ordinary_while_either_test_flags_it(run, exact):
    plans = exact[0][(exact[0][:, 0] == 0)][::5]
    found = compare(run, {f"p{row}": plan for row, plan in enumerate(plans)})
    headlines = [it for it in str(found).split("\n\n") if re.match(r"Plan \w+ gives", it)]
    seen = set()
    for finding, headline in zip(found.findings, headlines, strict=True):
        flags = (finding.by_seats.startswith("outlier"), finding.by_votes == "outlier")
        seen.add(flags)
        assert finding.by_seats == found.gains.verdict[finding.plan]
        assert ("It is an outlier" in headline) == any(flags)
        assert not (any(flags) and "not an outlier" in headline + finding.headline)
    assert {(True, False), (False, True), (False, False)} <= seen


def test_narrow_wins_that_are_rare_are_in_the_headline(make_run, frame):
    # Every row is won by a hair, and nearly every other plan loses a district.
    lead = np.array([3, 4, 8, -14, -9, 0, 8, 2, 3, -3, -9, 10])
    found = compare(make_run(frame.assign(D=1000 + lead, R=1000)))
    headline = str(found).partition(" With the votes")[0]
    as_many = (found.draws["vote seats"] == 3).sum()
    assert found.gains.verdict["rows"] != "outlier" and as_many < 12
    assert re.search(r"But in the votes as cast it gives D 1\.\d\d more seats", headline)
    assert f"and {as_many} give as many" in str(found)


@pytest.mark.parametrize("kind", ["weight", "bound"])
def test_a_gain_beside_plans_with_a_partisan_aim_is_no_finding(make_run, run, kind):
    seats = scores.ExpectedSeats(1, "D,R")
    terms = to_data(seats) if kind == "weight" else to_data(None, [seats.at_most(3)])
    opening = "The sampled plans were drawn to a partisan aim"
    assert str(compare(make_run(terms=terms))).startswith(opening)
    assert opening not in str(compare(run))


def test_each_election_is_a_row_and_one_has_the_figures(make_run, frame, tmp_path):
    years = range(10, 18)
    votes = {f"E_{year}_GOV_Dem": frame.D + year for year in years}
    votes |= {f"E_{year}_GOV_Rep": frame.R for year in years}
    elections = {f"GOV{year}": [f"E_{year}_GOV_Dem", f"E_{year}_GOV_Rep"] for year in years}
    run = make_run(frame.assign(**votes), elections=elections, source="Geojson_UT.v06.zip")
    text = words(write_report(run, path=tmp_path))
    before_details = text.partition("Seats and partisan measures")[0]
    assert text.startswith("Utah: Plan rows") and not re.search("E_1|GOV|Geojson", before_details)
    assert all(before_details.count(f"20{year} governor ") == 1 for year in years[4:])
    assert len(Page(compare(run)).pictures) == len(Page(compare(make_run())).pictures)
    chosen = compare(run, elections={"GOV13": elections["GOV13"]})
    assert any("2013 governor" in picture.caption for picture in Page(chosen).pictures)
    assert chosen.gains.equals(compare(run).gains)


@pytest.mark.parametrize(
    ("name", "columns", "title", "first_party"),
    [
        ("PRES20", "E_20_PRES_Dem E_20_PRES_Rep", "2020 president", "Democrats"),
        (
            "E_16-20_COMP_Dem",
            "E_16-20_COMP_Dem E_16-20_COMP_Rep",
            "2016 to 2020 composite",
            "Democrats",
        ),
        ("E_20_PRES_Rep", "E_20_PRES_Rep E_20_PRES_Dem", "2020 president", "Republicans"),
        ("G20USSDOSS", "G20USSDOSS G20USSRPER", "2020 Senate", "Democrats"),
        (
            "SEN21-runoff",
            "E_21_SEN_ROFF_Dem E_21_SEN_ROFF_Rep",
            "2021 Senate (runoff)",
            "Democrats",
        ),
        ("gov_18_dem_abr", "gov_18_dem_abr gov_18_rep_kem", "2018 governor", "Democrats"),
        ("PRES16R", "PRES16R PRES16D", "2016 president", "Republicans"),
        ("The wave", "PRES16D PRES16R", "The wave", "Democrats"),
        ("PRES12D", "PRES12D PRES16R", "PRES1", "PRES12D"),
        ("DEM", "DEM REP", "DEM against REP", "DEM"),
    ],
)
def test_elections_and_parties_are_named_by_what_their_columns_tell(
    name, columns, title, first_party
):
    election = Election(name, tuple(columns.split()))
    assert (election_title(election), election.party_titles[0]) == (title, first_party)


def test_a_party_is_not_named_after_one_of_its_candidates():
    races = [Election(name, (f"{name}1", f"{name}2"), (name, "Trump")) for name in "ABC"]
    assert pooled_parties(tuple(races[:2])) == ("A/B", "Trump")
    assert pooled_parties(tuple(races)) == ("the party of A", "Trump")


def test_a_sum_of_elections_is_not_named_after_one_of_them():
    election = Election("PRES12D+PRES16D", ("PRES12D+PRES16D", "PRES12R+PRES16R"))
    assert "president" not in election_title(election)


def test_the_census_bureaus_files_are_named_by_state_and_chamber():
    names = ["tl_2022_49_cd118", "tl_2012_us_cd112", "cb_2024_32_sldu_500k", "proposed"]
    titles = ['"118th Congress"', '"112th Congress"', '"Upper house 2024"', "proposed"]
    assert list(map(plan_name, names)) == titles
    assert list(map(state_of, names)) == ["Utah", None, "Nevada", None]
    assert list(map(plan_name, ["ME_lower", "MY_lower"])) == ['"Lower house"', "MY_lower"]


@pytest.mark.parametrize("group", [{}, {"groups": {"Black": ["BVAP", "VAP"]}}])
def test_a_majority_minority_district_that_is_seldom_sampled(make_run, frame, tmp_path, group):
    units = frame.assign(BVAP=[60] * 4 + [0] * 8, VAP=100)
    run = make_run(units, **group)
    inside = run.assignments[..., None, :] == np.arange(3)[:, None]
    has_one = (inside @ units.BVAP.to_numpy() > 50 * inside.sum(axis=-1)).any(axis=-1)
    for text in (str(compare(run)), words(write_report(run, path=tmp_path))):
        said = re.search(r"1 majority-minority district, by the Black share, and only (\d+)", text)
        assert int(said[1]) == has_one.sum()
        assert "--opportunity BVAP,VAP:0.5" in text
    assert "majority-minority" not in str(compare(make_run(units, plans=["blocks"], **group)))
    usual = make_run(frame.assign(BVAP=[90, 90, 0, 0] * 2 + [0] * 4, VAP=100), plans=["blocks"])
    assert "majority-minority" not in str(compare(usual))


def test_a_notebook_shows_the_finding_and_keeps_names_as_text(make_run):
    run = make_run()
    for source in (run, audit_of(run)):
        shown = compare(source, {"<b id=x>": "blocks"})
        html = shown._repr_html_()
        assert str(shown).partition(". ")[0] in html and "<table" in html
        assert "<b id" not in html and "&lt;b id=x&gt;" in html and " at 0x" not in repr(shown)


def test_an_audits_gains_are_by_plan_and_distribution(make_run):
    run = make_run()
    audit = compare(audit_of(run), ["blocks"])
    assert audit.gains.index.names == ["plan", "distribution"] and len(audit.gains) == 8
    assert audit.gains.loc["rows", "trees"].tolist() == compare(run).gains.loc["rows"].tolist()
    assert audit_of(make_run(kept=np.empty((0, 0, 12)))).gains.empty
