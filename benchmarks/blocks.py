"""How time and memory grow with the census blocks that are read, and how soon too many are refused.

    python benchmarks/blocks.py
    python benchmarks/blocks.py --blocks 20000

The map is scale.py's, with a unit for every 70 blocks, as in Texas. Its ids do not begin the
blocks', so every block is placed by its point. The files have the columns of TIGER's tabblock20.
Every figure comes from a fresh process, so its peak memory includes Python, the libraries and the
map.
"""

import argparse
import math
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
from scale import in_fresh_process, peak_megabytes, write_map

BLOCKS_PER_UNIT = 70
SIZES = [125_000, 250_000, 500_000, 1_000_000, 1_000_001]
FORMATS = {"TIGER's zip": "blocks.zip", "CSV": "blocks.csv"}
UNREAD = {
    "STATEFP20": "48",
    "COUNTYFP20": "001",
    "TRACTCE20": "950100",
    "BLOCKCE20": "1000",
    "NAME20": "Block 1000",
    "MTFCC20": "G5040",
    "UR20": "R",
    "UACE20": "00000",
    "UATYPE20": "U",
    "FUNCSTAT20": "S",
    "ALAND20": 1_234_567,
    "AWATER20": 0,
    "HOUSING20": 12,
}


def write_files(folder: Path, count: int) -> None:
    """Write a map, and so many blocks at random places on it, in each format."""
    import geopandas
    import pandas as pd
    import pyogrio.raw

    write_map(folder, round(math.sqrt(count / BLOCKS_PER_UNIT)), [])
    units = geopandas.read_file(folder / "map.shp")
    random = np.random.default_rng(1)
    unit_of = np.arange(count) % len(units)
    bounds = units.bounds.to_numpy()[unit_of]
    # The middle of a unit's box is inside it.
    places = bounds[:, :2] + random.uniform(0.2, 0.8, (count, 2)) * (bounds[:, 2:] - bounds[:, :2])
    people = random.integers(0, 90, count)
    units["GEOID"] = [f"precinct {unit}" for unit in range(len(units))]
    units["POP"] = np.bincount(unit_of, people)
    units.to_file(folder / "map.shp")

    columns = {
        "GEOID20": [f"48{block:013d}" for block in range(count)],
        "POP20": people,
        "INTPTLAT20": [f"{latitude:+011.7f}" for latitude in places[:, 1]],
        "INTPTLON20": [f"{longitude:+012.7f}" for longitude in places[:, 0]],
    }
    table = pd.DataFrame(columns | UNREAD)
    table.to_csv(folder / "blocks.csv", index=False)
    fields = [np.array(column.tolist()) for _, column in table.items()]  # as wide as their text
    pyogrio.raw.write(folder / "blocks.dbf", None, fields, list(table))
    with zipfile.ZipFile(folder / "blocks.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.write(folder / "blocks.dbf", "blocks.dbf")  # TIGER's polygons are never opened


def read(folder: Path, name: str) -> str:
    """Read and place the blocks. Give the table's cells for the times, memory and result."""
    from gerrychain_nonrev import InputError
    from gerrychain_nonrev.maps import read_map
    from gerrychain_nonrev.maps.blocks.reading import read_blocks

    unit_map = read_map(folder / "map.shp", id_col="GEOID")
    start = time.perf_counter()
    cpu_start = time.process_time()
    result = "placed"
    try:
        blocks = read_blocks(unit_map, folder / name)
    except InputError as error:
        if "the most we take" not in str(error):
            raise
        result = "refused"
    seconds = time.perf_counter() - start
    cpu_seconds = time.process_time() - cpu_start
    if result == "placed":
        assert (blocks.units == np.arange(len(blocks)) % len(unit_map)).all()
    return f"{seconds:.1f} | {cpu_seconds:.1f} | {peak_megabytes():,.0f} | {result}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--blocks", type=int, nargs="+", default=SIZES)
    options = parser.parse_args()
    print("| Blocks | File | Time, s | CPU, s | Peak MB | Result |")
    print("|--:|---|--:|--:|--:|---|")
    for count in options.blocks:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            in_fresh_process(write_files, folder, count)
            for kind, name in FORMATS.items():
                figures = in_fresh_process(read, folder, name)
                print(f"| {count:,} | {kind} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
