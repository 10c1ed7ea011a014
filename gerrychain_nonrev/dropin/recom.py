"""`recom` and `ExactReCom`: tree moves under hard bounds, in the place of GerryChain's ReCom."""

import random
from collections.abc import Callable, Hashable, Mapping
from numbers import Integral, Real
from typing import Any

from gerrychain import Partition
from gerrychain.tree import bipartition_tree

from ..errors import InputError, listed, notify, suggestion
from ..flows.chain_setup import ChainSetup
from ..flows.partition import MomentumPartition
from ..flows.proposals import BaseProposal
from ..flows.stepper import Stepper
from ..request.checks import positive
from ..request.score import tree_terms
from ..scores import Score
from ..user_code.distribution import Balance, check_start, distribution_of
from .surcharges import checked_surcharges, matching_weights, surcharge_notice
from .tree_search import check_tree_search
from .tree_steps import TreeStepper

# ReCom's settings for its own search, which have no counterpart here.
_IDLE = ("node_repeats", "allow_pair_reselection", "pair_selection", "max_balanced_edge_cuts")
_SEARCHES = ("method", "bipartition_tree_fn")
_OWN = (
    "pop_col",
    "pop_target",
    "epsilon",
    "whole",
    "score",
    "region_surcharge",
    "members_per_district",
)


def recom(
    partition: Partition,
    pop_col: str,
    pop_target: float,
    epsilon: float,
    node_repeats: int = 0,
    region_surcharge: Mapping[str, float] | None = None,
    bipartition_tree_fn: Callable[..., Any] = bipartition_tree,
    pair_selection: str = "district_pairs",
    *,
    rng: random.Random | int | None = None,
    method: Callable[..., Any] | None = None,
    members_per_district: Mapping[Any, int] | None = None,
    whole: Any = None,
    score: Any = None,
) -> Partition:
    """Take a step of `ExactReCom`, given the arguments of GerryChain's `recom`.

    Use it as you would that one: through `functools.partial` in a chain, or in a loop of your own.

    Args:
        partition: The current plan.
        pop_col: The column of people.
        pop_target: The ideal population of a district, or of one member of it.
        epsilon: How far a district may be from its target, as a share of it, such as 0.02 for 2%.
        node_repeats: Taken and ignored.
        region_surcharge: Columns of regions to keep whole, each with ReCom's surcharge. They become
            the `whole` that splits about as many regions, which a notice gives.
        bipartition_tree_fn: GerryChain's `bipartition_tree`, or a partial of it that only steers
            its search. It is never called, so a function that may hold a rule is refused.
        pair_selection: Taken and ignored.
        rng: The source of randomness, or a seed. A chain passes its own.
        method: The older name of `bipartition_tree_fn`.
        members_per_district: Each district's members, by its label. Its target is then
            `pop_target` times that number.
        whole: Columns of regions to keep whole, each with a W, such as `{"COUNTY": 3}`.
        score: A built-in term, a function of a `Partition`, an updater's name, or a sum of these.

    Returns:
        The next plan. It may have the same districts, and still counts as a step.
    """
    if not isinstance(partition, Partition):
        raise InputError(
            f"recom takes a Partition first, not {partition!r}. Give the chain "
            "partial(recom, pop_col=..., pop_target=..., epsilon=...)."
        )
    proposal = ExactReCom(
        pop_col,
        pop_target,
        epsilon,
        whole=whole,
        score=score,
        region_surcharge=region_surcharge,
        members_per_district=members_per_district,
        node_repeats=node_repeats,
        bipartition_tree_fn=bipartition_tree_fn,
        method=method,
    )
    return proposal(partition, rng=rng)


class ExactReCom(BaseProposal):
    """Samples spanning trees times exp(-score), with districts within `epsilon` of `pop_target`.

    It takes ReCom's arguments, and works with `always_accept` in either chain.

    Args:
        pop_col: The column of people.
        pop_target: The ideal population of a district, or of one member of it. It must be given.
        epsilon: How far a district may be from its target, as a share of it, such as 0.02 for 2%.
            It must be given.
        whole: Columns of regions to keep whole, each with a W, such as `{"COUNTY": 3}`. A tree's
            edge between two regions weighs exp(-W).
        score: A built-in term, a function of a `Partition`, an updater's name, or a sum of these.
        region_surcharge: Columns of regions to keep whole, each with ReCom's surcharge. They become
            the `whole` that splits about as many regions, which a notice gives.
        members_per_district: Each district's members, by its label. Its target is then
            `pop_target` times that number.
        **idle: ReCom's `node_repeats`, `allow_pair_reselection`, `pair_selection` and
            `max_balanced_edge_cuts`, which are taken and ignored. So is `method` or
            `bipartition_tree_fn`, if it only steers GerryChain's search.
    """

    pop_col: str
    pop_target: float
    epsilon: float
    _accepts_itself = True
    # These defaults also serve proposals that were pickled before they had them.
    _surcharges: Mapping[str, float] = {}
    _members: Mapping[Hashable, int] | None = None

    def __init__(
        self,
        pop_col: str,
        pop_target: float | None = None,
        epsilon: float | None = None,
        *,
        whole: Any = None,
        score: Any = None,
        region_surcharge: Mapping[str, float] | None = None,
        members_per_district: Mapping[Any, int] | None = None,
        **idle: Any,
    ) -> None:
        if not isinstance(pop_col, str):
            raise InputError(
                f"pop_col names a column, and cannot be {pop_col!r}. Give the chain "
                "ExactReCom(pop_col=..., pop_target=..., epsilon=...)."
            )
        if not (isinstance(epsilon, Real) and 0 <= float(epsilon) < 1):
            raise InputError(
                f"epsilon is a share of pop_target, from 0 to below 1: 0.02 for 2%. "
                f"It cannot be {epsilon!r}."
            )
        _check_idle(idle)
        self.pop_col, self.pop_target = pop_col, positive("pop_target", pop_target)
        self.epsilon = float(epsilon)
        self._members = _checked_members(members_per_district)
        self._surcharges = checked_surcharges(region_surcharge)
        if self._surcharges and whole:
            raise InputError("whole takes the place of region_surcharge. Leave one of them out.")
        self._set_score(score)
        if not self._surcharges:  # or else the trees' weights wait for the map
            self.score = self.score + tree_terms(True, whole)[0]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        """Make a proposal; or take a step, if a chain has called `partial(ExactReCom, ...)`."""
        if not (arguments and isinstance(arguments[0], Partition)):
            return super().__new__(cls)
        partition, *settings = arguments
        rng = keywords.pop("rng", None)
        return cls._from_partial(*settings, **keywords)(partition, rng=rng)

    __new__.__wrapped__ = __init__  # type: ignore[attr-defined]  # so that help() shows its arguments

    @classmethod
    def _from_partial(cls, *settings: Any, **keywords: Any) -> "ExactReCom":
        """The proposal that a partial of this class, or of `recom`, stands for."""
        keywords.pop("rng", None)  # the chain's takes its place, as in GerryChain
        if not settings and "pop_col" not in keywords:
            raise InputError(
                "ReCom needs its settings. Give the chain ExactReCom(pop_col=..., pop_target=..., "
                "epsilon=...), not the class itself."
            )
        return cls(*settings, **keywords)

    def __repr__(self) -> str:
        surcharges = f", region_surcharge={self._surcharges}" if self._surcharges else ""
        return f"ExactReCom(epsilon={self.epsilon:g}, score={self.score}{surcharges})"

    def _settings(self) -> object:
        """`recom` makes a proposal for each call, so these are compared by value."""
        bounds = (self.pop_col, self.pop_target, self.epsilon, self._members)
        return type(self), bounds, self.score.terms, self._surcharges

    def _remedy(self, setup: ChainSetup) -> str:
        if setup.is_ours:
            return (
                f"Raise total_steps, set flips_per_step={max(10 * setup.flips_per_step, 1000)}, "
                "or use sample(), which runs until it converges."
            )
        return super()._remedy(setup)

    def _stepper(self, plan: MomentumPartition, setup: ChainSetup, rng: random.Random) -> Stepper:
        check_start(plan)
        if self._members is not None:
            _check_labels(self._members, plan)
        least, most = (self.pop_target * (1 + side * self.epsilon) for side in (-1, 1))
        balance = Balance(self.pop_col, least, most, self._members)
        stated = distribution_of(plan, self._score_on(plan), setup.constraints, balance)
        total = stated.population.sum()
        if not stated.lower.sum() <= total <= stated.upper.sum():
            raise InputError(self._of_a_wrong_target(len(plan), total, balance))
        return TreeStepper(stated, plan, setup, rng.getrandbits(63))

    def _score_on(self, plan: MomentumPartition) -> Score:
        """The whole score. Surcharges become weights that suit this map, with a notice."""
        if not self._surcharges:
            return self.score
        whole = matching_weights(self._surcharges, len(plan.graph) / len(plan))
        notify(surcharge_notice(self._surcharges, whole))
        return self.score + tree_terms(True, whole)[0]

    def _of_a_wrong_target(self, districts: int, total: float, balance: Balance) -> str:
        count, noun = (districts, "districts")
        other_remedy = " If districts differ in their members, give members_per_district too."
        if self._members is not None:
            count, noun, other_remedy = sum(self._members.values()), "members", ""
        # No thousands' commas, which would make the pasted number a tuple.
        return (
            f"{count} {noun} of {balance.least:,.0f} to {balance.most:,.0f} people cannot hold the "
            f"{total:,.0f} in {self.pop_col!r}. Set pop_target to {total / count}.{other_remedy}"
        )


recom._from_partial = ExactReCom._from_partial  # type: ignore[attr-defined]


def _check_idle(options: Mapping[str, Any]) -> None:
    """Refuse a further keyword unless ignoring it changes no rule."""
    for name, value in options.items():
        if name in _SEARCHES and value is not None:
            check_tree_search(name, value)
        elif name == "node_repeats" and isinstance(value, Mapping):
            raise InputError("Give the districts' members by name, as members_per_district=...")
        elif name not in (*_IDLE, *_SEARCHES):
            hint = suggestion(name, _OWN)
            raise InputError(f"ExactReCom takes no {name}. Leave it out, or mend its name. {hint}")


def _checked_members(given: Any) -> dict[Hashable, int] | None:
    if given is None:
        return None
    counts = [count for _, count in given.items()] if hasattr(given, "items") else []
    if not counts or not all(isinstance(count, Integral) and int(count) > 0 for count in counts):
        raise InputError(
            "members_per_district maps each district's label to a whole number from 1, such as "
            f"{{'A': 1, 'B': 2}}. It cannot be {given!r}."
        )
    return {label: int(count) for label, count in given.items()}


def _check_labels(members: Mapping[Hashable, int], plan: Partition) -> None:
    if members.keys() != plan.parts.keys():
        raise InputError(
            f"members_per_district names the districts {listed(map(repr, members))}, but the "
            f"plan's are {listed(map(repr, plan.parts))}. Give it exactly the plan's labels."
        )
