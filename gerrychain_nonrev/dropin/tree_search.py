"""Check the function that a ReCom script gives as `method=` or `bipartition_tree_fn=`.

We draw and cut our own trees, so the function is never called. That is harmless if it is
GerryChain's own with other limits on its search. Anything else may hold a rule that would be lost.
"""

from functools import partial
from typing import Any

from gerrychain import tree

from ..errors import InputError, name_of

_SEARCHES = (
    tree.bipartition_tree,
    tree.bipartition_tree_random,
    tree.bipartition_tree_random_with_num_cuts,
)
#: How long to search, and where to root a tree.
_BUDGET = {"max_attempts", "warn_attempts", "allow_pair_reselection", "repeat_until_valid"}
_BUDGET |= {"node_repeats", "rootnode_choice_fn", "choice", "rng"}
#: GerryChain's ReCom puts its own values in the place of these.
_OVERRIDDEN = {"pop_col", "pop_target", "epsilon", "single_district_cut"}
#: Each of these is a function, under its present name or an older one.
_STAGES = {"spanning_tree_fn", "find_balanced_edge_cuts_fn", "balance_edge_fn"}
_STAGES |= {"cut_choice_fn", "cut_choice"}
#: What those functions may in turn be given.
_STAGE_OPTIONS = {"treat_unassigned_as_single_region", "rootnode_choice_fn", "choice", "rng"}


def check_tree_search(keyword: str, given: Any) -> None:
    """Refuse a function, given for `keyword`, unless leaving it uncalled loses no rule."""
    function, options = _unwrapped(given)
    if not any(function is search for search in _SEARCHES):
        raise _refusal(f"{keyword}={name_of(function)}", keyword)
    for name, value in options.items():
        if name == "region_surcharge" and value:
            raise InputError(
                f"{keyword}= holds a region_surcharge, which GerryChain's ReCom also overrides. "
                "Give region_surcharge= to the proposal itself, beside pop_col."
            )
        if name in _STAGES and not _is_stock_stage(value):
            raise _refusal(f"{name}={name_of(_unwrapped(value)[0])}, in {keyword}=,", name)
        if name not in _STAGES and not _is_harmless(name, value):
            raise _refusal(f"{name}, in {keyword}=,", name)


def _unwrapped(given: Any) -> tuple[Any, dict[str, Any]]:
    """A partial's function and keywords; or anything else, with none."""
    if isinstance(given, partial) and not given.args:
        function, options = _unwrapped(given.func)
        return function, options | given.keywords
    return given, {}


def _is_harmless(name: str, value: Any) -> bool:
    if name == "spanning_tree_fn_kwargs":
        return set(value or ()) <= _STAGE_OPTIONS
    return name in _BUDGET or name in _OVERRIDDEN or value is None or value is False or value == {}


def _is_stock_stage(given: Any) -> bool:
    """Whether this is one of GerryChain's ways to draw or cut a tree, or a uniform choice."""
    function, options = _unwrapped(given)
    module = getattr(function, "__module__", None) or ""
    is_uniform_choice = module == "random" and name_of(function) == "choice"
    is_stock = function is None or is_uniform_choice or module.startswith("gerrychain.tree.")
    return is_stock and options.keys() <= _STAGE_OPTIONS


def _refusal(what: str, keyword: str) -> InputError:
    return InputError(
        f"{what} may change ReCom's rules, and this proposal would never use it: it draws and cuts "
        f"its own trees. Leave {keyword} out. If it held a rule, give that to the chain as a "
        "constraint, or to the proposal as score= or whole=."
    )
