"""Numba kernels over arrays. Internal: nothing here knows GerryChain or the user's labels."""

from .compass import Compass
from .folding import Folding
from .formulas import Formula
from .informed import momentum_keys
from .model import Kind, Method, Model, TermSpec
from .walker import Offer, Walker

__all__ = [
    "Compass",
    "Folding",
    "Formula",
    "Kind",
    "Method",
    "Model",
    "Offer",
    "TermSpec",
    "Walker",
    "momentum_keys",
]
