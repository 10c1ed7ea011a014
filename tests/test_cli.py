import errno
import json
import shlex
import signal
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from gerrychain_nonrev import api, cli
from gerrychain_nonrev.ensemble import Ensemble
from gerrychain_nonrev.errors import Notice

SAMPLE = (
    "sample grid.json --pop-col POP --tolerance 20% --cut-edges 1 --seed 1 --workers 1 --quiet "
    "--out run"
)
PROCESS = [sys.executable, "-m", "gerrychain_nonrev.cli"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, blank_pictures):
    """Run a command in an empty folder that holds grid.json; give its status and two outputs."""
    monkeypatch.chdir(tmp_path)
    graph = nx.grid_2d_graph(6, 4)
    for (x, y), node in graph.nodes.items():
        node.update(GEOID=f"0{x}{y}", POP=10, DEM=f"1,{x}0{y}", REP=1300, CD=x // 2 + 1, x=x, y=y)
        node.update(COUNTY="ab"[y // 2], PRES20D=x + 1, PRES20R=y + 1)
    document = nx.adjacency_data(nx.convert_node_labels_to_integers(graph))
    Path("grid.json").write_text(json.dumps(document))

    def run(command):
        status = cli.main(shlex.split(command))
        return status, *capsys.readouterr()

    return run


def suggested(output):
    return output.splitlines()[-1].strip().removeprefix("gerrychain-nonrev ")


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *PROCESS[1:], "--help"], capture_output=True, text=True
    )
    assert result.returncode == 0
    assert "reproduce" in result.stdout
    assert "numpy" not in result.stderr


def test_check_describes_the_map(run):
    status, out, err = run("check grid.json")
    assert (status, err) == (0, "")
    for fact in (
        "24 units, 38 pairs",
        "POP: 240 people",
        "DEM,REP",
        "COUNTY: 2",
        "CD: 3 districts",
    ):
        assert fact in out
    assert "--pop-col POP --id-col GEOID --election PRES20D,PRES20R --plan CD" in suggested(out)
    assert "--whole COUNTY:3" in suggested(out)
    Path("plain.json").write_text(Path("grid.json").read_text().replace("COUNTY", "NOTE"))
    assert "--trees" in suggested(run("check plain.json")[1])


def test_control_characters_never_reach_the_terminal(run):
    text = Path("grid.json").read_text()
    Path("odd.json").write_text(
        text.replace("COUNTY", "COUNTY\\u001b[2J").replace("DEM", "D\\u009bEM")
    )
    outputs = [
        run("check odd.json"),
        run("check odd.json --pop-col COUNTY"),
        run(
            SAMPLE.replace("grid", "odd")
            + " --districts 3 --max-time 0.1 --splits COUNTY\x1b[2J:1 --election D\x9bEM,REP"
        ),
    ]
    for _, out, err in outputs:
        assert "\\x1b[2J" in out + err and (out + err).replace("\n", "").isprintable()


@pytest.mark.slow
def test_check_suggests_only_what_can_run(run):
    """No equal thirds exist, though arithmetic allows them: a ring of 4, 4, 4, 1, 1 and 1."""
    graph = nx.cycle_graph(6)
    nx.set_node_attributes(graph, dict(enumerate([40, 40, 40, 10, 10, 10])), "POP")
    nx.set_node_attributes(graph, dict(enumerate([1, 1, 2, 2, 3, 3])), "CD")
    Path("ring.json").write_text(json.dumps(nx.adjacency_data(graph)))
    command = suggested(run("check ring.json")[1])
    assert run(f"{command} --max-time 0.1 --quiet")[0] in (0, 3)

    Path("bare.json").write_text(Path("grid.json").read_text().replace("POP", "X"))
    status, out, _ = run("check bare.json")
    assert status == 0 and "gerrychain-nonrev sample" not in out and "--data" in out


def test_check_reports_what_sample_would_refuse(run):
    document = json.loads(Path("grid.json").read_text())
    document["nodes"].append({**document["nodes"][0], "id": 24, "GEOID": "isle", "POP": -1, "x": 6})
    document["adjacency"].append([])
    Path("grid.json").write_text(json.dumps(document))
    status, out, _ = run("check grid.json")
    assert status == 0
    for fact in ("isle to 050", "negative for 1 unit (isle)", "not contiguous in 1"):
        assert fact in " ".join(out.split())
    assert "no command to suggest yet: it needs a population" in out
    Path("grid.json").write_text(json.dumps(document).replace('"POP": -1', '"POP": 1'))
    assert "--islands connect --districts 3" in suggested(run("check grid.json")[1])


def test_from_check_to_export(run):
    command = suggested(run("check grid.json")[1]).replace("0.01", "0.2")
    status, out, _ = run(f"{command} --seed 1 --workers 1 --election DEM,REP --splits COUNTY:0.5")
    ensemble = Ensemble.open("runs/grid")
    assert status == 0
    assert out.startswith(f"{ensemble}\n\n") and "Caution about CD: By" in out
    assert "Over 2 elections" in " ".join(out.split()) and out.count("Caution about") < 4
    assert out.endswith(f"\n\nReport: {ensemble.folder / 'report.html'}\n")
    assert len(ensemble.elections) == 2
    assert ensemble.settings["score"] == (
        "0.5 * Pieces(column='COUNTY') - LogSpanningTrees(whole={'COUNTY': 3.0})"
    )
    assert "--whole COUNTY:3.0" in " ".join(ensemble.settings["command"])

    plan = pd.DataFrame({"unit": ensemble.map.ids, "district": ensemble.assignments[0, -1]})
    plan.to_csv("proposal.csv", sep=";", encoding="utf-16", index=False)
    assert run("report runs/grid --plan proposal.csv")[0] == 0
    assert "proposal" in Path("runs/grid/report.html").read_text(encoding="utf-8")

    assert run("export runs/grid --format csv --out plans.csv")[0] == 0
    exported = pd.read_csv("plans.csv")[ensemble.map.ids].to_numpy()
    assert (exported == ensemble.assignments.reshape(-1, 24)).all()

    status, _, err = run(command)
    assert status == 2
    assert "runs/grid" in err
    assert (Ensemble.open("runs/grid").assignments == ensemble.assignments).all()


def test_report_adds_elections_groups_and_regions_and_keeps_them(run):
    assert run(f"{SAMPLE} --plan CD")[0] == 0
    added = "--election 'last year=DEM,REP' --parties Reds,Blues --group PRES20D,POP,Reds"
    status, out, _ = run(f"report run {added} --csv all.csv")
    assert (
        status == 0
        and "It is not an outlier" in out
        and "votes of last year" in " ".join(out.split())
    )
    assert "PRES20D over 30% won in last year" in pd.read_csv("all.csv")
    assert run("report run --csv all.csv")[0] == 2
    assert run("report run --region COUNTY --figures figures --figure-format svg")[0] == 0
    page = Path("run/report.html").read_text(encoding="utf-8")
    for shown in ("Seats won by Reds", "Group: PRES20D", "COUNTY regions split"):
        assert shown in page
    assert len(list(Path("figures").iterdir())) == page.count("<figure")


def test_a_run_that_has_not_converged_says_so_until_it_has(run):
    assert run(f"{SAMPLE} --districts 3 --max-time 0.001")[0] == 3
    status, _, err = run("report run")
    assert status == 3
    assert "gerrychain-nonrev resume run" in err
    assert run("resume run --workers 1 --quiet")[0] == 0


def test_a_plan_with_another_number_of_districts_is_still_reported(run):
    status, _, err = run(f"{SAMPLE} --districts 4 --plan CD")
    assert status == 0
    assert "3 districts, not 4" in err
    assert "3 districts" in Path("run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (SAMPLE, "--districts"),
        (f"{SAMPLE} --districts 1", "districts"),
        (f"{SAMPLE} --districts 25", "24"),
        (f"{SAMPLE} --districts 501", "districts"),
        (f"{SAMPLE} --districts 23 --tolerance 0.01", "toleran"),
        (f"{SAMPLE} --districts three", "'three' is not a whole number"),
        (f"{SAMPLE} --districts 3 --draws 0", "draws"),
        (f"{SAMPLE} --districts 3 --chains 0", "chains"),
        (f"{SAMPLE} --districts 3 --seed -1", "seed"),
        (f"{SAMPLE} --districts 3 --tolerance -0.1", "tolerance"),
        (f"{SAMPLE} --districts 3 --tolerence 0.1", "Did you mean '--tolerance'"),
        (f"{SAMPLE} --districts 3 --cut-edges nan", "not a number"),
        (f"{SAMPLE} --districts 3 --pop-col pop", "Did you mean 'POP'"),
        (f"{SAMPLE} --districts 3 --election DEM", "DEM"),
        (f"{SAMPLE} --districts 3 --splits COUNTY", "COUNTY"),
        (f"{SAMPLE} --districts 3 --whole COUNTY", "whole takes a column and a weight"),
        (f"{SAMPLE} --districts 3 --whole CONTY:3", "Did you mean 'COUNTY'"),
        (f"{SAMPLE} --districts 3 --members 1,2", "members"),
        (f"{SAMPLE} --districts 3 --isoperimetric 1", "needs"),
        (f"{SAMPLE} --districts 3 --config none.toml", "none.toml"),
        (f"{SAMPLE} --plan none.csv", "none.csv"),
        (f"{SAMPLE} --like CD", "--cut-edges"),
        (f"{SAMPLE} --districts 3 --group POP", "BVAP,VAP"),
        (f"{SAMPLE} --districts 3 --parties A,B", "--election"),
        ("audit grid.json --pop-col POP --plan CD --out run", "--election"),
        ("audit grid.json --pop-col POP --election DEM,REP --out run", "--plan"),
        ("check grids.json", "Did you mean 'grid.json'"),
        ("resume run", "run"),
        ("report run", "run"),
        ("export run --out plans.csv", "run"),
    ],
)
def test_bad_input_is_one_plain_line_and_leaves_nothing_behind(run, command, cause):
    status, out, err = run(command)
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert err.count("\n") == 1
    assert cause in err
    assert not Path("run").exists()


@pytest.mark.parametrize(
    ("failure", "expected", "message"),
    [
        (KeyboardInterrupt(), 130, "Stopped."),
        (OSError(errno.ENOSPC, "No space left on device"), 2, "Free some space."),
        (MemoryError(), 2, "Out of memory."),
    ],
)
def test_an_interruption_says_how_to_resume(run, monkeypatch, failure, expected, message):
    def interrupted(out, **_):
        for _ in range(2):
            warnings.warn("Worth\nknowing.", Notice, stacklevel=1)
        Path(out).mkdir()
        Path(out, "run.json").touch()
        raise failure

    monkeypatch.setattr(api, "sample", interrupted)
    status, _, err = run(f"{SAMPLE} --districts 3 --out 'my run'")
    notice, last = err.splitlines()
    assert (status, notice) == (expected, "note: Worth knowing.")
    assert message in last
    assert last.endswith("gerrychain-nonrev resume 'my run'")


@pytest.mark.slow
def test_ctrl_c_leaves_a_run_that_resumes(run):
    command = [*PROCESS, *shlex.split(f"{SAMPLE} --districts 3 --draws 12500 --min-ess 20000")]
    # A shell may start background jobs with Ctrl-C ignored, which children inherit.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as process:
        while process.poll() is None and not Path("run/run.json").exists():  # it is written last
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        err = process.communicate()[1]
    assert process.returncode == 130
    assert "resume run" in err
    assert "Traceback" not in err
    assert not Ensemble.open("run").converged
    assert run("resume run --workers 1 --quiet --max-time 120")[0] == 0


@pytest.mark.slow
def test_the_demo_converges_and_never_overwrites(run):
    status, out, _ = run("demo --quiet")
    assert status == 0 and "Plan CD gives" in out and "looser than Iowa's law" in out
    first = Path("runs/iowa/run.json").read_bytes()
    assert run("demo --quiet --max-time 0.001")[0] == 3
    assert Ensemble.open("runs/iowa-2").shape[2] == 99
    assert run("demo --out runs/iowa")[0] == 2
    assert Path("runs/iowa/run.json").read_bytes() == first


SMALL_MAPS = [
    "mecklenburg.json --pop-col population --districts 2",
    "fl25/fl25.json --pop-col pop --districts 3 --tolerance 0.2",
    "states/IA_counties.zip --pop-col TOTPOP --plan plans/ia-congress.json",
    "states/CT_precincts.zip --pop-col TOTPOP --plan plans/ct-congress.json",
    "states/CT_precincts.zip --pop-col TOTPOP --plan SEND --tolerance 0.06",
    "states/RI_precincts.zip --pop-col TOTPOP --plan CD --islands connect",
    "states/HI_precincts.zip --pop-col TOTPOP --plan CD --islands connect",
]
MAPS_THAT_USE_ALL_THE_TIME = [
    "nc2020 --pop-col POP --election DEM,REP --plan plans/NC_congress.001.csv --tolerance 0.02",
    "nc2010/NC_2010_vtd.json --pop-col TOTPOP --plan plans/nc-congress_2016.json",
    "nc2010/NC_2010_vtd.json --pop-col TOTPOP --plan CD_2011",
    "states/VT_towns.zip --pop-col TOTPOP --election PRES16D,PRES16R --plan SENDIST "
    "--members 2,2,2,1,6,2,2,1,1,3,3,2,3 --tolerance 0.1",
    "states/PA_graph_with_data.json --pop-col POP100 --election VoteA,VoteB --plan CD",
    "states/TX_2020_vtd.json --pop-col TOTAL_POP --plan CD --tolerance 0.02",
]


@pytest.mark.parametrize(
    "flags",
    [pytest.param(flags, marks=pytest.mark.slow) for flags in SMALL_MAPS]
    + [pytest.param(flags, marks=pytest.mark.soak) for flags in MAPS_THAT_USE_ALL_THE_TIME],
)
def test_every_real_map_samples(run, real_maps, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(real_maps)
    out = tmp_path / "run"
    status, _, err = run(f"sample {flags} --cut-edges 0.8 --seed 1 --max-time 30 --out '{out}'")
    assert status in (0, 3), err
    ensemble = Ensemble.open(out)
    assert len(ensemble) > 0
    assert (out / "report.html").exists()
    assert len(ensemble.plans) == ("--plan" in flags)
    graph = nx.Graph(ensemble.map.edges.tolist())
    people = ensemble.map.population(ensemble.settings["pop_col"])
    for plan in ensemble.assignments[:, -1]:
        for district, (lower, upper) in enumerate(ensemble.settings["population_bounds"]):
            assert nx.is_connected(graph.subgraph((plan == district).nonzero()[0].tolist()))
            assert lower - 1e-6 <= people[plan == district].sum() <= upper + 1e-6
