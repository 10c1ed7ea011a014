"""Mixed Skew Metropolis-Hastings on any discrete space. `msmh.exact` checks small ones exactly."""

from .choice import chooser, happens, outcomes
from .general import MixedSkew, Offer
from .lifted import Arc, Lifted, LiftedState
from .momenta import Momenta

__all__ = [
    "Arc",
    "Lifted",
    "LiftedState",
    "MixedSkew",
    "Momenta",
    "Offer",
    "chooser",
    "happens",
    "outcomes",
]
