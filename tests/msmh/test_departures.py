"""The size of each error listed in docs/exactness.md, from exact transition matrices."""

from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import combinations
from math import atan2, cos, exp, log, sin

import numpy as np
import pytest
from enumeration import all_plans, lattice_edges

from gerrychain_nonrev.msmh import Arc, Lifted, MixedSkew, exact
from gerrychain_nonrev.msmh.choice import pick

BETA = 0.5
slow = partial(pytest.param, marks=pytest.mark.slow)


class Space:
    """Every plan of a lattice, with J the number of cut edges."""

    def __init__(self, rows, columns, districts, lower, upper):
        edges = lattice_edges(rows, columns)
        plans = all_plans(edges, districts, np.ones(rows * columns), lower, upper)
        self.edges = edges.tolist()
        self.cuts = {
            tuple(plan): sum(plan[u] != plan[v] for u, v in self.edges) for plan in plans.tolist()
        }
        self.points = np.array(
            [(2 * x - columns + 1, 2 * y - rows + 1) for y in range(rows) for x in range(columns)]
        )
        self.districts = districts

    def flips(self, plan):
        """The valid flip along each directed cut edge: (next plan, source, target)."""
        for u, v in [*self.edges, *(edge[::-1] for edge in self.edges)]:
            after = (*plan[:u], plan[v], *plan[u + 1 :])
            if after != plan and after in self.cuts:
                yield after, plan[u], plan[v]

    def chain(self, signs, kind=Lifted):
        def arcs(plan):
            return [
                Arc(
                    after,
                    exp(-BETA * (self.cuts[after] - self.cuts[plan])),
                    signs(self, plan, after, i, j),
                )
                for after, i, j in dict.fromkeys(self.flips(plan))
            ]

        return exact.ExactChain(kind(lambda plan: -self.cuts[plan], arcs), self.cuts)

    def centroid(self, plan, district):
        points = self.points[np.array(plan) == district]
        return np.array([Fraction(int(total), len(points)) for total in points.sum(axis=0)])

    def orientation(self, plan, after, i, j, field=lambda x, y: (-y, x)):
        turn = 0
        for district in (i, j):
            old, new = self.centroid(plan, district), self.centroid(after, district)
            turn += np.dot(field(*(old + new) / 2), new - old)
        return turn


space = cache(Space)
THREE, TWO = (3, 4, 3, 3, 5), (4, 4, 2, 6, 10)


def pairs(space, plan, after, i, j):
    return {(min(i, j), max(i, j)): 1 if i < j else -1}


def cycles(space, plan, after, i, j):
    touching = {frozenset((plan[u], plan[v])) for u, v in space.edges}
    triangle = all(frozenset(pair) in touching for pair in combinations(range(3), 2))
    way = {(0, 1, 2): 1 if j == (i + 1) % 3 else -1} if triangle else {}
    return pairs(space, plan, after, i, j) | way


@cache
def vortex(space, plan, after, i, j):
    return {0: 1 if (space.orientation(plan, after, i, j) or j - i) > 0 else -1}


def vortex_with_ties_forward(space, plan, after, i, j):
    return {0: 1 if space.orientation(plan, after, i, j) >= 0 else -1}


def printed_field(space, plan, after, i, j):
    turn = space.orientation(plan, after, i, j, lambda x, y: (cos(atan2(y, x)), -sin(atan2(y, x))))
    return {0: 1 if (round(turn, 9) or j - i) > 0 else -1}


class AsPrinted(Lifted):
    """The ratio in the paper's boxes for the two districting flows."""

    def propose(self, state, choose):
        offer = self.draw(state, choose)
        return (
            offer if offer.move is None else replace(offer, ratio=lambda: self.ratio(state, offer))
        )

    def draw(self, state, choose):
        return super().propose(state, choose)

    def ratio(self, state, offer):
        flow, sign = offer.key, state.momenta[offer.key]
        forward = sum(self.neighbourhood(state.position).moves[flow, sign].values())
        backward = sum(self.neighbourhood(offer.move).moves.get((flow, -sign), {}).values())
        change = self.log_target(offer.move) - self.log_target(state.position)
        return (1 - 2 * BETA) * change + log(forward / backward) if backward else 0.0


class FromAllNeighbours(AsPrinted):
    def draw(self, state, choose):
        offer = self.kernel.propose(state, lambda weights: 0)
        if offer.move is None:
            return offer
        sides = self.neighbourhood(state.position).moves.values()
        move = pick({move: weight for side in sides for move, weight in side.items()}, choose)
        return replace(offer, move=move, proposed=state._replace(position=move))


class Unnormalised(Lifted):
    """Takes a flow's weight over the weight of all moves as its chance of being drawn."""

    def propose(self, state, choose):
        offer = super().propose(state, choose)
        if offer.move is not None:
            offer.log_ratio += self.log_overlap(offer.move) - self.log_overlap(state.position)
        return offer

    def log_overlap(self, plan):
        weights = self.neighbourhood(plan).weights
        return log(sum(weights.values()) / sum(w for flow, w in weights.items() if len(flow) == 2))


@pytest.mark.parametrize("signs", [pairs, slow(cycles), vortex, printed_field])
def test_the_rule_that_we_use_is_exact(signs):
    chain = space(*THREE).chain(signs)
    assert len(chain.positions) == 954
    assert chain.invariance_error() < 1e-12 and chain.classes() == 1


@pytest.mark.parametrize(
    ("lattice", "signs", "kind", "error"),
    [
        (THREE, pairs, AsPrinted, 0.076),
        (TWO, pairs, AsPrinted, 0),
        (THREE, vortex, AsPrinted, 0),
        (TWO, printed_field, AsPrinted, 0),
        (THREE, vortex_with_ties_forward, AsPrinted, 0.010),
        (TWO, vortex_with_ties_forward, AsPrinted, 0.017),
        (THREE, vortex, FromAllNeighbours, 0.030),
        (TWO, vortex, FromAllNeighbours, 0.026),
        slow(THREE, cycles, Unnormalised, 0.069),
    ],
)
@pytest.mark.slow
def test_the_size_of_each_error(lattice, signs, kind, error):
    assert space(*lattice).chain(signs, kind).bias() == pytest.approx(
        error, abs=5e-4 if error else 1e-9
    )


@pytest.mark.parametrize(("lattice", "error"), [(THREE, 0.212), (TWO, 0.238)])
def test_redrawing_flips_and_accepting_by_score_alone_is_biased(lattice, error):
    plans = space(*lattice)

    def proposals(key, plan):
        afters = [after for after, _, _ in plans.flips(plan)]
        return {after: afters.count(after) for after in afters}

    class Idiom(MixedSkew):
        def log_ratio(self, key, plan, move, after):
            return plans.cuts[plan] - plans.cuts[after]

    def bias(kind):
        sampler = kind(lambda plan: -plans.cuts[plan], lambda plan: {0: 1}, proposals)
        return exact.ExactChain(sampler, plans.cuts).bias()

    assert bias(Idiom) == pytest.approx(error, abs=5e-4)
    assert bias(MixedSkew) < 1e-12


def test_flips_need_not_connect_the_plans():
    chain = Space(3, 4, 3, 4, 4).chain(lambda *move: {})
    assert (len(chain.positions), chain.classes()) == (138, 138)
