"""Where the benchmarks find the real maps, which are not distributed with the package."""

import os
import sys
from pathlib import Path

VARIABLE = "GERRYCHAIN_NONREV_DATA"
REMEDY = f"Name the folder of real maps with --data FOLDER, or in the variable {VARIABLE}."


def add_data_option(parser):
    parser.add_argument(
        "--data",
        type=Path,
        metavar="FOLDER",
        default=os.environ.get(VARIABLE) or None,
        help=f"the folder of real maps; by default ${VARIABLE}",
    )


def data_folder(parser, options, is_needed=True):
    """The folder, or None if none was named and the benchmark has rows that need none."""
    if options.data is None:
        if is_needed:
            parser.error(f"this benchmark reads real maps. {REMEDY}")
        print(f"The rows on real maps are left out. {REMEDY}", file=sys.stderr)
    elif not options.data.is_dir():
        parser.error(f"{options.data} is not a folder. {REMEDY}")
    return options.data
