"""The rule for the length of a block, and the search that a flow's pilot makes with it."""

import math
import random

import numpy as np
import pytest

from gerrychain_nonrev.user_code.block_length import BESIDE_SWAPS, LengthSearch, adapted_length
from gerrychain_nonrev.user_code.tuning import PythonActivity, PythonTuning


@pytest.mark.parametrize(("accepted", "length"), [(0, 25), (30, 100), (60, 100), (100, 800)])
def test_an_epoch_keeps_a_length_that_is_within_its_aim(accepted, length):
    assert adapted_length(100, accepted / 100, BESIDE_SWAPS) == length
    seen = PythonActivity(cycles=50, blocks=100, blocks_accepted=accepted)
    assert PythonTuning(block_length=100).adapted(seen).block_length == length


def searched(chance, longest, seed):
    search, rng = LengthSearch(longest), random.Random(seed)
    for _ in range(100):
        assert 1 <= search.length <= longest
        search.record(rng.random() < chance(search.length))
    return search.settled_length()


@pytest.mark.parametrize("scale", [10, 1000, 100_000])
@pytest.mark.parametrize(
    "curve",
    [lambda x: math.exp(-x), lambda x: math.erfc(math.sqrt(x / 8))],
    ids=["a constraint", "a residual that wanders"],
)
def test_a_search_gets_nearly_the_most_steps_for_a_call(curve, scale):
    def chance(length):
        return curve(length / scale)

    best = max(length * chance(length) for length in np.geomspace(1, 10**7, 500))
    found = [searched(chance, 10**7, seed) for seed in range(100)]
    assert np.mean([length * chance(length) for length in found]) > 0.85 * best


def test_a_search_stops_at_either_end():
    assert searched(lambda length: 0, 5000, seed=1) == 1
    assert searched(lambda length: 1, 5000, seed=1) == 5000
