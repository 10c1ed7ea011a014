"""Steps per second through NonReversibleChain, as a multiple of GerryChain's stock flip chain.

    python benchmarks/steps.py [--data FOLDER] [--seconds 5]

Both chains have the same start and constraints, and read the population and cut edges of every
plan that they yield. Times are CPU seconds. Rates leave out the time before the first yield,
which is shown as set-up. With a Python score, only the steps in accepted blocks count.
"""

import argparse
import math
import time
import warnings

import networkx as nx
from gerrychain import MarkovChain, Partition
from gerrychain.accept import always_accept
from gerrychain.constraints import single_flip_contiguous, within_percent_of_ideal_population
from gerrychain.proposals import propose_random_flip
from gerrychain.updaters import Tally
from real_maps import add_data_option, data_folder

from gerrychain_nonrev import scores
from gerrychain_nonrev.flows import (
    CenterOfMassFlow,
    DistrictFlow,
    MetropolisFlip,
    NonReversibleChain,
    msmh_accept,
)
from gerrychain_nonrev.maps import read_map, read_plan

ENDLESS = 10**9


def lattice(side):
    graph = nx.grid_2d_graph(side, side)
    nx.set_node_attributes(graph, 1, "population")
    halves = {(x, y): int(y >= side // 2) for x, y in graph}
    return Partition(graph, halves, {"population": Tally("population")})


def north_carolina(maps):
    unit_map = read_map(maps / "nc2020" / "North_Carolina_Simplified.shp", id_col="GEOID20")
    plan = read_plan(unit_map, maps / "plans" / "NC_congress.001.csv")
    updaters = {
        "population": Tally("POP", alias="population"),
        "DEM": Tally("DEM"),
        "REP": Tally("REP"),
    }
    return Partition(unit_map.to_graph(), dict(enumerate(plan.assignment.tolist())), updaters)


def cut_edges(partition):
    return 0.7 * len(partition["cut_edges"])


def cut_edges_and_ripples(partition):
    """Partly a rapid wave in the vote shares, which no built-in term can follow."""
    dem, rep = partition["DEM"], partition["REP"]
    shares = [dem[district] / (dem[district] + rep[district]) for district in dem]
    return cut_edges(partition) + 2 * sum(math.sin(500 * share) for share in shares)


def metropolis(partition, *, rng):
    rise = cut_edges(partition) - cut_edges(partition.parent)
    return rise <= 0 or rng.random() < math.exp(-rise)


def measure(chain, seconds):
    """Steps per second, and seconds of set-up."""
    began = time.process_time()
    plans = iter(chain)
    next(plans)
    blocks = getattr(chain, "blocks", None)  # runs the pilot
    started, yields = time.process_time(), 0
    until = time.perf_counter() + seconds  # the cheaper clock to read at every yield
    while time.perf_counter() < until:
        plan = next(plans)
        plan["population"], plan["cut_edges"]
        yields += 1
    steps = blocks.accepted_steps if blocks else yields * getattr(chain, "flips_per_step", 1)
    return steps / (time.process_time() - started), started - began


def compare(name, start, tolerance, rows, seconds):
    rules = [single_flip_contiguous, within_percent_of_ideal_population(start, tolerance)]
    stock, _ = measure(
        MarkovChain(propose_random_flip, rules, always_accept, start, ENDLESS, rng=1), seconds
    )
    print(f"| {name} | GerryChain's flip | 1 | {stock:,.0f} | 1x | | | |", flush=True)
    for label, proposal, accept, flips, goal in rows:
        chain = NonReversibleChain(
            proposal, rules, accept, start, ENDLESS, rng=1, flips_per_step=flips
        )
        rate, set_up = measure(chain, seconds)
        note = ""
        if blocks := chain.blocks:
            note = (
                f"R² {blocks.r_squared:.2f}, blocks of {blocks.block_length:,}, "
                f"{blocks.block_acceptance:.0%} accepted"
            )
        aim = f"{goal:,}x" if goal else ""
        cells = [name, label, f"{flips:,}", f"{rate:,.0f}", f"{rate / stock:,.1f}x", aim]
        print("|", " | ".join([*cells, f"{set_up:.1f}", note]), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    parser.add_argument("--seconds", type=float, default=5.0, help="for each row")
    options = parser.parse_args()
    maps = data_folder(parser, options, is_needed=False)
    warnings.simplefilter("ignore")  # that these short chains have not mixed

    for proposal in (DistrictFlow(), MetropolisFlip()):  # keeps compiling out of the figures
        list(NonReversibleChain(proposal, [], msmh_accept, lattice(4), 3, flips_per_step=9))
    print("| Map | Proposal | Flips per yield | Steps/s | Multiple | Goal | Set-up, s | Blocks |")
    print("|---|---|--:|--:|--:|--:|--:|---|")
    for side, goal in ((10, 150), (40, 250)):
        row = ("centre of mass", CenterOfMassFlow(scores.CutEdges(1)), msmh_accept, 100_000, goal)
        compare(f"{side}x{side}, 2 districts", lattice(side), 0.1, [row], options.seconds)
    if maps is None:
        return
    cuts, poor = scores.CutEdges(0.7), cut_edges_and_ripples
    rows = [
        ("centre of mass", CenterOfMassFlow(cuts), msmh_accept, 100_000, 250),
        ("district flow", DistrictFlow(cuts), msmh_accept, 100_000, 400),
        ("Metropolis", MetropolisFlip(cuts), msmh_accept, 2_000_000, 2000),
        ("district flow", DistrictFlow(cuts), msmh_accept, 1, 0.8),
        ("Metropolis, Python score", MetropolisFlip(cut_edges), msmh_accept, 1_000_000, 300),
        ("district flow, Python score", DistrictFlow(cut_edges), msmh_accept, 100_000, None),
        ("Metropolis, accept function", MetropolisFlip(), metropolis, 1_000_000, None),
        ("Metropolis, badly fitted score", MetropolisFlip(poor), msmh_accept, 1000, None),
        ("district flow, badly fitted score", DistrictFlow(poor), msmh_accept, 1000, None),
    ]
    compare("North Carolina", north_carolina(maps), 0.02, rows, options.seconds)


if __name__ == "__main__":
    main()
