"""How often each kind of 95% interval holds the exact value, on a map that can be enumerated.

    python benchmarks/intervals.py [--seeds 200] [--cut-edges 0.5]

The map is a 4 x 4 lattice in three districts, with two elections. Each seed is a whole run of
`sample`, under the tree measure or else a weight on cut edges. It judges the plans whose exact
tails are nearest to each of 1%, 5%, 10%, 25%, 50% and 90%.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from pathlib import Path

import networkx as nx
import numpy as np
from scipy import stats

from gerrychain_nonrev import report, sample

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from enumeration import all_plans, cut_edges, lattice_edges, log_trees, probabilities

EDGES = lattice_edges(4, 4)
TAILS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.9)
TURNOUT = 1000
ROUNDING = 1e-9


def votes():
    """Give the first party's votes in two elections, which rise from west to east."""
    noise = np.random.default_rng(0).normal(0, 0.05, (2, 16))
    shares = 0.25 + np.arange(16) % 4 / 6 + noise + [[0], [0.03]]
    return (TURNOUT * shares).round()


def graph():
    made = nx.compose(nx.empty_graph(16), nx.Graph(EDGES.tolist()))
    for unit, (first, second) in enumerate(votes().T):
        made.nodes[unit].update(pop=1, A1=first, B1=TURNOUT - first, A2=second, B2=TURNOUT - second)
    return made


class Exact:
    """Every plan, with its chance and its statistics."""

    def __init__(self, cut_weight):
        self.plans = all_plans(EDGES, 3, np.ones(16), 4, 6)
        if cut_weight is None:
            self.chance = probabilities(-log_trees(self.plans, EDGES))
        else:
            self.chance = probabilities(cut_weight * cut_edges(self.plans, EDGES))
        inside = self.plans[:, None, :] == np.arange(3)[:, None]
        shares = np.array([inside @ first / (TURNOUT * inside.sum(axis=2)) for first in votes()])
        self.expected_seats = stats.norm.cdf(shares, 0.5, 0.04).sum(axis=2).mean(axis=0)
        self.ranked = np.sort(shares[0])
        distances = np.linalg.norm(self.ranked - self.chance @ self.ranked, axis=1)
        self.as_distant = self.at_or_above(distances)
        halves = [self.at_or_above(sign * self.expected_seats) for sign in (1, -1)]
        self.as_far_out = np.minimum(2 * np.minimum(*halves), 1)
        top_share = self.ranked[:, -1]
        self.top_share_rank = (self.at_or_above(-top_share) + 1 - self.at_or_above(top_share)) / 2

    def at_or_above(self, values):
        return np.array([self.chance[values >= value - ROUNDING].sum() for value in values])


def intervals(run, exact):
    """Give each interval of one run: its kind, its plan's nominal tail, its ends and the truth."""
    rows = {}
    for tail in TAILS:
        rows["distance", tail] = int(np.abs(exact.as_distant - tail).argmin())
        rows["gain", tail] = int(np.abs(exact.as_far_out - tail).argmin())
        rows["percentile", tail] = int(np.abs(exact.top_share_rank - tail).argmin())
    found = report.compare(run, {str(row): exact.plans[row] for row in rows.values()})
    election = found.numbers.subjects.elections[0]
    for (kind, tail), row in rows.items():
        plan = str(row)
        if kind == "gain":
            gain = found.gains.loc[plan]
            yield "The gain's tail", tail, (gain.low, gain.high), exact.as_far_out[row]
        elif kind == "distance":
            place = found.numbers.judgement(plan, election).distance.place
            yield (
                "The distance's tail",
                tail,
                place.interval(place.at_or_above),
                exact.as_distant[row],
            )
        else:
            share = found.table.loc[plan, f"{election.name} share 3"]
            ends = (share.low / 100, share.high / 100)
            yield "A share's percentile", tail, ends, exact.top_share_rank[row]
    seats = run.diagnostics().loc["expected_seats"]
    ends = seats["mean"] + 1.96 * seats.mcse * np.array([-1, 1])
    yield "The mean of expected seats", None, ends, exact.chance @ exact.expected_seats


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--cut-edges", type=float)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    exact = Exact(options.cut_edges)

    covers = defaultdict(lambda: defaultdict(list))
    for seed in range(options.seeds):
        run = sample(
            graph(),
            pop_col="pop",
            districts=3,
            tolerance=0.25,
            trees=options.cut_edges is None,
            cut_edges=options.cut_edges,
            elections={"first": ("A1", "B1"), "second": ("A2", "B2")},
            seed=seed,
            workers=1,
            progress=False,
        )
        for kind, tail, (low, high), truth in intervals(run, exact):
            covers[kind][tail].append(low - ROUNDING <= truth <= high + ROUNDING)
    print("| Interval | Covers | Its worst plan |\n|---|--:|--:|")
    for kind, by_tail in covers.items():
        rates = [np.mean(results) for results in by_tail.values()]
        print(f"| {kind} | {np.mean(rates):.1%} | {min(rates):.1%} |")


if __name__ == "__main__":
    main()
