"""The proposals that `sample` can run, and what a step of each costs."""

import math

from ..engine import Compass, Kind, Method, Model
from .problem import Problem

METHODS = {
    "sweep": Kind.SWEEP,
    "center-of-mass": Kind.CENTER_OF_MASS,
    "district": Kind.DISTRICT,
    "cycle": Kind.CYCLE,
    "pair-rotation": Kind.PAIR_ROTATION,
    "tempered": Kind.TEMPERED,
    "metropolis": Kind.METROPOLIS,
}
_FASTEST = "sweep"  # in effective samples per second: see docs/benchmarks.md
_LAZY = 1e-4  # frees a flow from any circuit that it cannot leave, at no real cost


def method_name(problem: Problem) -> str:
    return _FASTEST if problem.settings["method"] == "auto" else problem.settings["method"]


def make_method(problem: Problem) -> Method:
    kind, compass = METHODS[method_name(problem)], None
    if kind in (Kind.CENTER_OF_MASS, Kind.PAIR_ROTATION):
        compass = Compass(problem.map.positions(), problem.population)
    return Method(kind, compass=compass, lazy=_LAZY)


def step_cost(model: Model, kind: Kind) -> float:
    """The rough time of a step, in plain flips.

    All budgets are counted in this unit and never in seconds, so that a seed fixes the run.
    """
    columns = sum(term.columns.size for term in model.terms if term.columns is not None)
    terms = len(model.terms) + columns / model.units / 8
    width = math.sqrt(model.units / model.districts)  # of a district, in units
    if kind == Kind.SWEEP:  # only boundary units cost anything
        return min(2 / width, 0.6) * (1 + terms)
    return 1 + terms / 2 if kind == Kind.METROPOLIS else (6 + 3 * width) * (1 + terms)
