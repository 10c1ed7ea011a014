"""The accept function that makes the flows exact."""

import random
from collections.abc import Callable

from gerrychain import Partition
from gerrychain.accept import always_accept

from ..user_code.gerrychain_internals import plan_behind
from .partition import MomentumPartition


def msmh_accept(partition: Partition, *, rng: random.Random | None = None) -> bool:
    """Put a plan that one of our proposals just offered to the Mixed Skew Metropolis-Hastings test.

    Give it to GerryChain's `MarkovChain` as the accept function of a flow or flip. Asking twice
    gives the same answer. A plan from anywhere else is accepted.

    Args:
        partition: The proposed plan.
        rng: The source of randomness. By default, the one that the proposal was given.

    Returns:
        Whether the chain should move to the plan. If not, the proposal reverses a momentum.
    """
    partition = plan_behind(partition)
    session = partition._session if isinstance(partition, MomentumPartition) else None
    if session is None or session.child is not partition:
        return True
    return session.judge(rng)


def own_accept(function: Callable[..., bool] | None) -> Callable[..., bool] | None:
    """A chain's accept function if it is the user's own, or None if it adds nothing to our test."""
    return None if function in (msmh_accept, always_accept) else function
