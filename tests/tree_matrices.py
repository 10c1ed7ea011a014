"""Exact transition matrices of the tree moves, by brute force. They share no code with the engine.

The map is not planar, has two regions, and has three districts of which two are alike. A state of
the cycle move is a labelled plan with a spanning tree in each district.
"""

import math
from functools import cache
from itertools import combinations, product

import numpy as np
from enumeration import all_plans, cut_edges, log_trees, probabilities

from gerrychain_nonrev.engine.moves.tree.merge import TRIES

EDGES = [(0, 3), (0, 4), (0, 5), (1, 3), (1, 4), (1, 5), (2, 3), (2, 4), (2, 5), (2, 6), (5, 6)]
PEOPLE = np.array([2, 1, 0, 2, 3, 1, 2.0])
LOWER, UPPER = np.array([2, 2, 4.0]), np.array([4, 4, 7.0])
REGIONS = np.array([0, 1, 1, 0, 1, 0, 1])
COSTS = np.array([1.2 * (REGIONS[u] != REGIONS[v]) for u, v in EDGES])
WEIGHT = dict(zip(EDGES, np.exp(-COSTS), strict=True))
CUT_WEIGHT, WALL = 0.4, 0.8
FOCUS = (1.0, 0.05, 0.3, 0.8, 0.05, 0.1, 0.5)
UNITS, PAIRS = range(len(PEOPLE)), list(combinations(range(3), 2))

PLANS = all_plans(np.array(EDGES), 3, PEOPLE)
PLAN_AT = {tuple(plan): at for at, plan in enumerate(PLANS.tolist())}
CUTS = cut_edges(PLANS, np.array(EDGES))
LOG_TREES = log_trees(PLANS, np.array(EDGES), COSTS)
_people = np.stack([(district == PLANS) @ PEOPLE for district in range(3)], axis=1)
EXCESS = (np.maximum(LOWER - _people, 0) + np.maximum(_people - UPPER, 0)).astype(int)
ALLOWANCES = np.arange(EXCESS.sum(axis=1).max() + 1)


def target(tree_weight):
    return probabilities(CUT_WEIGHT * CUTS + WALL * EXCESS.sum(axis=1) + tree_weight * LOG_TREES)


def weight_of(edges):
    return math.prod(WEIGHT[edge] for edge in edges)


@cache
def reached(edges, unit):
    found = {unit}
    while more := {end for edge in edges if found & set(edge) for end in edge} - found:
        found |= more
    return found


@cache
def trees_of(units):
    inner = [edge for edge in EDGES if set(edge) <= units]
    some = map(frozenset, combinations(inner, len(units) - 1))
    return [tree for tree in some if reached(tree, min(units)) == units]


@cache
def units_of(at, *districts):
    return frozenset(unit for unit, label in enumerate(PLANS[at]) if label in districts)


@cache
def border(at, pair):
    return [(u, v) for u, v in EDGES if {PLANS[at, u], PLANS[at, v]} == set(pair)]


@cache
def labellings(units, pair, edges):
    """The two plans in which a pair's units are shared out as two trees join them."""
    side, third = reached(edges, min(units)), 3 - sum(pair)
    return [
        PLAN_AT[tuple(one if u in side else other if u in units else third for u in UNITS)]
        for one, other in (pair, pair[::-1])
    ]


def slice_chance(now, allowed):
    """The chance of an allowance for a pair's excess. The last allows everything."""
    beyond = np.exp(-WALL * (allowed - now)) * (allowed >= now)
    return beyond * (1 - math.exp(-WALL) * (allowed < ALLOWANCES[-1]))


def stochastic(matrix):
    return matrix + np.diag(1 - matrix.sum(axis=1))


@cache
def merge_matrix(tree_weight, without=None):
    pi, matrix = target(tree_weight), np.zeros((len(PLANS), len(PLANS)))
    unions = {(it, units_of(at, *it)) for at in range(len(PLANS)) for it in PAIRS if border(at, it)}
    for pair, units in unions:
        trees = trees_of(units)
        drawn = np.array([weight_of(tree) for tree in trees]) / sum(map(weight_of, trees))
        ways = [[to for e in it for to in labellings(units, pair, it - {e})] for it in trees]
        plans = np.unique(ways)
        splits = np.array([np.isin(plans, each) for each in ways])  # (tree, plan)
        excess = EXCESS[plans][:, pair].sum(axis=1)
        picked = np.array([len(border(at, pair)) for at in plans]) / CUTS[plans]
        part = pi[plans] * np.exp(WALL * EXCESS[plans].sum(axis=1) - LOG_TREES[plans])
        part *= 1 if without == "the pair's chance" else picked
        part /= 1 if without == "L" else [sum(map(WEIGHT.get, border(at, pair))) for at in plans]
        for allowed in ALLOWANCES[excess.min() :]:
            valid = splits & (excess <= allowed)
            b, each_b = valid.sum(axis=1), np.unique(valid.sum(axis=1).clip(1))
            by_b = (each_b[:, None] == b) * drawn @ valid  # the trees that split into each plan
            old, new = by_b / (drawn @ splits), by_b / each_b[:, None]
            b_ratio = np.ones((len(each_b),) * 2) if without == "b" else each_b / each_b[:, None]
            accepted = np.minimum(np.multiply.outer(b_ratio, part / part[:, None]), 1)
            chance = picked * slice_chance(excess, allowed)
            chance *= sum(drawn[b == 0].sum() ** failures for failures in range(TRIES))
            matrix[np.ix_(plans, plans)] += np.einsum(
                "i,ai,bj,abij->ij", chance, old, new, accepted
            )
    return stochastic(matrix)


@cache
def flip_matrix(tree_weight):
    pi, proposed = target(tree_weight), np.zeros((len(PLANS), len(PLANS)))
    for at, plan in enumerate(PLANS.tolist()):
        for unit, other in [*EDGES, *(edge[::-1] for edge in EDGES)]:
            to = PLAN_AT.get((*plan[:unit], plan[other], *plan[unit + 1 :]), at)
            proposed[at, to] += (to != at) / (2 * CUTS[at])
    flux = pi[:, None] * proposed
    return stochastic(np.minimum(flux, flux.T) / pi[:, None])


STATES = [
    (at, trees)
    for at in range(len(PLANS))
    for trees in product(*(trees_of(units_of(at, district)) for district in range(3)))
]
STATE_AT = {(at, frozenset().union(*trees)): index for index, (at, trees) in enumerate(STATES)}
PLAN_OF = np.array([at for at, _ in STATES])
TREE_CHANCE = np.array(
    [
        [
            weight_of(it) / sum(map(weight_of, trees_of(units_of(at, n))))
            for n, it in enumerate(trees)
        ]
        for at, trees in STATES
    ]
)
#: The chance of each state's forest, given its plan.
FOREST_CHANCE = TREE_CHANCE.prod(axis=1)


def _cuts(at, pair, own, added):
    """Each other way to cut the cycle that two edges close: the plans that it gives, its edges."""
    cycle = [edge for edge in own if edge[1] in reached(own - {edge}, edge[0])]
    for removed in map(frozenset, combinations(cycle, 2)):
        plans = labellings(units_of(at, *pair), pair, own - removed)
        choices = [[to] for to in plans]
        if pair == (0, 1):  # alike, so the labels go the way that moves fewer people
            moved = (PLANS[plans] != PLANS[at]) @ PEOPLE
            choices = [[to for to, it in zip(plans, moved, strict=True) if it == moved.min()]]
        yield from ((it, removed) for it in choices if not (removed == added and at in it))


def focus_of(cut):
    return sum(FOCUS[end] for edge in cut for end in edge) / 4


@cache
def _cycle_proposals():
    """Old and new states, the ratio of the edges' chances, and the focus of the old and new cuts.

    Then come the chance of the proposal and the ratio for S, each with a column per allowance.
    """
    rows, chances, s_ratios = [], [], []

    def choice(at, pair):
        return 2 / CUTS[at] / (len(border(at, pair)) - 1)

    for ((at, forest), state), pair in product(STATE_AT.items(), PAIRS):
        allowance = slice_chance(EXCESS[at, pair].sum(), ALLOWANCES)
        for added in map(frozenset, combinations(border(at, pair), 2)):
            own = frozenset(edge for edge in forest if PLANS[at, edge[0]] in pair) | added
            cuts = list(_cuts(at, pair, own, added))
            resistance = np.array([[1 / weight_of(removed)] for _, removed in cuts])
            valid = (
                EXCESS[[plans[0] for plans, _ in cuts]][:, pair].sum(axis=1)[:, None] <= ALLOWANCES
            )
            forward = np.maximum((valid * resistance).sum(axis=0), resistance)
            backward = forward - resistance + 1 / weight_of(added)
            drawn = choice(at, pair) * allowance * valid * resistance / forward
            for (plans, removed), chance, s_ratio in zip(
                cuts, drawn, forward / backward, strict=True
            ):
                for to in plans:
                    new = STATE_AT[to, (forest | added) - removed]
                    choices = choice(to, pair) / choice(at, pair)
                    rows.append((state, new, choices, focus_of(added), focus_of(removed)))
                    chances.append(chance / len(plans))
                    s_ratios.append(s_ratio)
    old, new, *factors = np.transpose(rows)
    return old.astype(int), new.astype(int), *factors, np.array(chances), np.array(s_ratios)


@cache
def cycle_matrix(tree_weight, without=None, is_focused=False):
    log_pi = (-CUT_WEIGHT * CUTS - (tree_weight + 1) * LOG_TREES)[PLAN_OF]
    old, new, choices, old_focus, new_focus, chances, s_ratios = _cycle_proposals()
    first_ratios = 1 if without == "S" else s_ratios
    if is_focused:
        chances = chances * old_focus[:, None]
        first_ratios = first_ratios * (1 if without == "q" else (new_focus / old_focus)[:, None])
    passed = (chances * np.minimum(first_ratios, 1)).sum(axis=1)
    accepted = np.minimum(np.exp(log_pi[new] - log_pi[old]) * (1 if without == "c" else choices), 1)
    matrix = np.zeros((len(STATES), len(STATES)))
    np.add.at(matrix, (old, new), passed * accepted)
    return stochastic(matrix)


def focused_cycle_matrix(tree_weight, without=None):
    return cycle_matrix(tree_weight, without, is_focused=True)


def with_forests(matrix):
    """A move on plans as a move on states: each district that changes gets a new tree."""
    lifted = matrix[np.ix_(PLAN_OF, PLAN_OF)]
    for district in range(3):
        units = (PLANS[PLAN_OF] == district) @ 2 ** np.array(UNITS)
        tree = np.array(
            [sum(2 ** EDGES.index(it) for it in trees[district]) for _, trees in STATES]
        )
        lifted *= np.where(units[:, None] == units, tree[:, None] == tree, TREE_CHANCE[:, district])
    return lifted
