"""How far districts' vote shares are from the truth when a plan splits units.

    python benchmarks/split_units.py --data FOLDER

The truth is `enacted/shares_on_blocks.json`: each plan's sorted Democratic shares of the 2020
presidential vote, with a precinct's votes spread over its blocks' people. Errors are in percentage
points, as the root mean square and then the largest. Nothing is timed.
"""

import argparse
import json
import warnings

import numpy as np
from real_maps import add_data_option, data_folder

from gerrychain_nonrev import Notice, maps

PEOPLE = "T_20_CENS_Total"
WAYS = ("rounded", "by area", "estimated", "with blocks")


def errors(unit_map, shares, truth):
    democratic = unit_map.numbers("E_20_PRES_Dem") @ shares
    republican = unit_map.numbers("E_20_PRES_Rep") @ shares
    return 100 * (np.sort(democratic / (democratic + republican)) - truth)


def shares_in_each_way(unit_map, plan_file, blocks_file):
    estimated = maps.read_plan(unit_map, plan_file, pop_col=PEOPLE)
    exact = maps.read_plan(unit_map, plan_file, pop_col=PEOPLE, blocks=blocks_file)
    rounded = maps.Plan("rounded", estimated.assignment, estimated.labels)
    return rounded.shares, estimated.drawing.measured, estimated.shares, exact.shares


def print_row(name, figures):
    cells = "".join(f"{typical:9.3f},{largest:6.2f}" for typical, largest in figures)
    print(f"{name:20}{cells}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_option(parser)
    folder = data_folder(parser, parser.parse_args()) / "enacted"
    warnings.simplefilter("ignore", Notice)
    print(" " * 20 + "".join(f"{way:>16}" for way in WAYS))
    table = []
    for name, truth in json.loads((folder / "shares_on_blocks.json").read_text()).items():
        state = name[:2]
        unit_map = maps.read_map(folder / f"Geojson_{state}.v06.zip", islands="connect")
        row = []
        for shares in shares_in_each_way(unit_map, folder / name, folder / f"{state}_blocks.zip"):
            off = errors(unit_map, shares, truth)
            row.append((np.sqrt(np.mean(off**2)), np.abs(off).max()))
        print_row(name, row)
        table.append(row)
    typical, largest = np.transpose(table)
    print_row("mean, and largest", zip(typical.mean(axis=1), largest.max(axis=1), strict=True))


if __name__ == "__main__":
    main()
