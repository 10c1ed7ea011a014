import random
from collections import Counter
from math import inf, log, nan

import numpy as np
import pytest

from gerrychain_nonrev.errors import InputError
from gerrychain_nonrev.msmh import MixedSkew, Momenta, chooser, exact, happens, outcomes

STATES = range(6)
# Two pairings of the states. The target is constant on neither unless it is constant on all.
PAIRINGS = {"near": (1, 0, 3, 2, 5, 4), "far": (2, 3, 0, 1, 4, 5)}
TARGET = (1, 1, 1, 1, 5, 5)


def random_sampler(seed, kind=MixedSkew, **changes):
    rng = np.random.default_rng(seed)
    kernels = {key: rng.random((6, 6)) for key in PAIRINGS}
    near = np.repeat(rng.uniform(0.1, 0.9, 2), (4, 2))
    parts = {
        "log_target": lambda x: log(TARGET[x]),
        # Scaled by a function of the state, because only shares should matter.
        "weights": lambda x: {"near": near[x] * (x + 1), "far": (1 - near[x]) * (x + 1)},
        "proposals": lambda key, x: dict(enumerate(kernels[key][x])),
        "involution": lambda key, x: PAIRINGS[key][x],
    }
    return kind(**parts | changes)


@pytest.mark.parametrize("seed", range(5))
def test_any_kernels_keep_the_target_without_being_reversible(seed):
    report = exact.check(random_sampler(seed), STATES)
    assert report.ok and all(report.conditions.values()), report
    assert report.chain.stationary() == pytest.approx(np.array(TARGET) / sum(TARGET))
    flux = report.chain.target[:, None] * report.chain.matrix.toarray()
    assert abs(flux - flux.T).max() > 1e-4


def test_a_ratio_without_the_proposal_is_caught():
    class Plain(MixedSkew):
        def log_ratio(self, key, state, move, proposed):
            return self.log_target(proposed) - self.log_target(state)

    report = exact.check(random_sampler(0, Plain), STATES)
    assert not report and report.balance_error > 0.01 and report.invariance_error > 0.001


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weights": lambda x: {"near": x + 1, "far": 1}}, "(C3)"),
        ({"involution": lambda key, x: 5 - x}, "changes the target's value"),
        ({"involution": lambda key, x: (1, 2, 0, 3, 4, 5)[x]}, "not its own inverse"),
    ],
)
def test_broken_conditions_are_named(changes, message):
    report = exact.check(random_sampler(0, **changes), STATES)
    assert not report.ok and message in str(report)


def test_a_state_without_a_kernel_breaks_the_first_condition():
    report = exact.check(random_sampler(0, weights=lambda x: {"far": float(x != 5)}), STATES)
    assert not report.conditions["C1"] and report.classes == 2


@pytest.mark.parametrize("rng", [random.Random(1), np.random.default_rng(1)])
def test_random_steps_follow_the_exact_row(rng):
    sampler, choose, draws = random_sampler(1), chooser(rng), 10_000
    seen = Counter(sampler.step(4, choose) for _ in range(draws))
    row = sampler.transitions(4)
    assert sum(row.values()) == pytest.approx(1)
    for state, chance in row.items():
        assert abs(seen[state] - draws * chance) < 5 * (draws * chance * (1 - chance)) ** 0.5


def test_outcomes_lists_each_branch_and_skips_impossible_ones():
    def step(choose):
        return choose([1, 0, 3]) if happens(0.2, choose) else "rest"

    assert dict(outcomes(step)) == pytest.approx({0: 0.05, 2: 0.15, "rest": 0.8})


@pytest.mark.parametrize(
    "changes",
    [
        {"log_target": lambda x: nan},
        {"log_target": lambda x: -inf if x == 0 else 0.0},
        {"weights": lambda x: {"near": -1.0, "far": 2.0}},
        {"proposals": lambda key, x: {1: nan}},
        {"proposals": lambda key, x: {1: inf}},
        {"apply": lambda x, move: move},
    ],
)
def test_bad_input_is_refused(changes):
    with pytest.raises(InputError):
        random_sampler(0, **changes).transitions(0)


def test_an_incomplete_list_of_states_is_refused():
    with pytest.raises(InputError, match="List every state"):
        exact.check(random_sampler(0), range(4))


def test_momenta_default_to_forward_and_compare_by_value():
    momenta = Momenta({"a": -1})
    assert (momenta["a"], momenta["b"]) == (-1, 1)
    assert momenta.reversed("a") == Momenta() and hash(momenta.reversed("a")) == hash(Momenta())
    assert momenta.reversed("a", "b") == {"a": 1, "b": -1} and momenta == {"a": -1}
    with pytest.raises(InputError):
        Momenta({"a": 0})
