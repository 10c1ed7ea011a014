"""The time of a flow's step on ever larger maps, with districts of one size.

    python benchmarks/locality.py [--sides 4 8 16 32] [--width 12] [--seconds 1]

Each map is a lattice whose units have six neighbours, as precincts do, cut into side by side
districts of width by width units. The borders are left to roughen first.

In the first table only 16 districts in a corner can move, since the others' bounds hold them. The
memory in use is then the same on every map, so any growth is work. In the second all can move, and
a step on a large map also waits for memory, as the plain flip's shows.
"""

import argparse
import time
from dataclasses import replace

import numpy as np

from gerrychain_nonrev.engine import Model, Walker
from gerrychain_nonrev.engine.moves import METHODS, Orientation, schedule_of

FLOWS = ("district", "pair-rotation", "center-of-mass", "cycle")
CORNER = 4  # districts a side
TOLERANCE, CUT_WEIGHT = 0.05, 0.7
MOST_TRIANGLES = 10**8  # the cycle flow has a momentum for every three districts
ROUNDS = 5  # the maps take turns, so that a change in the machine's speed falls on all alike


def problem(side, width):
    """The model, the units' positions, and a plan of square districts."""
    grid = np.arange((side * width) ** 2).reshape(side * width, -1)
    ends = [(grid[:-1], grid[1:]), (grid[:, :-1], grid[:, 1:]), (grid[:-1, :-1], grid[1:, 1:])]
    edges = np.vstack([np.column_stack([one.ravel(), other.ravel()]) for one, other in ends])
    row, column = np.divmod(grid.ravel(), side * width)
    ideal = np.full(side**2, float(width**2))
    bounds = ideal * (1 - TOLERANCE), ideal * (1 + TOLERANCE)
    model = Model(edges, np.ones(grid.size), *bounds, CUT_WEIGHT)
    return model, np.column_stack([column, row]), row // width * side + column // width


def walker_of(method, model, positions, plan):
    move = METHODS[method](lambda: Orientation(positions, model.population))
    if move.momenta(model.districts) > MOST_TRIANGLES:
        return None
    return Walker.start(model, schedule_of(move, model), plan, 1)


def nanoseconds(walker, seconds):
    steps, started = 0, time.process_time()
    while (used := time.process_time() - started) < seconds:
        steps += walker.run(10_000)
    return 1e9 * used / steps


def roughened(model, positions, plan):
    walker = walker_of("metropolis", model, positions, plan)
    walker.run(200 * model.units)
    return model, positions, walker.assignment


def held_outside_corner(model, positions, plan):
    row, column = np.divmod(np.arange(model.districts), round(model.districts**0.5))
    is_held, people = np.maximum(row, column) >= CORNER, np.bincount(plan)
    lower, upper = (np.where(is_held, people, bound) for bound in (model.lower, model.upper))
    return replace(model, lower=lower, upper=upper), positions, plan


def table(title, methods, problems, seconds):
    columns = []
    for method in methods:
        walkers = [walker_of(method, *it) for it in problems]
        times = [
            [nanoseconds(it, seconds / ROUNDS) if it else np.nan for it in walkers]
            for _ in range(ROUNDS)
        ]
        columns.append(np.median(times, axis=0))
    print(f"Nanoseconds a step, {title}.\n\n| Units | Districts |", " | ".join(methods), "|")
    print("|--:" * (2 + len(methods)) + "|")
    for (model, _, _), row in zip(problems, np.transpose(columns), strict=True):
        figures = model.units, model.districts, *row
        print("|", " | ".join("" if np.isnan(it) else f"{it:,.0f}" for it in figures), "|")
    print(flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sides", type=int, nargs="+", default=[4, 8, 16, 32])
    parser.add_argument("--width", type=int, default=12, help="of a district, in units")
    parser.add_argument("--seconds", type=float, default=1, help="for each figure")
    options = parser.parse_args()

    problems = [roughened(*problem(side, options.width)) for side in options.sides]
    held = [held_outside_corner(*it) for it in problems]
    table(f"with {CORNER**2} districts moving", FLOWS, held, options.seconds)
    table("with all moving", (*FLOWS, "metropolis"), problems, options.seconds)


if __name__ == "__main__":
    main()
