"""Votes that cannot judge a plan, software that may give other plans, and why an audit stopped."""

from pathlib import Path

import numpy as np
import pytest
from made_up_audits import audit_of
from pages import words

from gerrychain_nonrev import Audit, Ensemble, software
from gerrychain_nonrev.report import compare, write_report

pytestmark = [
    pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice"),
    pytest.mark.usefixtures("blank_pictures"),
]

FIXTURES = Path(__file__).parents[1] / "ensemble" / "fixtures"
FINISHED = {"converged": True, "finished": True, "reason": "all is well", "extensions": []}
OTHER_SOFTWARE = {"gerrychain-nonrev": "9.9", "numpy": "7.7", "code_sha256": "f" * 64}
PROMISE = "gives the same plans"


@pytest.fixture
def page(tmp_path):
    return lambda source: words(write_report(source, path=tmp_path))


@pytest.fixture
def uncontested(make_run, frame):
    def make(elections, summary=FINISHED):
        return make_run(frame.assign(NOBODY=0, NONE=0), elections=elections, summary=summary)

    return make


@pytest.mark.parametrize("summary", [FINISHED, {}])
@pytest.mark.parametrize(
    ("columns", "lack"),
    [
        (["D", "NOBODY"], "NOBODY holds no votes"),
        (["NOBODY", "R"], "NOBODY holds no votes"),
        (["NOBODY", "NONE"], "NOBODY and NONE hold no votes"),
    ],
)
def test_a_party_with_no_votes_gives_no_verdict(uncontested, page, columns, lack, summary):
    run = uncontested({"senate": columns}, summary)
    (finding,) = compare(run).findings
    assert (finding.verdict, finding.as_distant, finding.seat_gain) == ("undefined", None, None)
    assert finding.headline == f"No conclusion about plan rows: {lack}"
    for text in (page(run), str(compare(run))):
        assert finding.headline in text and "not an outlier" not in text.lower()


def test_an_empty_election_is_not_counted_among_the_others(uncontested, page):
    text = page(uncontested({"senate": ["D", "NOBODY"], "vote": ["D", "R"]}))
    assert "; that leaves out senate, with no verdict, since NOBODY holds no votes" in text
    assert "With the votes of vote, it gives" in text and "2 elections" not in text


@pytest.mark.parametrize("others", [{}, {"vote": ["D", "R"]}])
def test_an_audit_of_an_empty_election(uncontested, page, others):
    audit = audit_of(uncontested({"senate": ["D", "NOBODY"], **others}))
    assert set(audit.table.loc["rows", "senate"].verdict) == {"undefined"}
    for text in (page(audit), " ".join(str(audit).split())):
        assert "NOBODY holds no votes" in text[:450]
        assert ("No conclusion about plan rows" in text) == (not others)
        assert others or not ("not an outlier" in text.lower() or "expected seats" in text)


@pytest.mark.parametrize("is_audit", [False, True])
def test_doubts_about_votes_are_given_once_beside_the_finding(make_run, frame, page, is_audit):
    patchy = frame.assign(
        R=frame.R.where(frame.index != 0, 0), LATE=frame.D.where(frame.index > 1, 0)
    )
    bare = make_run(patchy)
    (noticed,) = bare.asked.subjects.elections[0].doubts(bare.map, bare.map.population("pop"))
    run = make_run(patchy, summary=FINISHED | {"notices": [noticed, "An island was joined."]})
    source = audit_of(run, notices=[noticed]) if is_audit else run
    text = page(compare(source, ["blocks"], elections={"later": ("LATE", "R")}))
    for doubt in (noticed, "LATE has no votes in 2 of the 12 units"):
        assert text.count(doubt) == 1 and text.index(doubt) < text.index("means here")
    assert "An island was joined." in text


def test_the_promise_names_the_version_and_the_code(make_run, page):
    run = make_run(summary=FINISHED)
    version = software.versions()[software.OURS]
    for text in (page(run), page(audit_of(run))):
        promise = text[text.index("With gerrychain-nonrev") : text.index(PROMISE)]
        assert version in promise and software.code_sha256() in promise
        assert software.code_sha256() in text.partition(" Software ")[2]


def test_without_a_hash_of_the_code_there_is_no_promise(make_run, page):
    run = make_run(summary=FINISHED)
    audit = audit_of(run, software={})
    assert "Software not recorded" in page(audit)
    texts = [page(audit), page(Ensemble.open(FIXTURES / "format-1-whole"))]
    del run.provenance["code_sha256"]
    for text in [*texts, page(run)]:
        assert PROMISE not in text and "recorded no hash of its code" in text


def test_other_software_that_resumed_is_shown(make_run, page):
    run = make_run(summary=FINISHED)
    texts = [page(audit_of(run, resumed_with=[OTHER_SOFTWARE]))]
    run.provenance["resumed_with"] = [OTHER_SOFTWARE]
    for text in [*texts, page(run), page(audit_of(run))]:
        assert PROMISE not in text and "resumed by other code or dependencies" in text
        assert text.count("Resumed by gerrychain-nonrev 9.9, numpy 7.7") == 1 and "f" * 64 in text


def test_an_audit_whose_runs_other_software_began_has_no_promise(make_run, page):
    text = page(audit_of(make_run(summary=FINISHED), software=OTHER_SOFTWARE))
    assert PROMISE not in text and "Software gerrychain-nonrev 9.9" in text
    assert software.code_sha256() in text.partition("Runs begun by")[2]


@pytest.mark.parametrize("ran_out_of_time", [False, True])
def test_an_audit_blames_a_time_limit_only_if_one_stopped_it(make_run, page, ran_out_of_time):
    waiting = make_run(kept=np.empty((0, 0, 12)))
    audit = audit_of(waiting, ran_out_of_time=ran_out_of_time)
    for text in (page(audit), " ".join(str(audit).split())):
        assert all(shortfall in text for shortfall in audit.results.shortfalls())
        assert ("time ran out" in text) == ("--max-time" in text) == ran_out_of_time


def test_an_earlier_versions_waiting_runs_blame_no_time_limit(page):
    audit = Audit.open(FIXTURES / "format-1-audit")
    assert "time ran out" in audit.runs["no-regions"].summary["reason"]
    for text in (page(audit), " ".join(str(audit).split())):
        assert "The audit was stopped" in text and "No region rule: it has no plans yet." in text
        assert not any(blame in text for blame in ("time ran out", "time limit", "--max-time"))
