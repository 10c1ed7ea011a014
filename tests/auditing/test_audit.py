"""An audit: its distributions, its folder, and its verdicts."""

import json
import shutil
from pathlib import Path

import audited
import numpy as np
import pytest
from audited import AUDIT, OPTIONS, RESUME, same_plans
from enumeration import worst_z
from pages import words

from gerrychain_nonrev import (
    Audit,
    Ensemble,
    InputError,
    Notice,
    audit,
    cli,
    report,
    resume,
    sample,
    scores,
    software,
)
from gerrychain_nonrev.auditing import running
from gerrychain_nonrev.auditing.fit.trials import Trials
from gerrychain_nonrev.sampling.deadline import Deadline, OutOfTime
from gerrychain_nonrev.sampling.running.progress_bar import StretchBar, seconds_left

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")
FIXTURE = Path(__file__).parents[1] / "ensemble" / "fixtures" / "format-1-audit"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audit")
    return audit(audited.write_graph(folder / "map.json"), out=folder / "audit", **AUDIT)


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("gerrychain_nonrev.report.api.report_on_audit", Audit)


def test_each_run_is_ordinary_and_draws_from_its_own_weights(stored):
    assert list(stored.runs) == ["matched", "more-compact", "less-compact", "no-regions"]
    assert stored.converged
    matched = audited.exact(stored.runs["matched"])
    for name in stored.runs:
        run = Ensemble.open(stored.folder / name)
        draws = run.assignments.reshape(-1, 12)
        assert worst_z(draws, audited.plans(), audited.exact(run)) < 5
        assert name == "matched" or worst_z(draws, audited.plans(), matched) > 5


def test_the_distributions_differ_as_their_names_say(stored):
    matched, more, less, bare = (audited.moments(run)[0] for run in stored.runs.values())
    assert more[0] < matched[0] < less[0]
    assert bare[0] == pytest.approx(matched[0], abs=0.2) and bare[1] > matched[1]
    like = sample(audited.graph(), like="CD", region="county", **OPTIONS)
    assert like.settings["score"] == stored.runs["matched"].settings["score"]


@pytest.mark.slow
def test_with_no_region_the_fourth_is_plain_trees():
    found = audit(audited.graph(), plan="CD", election="D,R", **OPTIONS)
    assert found.runs["trees"].settings["score"] == "-LogSpanningTrees()" and found.folder is None


def test_the_table_holds_each_runs_own_finding(stored):
    for name, run in stored.runs.items():
        found, row = report.compare(run), stored.table.loc["CD", "D", name]
        distances = found.draws["D share_distance"]
        assert row.verdict == found.findings[0].verdict
        assert row.as_distant == pytest.approx(
            np.mean(distances >= found.values["CD"]["D share_distance"] - 1e-12)
        )
        assert row.seat_gain == found.values["CD"]["D seats"] - found.draws["D seats"].mean()


def test_the_page_opens_with_the_verdicts(stored):
    text = words(stored.folder / "report.html")
    order = ["Plan CD gives", "Figure 1.", "to split counties", "All 4 runs converged"]
    order += ["Like the plan More compact Less compact No region rule", "Seats won by Reds"]
    assert sorted(order, key=text.index) == order and text.index(order[0]) < 150
    assert "gerrychain-nonrev audit" in text and "gives the same plans" in text


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.slow
def test_the_commands_repeat_the_audit_and_each_run(stored, tmp_path, no_page, capsys):
    command = json.loads((stored.folder / "audit.json").read_text())["settings"]["command"]
    assert cli.main([*command[1:-1], str(tmp_path / "again"), "--quiet"]) == 0
    assert same_plans(Audit.open(tmp_path / "again"), stored)
    assert str(stored) in capsys.readouterr().out
    run = stored.runs["less-compact"]
    assert cli.main([*run.settings["command"][1:-1], str(tmp_path / "one"), "--quiet"]) == 0
    assert np.array_equal(Ensemble.open(tmp_path / "one").assignments, run.assignments)


@pytest.mark.parametrize("stage", [pytest.param("fit", marks=pytest.mark.slow), "second run"])
def test_an_interrupted_audit_resumes_to_the_same_plans(
    stored, tmp_path, monkeypatch, no_page, stage
):
    owner, name = (Trials, "run") if stage == "fit" else (running, "carry_on")
    usual, calls = getattr(owner, name), []

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return usual(*arguments)

    monkeypatch.setattr(owner, name, interrupted)
    with pytest.raises(KeyboardInterrupt):
        audit(audited.graph(), out=tmp_path, **AUDIT)
    stopped = Audit.open(tmp_path)
    assert not stopped.converged and "NOT CONVERGED" in str(stopped)
    assert "The verdicts" not in str(stopped)
    assert "was stopped before it had" in str(stopped) and "time" not in str(stopped)
    assert same_plans(resume(tmp_path, **RESUME), stored)


@pytest.mark.slow
def test_one_progress_bar_covers_the_fit_and_every_run(monkeypatch, no_page, capsys):
    fill, stretches = StretchBar.fill, []

    def noting_the_stretch(bar, share):
        fill(bar, share)
        assert bar._stretch.start - 1e-9 <= bar.n <= bar._stretch.end + 1e-9
        stretches.append(bar._stretch)

    monkeypatch.setattr(StretchBar, "fill", noting_the_stretch)
    audit(audited.graph(), **AUDIT | {"progress": True})
    shown = [stretch for stretch in dict.fromkeys(stretches) if stretch.job_began]
    assert [it.start for it in shown] == [0, *(it.end for it in shown[:-1])]
    assert len(shown) == 6 and shown[-1].end == 1
    assert "No region rule (4 of 4)" in capsys.readouterr().err
    # The first of four runs has had 10 of its 30 seconds.
    assert seconds_left(shown[2], done=10, needed=30) == pytest.approx(20 + 3 * 30)


@pytest.mark.slow
def test_a_fit_that_is_cut_short_runs_no_trial_twice(stored, tmp_path, monkeypatch, no_page):
    sample_trial, scores_tried = Trials._sample, []

    def late_at_the_third(trials, job):
        scores_tried.append(job.settings.score.formula)
        if len(scores_tried) == 3:
            raise OutOfTime
        return sample_trial(trials, job)

    monkeypatch.setattr(Trials, "_sample", late_at_the_third)
    assert not audit(audited.graph(), out=tmp_path, **AUDIT).runs
    assert same_plans(resume(tmp_path, **RESUME), stored)
    assert scores_tried[3] == scores_tried[2] and scores_tried[1] not in scores_tried[3:]
    assert not list(tmp_path.glob("trials*"))


def test_an_audit_that_runs_out_of_time_keeps_no_weights(tmp_path, monkeypatch):
    def late(*_):
        raise OutOfTime

    monkeypatch.setattr(Trials, "run", late)
    found = audit(audited.graph(), out=tmp_path, max_time=1, **AUDIT)
    assert not found.runs and not found.converged and found.table.empty
    text = words(tmp_path / "report.html")
    assert "time ran out before it had fitted its weights" in text and "outlier" not in text

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Trials, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        resume(tmp_path, **RESUME)
    assert "was stopped before it had fitted" in str(Audit.open(tmp_path))


@pytest.mark.usefixtures("blank_pictures")
def test_a_time_limit_is_blamed_for_the_runs_that_it_left_no_time(tmp_path, monkeypatch):
    carry_on = running.carry_on

    def use_all_the_time(*arguments):
        run = carry_on(*arguments)
        monkeypatch.setattr(Deadline, "left", 0)
        return run

    monkeypatch.setattr(running, "carry_on", use_all_the_time)
    audit(audited.graph(), out=tmp_path, max_time=600, **AUDIT)
    text = words(tmp_path / "report.html")
    assert "time ran out before it had finished its runs" in text and "was stopped" not in text
    assert "More compact: it has no plans yet" in text


@pytest.mark.slow
def test_resume_makes_a_missing_run_again_and_raises_every_aim(stored, tmp_path, no_page):
    shutil.copytree(stored.folder, folder := tmp_path / "copy")
    shutil.rmtree(folder / "matched")
    assert not Audit.open(folder).converged
    assert same_plans(resume(folder, **RESUME), stored)
    longer = resume(folder, min_ess=2000, **RESUME)
    assert longer.converged and {it.summary["min_ess"] for it in longer.runs.values()} == {2000}
    with pytest.raises(InputError, match="can only rise"):
        resume(folder, min_ess=500)


@pytest.mark.slow
def test_python_code_holds_in_every_distribution(tmp_path, no_page):
    def corners_apart(plan):
        return plan.assignment[0] != plan.assignment[2]

    found = audit(audited.graph(), constraints=corners_apart, out=tmp_path, **AUDIT)
    assert found.converged
    assert all(
        (it.assignments[..., 0] != it.assignments[..., 2]).all() for it in found.runs.values()
    )
    with pytest.raises(InputError, match="Pass it again"):
        resume(tmp_path, **RESUME)
    assert resume(tmp_path, constraints=corners_apart, **RESUME).converged


def test_a_stored_audit_opens_and_resumes(tmp_path, no_page):
    old = Audit.open(FIXTURE)
    assert [len(run) for run in old.runs.values()] == [1000, 0, 0, 0] and not old.converged
    assert old.table.loc["CD", "D", "matched"].verdict == "typical"
    assert "was stopped" in str(old) and "time ran out" not in str(old)
    resumed = resume(shutil.copytree(FIXTURE, tmp_path / "audit"), **RESUME)
    assert resumed.converged
    assert np.array_equal(resumed.runs["matched"].assignments, old.runs["matched"].assignments)


@pytest.mark.usefixtures("blank_pictures")
def test_an_audit_that_a_release_left_unfitted_resumes_and_says_by_what_code(tmp_path):
    folder = shutil.copytree(FIXTURE.with_name("format-1-audit-unfitted"), tmp_path / "audit")
    with pytest.warns(Notice, match="This audit carries on with other software.*not recorded"):
        resumed = resume(folder, **RESUME)
    assert resumed.converged
    (recorded,) = json.loads((folder / "audit.json").read_text())["resumed_with"]
    assert recorded == software.this_software()
    assert "gives the same plans" not in words(folder / "report.html")
    command = " ".join(resumed.runs["no-regions"].settings["command"])
    assert command.startswith("gerrychain-nonrev sample lattice.json --data extra.csv")
    assert "--splits town:0.25" in command and "--whole" not in command


def test_the_same_flags_give_the_weights_that_the_last_release_fitted(stored):
    scores_by_run = {name: run.settings["score"] for name, run in stored.runs.items()}
    released = Audit.open(FIXTURE).runs
    assert scores_by_run == {name: run.settings["score"] for name, run in released.items()}


def test_folders_are_never_overwritten_or_confused(stored, tmp_path):
    for start in (audit, sample):
        with pytest.raises(InputError, match="already holds an audit"):
            start(audited.graph(), out=stored.folder, **AUDIT)
    with pytest.raises(InputError, match="already holds a run"):
        audit(audited.graph(), out=stored.folder / "matched", **AUDIT)
    with pytest.raises(InputError, match=r"holds an audit.*matched"):
        Ensemble.open(stored.folder)
    shutil.copytree(stored.folder, tmp_path / "copy")
    (tmp_path / "copy" / "audit.json").write_text("{")
    with pytest.raises(InputError, match=r"audit\.json is damaged"):
        Audit.open(tmp_path / "copy")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plan": None}, "Give its column or file with --plan"),
        ({"election": None, "parties": None}, "--election DEM,REP"),
        ({"cut_edges": 1}, "Leave --cut-edges out"),
        ({"constraints": scores.CutEdges().at_most(3)}, "cannot be fitted"),
    ],
)
def test_bad_input_leaves_nothing_behind(tmp_path, monkeypatch, options, message):
    monkeypatch.setattr("gerrychain_nonrev.auditing.fit.trials._DOUBLINGS", 0)
    with pytest.raises(InputError, match=message):
        audit(audited.graph(), out=tmp_path / "audit", **AUDIT | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_dask_gives_the_same_audit(stored):
    from distributed import LocalCluster

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster:
        options = AUDIT | {"scheduler": cluster.scheduler_address, "workers": None}
        assert same_plans(audit(audited.graph(), **options), stored)


CONNECTICUT = {"pop_col": "TOTPOP", "election": "GOV18D,GOV18R", "progress": False}


@pytest.mark.slow
def test_few_of_a_distributions_own_plans_are_called_outliers(real_maps):
    source, options = real_maps / "states/CT_precincts.zip", CONNECTICUT | {"like": "CD"}
    run, other = (sample(source, region="COUNTYFP10", seed=seed, **options) for seed in (1, 2))
    own = other.assignments[:, ::10].reshape(400, -1)
    findings = report.compare(run, {str(at): plan for at, plan in enumerate(own)}).findings[1:]
    by_shares = sum(it.by_votes == "outlier" for it in findings)
    by_gain = sum(it.by_seats.startswith("outlier") for it in findings)
    for called in (by_shares, by_gain):
        assert 0 < called < 20 + 3 * np.sqrt(400 * 0.05 * 0.95)


@pytest.mark.slow
@pytest.mark.parametrize(("party", "seats", "sign"), [("GOV18D", 5, 1), ("GOV18R", 3, -1)])
def test_a_plan_optimised_for_a_party_is_an_outlier_everywhere(real_maps, party, seats, sign):
    source, options = real_maps / "states/CT_precincts.zip", CONNECTICUT | {"seed": 1}
    greed = scores.RankedShare(-1500, party, total=["GOV18D", "GOV18R"], rank=seats)
    drawn = sample(source, districts=5, trees=True, score=greed, max_time=10, **options)
    best = drawn.statistics()[f"GOV18D share {1 if sign > 0 else seats}"].mul(sign).idxmax()
    found = audit(source, plan=drawn.assignment(*best), region="COUNTYFP10", **options)
    print(found)
    assert found.converged and set(found.table.by_votes) == {"outlier"}
    assert (sign * found.table.seat_gain > 1).all()
    assert (sign * found.gains.gain > 0).all()
    assert "It is an outlier" in " ".join(str(found).split())
