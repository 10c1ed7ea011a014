"""Random numbers: NumPy's SFC64 stream, stepped inside the kernels on a state of four words."""

import math

import numpy as np

from .jit import inlined

_BINS = 1024
# Entry b is -log of the lower end of the b-th bin of a uniform number.
_EXPONENTIAL = np.concatenate([[np.inf], -np.log(np.arange(1, _BINS + 1) / _BINS)])


def seeded(seed: int | np.random.SeedSequence | None) -> np.ndarray:
    return np.array(np.random.SFC64(seed).state["state"]["state"], np.uint64)


@inlined
def random_word(state: np.ndarray) -> np.int64:
    a, b, c, counter = state[0], state[1], state[2], state[3]
    word = a + b + counter
    state[0] = b ^ (b >> np.uint64(11))
    state[1] = c + (c << np.uint64(3))
    state[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + word
    state[3] = counter + np.uint64(1)
    return np.int64(word)


@inlined
def uniform(state: np.ndarray) -> float:
    """A number in [0, 1)."""
    return float(np.int64(np.uint64(random_word(state)) >> np.uint64(11))) * 2.0**-53


@inlined
def below(state: np.ndarray, count: int) -> int:
    return int(uniform(state) * count)


@inlined
def accepts(state: np.ndarray, log_ratio: float) -> bool:
    """True with probability min(1, exp(log_ratio)). The table settles all but 0.1% of calls."""
    draw = uniform(state)
    at = np.uint64(int(draw * _BINS))
    surely, possibly = _EXPONENTIAL[at + np.uint64(1)], _EXPONENTIAL[at]
    if (-log_ratio > surely) ^ (-log_ratio >= possibly):
        return draw < math.exp(log_ratio)
    return -log_ratio <= surely
