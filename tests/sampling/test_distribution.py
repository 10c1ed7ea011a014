"""`sample` against exact enumeration, and against long runs of another sampler on real maps."""

import json
import math
from itertools import permutations

import networkx as nx
import numba
import numpy as np
import pandas as pd
import pytest
from enumeration import all_plans, cut_edges, lattice_edges, probabilities, worst_z
from gerrychain.updaters import Tally

from gerrychain_nonrev import sample, scores
from gerrychain_nonrev.engine.moves import METHODS
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.sampling.running import python_rungs, refitting
from gerrychain_nonrev.sampling.tuning import mix
from gerrychain_nonrev.sampling.tuning.pilot import Pilot
from gerrychain_nonrev.scores.fit import Fit
from gerrychain_nonrev.user_code.blocks import BlockChain

EDGES = lattice_edges(3, 4)
PEOPLE = np.array([3, 1, 2, 2, 1, 2, 3, 1, 2, 2, 1, 4])
VOTES = np.array([9, 1, 4, 7, 2, 8, 3, 5, 6, 1, 9, 2])
PLANS = all_plans(EDGES, 3, PEOPLE, 7, 9)
CUTS = cut_edges(PLANS, EDGES)
PIECES = np.array([len(set(zip(plan, np.arange(12) // 4, strict=True))) - 3 for plan in PLANS])
TALLIES = np.stack([(district == PLANS) @ VOTES for district in range(3)], axis=1)


def town(**options):
    graph = nx.Graph()
    for unit in range(12):
        votes = {"D": int(VOTES[unit]), "R": 10 - int(VOTES[unit])}
        graph.add_node(unit, pop=int(PEOPLE[unit]), x=unit % 4, y=unit // 4, row=unit // 4, **votes)
    graph.add_edges_from(EDGES.tolist())
    usual = {"tolerance": 0.125, "election": "D,R", "draws": 2500, "seed": 1, "workers": 1}
    return sample(graph, pop_col="pop", districts=3, progress=False, **usual | options)


def distance(ensemble, energies, allowed=slice(None)):
    assert ensemble.converged
    draws = ensemble.assignments.reshape(-1, 12)
    return worst_z(draws, PLANS[allowed], probabilities(energies[allowed]))


def cuts_and_shares(ensemble):
    return ensemble.diagnostics().filter(regex=r"^cut_edges$| share \d+$", axis=0)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_matches_enumeration(method):
    ensemble = town(cut_edges=0.7, method=method)
    assert distance(ensemble, 0.7 * CUTS) < 5 < distance(ensemble, 0.5 * CUTS)
    assert ensemble.summary["method"] == method
    assert len(ensemble.summary["ladder"]["cut_weight"]) == 1


@pytest.mark.parametrize("method", ["district", "center-of-mass"])
def test_a_flow_beside_merges_matches_enumeration_and_says_so(method, monkeypatch):
    monkeypatch.setattr(mix, "_MANY_UNITS", 12)
    ensemble = town(cut_edges=0.7, method=method)
    assert distance(ensemble, 0.7 * CUTS) < 5 < distance(ensemble, 0.5 * CUTS)
    assert ensemble.summary["method"] == f"{method} and merge-split"


def test_the_tuned_ladder_matches_enumeration_within_a_bound_on_a_term(always_a_ladder):
    ensemble = town(cut_edges=1.6, constraints=scores.Pieces(1, "row").between(3, 4))
    assert distance(ensemble, 1.6 * CUTS, (PIECES >= 3) & (PIECES <= 4)) < 5
    assert min(ensemble.summary["ladder"]["round_trips"]) > 0


def test_an_infinite_score_bars_plans_on_every_rung(always_a_ladder):
    cap = numba.njit(lambda sums: math.inf if sums[0] == 9 else 0.0)
    ensemble = town(cut_edges=1.6, score=scores.DistrictFunction(1, cap, columns=["D"]))
    assert distance(ensemble, 1.6 * CUTS, (TALLIES != 9).all(axis=1)) < 5


def ripples(partition):
    return 1.5 * sum(math.sin(votes) for votes in partition["D"].values())


def corners_apart(partition):
    return partition.assignment[0] != partition.assignment[4]


RIPPLES, APART = 1.5 * np.sin(TALLIES).sum(axis=1), PLANS[:, 0] != PLANS[:, 4]
PYTHON = {"cut_edges": 0.5, "updaters": {"D": Tally("D")}, "draws": 500}


@pytest.mark.parametrize(
    ("method", "has_ladder"),
    [
        ("sweep", False),
        *(pytest.param(it, True, marks=pytest.mark.slow) for it in ("sweep", "cycle")),
    ],
)
def test_a_python_score_and_constraint_match_enumeration(method, has_ladder, request):
    if has_ladder:
        request.getfixturevalue("always_a_ladder")
    ensemble = town(score=ripples, constraints=[corners_apart], method=method, **PYTHON)
    assert distance(ensemble, 0.5 * CUTS + RIPPLES, APART) < 5
    guide = ensemble.summary["guide"]
    assert guide["r_squared"] < 0.5 and 0 < guide["block_acceptance"] < 1


def test_python_rungs_that_take_the_wrong_share_are_caught(monkeypatch):
    accepts = python_rungs.PythonRungs._accepts
    monkeypatch.setattr(
        python_rungs.PythonRungs, "_accepts", lambda self, old, new: accepts(self, old / 2, new / 2)
    )
    assert distance(town(score=ripples, **PYTHON), 0.5 * CUTS + RIPPLES) > 5


def test_a_python_score_that_a_term_can_stand_in_for_is_recognised():
    ensemble = town(score=lambda plan: 0.7 * len(plan["cut_edges"]), draws=400)
    assert distance(ensemble, 0.7 * CUTS) < 5
    assert ensemble.summary["guide"]["formula"] == "0.7 * CutEdges()"
    assert np.allclose(ensemble.series["score"], 0.7 * ensemble.series["cut_edges"])


def few_pieces(plan):
    return len({(district, unit // 4) for unit, district in plan.assignment.items()}) <= 3 + 3


def test_a_python_constraint_that_is_a_threshold_is_recognised(always_a_ladder):
    ensemble = town(cut_edges=0.2, constraints=few_pieces, draws=1000)
    assert distance(ensemble, 0.2 * CUTS, PIECES <= 3) < 5
    assert ensemble.summary["guide"]["bounds"] == ["Pieces(column='y') <= 3"]
    assert ensemble.summary["guide"]["swap_acceptance"] == 1
    assert "constraints taken for Pieces" in str(ensemble)


@pytest.fixture
def a_wrong_threshold(monkeypatch):
    wrong = scores.Pieces(1, "row").at_most(2)
    monkeypatch.setattr(Pilot, "threshold", lambda *_: (wrong, 1.0))


@pytest.mark.parametrize("is_kept", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_wrong_threshold_costs_only_speed(a_wrong_threshold, monkeypatch, is_kept):
    assert probabilities(0.2 * CUTS[PIECES <= 3])[PIECES[PIECES <= 3] > 2].sum() > 0.3
    if is_kept:
        monkeypatch.setattr(refitting, "_MOST_WRONG", 1)
    ensemble = town(cut_edges=0.2, constraints=few_pieces, draws=1000)
    assert distance(ensemble, 0.2 * CUTS, PIECES <= 3) < 5
    assert ("bounds" in ensemble.summary["guide"]) == is_kept


def test_a_soft_bound_that_is_left_uncorrected_is_caught(a_wrong_threshold, monkeypatch):
    judge = BlockChain.judge

    def without_the_wall(*arguments):
        judged = judge(*arguments)
        return judged._replace(residual=max(judged.residual, 0))

    monkeypatch.setattr(BlockChain, "judge", without_the_wall)
    monkeypatch.setattr(refitting, "_MOST_WRONG", 1)
    ensemble = town(cut_edges=0.2, constraints=few_pieces, draws=1000)
    assert distance(ensemble, 0.2 * CUTS, PIECES <= 3) > 5


@pytest.mark.slow
def test_a_poor_stand_in_is_fitted_again_between_epochs(monkeypatch, tmp_path):
    monkeypatch.setattr(Pilot, "stand_in", lambda *_: Fit(scores.CutEdges(-0.5), 0.1, 3.0))
    ensemble = town(
        score=lambda plan: 0.7 * len(plan["cut_edges"]), draws=400, out=tmp_path, workers=2
    )
    assert distance(ensemble, 0.7 * CUTS) < 5
    assert ensemble.summary["guide"]["formula"] == "0.7 * CutEdges()"
    assert ensemble.summary["guide"]["swap_acceptance"] == 1


@pytest.mark.slow
def test_intervals_cover_the_truth_as_often_as_they_claim():
    chances = probabilities(0.7 * CUTS)
    sizes = np.stack([(district == PLANS).sum(axis=1) for district in range(3)], axis=1)
    truth = chances @ np.column_stack([CUTS, np.sort(TALLIES / (10 * sizes), axis=1)])
    covered = []
    for seed in range(100):
        table = cuts_and_shares(town(cut_edges=0.7, seed=seed, draws=1000))
        covered.append(abs(table["mean"] - truth) < 1.96 * table["mcse"])
    print(f"coverage {np.mean(covered):.3f}")
    # One seed's four intervals are correlated, so this is about three standard errors.
    assert 0.9 < np.mean(covered) < 0.995


def reference_run(real_maps, name, **options):
    """A case's ensemble, and how many combined errors it lies from the reference, at worst."""
    case = json.loads((real_maps / "reference.json").read_text())[name]
    named = (it.partition(" ") for it in f" {case['flags']}".split(" --")[1:])
    flags = {flag.replace("-", "_"): value or True for flag, _, value in named}
    for flag in flags.keys() & {"districts", "tolerance", "cut_edges"}:
        flags[flag] = json.loads(flags[flag])
    ensemble = sample(real_maps / case["map"], progress=False, **flags | {"seed": 1} | options)
    table = cuts_and_shares(ensemble)
    assert ensemble.converged
    return ensemble, max(abs(table["mean"] - case["mean"]) / np.hypot(table["mcse"], case["mcse"]))


@pytest.mark.parametrize(
    "name", ["fl25-20", "iowa", pytest.param("mecklenburg", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    "method", ["auto", *(pytest.param(method, marks=pytest.mark.slow) for method in METHODS)]
)
def test_small_reference_cases(real_maps, name, method):
    assert reference_run(real_maps, name, method=method)[1] < 4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nc", "nc-counties", "nc-trees", "nc-house", "nc2010-whole"])
def test_statewide_reference_cases(real_maps, name):
    assert reference_run(real_maps, name)[1] < 4


def test_florida_at_five_percent_matches_its_enumeration(real_maps):
    ensemble, errors = reference_run(real_maps, "fl25-5")
    florida = read_map(real_maps / "fl25" / "fl25.json")
    table = pd.read_csv(real_maps / "fl25" / "fl25_plans.csv.gz")
    plans = table[[str(unit) for unit in florida.ids]].to_numpy()
    plans, people = plans - plans.min(), florida.population("pop")
    shares = np.stack([(plans == district) @ people for district in range(3)]) * 3 / people.sum()
    plans = plans[(abs(shares - 1) <= 0.05).all(axis=0)]
    assert len(plans) == 192
    plans = np.concatenate([np.array(labels)[plans] for labels in permutations(range(3))])
    chances = probabilities(0.5 * cut_edges(plans, florida.edges))
    assert errors < 4 and worst_z(ensemble.assignments.reshape(-1, 25), plans, chances) < 5


@pytest.mark.slow
def test_intervals_cover_the_truth_on_florida(real_maps):
    truth = json.loads((real_maps / "reference.json").read_text())["fl25-5"]["mean"]
    runs = (reference_run(real_maps, "fl25-5", seed=seed)[0] for seed in range(60))
    covered = [abs(it["mean"] - truth) < 1.96 * it["mcse"] for it in map(cuts_and_shares, runs)]
    print(f"coverage {np.mean(covered):.3f}")
    assert np.mean(covered) > 0.88
