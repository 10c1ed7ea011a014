"""Each term against a plain calculation and GerryChain's own figures, without the engine."""

import math

import numba
import numpy as np
import pytest
from gerrychain import GeographicPartition, Graph, Partition, metrics, updaters
from gerrychain.constraints import deviation_from_ideal
from gerrychain.updaters.spanning_trees import num_spanning_trees
from score_cases import CASES, COMPILED, LABELS, frame, names, partition, world

from gerrychain_nonrev import scores
from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.scores.score import Term


def some_plans(w, count=25):
    return w.plans[np.random.default_rng(0).choice(len(w.plans), count, replace=False)]


def test_every_public_term_has_a_case():
    public = [getattr(scores, name) for name in scores.__all__]
    terms = {kind for kind in public if isinstance(kind, type) and issubclass(kind, Term)}
    assert terms == {type(term) for term, _ in CASES}


@pytest.mark.parametrize("enclosed", [False, True])
@pytest.mark.parametrize(("term", "expected"), CASES, ids=names(CASES))
@pytest.mark.grid
def test_term_equals_a_plain_calculation(term, expected, enclosed):
    w = world(enclosed)
    plans = some_plans(w)
    wanted = np.array([expected(w, plan) for plan in plans], float)
    assert np.ptp(wanted) > 0
    weighted = -2.5 * term
    assert [weighted(partition(w, plan)) for plan in plans] == pytest.approx(-2.5 * wanted)
    if term.compiled:
        values = weighted.on_plans(w.map, LABELS, plans.reshape(5, 5, -1), pop_col="pop")
        assert values == pytest.approx(-2.5 * wanted.reshape(5, 5))


def gerrychain_partition(table, plan):
    return GeographicPartition(
        Graph.from_geodataframe(table.drop(columns="city")),
        dict(zip(table.index, plan, strict=True)),
        {
            "population": updaters.Tally("pop", "population"),
            "splits": updaters.county_splits("splits", "county"),
            "split": updaters.tally_region_splits(["county"]),
        },
    )


def test_terms_equal_gerrychains_figures_with_any_labels():
    table = frame(enclosed=True).set_crs(32617)
    table.index = [f"unit {(5 * row) % 14}" for row in range(14)]
    for plan in some_plans(world(True), 6):
        p = gerrychain_partition(table, np.array(["north", "2", "10"])[plan].tolist())
        figures = {
            scores.CutEdges(): len(p["cut_edges"]),
            scores.BoundaryLength(unit=1): sum(p["interior_boundaries"].values()) / 2,
            scores.Isoperimetric(): sum(p["perimeter"][d] ** 2 / p["area"][d] for d in p.parts),
            scores.PolsbyPopper(): sum(metrics.polsby_popper(p).values()),
            scores.PopulationDeviation(): sum(x**2 for x in deviation_from_ideal(p).values()),
            scores.Pieces(1, "county"): sum(len(c.contains) - 1 for c in p["splits"].values()),
            scores.SplitRegions(1, "county"): sum(
                len(c.contains) > 1 for c in p["splits"].values()
            ),
        }
        for term, figure in figures.items():
            assert term(p) == pytest.approx(figure), term


def test_spanning_trees_equal_gerrychains_count_for_an_undivided_map():
    # GerryChain 1.0 counts the trees of the whole graph, whatever the district.
    whole = partition(world(), [0] * 12)
    assert scores.LogSpanningTrees()(whole) == pytest.approx(math.log(num_spanning_trees(whole)[0]))


@pytest.mark.parametrize(
    "term",
    [scores.BoundaryLength(), scores.Isoperimetric(), scores.PolsbyPopper(), scores.Inertia()],
    ids=str,
)
def test_feet_and_metres_agree(term):
    plan = world().plans[7].tolist()
    metres = gerrychain_partition(frame().set_crs(32617), plan)
    feet = gerrychain_partition(frame(scale=3.28084).set_crs(2264), plan)
    assert sum(feet["area"].values()) > 10 * sum(metres["area"].values())
    assert term(feet) == pytest.approx(term(metres))


def test_many_plans_are_evaluated_in_chunks(monkeypatch):
    w, score = world(), sum(term for term, _ in COMPILED)
    whole = score.on_plans(w.map, LABELS, some_plans(w), pop_col="pop")
    monkeypatch.setattr("gerrychain_nonrev.tallies._CELLS_AT_ONCE", 70)
    plans = some_plans(w).astype(np.uint8)
    assert score.on_plans(w.map, LABELS, plans, pop_col="pop") == pytest.approx(whole)


def test_members_follow_labels_or_the_run():
    w = world()
    plan = w.plans[3]
    wanted = scores.PopulationDeviation(members=[4, 3, 5])(partition(w, plan))
    named = partition(w, plan, labels=("10", "9", "2"))
    by_label = scores.PopulationDeviation(members={10: 4, 9: 3, 2: 5})
    assert by_label(named) == pytest.approx(wanted)
    assert scores.PopulationDeviation(members=[5, 3, 4])(named) == pytest.approx(wanted)
    of_run = scores.PopulationDeviation().on_plans(
        w.map, LABELS, plan, pop_col="pop", members=[4, 3, 5]
    )
    assert of_run == pytest.approx(wanted)


def test_an_old_plan_may_come_in_any_form(tmp_path):
    w = world()
    old, now = w.columns["older"], partition(w, w.plans[40])
    file = tmp_path / "old.csv"
    frame()[["geoid", "older"]][::-1].to_csv(file, index=False)
    wanted = scores.PlanDistance(1, "older")(now)
    for source in (file, old, dict(enumerate(old)), Partition(w.graph, "older")):
        assert scores.PlanDistance(1, source)(now) == pytest.approx(wanted)
    assert scores.PlanDistance(1, now)(now) == 0


def test_a_broken_district_has_no_spanning_tree():
    assert scores.LogSpanningTrees()(partition(world(), [0, 1, 0, 1] + [2] * 8)) == -math.inf


def test_population_is_named_or_found():
    w = world()
    bare = Partition(w.graph, "old")
    with pytest.raises(InputError, match="pop_col="):
        scores.PopulationDeviation()(bare)
    term = scores.PopulationDeviation()
    assert scores.PopulationDeviation(pop_col="pop")(bare) == term(partition(w, w.columns["old"]))
    voters = Partition(w.graph, "old", {"population": updaters.Tally(["dem", "rep"], "population")})
    assert term(voters) == scores.PopulationDeviation(pop_col=["dem", "rep"])(bare)


@numba.njit
def reads_too_far(tallies):
    return tallies[1]


@numba.njit
def overwrites(tallies):
    tallies[0] = 0.0
    return 1.0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: scores.Pieces("county"), "first argument"),
        (lambda: scores.Pieces(3), "needs a value for 'column'"),
        (lambda: scores.Pieces(3, "cuonty"), "Did you mean 'county'"),
        (lambda: scores.CutEdges(math.nan), "finite number"),
        (lambda: scores.ShareBelow(1, "group", target=45), "from 0 to 1"),
        (lambda: scores.ShareBelow(1, "grop", target=0.4), "Did you mean 'group'"),
        (lambda: scores.Segregation(1, "pop", total="group"), "part of its total"),
        (lambda: scores.RankedShare(1, "group", rank=4), "from 1 to 3"),
        (lambda: scores.RankedShare(1, "group", rank=1, side="below"), "needs a target"),
        (lambda: scores.VoteMargin(1, "dem,rep"), "list of 2"),
        (lambda: scores.PopulationDeviation(members=[1, 2]), "exactly these 3"),
        (lambda: scores.PairedIncumbents(), "either"),
        (lambda: scores.PairedIncumbents(1, "group"), "whole numbers"),
        (lambda: scores.PairedIncumbents(homes=["u1", "u111"]), "Did you mean 'u11'"),
        (lambda: scores.PlanDistance(1, "older", by_label=True), "labelled 5, 7, 8, 9"),
        (lambda: scores.DistrictFunction(1, sum, ["pop"]), "numba.njit"),
        (lambda: scores.DistrictFunction(1, reads_too_far, ["pop"]), "reads past"),
        (lambda: scores.DistrictFunction(1, overwrites, ["pop"]), "changes the array"),
    ],
)
def test_bad_terms_are_explained(make, message):
    with pytest.raises(InputError, match=message):
        make()(partition(world(), world().plans[0]))


def test_regions_of_single_units_draw_a_notice():
    with pytest.warns(Notice, match="zero for every plan"):
        assert scores.Pieces(1, "geoid")(partition(world(), world().plans[0])) == 0


def test_a_real_map_agrees_with_gerrychain(real_maps):
    unit_map = read_map(real_maps / "states" / "IA_counties.zip")
    p = GeographicPartition(unit_map.to_graph(), "CD")
    assert scores.CutEdges()(p) == len(p["cut_edges"])
    assert scores.PolsbyPopper()(p) == pytest.approx(sum(metrics.polsby_popper(p).values()))
