"""Small irregular maps, and every score term beside a plain calculation of what it should be."""

import math
from functools import cache
from types import SimpleNamespace

import networkx as nx
import numba
import numpy as np
import pandas as pd
import shapely
from enumeration import all_plans
from geopandas import GeoDataFrame
from gerrychain import Partition
from gerrychain.updaters import Tally
from scipy.special import ndtr

from gerrychain_nonrev import scores
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.scores.distribution import Distribution

LABELS = (0, 1, 2)
XS, YS = (0, 100, 250, 330, 500), (0, 120, 200, 360)


def frame(enclosed=False, scale=1.0):
    """Twelve unequal rectangles; with `enclosed`, two of them surround one more unit each."""
    shapes = [shapely.box(XS[c], YS[r], XS[c + 1], YS[r + 1]) for r in range(3) for c in range(4)]
    if enclosed:
        for host in (5, 3):
            shapes.append(shapes[host].centroid.buffer(20, cap_style="square"))
            shapes[host] = shapes[host].difference(shapes[-1])
    columns = {
        "pop": [10, 12, 9, 11, 13, 8, 10, 12, 9, 11, 10, 14, 3, 2],
        "group": [9, 7, 2, 1, 8, 5, 1, 0, 6, 3, 2, 4.5, 3, 0],
        "dem": [7, 8, 3, 2, 9, 4, 3, 2, 5, 6, 2, 5, 2, 0],
        "rep": [1, 3, 5, 8, 2, 3, 6, 9, 3, 4, 7, 6, 0, 2],
        "county": list("aabbaabbccccba"),
        "city": [None, "x", "x", None, None, "x", "x", None, "y", "y", None, None, "y", None],
        "incumbents": [1, 1, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1, 1, 0],
        "old": [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 2, 2, 0, 1],
        "older": [7, 7, 7, 8, 9, 9, 8, 8, 9, 9, 5, 5, 8, 7],
        "geoid": [f"u{unit}" for unit in range(14)],
    }
    shapes = shapely.transform(shapes, lambda xy: (xy + 500_000) * scale)
    return GeoDataFrame(pd.DataFrame(columns)[: len(shapes)], geometry=shapes)


@cache
def world(enclosed=False):
    table = frame(enclosed)
    unit_map = read_map(table.set_crs(32617))
    population = table["pop"].to_numpy(float)
    lower, upper = 28, 58
    touching = {
        (u, v): length
        for u, one in enumerate(table.geometry)
        for v, other in enumerate(table.geometry)
        if u < v and (length := one.intersection(other).length)
    }
    return SimpleNamespace(
        map=unit_map,
        graph=unit_map.to_graph(),
        columns={name: table[name].to_numpy() for name in table},
        touching=touching,
        population=population,
        bounds=(lower, upper),
        plans=all_plans(unit_map.edges, 3, population, lower, upper),
    )


def distribution(unit_map, labels, pop_col, lower, upper, score, constraints=()):
    return Distribution(
        unit_map,
        tuple(labels),
        pop_col,
        population=unit_map.population(pop_col),
        lower=np.full(len(labels), float(lower)),
        upper=np.full(len(labels), float(upper)),
        score=scores.as_score(score),
        constraints=tuple(constraints),
    )


def partition(w, plan, labels=LABELS, kind=Partition, **updaters):
    assignment = {unit: labels[code] for unit, code in enumerate(plan)}
    return kind(w.graph, assignment, {"population": Tally("pop", "population"), **updaters})


def sums(w, plan, column):
    return np.array([w.columns[column][plan == d].sum() for d in LABELS], float)


def shares(w, plan):
    return sums(w, plan, "group") / sums(w, plan, "pop")


def margins(w, plan):
    dem, rep = sums(w, plan, "dem"), sums(w, plan, "rep")
    return abs(dem - rep) / (dem + rep) / 2


def expected_seats(w, plan, elections, spread, members=1):
    votes = np.array([[sums(w, plan, column) for column in pair] for pair in elections])
    chances = ndtr((votes[:, 0] / votes.sum(axis=1) - 0.5) / spread)
    return (members * chances).sum(axis=1).mean()


def cut(w, plan):
    return [(u, v) for u, v in w.touching if plan[u] != plan[v]]


@cache
def _ratio(shapes):
    outline = shapely.union_all(shapes)
    return outline.length**2 / outline.area


def ratios(w, plan):
    return np.array([_ratio(tuple(w.columns["geometry"][plan == d])) for d in LABELS])


def inertia(w, plan):
    points = shapely.get_coordinates(shapely.centroid(w.columns["geometry"]))

    def of(part):
        centre = np.average(points[part], axis=0, weights=w.population[part])
        return w.population[part] @ ((points[part] - centre) ** 2).sum(axis=1)

    return sum(of(plan == d) for d in LABELS) / of(plan >= 0)


def met(w, plan, column):
    regions = w.columns[column]
    return np.array([len(set(plan[regions == r])) for r in set(regions) if isinstance(r, str)])


def dissimilarity(w, plan):
    overall, people = w.columns["group"].sum() / w.population.sum(), sums(w, plan, "pop")
    return people @ abs(shares(w, plan) - overall) / (2 * people.sum() * overall * (1 - overall))


def outside_cores(w, plan):
    old = w.columns["older"]
    cores = [max(w.population[(plan == d) & (old == o)].sum() for o in set(old)) for d in LABELS]
    return 1 - sum(cores) / w.population.sum()


def log_trees(w, plan):
    graph = nx.Graph(list(w.touching))
    districts = (graph.subgraph(np.flatnonzero(plan == d)) for d in LABELS)
    return sum(math.log(nx.number_of_spanning_trees(district)) for district in districts)


@numba.njit
def wavy(tallies):
    return math.sin(tallies[0] / 3) + tallies[1] / tallies[2]


def second_highest(w, plan):
    return sorted(shares(w, plan))[-2]


def deviation(w, plan, seats):
    targets = w.population.sum() * np.array(seats) / sum(seats)
    return (((sums(w, plan, "pop") - targets) / targets) ** 2).sum()


CASES = [
    (scores.CutEdges(), lambda w, p: len(cut(w, p))),
    (
        scores.CutEdges(inside="city"),
        lambda w, p: sum(w.columns["city"][u] == w.columns["city"][v] for u, v in cut(w, p)),
    ),
    (scores.BoundaryLength(unit=1), lambda w, p: sum(w.touching[edge] for edge in cut(w, p))),
    (
        scores.BoundaryLength(),
        lambda w, p: sum(w.touching[e] for e in cut(w, p)) / np.mean([*w.touching.values()]),
    ),
    (scores.Isoperimetric(), lambda w, p: ratios(w, p).sum()),
    (scores.PolsbyPopper(), lambda w, p: (4 * math.pi / ratios(w, p)).sum()),
    (scores.Inertia(), inertia),
    (scores.LogSpanningTrees(), log_trees),
    (scores.PopulationDeviation(), lambda w, p: deviation(w, p, [1, 1, 1])),
    (scores.PopulationDeviation(members=[4, 3, 5]), lambda w, p: deviation(w, p, [4, 3, 5])),
    (scores.Pieces(1, "county"), lambda w, p: (met(w, p, "county") - 1).sum()),
    (scores.Pieces(1, "city"), lambda w, p: (met(w, p, "city") - 1).sum()),
    (scores.SplitRegions(1, "county"), lambda w, p: (met(w, p, "county") > 1).sum()),
    (scores.SplitRegions(1, "county", ways=3), lambda w, p: (met(w, p, "county") > 2).sum()),
    (
        scores.ShareBelow(1, "group", target=0.45, power=0.5),
        lambda w, p: np.sqrt(np.clip(0.45 - shares(w, p), 0, None)).sum(),
    ),
    (scores.ShareBelow(1, "group", target=0.5, power=0), lambda w, p: (shares(w, p) < 0.5).sum()),
    (
        scores.ShareAbove(1, "dem", total=("dem", "rep"), target=0.5),
        lambda w, p: margins(w, p)[sums(w, p, "dem") > sums(w, p, "rep")].sum(),
    ),
    (
        scores.SharePower(1, "group", targets=(0.55, 0.2), power=1.5),
        lambda w, p: (abs(shares(w, p) - 0.55) ** 1.5 * abs(shares(w, p) - 0.2) ** 1.5).sum(),
    ),
    (scores.RankedShare(1, "group", rank=1), lambda w, p: max(shares(w, p))),
    (
        scores.RankedShare(1, "group", rank=2, target=0.35, power=2),
        lambda w, p: (second_highest(w, p) - 0.35) ** 2,
    ),
    (
        scores.RankedShare(1, "group", rank=2, target=0.4, side="below"),
        lambda w, p: max(0, 0.4 - second_highest(w, p)),
    ),
    (
        scores.RankedShare(1, "group", rank=3, target=0.2, side="above"),
        lambda w, p: max(0, min(shares(w, p)) - 0.2),
    ),
    (scores.Segregation(1, "group"), dissimilarity),
    (
        scores.VoteMargin(1, ("dem", "rep"), within=0.05, power=2),
        lambda w, p: (np.clip(margins(w, p) - 0.05, 0, None) ** 2).sum(),
    ),
    (
        scores.ExpectedSeats(1, ["dem,rep", "group,rep"], spread=0.1),
        lambda w, p: expected_seats(w, p, [("dem", "rep"), ("group", "rep")], 0.1),
    ),
    (
        scores.PairedIncumbents(1, "incumbents"),
        lambda w, p: w.columns["incumbents"].sum() - np.count_nonzero(sums(w, p, "incumbents")),
    ),
    (scores.PairedIncumbents(homes=["u0", "u5", "u6"]), lambda w, p: 3 - len(set(p[[0, 5, 6]]))),
    (scores.PlanDistance(1, "older"), outside_cores),
    (
        scores.PlanDistance(1, "old", by_label=True),
        lambda w, p: np.average(p != w.columns["old"], weights=w.population),
    ),
    (
        scores.DistrictFunction(1, wavy, ["group", "dem", ("dem", "rep")]),
        lambda w, p: sum(
            np.sin(sums(w, p, "group") / 3)
            + sums(w, p, "dem") / (sums(w, p, "dem") + sums(w, p, "rep"))
        ),
    ),
]
COMPILED = [case for case in CASES if case[0].compiled]


def names(cases):
    return [term.name for term, _ in cases]
