"""Proposals that mix on a real state, for a GerryChain script to use in place of its own."""

from .auto import AutoProposal
from .recom import ExactReCom

__all__ = ["AutoProposal", "ExactReCom"]
