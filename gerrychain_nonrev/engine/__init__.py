"""Numba kernels over arrays. Internal: nothing here knows GerryChain or the user's labels."""

from .blueprint import Blueprint
from .formulas import Formula
from .model import Energy, Model, TermSpec
from .schedule import Move, Schedule
from .walker import Walker

__all__ = ["Blueprint", "Energy", "Formula", "Model", "Move", "Schedule", "TermSpec", "Walker"]
