"""Titles, and plans that are given a name."""

import shlex

import audited
import pytest
from audited import OPTIONS
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import Ensemble, InputError, Notice, cli, report, resume, sample
from gerrychain_nonrev.api.auto.command import folder_name
from gerrychain_nonrev.findings.additions import Additions
from gerrychain_nonrev.maps import read_map, read_plan
from gerrychain_nonrev.maps.plans.naming import split_name
from gerrychain_nonrev.report.api import update_report
from gerrychain_nonrev.report.repeating import repeating

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")
AWKWARD = """../Señor O'Neil's <b>"fair"</b> plan = $HOME"""
ROWS = [1] * 4 + [2] * 4 + [3] * 4


def write_plan(path, districts):
    rows = (f"{unit},{district}\n" for unit, district in enumerate(districts))
    path.write_text("id,district\n" + "".join(rows))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    audited.write_graph(folder / "map.json")
    write_plan(folder / "enacted.csv", audited.PLAN)
    write_plan(folder / "rows.csv", ROWS)
    write_plan(folder / "year=enacted.csv", ROWS)
    return folder


@pytest.fixture(autouse=True)
def among_the_files(files, monkeypatch):
    monkeypatch.chdir(files)


@pytest.fixture(scope="module")
def run(files):
    plan = f"{AWKWARD}={files / 'enacted.csv'}"
    title = f"--{AWKWARD}"
    return sample(
        files / "map.json", plan=plan, title=title, trees=True, out=files / "run", **OPTIONS
    )


@pytest.mark.parametrize(
    ("written", "name", "is_named", "districts"),
    [
        ("enacted.csv", "enacted", False, audited.PLAN),
        ("Enacted plan=enacted.csv", "Enacted plan", True, audited.PLAN),
        (" Enacted = CD", "Enacted", True, audited.PLAN),
        ("a=b=CD", "a=b", True, audited.PLAN),
        ("year=enacted.csv", "year=enacted", False, ROWS),
        ("Rows=year=enacted.csv", "Rows", True, ROWS),
        ("old=CD", "old=CD", False, ROWS),
    ],
)
def test_a_name_is_taken_off_unless_a_file_or_column_has_it(written, name, is_named, districts):
    graph = audited.graph()
    for unit, district in enumerate(ROWS):
        graph.nodes[unit]["old=CD"] = district
    plan = read_plan(read_map(graph), written)
    assert (plan.name, plan.is_named) == (name, is_named)
    assert [plan.labels[code] for code in plan.assignment] == districts


@given(st.text(min_size=1).map(str.strip).filter(bool))
def test_any_text_can_be_a_name(name):
    assert split_name(f"{name}=CD", ["CD"]) == (name, "CD")


@pytest.mark.parametrize(("written", "meant"), [("A=enacted.cvs", "enacted.csv"), ("A=cd", "CD")])
def test_a_slip_after_a_name_is_pointed_out(written, meant):
    with pytest.raises(InputError, match=f"nor is .* Did you mean '{meant}'"):
        read_plan(read_map("map.json"), written)


def test_names_are_stored_and_survive_resuming_and_a_pasted_command(run, files, blank_pictures):
    (words,) = repeating(run, Additions()).commands
    assert cli.main([*shlex.split(" ".join(words))[1:], "--workers", "1", "--quiet"]) == 0
    for again in (Ensemble.open("runs/repeat"), resume("run", workers=1, progress=False)):
        assert again.asked.title == f"--{AWKWARD}"
        assert [(plan.name, plan.is_named) for plan in again.plans.values()] == [(AWKWARD, True)]
        assert str(files / "enacted.csv") in again.asked.inputs


def test_a_page_keeps_its_title_and_names_until_they_are_replaced(run, blank_pictures):
    assert cli.main(["report", "run", "--title", "Second", "--plan", "By rows=rows.csv"]) == 0
    shown, _ = update_report(run)
    assert shown.numbers.added.title == "Second"
    assert list(shown.plans) == [AWKWARD, "By rows"]
    assert shown.plans["By rows"].is_named
    assert list(shown.numbers.added.inputs) == ["rows.csv"]

    compared = report.compare(run, title="Third")
    report.write_report(compared, title="Fourth")
    assert compared.numbers.added.title == "Third"
    assert update_report(run)[0].numbers.added.title == "Fourth"
    assert update_report(run, title="")[0].numbers.added.title is None


def test_two_plans_never_share_a_name(run):
    with pytest.warns(Notice, match="Two different plans are called 'A'"):
        compared = report.compare(run, ["A=rows.csv", "A=CD"])
    assert list(compared.plans) == [AWKWARD, "A", "A (2)"]
    with pytest.raises(InputError, match="both are called 'A'"):
        sample("map.json", plan="A=rows.csv", like="A=CD", **OPTIONS)


def test_check_speaks_of_a_plan_by_its_name_and_keeps_that_in_the_command(capsys):
    assert cli.main(["check", "map.json", "--pop-col", "pop", "--plan", "By rows=rows.csv"]) == 0
    printed = capsys.readouterr().out
    assert "By rows: 3 districts" in printed
    assert "By rows=rows.csv" in shlex.split(printed.splitlines()[-1])


def test_a_name_is_no_part_of_a_path():
    assert folder_name("map.json", f"{AWKWARD}=enacted.csv") == "enacted"
    assert folder_name("map.json", f"{AWKWARD}=CD") == "map-CD"


def test_a_title_is_text():
    with pytest.raises(InputError, match="A title is text"):
        sample("map.json", districts=3, title=2020, **OPTIONS)
