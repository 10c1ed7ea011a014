import csv
import sys

import numpy as np
import pandas as pd
import pytest
import shapely
from binary_ensemble import BendlDecoder
from ensemble.small_runs import lattice_map, random_plans, stored_run
from gerrychain.updaters import Tally
from sampling.processes import disk_with_room_for

from gerrychain_nonrev.errors import InputError

PLANS = random_plans(0, 2, 10)[:, [0, 0, 1, 2, 3, 3, 3, 4, 5, 6]]  # chains repeat plans
ROWS = PLANS.reshape(20, 12)


@pytest.fixture
def ensemble(tmp_path):
    table = lattice_map().table.assign(
        id=list("abcdefghijkl"), gap=[np.nan, *range(11)], district=9
    )
    unit_map = lattice_map(table=table, edge_lengths=np.arange(17.0), areas=np.ones(12))
    return stored_run(
        tmp_path / "run", PLANS, unit_map=unit_map, population_bounds=[[0, float("inf")]]
    )


def tallies(ensemble, column):
    return np.array([np.bincount(plan, ensemble.map.table[column]) for plan in ROWS])


def test_bendl_holds_the_plans_the_graph_and_the_settings(ensemble, tmp_path):
    bundle = BendlDecoder(ensemble.export(tmp_path / "plans.bendl"))
    bundle.verify()
    assert np.array_equal(list(bundle), ROWS)
    graph = bundle.read_graph()
    assert [graph.nodes[row]["unit_id"] for row in graph] == ensemble.map.ids
    assert [graph.nodes[row]["id_"] for row in graph] == list("abcdefghijkl")
    assert [graph.edges[u, v]["shared_perim"] for u, v in ensemble.map.edges] == list(range(17))
    metadata = bundle.read_metadata()
    assert (metadata["chains"], metadata["converged"], metadata["settings"]["seed"]) == (
        2,
        False,
        7,
    )


def test_gerrytools_scores_the_bendl_export_as_we_do(ensemble, tmp_path):
    scoring = pytest.importorskip("gerrytools.scoring")
    path = ensemble.export(tmp_path / "plans.bendl")
    evaluator = scoring.PlanEvaluator(BendlDecoder(path).read_graph())
    evaluator.add_metrics(scoring.CutEdges(), scoring.Tally("dem", "rep"))
    result = evaluator.evaluate_stream(path, tmp_path / "scores")
    cut, votes = (result.read(name, expand_repetitions=True) for name in evaluator.metrics)
    ours = ensemble.statistics()
    assert np.array_equal(np.ravel(cut), ours.cut_edges)
    assert np.array_equal(votes["dem"].sort_index(axis=1), tallies(ensemble, "dem"))
    shares = np.sort(votes["dem"] / (votes["dem"] + votes["rep"]))
    assert shares == pytest.approx(ours.filter(like="share").to_numpy())


def test_csv_keeps_ids_as_text_and_runs_no_formula(tmp_path):
    risky = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "'quoted"]
    safe = ["007", "1E5", 'a,"b"', "two\nlines", "Doña Ana"]
    ensemble = stored_run(None, PLANS, unit_map=lattice_map(ids=risky + safe))
    with ensemble.export(tmp_path / "out.txt", "csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    written = [*(f"'{text}" for text in risky), *safe]
    visible = [text.replace("\t", r"\t").replace("\n", r"\n") for text in written]
    assert header == ["chain", "draw", *visible]
    assert np.array_equal(np.array(rows, int)[:, 2:], ROWS)
    assert [tuple(map(int, row[:2])) for row in rows] == list(ensemble.statistics().index)


def test_csv_writes_out_control_characters(tmp_path):
    ids = [f"\x1b[2J\x00\x9b\u202e{unit}" for unit in range(12)]
    path = stored_run(None, PLANS, unit_map=lattice_map(ids=ids)).export(tmp_path / "out.csv")
    assert list(pd.read_csv(path))[2] == r"\x1b[2J\x00\x9b\u202e0"
    assert path.read_text("utf-8").replace("\n", "").isprintable()


def test_export_refuses_to_lose_a_file(ensemble, tmp_path):
    path = tmp_path / "plans.csv"
    path.write_text("precious")
    with pytest.raises(InputError, match="already exists"):
        ensemble.export(path)
    with pytest.raises(InputError, match="Did you mean 'bendl'"):
        ensemble.export(path, "bendel", overwrite=True)
    with pytest.raises(InputError, match="is a folder"):
        ensemble.export(tmp_path, "csv")
    assert path.read_text() == "precious"
    assert len(pd.read_csv(ensemble.export(path, overwrite=True))) == 20


@pytest.mark.parametrize("format", ["bendl", "csv"])
def test_an_export_that_does_not_fit_leaves_no_file(tmp_path, format):
    ensemble = stored_run(None, random_plans(0, 2, 500))
    size = ensemble.export(tmp_path / "whole", format).stat().st_size
    for room in (0, 200, size // 2, size - 1):
        with disk_with_room_for(room), pytest.raises(InputError, match="Cannot write"):
            ensemble.export(tmp_path / "part", format)
        assert [path.name for path in tmp_path.iterdir()] == ["whole"]


def test_partitions_take_any_updaters(ensemble):
    partitions = list(ensemble.partitions({"dem": Tally("dem")}))
    assert [len(plan["cut_edges"]) for plan in partitions] == list(ensemble.statistics().cut_edges)
    found = [[plan["dem"][district] for district in range(3)] for plan in partitions]
    assert np.array_equal(found, tallies(ensemble, "dem"))


def test_a_plan_as_a_geodataframe(ensemble):
    frame = ensemble.geodataframe(1, 4)
    assert list(frame.index) == ensemble.map.ids
    assert np.array_equal(frame.district, PLANS[1, 4]) and set(frame.district_input) == {9}
    assert np.array_equal(frame.get_coordinates(), ensemble.map.points)
    x, y = ensemble.map.points.T
    squares = lattice_map(polygons=shapely.box(x, y, x + 1, y + 1), crs="EPSG:32617")
    frame = stored_run(None, PLANS, unit_map=squares).geodataframe()
    assert frame.crs == "EPSG:32617" and list(frame.dissolve("district").area) == [4, 4, 4]
    with pytest.raises(InputError, match="no polygons or coordinates"):
        stored_run(None, PLANS, unit_map=lattice_map(points=None)).geodataframe()


def test_arviz_gets_the_series():
    pytest.importorskip("arviz_base")
    ensemble = stored_run(None, PLANS, elections={"D/R": ["dem", "rep"]})
    posterior = ensemble.to_arviz().posterior
    assert posterior["cut_edges"].dims == ("chain", "draw")
    assert np.array_equal(list(posterior.data_vars.values()), list(ensemble.series.values()))


def test_missing_arviz_says_how_to_install_it(ensemble, monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz_base", None)
    with pytest.raises(InputError, match=r"gerrychain-nonrev\[arviz\]"):
        ensemble.to_arviz()
