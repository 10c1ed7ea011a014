"""Scores as sums of terms, and hard bounds on a term."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numba.extending import is_jitted

from ..engine.model import TermSpec
from ..errors import InputError, suggestion
from ..maps import UnitMap
from ..maps.units.snapshots import is_up_to_date_where_read
from .context import Columns, Context, codes_of, context_of, population_column
from .evaluate import spec_values
from .options import CHECKS, REQUIRED, number

Measure = Callable[[np.ndarray], np.ndarray]  # plans (draws, units) to unweighted values (draws,)


class _Prepared(NamedTuple):
    """A score's terms, made ready for one graph, set of districts and column of people."""

    graph: Any
    key: tuple[frozenset[Hashable], Columns | None]
    context: Context
    measures: list[Measure | None]  # None for a term that is not compiled

    def serves(self, graph: Any, key: object) -> bool:
        is_alike = self.graph is graph and self.key == key
        return is_alike and is_up_to_date_where_read(self.context.map)


class Score:
    """A weighted sum of terms, J. A plan's chance is proportional to exp(-J).

    Call it on a `Partition` for its value. Scores add, subtract and multiply with numbers,
    functions of a `Partition` and updaters' names, which is the usual way to make one.

    Args:
        terms: The terms to add up, each with its own weight. By default there are none.
        constant: A number added to the sum, 0 by default. It changes no plan's chance.
    """

    __array_ufunc__ = None  # so that a NumPy number on the left defers to our operators
    constant = 0.0

    def __init__(self, terms: Iterable["Term"] = (), constant: float = 0.0) -> None:
        self._terms = tuple(terms)
        self.constant = constant

    @property
    def terms(self) -> tuple["Term", ...]:
        """The terms that are added up."""
        return self._terms

    @property
    def builtin(self) -> "Score":
        """The part that runs inside the compiled engine."""
        return Score((term for term in self.terms if term.compiled), self.constant)

    @property
    def python(self) -> "Score":
        """The part that runs at Python speed."""
        return Score(term for term in self.terms if not term.compiled)

    def __call__(self, partition: Any) -> float:
        total, plan = self.constant, None
        for term, measure in zip(self.terms, self._measures(partition), strict=True):
            if not term.weight:
                continue
            if measure is None:
                total += term.weight * term.value(partition)
                continue
            if plan is None:
                plan = codes_of(partition, self.__dict__["_prepared"].context.labels)[None]
            total += term.weight * float(measure(plan)[0])
        if math.isnan(total):
            raise InputError(f"The score {self} is not a number (NaN) on this plan.")
        return total

    def _measures(self, partition: Any) -> list[Measure | None]:
        """Each term made ready for this Partition's map. That is kept until the map changes."""
        if not any(term.compiled for term in self.terms):
            return [None] * len(self.terms)
        key = (frozenset(partition.parts), population_column(partition))
        prepared = self.__dict__.get("_prepared")
        if prepared is None or not prepared.serves(partition.graph, key):
            context = context_of(partition)
            measures = [t.measure(context) if t.compiled else None for t in self.terms]
            prepared = _Prepared(partition.graph, key, context, measures)
            self.__dict__["_prepared"] = prepared
        return prepared.measures

    def on_plans(
        self,
        unit_map: UnitMap,
        labels: Sequence[Hashable],
        plans: np.ndarray,
        *,
        pop_col: Columns | None = None,
        members: Sequence[float] | None = None,
    ) -> np.ndarray:
        """Evaluate the built-in part of the score on many plans at once. Python terms are left out.

        Args:
            unit_map: The map that the plans divide.
            labels: The districts' labels.
            plans: Integers of shape (..., units) that index `labels`, in the map's row order.
            pop_col: The column of people, or a tuple of columns to add up, for terms that count
                people and name no column of their own.
            members: Each district's seats, in the order of `labels`, which set the targets of
                `PopulationDeviation`. By default the districts are equal.

        Returns:
            Each plan's score, in the shape of `plans` without its last axis.
        """
        plans = np.asarray(plans)
        if plans.shape[-1:] != (len(unit_map),):
            raise InputError(f"The map has {len(unit_map):,} units; the plans are {plans.shape}.")
        if plans.size and not 0 <= plans.min() <= plans.max() < len(labels):
            raise InputError(f"The plans must number their districts 0 to {len(labels) - 1}.")
        context = Context(unit_map, tuple(labels), pop_col, members)
        flat = plans.reshape(-1, len(unit_map))
        total = np.full(len(flat), self.constant)
        for term in self.builtin.terms:
            if term.weight:
                total += term.weight * term.measure(context)(flat)
        return total.reshape(plans.shape[:-1])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_prep")}

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Any) -> "Score":
        other = _operand(other)
        return Score(self.terms + other.terms, self.constant + other.constant)

    def __radd__(self, other: Any) -> "Score":
        return _operand(other) + self

    def __sub__(self, other: Any) -> "Score":
        return self + -_operand(other)

    def __rsub__(self, other: Any) -> "Score":
        return _operand(other) + -self

    def __neg__(self) -> "Score":
        return self * -1

    def __mul__(self, other: Any) -> "Score":
        other = _operand(other)
        if other:
            return Product(1.0, self, other)
        terms = [replace(term, weight=term.weight * other.constant) for term in self.terms]
        return terms[0] if isinstance(self, Term) else Score(terms, self.constant * other.constant)

    __rmul__ = __mul__

    def __truediv__(self, other: float) -> "Score":
        return self * (1 / other)

    def __repr__(self) -> str:
        parts = [
            (
                term.weight,
                term.name if abs(term.weight) == 1 else f"{abs(term.weight):.12g} * {term.name}",
            )
            for term in self.terms
        ]
        if self.constant or not parts:
            parts.append((self.constant, f"{abs(self.constant):.12g}"))
        text = " ".join(f"{'-' if weight < 0 else '+'} {part}" for weight, part in parts)
        return text[2:] if text[0] == "+" else "-" + text[2:]


@dataclass(frozen=True, repr=False)
class Term(Score):
    """One quantity of a plan, times a weight.

    Args:
        weight: What the quantity is multiplied by, 1 by default. A positive weight favours plans
            with less of it.
    """

    weight: float = 1.0

    compiled: ClassVar[bool] = True  # whether it has a `spec`
    # Whether it reads only districts' counts of people or votes, which a split unit can share out.
    sees_split_units: ClassVar[bool] = False

    def __post_init__(self) -> None:
        kind = type(self).__name__
        for option in fields(self):
            name, value = option.name, getattr(self, option.name)
            if value is REQUIRED:
                raise InputError(f"{kind} needs a value for {name!r}.")
            if name in CHECKS and not (value is None and option.default is None):
                try:
                    object.__setattr__(self, name, CHECKS[name](value))
                except ValueError as wanted:
                    order = " (its first argument)" if name == "weight" else ""
                    raise InputError(
                        f"{kind} needs {wanted} for {name!r}{order}, not {value!r}."
                    ) from None

    @property
    def terms(self) -> tuple["Term", ...]:
        return (self,)

    @property
    def options(self) -> dict[str, Any]:
        """The options that differ from their defaults, the weight aside."""
        given = ((option, getattr(self, option.name)) for option in fields(self)[1:])
        return {option.name: value for option, value in given if value != option.default}

    @property
    def name(self) -> str:
        """The term as it would be written, without its weight."""
        options = ", ".join(f"{name}={_brief(value)}" for name, value in self.options.items())
        return f"{type(self).__name__}({options})"

    def unweighted(self) -> Self:
        """The same term with a weight of 1."""
        return self if self.weight == 1 else replace(self, weight=1.0)

    def value(self, partition: Any) -> float:
        """The term's quantity on a plan, without the weight.

        Args:
            partition: The plan, as a GerryChain `Partition` whose nodes have the term's columns.
        """
        if "_prepared_unweighted" not in self.__dict__:
            self.__dict__["_prepared_unweighted"] = replace(self, weight=1.0)
        return self.__dict__["_prepared_unweighted"](partition)

    def spec(self, context: Context) -> TermSpec:
        """The formula and the arrays that the engine needs for this term.

        Args:
            context: The map, the districts' labels and members, and the default column of people.
        """
        raise NotImplementedError

    def measure(self, context: Context) -> Measure:
        """Prepare the term for one map, so that it can be evaluated on many plans.

        Args:
            context: The map, the districts' labels and members, and the default column of people.

        Returns:
            A function from plans of shape (draws, units), whose entries index the labels, to each
            one's quantity without the weight.
        """
        return partial(spec_values, self.spec(context), context.map.edges, len(context.labels))

    def at_most(self, upper: float) -> "Limit":
        """Make a constraint that caps the term's quantity. The weight plays no part in it.

        Args:
            upper: The largest quantity that is allowed.
        """
        return self.between(-math.inf, upper)

    def at_least(self, lower: float) -> "Limit":
        """Make a constraint that sets a floor to the term's quantity. The weight plays no part.

        Args:
            lower: The smallest quantity that is allowed.
        """
        return self.between(lower, math.inf)

    def between(self, lower: float, upper: float) -> "Limit":
        """Make a constraint that keeps the term's quantity in a range. The weight plays no part.

        Args:
            lower: The smallest quantity that is allowed, or -inf for no floor.
            upper: The largest quantity that is allowed, or inf for no cap.
        """
        try:
            lower = -math.inf if lower == -math.inf else number(lower)
            upper = math.inf if upper == math.inf else number(upper)
        except ValueError:
            wrong = upper if lower == -math.inf or isinstance(lower, float) else lower
            raise InputError(f"A bound on {self.name} must be a number, not {wrong!r}.") from None
        if lower > upper:
            raise InputError(f"No plan has {self.name} at least {lower:g} and at most {upper:g}.")
        return (Bound if self.compiled else Limit)(self.unweighted(), lower, upper)


def inclusive(lower: Any, upper: Any, rounding: float = 1e-12) -> tuple[Any, Any]:
    """A range, widened so that rounding cannot put a value on its very end outside it."""
    at_zero = 1e-14
    return lower - rounding * abs(lower) - at_zero, upper + rounding * abs(upper) + at_zero


@dataclass(frozen=True, repr=False)
class Limit:
    """A GerryChain constraint that keeps a term's unweighted value in a range."""

    term: Term
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def reach(self) -> tuple[float, float]:
        """The lower and upper ends, widened a little so that rounding cannot exclude them."""
        return inclusive(self.lower, self.upper, 1e-10)

    def __call__(self, partition: Any) -> bool:
        lower, upper = self.reach
        return bool(lower <= self.term(partition) <= upper)

    def holds(self, context: Context, plan: np.ndarray) -> bool:
        """Whether a plan that is given as an array is within the bound.

        Args:
            context: The map, the districts' labels and members, and the default column of people.
            plan: For each unit, the index of its district among the context's labels.
        """
        lower, upper = self.reach
        return bool(lower <= self.term.measure(context)(np.asarray(plan)[None])[0] <= upper)

    def __repr__(self) -> str:
        if self.upper == math.inf:
            return f"{self.term.name} >= {self.lower:.12g}"
        start = "" if self.lower == -math.inf else f"{self.lower:.12g} <= "
        return f"{start}{self.term.name} <= {self.upper:.12g}"

    @property
    def __name__(self) -> str:  # what GerryChain prints when a constraint fails
        return repr(self)


class Bound(Limit):
    """A hard bound on a compiled term: a GerryChain constraint that the engine enforces.

    Make one with a term's `at_most`, `at_least` or `between`, and pass it among the constraints.

    Args:
        term: The term whose quantity is bounded, with a weight of 1.
        lower: The smallest quantity that is allowed. By default there is no floor.
        upper: The largest quantity that is allowed. By default there is no cap.
    """


@dataclass(frozen=True, repr=False)
class PythonCode(Term):
    """A user's function of a Partition, or the name of one of its updaters."""

    source: Callable[[Any], float] | str = REQUIRED

    compiled = False

    @property
    def name(self) -> str:
        return (
            f"partition[{self.source!r}]" if isinstance(self.source, str) else _brief(self.source)
        )

    def value(self, partition: Any) -> float:
        if not isinstance(self.source, str):
            value = self.source(partition)
        elif self.source in partition.updaters:
            value = partition[self.source]
        else:
            hint = suggestion(self.source, partition.updaters)
            raise InputError(f"The Partition has no updater {self.source!r} to score. {hint}")
        if not hasattr(value, "__float__") or np.ndim(value) > 0:
            raise InputError(
                f"The score {self.name} must give one number, but gave {type(value).__name__}. "
                "Reduce it with a function, such as lambda p: len(p['cut_edges'])."
            )
        return float(value)


@dataclass(frozen=True, repr=False)
class Product(Term):
    """One score times another, which runs at Python speed."""

    left: Score = REQUIRED
    right: Score = REQUIRED

    compiled = False

    @property
    def name(self) -> str:
        return f"({self.left}) * ({self.right})"

    def value(self, partition: Any) -> float:
        return self.left(partition) * self.right(partition)


def as_score(score: Any) -> Score:
    """Make a `Score` of anything that can serve as one, so that it can be weighted and added.

    Args:
        score: A `Score` or term, which is returned as it is; a function from a `Partition` to a
            number; the name of an updater that gives one number; or None, for a score of zero.
    """
    if isinstance(score, Score):
        return score
    if score is None:
        return Score()
    if isinstance(score, Limit):
        raise InputError(f"{score} is a hard bound. Pass it among the constraints.")
    if isinstance(score, type) and issubclass(score, Term):
        raise InputError(f"Give the term its weight, as in {score.__name__}(0.8).")
    if is_jitted(score):
        raise InputError(
            "A numba.njit function cannot read a Partition. Name the columns whose district sums "
            f"it takes: scores.DistrictFunction(1, {_brief(score)}, columns=[...])."
        )
    if isinstance(score, str) or callable(score):
        return PythonCode(1.0, score)
    raise InputError(
        "A score is a built-in term such as scores.CutEdges(0.8), a function of a Partition, an "
        f"updater's name, or a sum of these, not {score!r}."
    )


def _operand(value: Any) -> Score:
    if not isinstance(value, Real):
        return as_score(value)
    if not math.isfinite(value):
        raise InputError(f"A score's weights must be finite, not {value}. Use a bound instead.")
    return Score((), float(value))


def _brief(value: Any) -> str:
    if callable(value):
        return str(getattr(value, "__name__", type(value).__name__))
    if type(value) is tuple and len(value) > 20:
        return f"<{len(value):,} entries>"
    return f"{value:.12g}" if isinstance(value, float) else repr(value)
