"""ExactReCom and AutoProposal in a loop, against labelled enumeration with three districts."""

import json
import math
from functools import partial

import enumeration
import numpy as np
import pytest
from gerrychain import Election, MarkovChain, Partition
from gerrychain.accept import always_accept
from gerrychain.constraints import single_flip_contiguous, within_percent_of_ideal_population
from gerrychain.updaters import Tally

from gerrychain_nonrev import AutoProposal, ExactReCom, NonReversibleChain, sample, scores
from gerrychain_nonrev.dropin import tuned
from gerrychain_nonrev.ensemble.diagnostics import mcse
from gerrychain_nonrev.flows.session import Session

pytestmark = pytest.mark.filterwarnings(
    "error::gerrychain_nonrev.errors.Notice", "ignore:The accept function"
)
slow = partial(pytest.param, marks=pytest.mark.slow)
BLOCKS = partial(NonReversibleChain, flips_per_step=15)


def cuts(plan):
    return len(plan["cut_edges"])


def together(plan):
    return 1.5 * (plan.assignment[0] == plan.assignment[4])


def apart(plan):
    return plan.assignment[5] != plan.assignment[8]


def metropolis(plan, *, rng):
    return rng.random() < math.exp(min(0, 1.2 * (cuts(plan.parent) - cuts(plan))))


def python_energy(case):
    plans = case.plans
    return 1.5 * (plans[:, 0] == plans[:, 4]) + np.where(plans[:, 5] != plans[:, 8], 0, np.inf)


def recom_z(case, kind, steps, score=None, rules=(), accept=always_accept, energy=0.0):
    """With the lattice's columns as regions."""
    columns = np.array([case.graph.nodes[unit]["x"] for unit in case.graph])
    costs = 0.7 * (columns[case.edges[:, 0]] != columns[case.edges[:, 1]])
    target = case.population.sum() / case.districts
    proposal = ExactReCom("population", target, case.tolerance, whole={"x": 0.7}, score=score)
    chain = kind(proposal, [single_flip_contiguous, *rules], accept, case.start(), steps, rng=1)
    return case.worst_z(chain, energy - enumeration.log_trees(case.plans, case.edges, costs))


@pytest.mark.parametrize("kind", [MarkovChain, NonReversibleChain, BLOCKS])
@pytest.mark.parametrize("name", ["3x4", slow("enclosed"), slow("four")])
def test_exact_recom_samples_weighted_trees(small, name, kind):
    case = small[name]
    steps = 2000 if kind is BLOCKS else 8000
    assert recom_z(case, kind, steps, scores.CutEdges(0.3), energy=0.3 * case.cuts) < 5


@pytest.mark.parametrize("kind", [MarkovChain, slow(NonReversibleChain), BLOCKS])
def test_exact_recom_with_python_code_and_an_accept_function(small, kind):
    case = small["3x4"]
    energy, steps = python_energy(case) + 1.2 * case.cuts, 1500 if kind is BLOCKS else 12_000
    assert recom_z(case, kind, steps, together, [apart], metropolis, energy) < 5


def test_an_exact_recom_that_skips_its_own_test_is_caught(small, monkeypatch):
    monkeypatch.setattr(Session, "_decided", lambda self, offer: offer)
    case = small["3x4"]
    energy = 1.5 * (case.plans[:, 0] == case.plans[:, 4])
    assert recom_z(case, MarkovChain, 4000, together, energy=energy) > 5


@pytest.fixture
def short_steps(monkeypatch):
    """Draws that are far from independent, so that a wrong composition would show."""
    monkeypatch.setattr(tuned, "_STEP", (1, 30))


def auto_z(case, kind, steps, score=None, rules=(), accept=always_accept, energy=0.0):
    proposal = AutoProposal(scores.CutEdges(0.4) + (score or 0), progress=False)
    rules = [single_flip_contiguous, case.balance(), *rules]
    chain = kind(proposal, rules, accept, case.start(), steps, rng=1)
    return case.worst_z(chain, 0.4 * case.cuts + energy)


@pytest.mark.parametrize("kind", [MarkovChain, NonReversibleChain])
def test_auto_proposal_reaches_plans_that_no_flip_joins(kind, small):
    case = small["exact"]
    assert auto_z(case, kind, 1000) < 5


@pytest.mark.parametrize("kind", [slow(MarkovChain), NonReversibleChain])
def test_auto_proposal_with_python_code_on_a_ladder(small, kind, always_a_ladder):
    case = small["3x4"]
    assert auto_z(case, kind, 1500, together, [apart], energy=python_energy(case)) < 5


@pytest.mark.parametrize("python", [False, slow(True)])
def test_auto_proposal_with_an_accept_function(small, python, short_steps, always_a_ladder):
    case = small["3x4"]
    code = (together, [apart]) if python else (None, [])
    energy = 1.2 * case.cuts + (python_energy(case) if python else 0)
    assert auto_z(case, MarkovChain, 10_000, *code, metropolis, energy) < 5


def test_a_swap_that_is_not_given_back_is_caught(small, monkeypatch):
    monkeypatch.setattr(tuned, "_STEP", (0, 1))
    monkeypatch.setattr(tuned.TunedChain, "replace_draw", lambda self, plan: None)
    case = small["3x4"]
    assert auto_z(case, MarkovChain, 10_000, accept=metropolis, energy=1.2 * case.cuts) > 5


@pytest.mark.parametrize(
    ("name", "steps", "flips"),
    [slow("iowa", 1500, 1), slow("nc-trees", 3000, 50), slow("nc", 4000, 200_000)],
)
def test_a_loop_matches_the_reference(real_maps, name, steps, flips):
    case = json.loads((real_maps / "reference.json").read_text())[name]
    pop_col, districts = ("TOTPOP", 4) if name == "iowa" else ("POP", 14)
    rules = {"pop_col": pop_col, "districts": districts, "tolerance": 0.01, "trees": True}
    seeds = sample(real_maps / case["map"], **rules, max_time=1, seed=1, progress=False)
    updaters = {"population": Tally(pop_col, "population"), "vote": Election("vote", case["votes"])}
    start = Partition(seeds.map.to_graph(), dict(enumerate(seeds.assignment(0, -1))), updaters)
    proposal = AutoProposal(scores.CutEdges(1 if name == "iowa" else 0.8), progress=False)
    balance = [within_percent_of_ideal_population(start, 0.01)]
    if name == "nc-trees":
        ideal = sum(start["population"].values()) / districts
        proposal, balance = ExactReCom(pop_col=pop_col, pop_target=ideal, epsilon=0.01), []
    chain = NonReversibleChain(
        proposal, balance, always_accept, start, steps, rng=1, flips_per_step=flips
    )
    rows = np.array([[cuts(it), *sorted(it["vote"].percents(case["votes"][0]))] for it in chain])[
        1:
    ]
    errors = np.hypot([mcse(column) for column in rows.T], case["mcse"])
    worst = max(abs(rows.mean(axis=0) - case["mean"]) / errors)
    table = chain.diagnostics()
    print(f"{name}: {rows[:, 0].mean():.2f} cut edges, z {worst:.1f}, ESS {table['ess'].min():.0f}")
    assert worst < 4
    assert table["ess"].min() > 50
