"""Our proposals inside GerryChain's own MarkovChain and optimizers, or a loop of the user's."""

import random
from collections import deque
from typing import Any

from gerrychain import Partition

from ..user_code.gerrychain_internals import (
    is_inside_optimizer,
    plain_child,
    plan_behind,
    running_chain,
)
from .accept import msmh_accept as msmh_accept  # chains pickled before version 0.3 look here
from .accept import own_accept
from .chain_setup import ChainSetup
from .partition import MomentumPartition
from .session import Session

# A plan that we made points to its session, but a user's starting plan cannot, so these wait here.
_starting: deque[Session] = deque(maxlen=4)


def propose(proposal: Any, state: Partition, rng: random.Random | int | None) -> Any:
    """The plan that one of our proposals offers to whatever has called it."""
    chain = running_chain()
    if not _is_recording(chain):
        return _session_of(state, chain, rng).propose(proposal, state, chain)
    plan = plan_behind(state)
    plan.parent = None  # the chain does this only for the plan that it sees
    child = _session_of(plan, chain, rng).propose(proposal, plan, chain)
    return state if child is plan else plain_child(state, child)


def _is_recording(chain: Any) -> bool:
    """Whether this is a chain of gerrytools, which takes only plans of its start's very class."""
    return any(kind.__module__.startswith("gerrytools.") for kind in type(chain).__mro__)


def _session_of(state: Partition, chain: Any, rng: random.Random | int | None) -> Session:
    """The session of the chain or loop that is at this plan. Its first call makes one."""
    # Holding the chain itself would keep its start alive, and so every burst of an optimizer.
    owner = (rng,) if chain is None else (rng, id(chain), chain.constraints)
    maker = state._session if isinstance(state, MomentumPartition) else None
    if maker is not None and maker.owner == owner:
        if maker in _starting and not maker.setup.is_search:  # a later burst may borrow from it
            _starting.remove(maker)
        return maker
    for waiting in _starting:
        if waiting.owner == owner:
            return waiting
    session = Session(owner, rng, _setup_of(chain))
    if session.setup.is_search:
        session.carry_on_from(filter(None, (maker, *_starting)))
    _starting.append(session)
    return session


def _setup_of(chain: Any) -> ChainSetup:
    if chain is None:
        return ChainSetup(is_chain=False)
    accept = own_accept(chain.acceptance_fn)
    return ChainSetup(chain.constraints.constraints, accept, is_search=is_inside_optimizer())
