"""A Partition brings its people, elections and bounds, and its loop body runs on the ensemble."""

import pickle

import networkx as nx
import numpy as np
import pytest
from gerrychain import Election, Partition
from gerrychain.constraints import contiguous, within_percent_of_ideal_population
from gerrychain.updaters import Tally, county_splits

from gerrychain_nonrev import Ensemble, InputError, Notice, sample

QUICK = {"trees": True, "draws": 100, "max_time": 0.5, "seed": 1, "workers": 1, "progress": False}
LABELS = ["07", 3, ("east", 1)]


class Mine(Partition):
    pass


def town(labels=LABELS, **updaters):
    lattice, graph = nx.grid_2d_graph(6, 4), nx.Graph()
    for x, y in sorted(lattice, key=lambda it: (it[1] % 2, -it[0])):
        graph.add_node((x, y), people=10, D=x, R=y + 1, G=1, county=x // 3)
    graph.add_edges_from(lattice.edges)
    usual = {
        "population": Tally("people", "population"),
        "gov": Election("gov", {"Democratic": "D", "Republican": "R"}),
        "counties": county_splits("counties", "county"),
        "first": lambda plan: plan["population"][labels[0]],
    }
    return Mine(graph, {(x, y): labels[x // 2] for x, y in graph}, usual | updaters)


def test_the_old_loop_body_runs_unchanged():
    start = town()
    rules = [contiguous, within_percent_of_ideal_population(start, 0.15)]
    ensemble = sample(start, constraints=rules, **QUICK)
    assert (ensemble.settings["pop_col"], ensemble.settings["tolerance"]) == ("people", 0.15)
    assert ensemble.elections == {"gov": ("D", "R")}
    plans = list(pickle.loads(pickle.dumps(ensemble)).partitions({"late": len}))
    assert all(isinstance(it, Mine) and it.parts.keys() == set(LABELS) for it in plans)
    assert all(rule(it) for it in plans for rule in rules)
    assert {it["first"] for it in plans} == {70, 80, 90}
    shares = [min(it["gov"].percents("Democratic")) for it in plans]
    assert np.allclose(shares, ensemble.series["gov share 1"].ravel())
    assert [len(it["cut_edges"]) for it in plans] == ensemble.series["cut_edges"].ravel().tolist()
    assert plans[0]["late"] == 3 and "late" not in start.updaters
    assert next(ensemble.partitions()).graph is start.graph


@pytest.mark.filterwarnings("ignore:The plan plan is outside")
def test_each_label_keeps_its_own_members():
    start = town(["c", "a", "b"])
    plan = next(sample(start, members=[1, 2, 3], tolerance=0, **QUICK).partitions())
    assert plan["population"] == {"a": 40, "b": 80, "c": 120}


@pytest.mark.parametrize("labels", [LABELS, [2, 1, 3]])
def test_a_stored_run_gives_back_labels_people_and_elections(labels, tmp_path):
    ensemble = sample(town(labels), out=tmp_path, **QUICK)
    first, stored = next(ensemble.partitions()), next(Ensemble.open(tmp_path).partitions())
    assert set(stored.parts.values()) == set(first.parts.values())
    assert sorted(stored["gov"].percents("D")) == sorted(first["gov"].percents("Democratic"))
    assert labels == LABELS or stored["population"] == first["population"] == dict.fromkeys(
        labels, 80
    )


@pytest.mark.filterwarnings("ignore:The plan plan has 3|Added 1 extra")
@pytest.mark.parametrize("change", [{"districts": 4}, {"extra_edges": [((0, 0), (5, 3))]}])
def test_a_run_on_other_districts_or_edges_gives_its_own(change):
    ensemble = sample(town(), **QUICK | change)
    plans = list(ensemble.partitions())
    assert [len(it["cut_edges"]) for it in plans] == ensemble.series["cut_edges"].ravel().tolist()
    assert len(plans[0]["population"]) == ensemble.settings["districts"]


def test_what_cannot_be_taken_is_named():
    start = town(three=Election("three", ["D", "R", "G"]))
    with pytest.warns(Notice, match="election three"):
        assert list(sample(start, **QUICK).elections) == ["gov"]
    assert list(sample(start, election="D,G", **QUICK).elections) == ["D"]
    with pytest.raises(InputError, match="Give pop_col"):
        sample(start.graph, districts=3)
