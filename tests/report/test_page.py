import base64
import json
import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from enumeration import lattice_edges
from pages import words

from gerrychain_nonrev import Ensemble, InputError, Notice
from gerrychain_nonrev.report import compare, write_report

HOSTILE = '<img src=x id="injected"> $x^$ & 選挙 {{7*7}}\x07'


def images(path):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', path.read_text("utf-8"))
    return [ElementTree.fromstring(base64.b64decode(image)) for image in found]


@pytest.fixture(scope="module")
def page(make_run, tmp_path_factory):
    run = make_run(folder=tmp_path_factory.mktemp("page") / "run")
    return write_report(run, {"split": [0, 0, 1, 1, 0, 2, 2, 1, 0, 2, 2, 1], "torn": [0, 1, 2] * 4})


@pytest.fixture(scope="module")
def hostile_page(make_run, frame, tmp_path_factory):
    """A run that did not converge, with markup in every name that a user controls."""
    party, region, plan = (f"{letter}{HOSTILE}" for letter in "pcq")
    run = make_run(
        frame.rename(columns={"D": party, "county": region, "rows": plan}),
        plans=[plan, "blocks"],
        elections={HOSTILE: [party, "R"]},
        region_columns=[region],
        source=HOSTILE,
        score=HOSTILE,
        command=["gerrychain-nonrev", HOSTILE],
        summary={"finished": True, "reason": HOSTILE, "advice": [HOSTILE], "notices": [HOSTILE]},
    )
    return write_report(run, path=tmp_path_factory.mktemp("hostile") / "new" / "page.html")


def test_the_page_opens_with_the_finding_and_ends_with_the_command(page):
    assert page.name == "report.html" and page.parent.name == "run"
    text = words(page)
    order = [
        "Plan rows gives",
        "It is an outlier",
        "Plan split gives",
        "It is not an outlier",
        "Figure 1. Expected seats",
        "Each has 3 contiguous districts",
        "It is not contiguous",
        "The run converged.",
        "does not show why, or what anyone intended",
        "Seats and partisan measures",
        "Did the run converge? Yes.",
        "score = CutEdges(1)",
        "gerrychain-nonrev sample 'my maps/grid.shp' --seed 1",
    ]
    assert sorted(order, key=text.index) == order
    assert "no correction for making several tests" in text and "Not converged" not in text
    assert not re.search(r"\bnan\b", text)


def test_the_page_needs_nothing_else(page):
    addresses = re.findall(r'(?:src|href)="(.{0,5})', page.read_text("utf-8"))
    assert {address[0] if address[0] == "#" else address for address in addresses} == {"data:", "#"}


def test_every_finding_of_an_unconverged_run_is_under_a_warning(hostile_page):
    findings = re.findall(r"<article.*?</h3>", hostile_page.read_text("utf-8"), re.S)
    assert len(findings) == 2
    assert all(re.search("Not converged.*<h3>No conclusion", each, re.S) for each in findings)


def test_users_text_stays_text(hostile_page):
    assert "<img src=x" not in hostile_page.read_text("utf-8")
    assert HOSTILE.replace("\x07", r"\x07") in words(hostile_page)
    assert "$x^$ & 選挙" in " ".join(" ".join(images(hostile_page)[0].itertext()).split())


def test_a_bare_graph_with_no_election_or_plan(make_run, tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from(range(12), pop=100)
    graph.add_edges_from(lattice_edges(3, 4).tolist())
    run = make_run(graph, plans=[], elections={}, command=None)
    text = words(write_report(run, path=tmp_path))
    for expected in ["No plan was given", "--election", "diagrams of its graph", "seed=1"]:
        assert expected in text
    assert "Polsby" not in text


@pytest.mark.usefixtures("blank_pictures")
def test_with_no_plan_the_page_opens_with_the_typical_result(make_run, run, tmp_path):
    text = words(write_report(make_run(kept=run.assignments[:, :20], plans=[]), path=tmp_path))
    median = np.median(compare(run).draws["expected_seats"][:, :20])
    assert f"A typical plan gives D {median:.1f} expected seats of 3" in text[:400]


def test_a_run_with_no_draws_yet(make_run, tmp_path):
    path = write_report(make_run(kept=np.empty((0, 0, 12))), path=tmp_path)
    assert "stopped before it kept any plans" in words(path) and "outlier" not in words(path)
    assert len(images(path)) == 1  # the given plan


def test_one_draw_and_a_district_without_votes(make_run, frame, tmp_path):
    empty = frame.assign(D=frame.D * (frame.rows > 0), R=frame.R * (frame.rows > 0))
    run = make_run(empty, kept=frame.rows.to_numpy()[None, None], summary={})
    text = words(write_report(run, path=tmp_path))
    assert "undefined" in text and not re.search(r"\bnan\b", text)


@pytest.mark.slow
def test_two_hundred_districts(make_run, tmp_path):
    rng, graph = np.random.default_rng(0), nx.grid_2d_graph(40, 20)
    for _, data in graph.nodes(data=True):
        data.update(pop=1, D=rng.integers(1, 99), R=rng.integers(1, 99))
    # Each 4x4 block is cut into four columns, or four rows.
    row, column = np.divmod(np.arange(800), 20)
    block = row // 4 * 5 + column // 4
    kept = 4 * block + np.where(rng.integers(2, size=(2, 40, 50))[..., block], row % 4, column % 4)
    bounds = [[4, 4]] * 200
    run = make_run(graph, kept=kept, plans=[kept[0, 0]], districts=200, population_bounds=bounds)
    path = write_report(run, path=tmp_path)
    text = words(path)
    assert (
        re.search(r"\b200 [\d.]+% [\d.]+% ", text) and f"worst 16 of the {len(run.series)}" in text
    )
    assert "each unit is a point" in text and path.stat().st_size < 3e6


def test_a_comparison_brings_its_own_statistics(make_run, run, tmp_path):
    found = compare(
        make_run(kept=run.assignments[:, :20], elections={}, python_code=True),
        groups={"m": ("minority", "pop")},
        updaters={"corner": lambda partition: len(partition.parts[partition.assignment[0]])},
    )
    text = words(write_report(found, path=tmp_path))
    for expected in [
        "No election",
        "Group: m",
        "Districts over 50% m",
        "corner",
        "used Python code",
    ]:
        assert expected in text
    with pytest.raises(InputError, match="Give the plans to compare"):
        write_report(found, "report.html")


@pytest.mark.usefixtures("blank_pictures")
def test_the_additions_of_an_earlier_version_are_kept(make_run, frame, tmp_path):
    run = make_run(folder=tmp_path)
    record = {
        "plans": [{"name": "remedy", "labels": ["a", "b", "c"], "codes": frame.blocks.tolist()}],
        "has_updaters": False,
        "elections": {"back": ["R", "D"]},
        "groups": {"some": ["minority", "pop"]},
        "regions": ["county"],
        "parties": {"back": ["Blues", "Reds"]},
    }
    (tmp_path / "report.additions.json").write_text(json.dumps(record))
    text = words(write_report(run))
    for expected in ["Plan remedy", "Blues (R) against Reds (D)", "Group: some", "of county"]:
        assert expected in text


def test_bad_paths(make_run, tmp_path):
    run = make_run(kept=np.empty((0, 0, 12)), plans=[])
    (tmp_path / "run.json").write_text("precious")
    for path, message in [
        (None, "not stored in a folder"),
        (tmp_path / "run.json", "end its name in .html"),
        (tmp_path / "run.json" / "report.html", "Cannot write"),
    ]:
        with pytest.raises(InputError, match=message):
            write_report(run, path=path)
    assert (tmp_path / "run.json").read_text() == "precious"


@pytest.fixture
def chromium(tmp_path):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"  # it will not start as root otherwise
    command = [program, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/c"]

    def browse(path, *options):
        arguments = [*command, *options, path.as_uri()]
        return subprocess.run(arguments, capture_output=True, check=True, timeout=300).stdout

    return browse


PROBE = """<script>onload = () => document.title = JSON.stringify({
  broken: [...document.images].filter(image => !image.naturalWidth).length,
  images: document.images.length,
  injected: document.querySelectorAll("#injected").length,
  sideways: document.documentElement.scrollWidth > innerWidth,
  opens: document.querySelector("OPENING").getBoundingClientRect().top < innerHeight / 2,
})</script>"""


@pytest.mark.parametrize(
    ("which", "width", "opening"), [("page", 1200, "article"), ("hostile_page", 500, "#status")]
)
@pytest.mark.integration
def test_in_a_browser(chromium, request, tmp_path, which, width, opening):
    """A page opens with its finding, or else with the warning that the run has not converged."""
    path, probed = request.getfixturevalue(which), tmp_path / "probed.html"
    # The page forbids scripts, so the probe goes in ahead of that rule.
    probe = PROBE.replace("OPENING", opening)
    probed.write_text(path.read_text("utf-8").replace("<head>", "<head>" + probe), "utf-8")
    dom = chromium(probed, "--dump-dom", f"--window-size={width},900").decode()
    seen = json.loads(re.search("<title>(.*?)</title>", dom)[1])
    count = len(images(path))
    assert seen == {"broken": 0, "images": count, "injected": 0, "sideways": False, "opens": True}


@pytest.mark.integration
def test_it_prints(chromium, page, tmp_path):
    chromium(page, f"--print-to-pdf={tmp_path}/report.pdf")
    pages = len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes()))
    assert 4 <= pages <= 16


@pytest.mark.usefixtures("blank_pictures")
def test_the_runs_page_keeps_what_was_added_to_it(make_run, tmp_path):
    run = make_run(folder=tmp_path)
    added = compare(run, {"remedy": "blocks"}, groups={"some": ("minority", "pop")})
    first = write_report(added).read_text()
    assert "remedy" in first and "Group: some" in first
    assert write_report(Ensemble.open(tmp_path)).read_text() == first
    assert "remedy" not in write_report(run, ["blocks"]).read_text()


@pytest.mark.filterwarnings("ignore:The plan")
@pytest.mark.usefixtures("blank_pictures")
def test_a_page_that_cannot_be_made_again_is_set_aside(make_run, tmp_path):
    run = make_run(folder=tmp_path)
    (tmp_path / "report.html").write_text("from a version that kept no record")
    with pytest.warns(Notice, match="kept as .*report-1.html"):
        write_report(run)
    write_report(compare(run, updaters={"mine": lambda plan: len(plan.parts[0])}))
    with pytest.warns(Notice, match="report-2.html"):
        write_report(run)
    assert "no record" in (tmp_path / "report-1.html").read_text()
    assert "mine" in (tmp_path / "report-2.html").read_text()
