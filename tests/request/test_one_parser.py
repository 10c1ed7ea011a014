"""Every door takes the same spellings, and a request survives being stored and repeated."""

import inspect
import json
from pathlib import Path

import audited
import networkx as nx
import pytest
from audited import OPTIONS

from gerrychain_nonrev import Ensemble, InputError, audit, cli, report, sample, scores
from gerrychain_nonrev.api import sampling as doors
from gerrychain_nonrev.cli.arguments import build_parser
from gerrychain_nonrev.request.command import flag_words
from gerrychain_nonrev.request.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")
FIXTURES = Path(__file__).parents[1] / "ensemble" / "fixtures"


class Parsed(Exception):
    """Carries a request out of a door, before any sampling."""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("doors")
    graph = audited.graph()
    nx.set_node_attributes(graph, 0, "none")
    nx.set_node_attributes(graph, {unit: unit % 3 - 1 for unit in graph}, "-below")
    (folder / "map.json").write_text(json.dumps(nx.adjacency_data(graph)))
    (folder / "towns.csv").write_text("id,town\n" + "".join(f"{u},{u % 4 // 2}\n" for u in graph))
    (folder / "edges.csv").write_text("0,5\n")
    (folder / "rules.toml").write_text("[cut_edges]\nat_most = 12\n")
    sample(folder / "map.json", plan="CD", trees=True, out=folder / "run", **OPTIONS)
    return folder


@pytest.fixture
def settings_from(folder, monkeypatch):
    """Calls a door, and gives the settings that it parsed."""
    parse = doors.parse_request

    def parse_and_stop(*parts):
        raise Parsed(parse(*parts).settings)

    def call(door, *arguments, **keywords):
        try:
            door(*arguments, **keywords)
        except Parsed as stopped:
            return stopped.args[0]
        raise AssertionError("the door never parsed its request")

    monkeypatch.chdir(folder)
    monkeypatch.setattr(doors, "parse_request", parse_and_stop)
    return call


def command(*words):
    """As `cli.main`, but an error is raised and not printed."""
    options = vars(build_parser().parse_args(words))
    return getattr(cli.commands, options.pop("command"))(options)


def outcome(read):
    try:
        return read()
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("keyword", "written", "is_taken"),
    [
        ("election", "D,R", True),
        ("election", "gov = D , R", True),
        ("election", ("D", "R"), True),
        ("election", ["D,R", "D+minority,R"], True),
        ("election", {"gov": "D,R"}, True),
        ("election", {"gov": (["D", "minority"], "R")}, True),
        ("election", "D", False),
        ("election", {"gov": ("D", "D")}, False),
        ("election", {"gov": ("D", "R", "pop")}, False),
        ("election", {"gov": ("D", "-below")}, False),
        ("election", "D,none", False),
        ("election", "D,Q", False),
        ("group", "minority,pop", True),
        ("group", {"m": ("minority", "pop")}, True),
        ("group", {"m": ("pop", "minority")}, False),
        ("group", "minority,pop,Greens", False),
        ("region", "county", True),
        ("region", "conty", False),
    ],
)
def test_a_spelling_is_taken_or_refused_alike(
    keyword, written, is_taken, settings_from, monkeypatch
):
    def named(subjects):
        pairs = [(each.name, each.columns) for each in (*subjects.elections, *subjects.groups)]
        return dict(pairs)

    def by_door(door, *words, **keywords):
        return outcome(lambda: named(settings_from(door, *words, **keywords).subjects))

    def compared(found):
        return {**found.elections, **found.groups}

    stored = Ensemble.open("run")
    keywords = {"plan": "CD", keyword: written, **OPTIONS}
    outcomes = [by_door(door, "map.json", **keywords) for door in (sample, audit)]
    outcomes.append(outcome(lambda: compared(report.compare(stored, **{f"{keyword}s": written}))))
    if isinstance(written, str | list):
        flags = flag_words(keyword, written)
        usual = [
            "map.json",
            "--pop-col",
            "pop",
            "--plan",
            "CD",
            "--tolerance",
            "0.25",
            "--out",
            "new",
        ]
        outcomes.append(by_door(command, "sample", *usual, *flags))
        shown = []
        monkeypatch.setattr(cli.commands, "_finding", lambda found: shown.append(found) or "")
        monkeypatch.setattr("gerrychain_nonrev.report.figures.Picture.save", lambda *_, **__: None)
        status = outcome(lambda: command("report", "run", "--out", "page.html", *flags))
        outcomes.append(compared(shown[0]) if shown else status)
    assert all(each == outcomes[0] for each in outcomes)
    assert isinstance(outcomes[0], dict) == is_taken


EVERYTHING = {
    "plan": "The plan = ours=CD",
    "title": "--out",
    "members": [1, 1, 1],
    "data": "towns.csv",
    "extra_edges": "edges.csv",
    "where": {"pop": 100},
    "islands": "connect",
    "whole": {"town": 0.5},
    "splits": "county:0.25",
    "config": "rules.toml",
    "election": ["D 2020=D,R", "minority,R"],
    "parties": ["A,B", "C,B"],
    "group": "minority,pop,A",
    "opportunity": ["minority,pop:40%", "D,pop:0.99"],
    "region": "county",
    "chains": 3,
    "draws": 77,
    "method": "sweep",
    "min_ess": 50,
}


@pytest.mark.parametrize(
    ("door", "keywords"),
    [
        (sample, EVERYTHING | {"cut_edges": -0.1}),
        (audit, EVERYTHING),
        (audit, {"like": "CD", "election": "D,R"}),
        (audit, {"plan": "Judged=CD", "like": "Model=CD", "election": "D,R"}),
        (sample, {"districts": 3}),
        (sample, {"districts": 3, "score": scores.CutEdges(0.5)}),
    ],
)
def test_a_request_is_stored_as_it_is_and_writes_its_own_command(door, keywords, settings_from):
    asked = settings_from(door, "map.json", **OPTIONS | keywords)
    stored = json.loads(json.dumps(asked.stored()))
    assert Settings.restored(stored).stored() == asked.stored() | {"terms": stored["terms"]}
    _, *words = asked.command(is_audit=door is audit)
    assert settings_from(command, *words) == asked


def test_a_score_of_nothing_is_repeated_as_nothing(settings_from):
    asked = settings_from(sample, "map.json", districts=3, score=scores.Score(), **OPTIONS)
    again = settings_from(command, *asked.command()[1:])
    assert [term["weight"] for term in again.score.terms["terms"]] == [0]


@pytest.mark.parametrize(
    "in_python",
    [
        {"plan": audited.PLAN},
        {"score": lambda plan: 0.0},
        {"constraints": scores.CutEdges().at_most(12)},
        {"extra_edges": [(0, 5)]},
    ],
)
def test_no_command_is_given_for_what_only_python_can_ask(in_python, settings_from):
    asked = settings_from(sample, "map.json", districts=3, **in_python, **OPTIONS)
    assert asked.command() is None


@pytest.mark.parametrize("name", ["format-1-audit", "format-1-audit-unfitted"])
def test_a_releases_command_is_read_back_into_the_same_request(name):
    stored = json.loads((FIXTURES / name / "audit.json").read_text())["settings"]
    written = Settings.restored(stored).command(is_audit=True)
    assert build_parser().parse_args(written[1:]) == build_parser().parse_args(
        stored["command"][1:]
    )


def test_audit_and_the_commands_have_the_keywords_of_sample():
    keywords = inspect.signature(sample).parameters
    of_audit = dict(inspect.signature(audit).parameters)
    del of_audit["auto"]
    assert of_audit == keywords
    subcommands = build_parser()._subparsers._group_actions[0].choices
    flags = {action.dest for action in subcommands["sample"]._actions} - {"help", "quiet"}
    assert keywords.keys() - flags == {"score", "constraints", "updaters", "elections", "progress"}
    assert flags <= keywords.keys()
