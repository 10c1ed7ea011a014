"""What a proposal needs to know of the chain that runs it."""

from collections.abc import Callable
from typing import Any, NamedTuple


class ChainSetup(NamedTuple):
    """How a script has set up the chain, optimizer or loop that calls a proposal."""

    constraints: Any = ()
    accept: Callable[..., bool] | None = None  # the user's own accept function
    flips_per_step: int = 1
    is_search: bool = False  # an optimizer's, which promises no distribution
    is_chain: bool = True  # or else a loop of the user's own
    is_ours: bool = False  # a NonReversibleChain, which alone takes `flips_per_step`

    @property
    def may_refuse(self) -> bool:
        """Whether anything but the proposal's own test can turn a step down."""
        return self.accept is not None or self.is_search or not self.is_chain
