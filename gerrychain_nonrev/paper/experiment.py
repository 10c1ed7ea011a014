"""Run the whole reproduction, writing each result as soon as it exists."""

import time
from numbers import Integral
from os import PathLike
from pathlib import Path

import pandas as pd

from ..errors import InputError, listed
from . import tables
from .escape import escape_table
from .lattice import KINDS, METROPOLIS, PAPER_METHODS, ROTATION, Lattice
from .runs import compare

HEADING = "# Reproduction of arXiv:2008.07843"
TITLES = {
    "mixing": "Transitions and correlation",
    "balance": "Occupancy and unit shares",
    "claims": "The paper's claims",
    "two_districts": "Per second, two districts",
    "three_districts": "Three districts",
    "four_districts": "Four districts",
    "escape": "The 40x40 lattice",
}
FIGURES = ("unit_shares", "occupancy", "transitions", "correlation")
FILES = (
    "summary.md",
    *(f"{name}.csv" for name in (*TITLES, *FIGURES)),
    *(f"{name}.png" for name in FIGURES),
)


def reproduce(
    out: str | PathLike[str],
    steps: int = tables.PAPER_STEPS,
    chains: int = 10,
    *,
    seed: int = 1,
    extras: bool = True,
    progress: bool = True,
) -> dict[str, pd.DataFrame]:
    """Repeat the paper's experiment, and write its tables (CSV) and figures (PNG) in a folder.

    Args:
        out: The folder, which is made if need be. An earlier reproduction there is replaced, and
            nothing else is overwritten.
        steps: The steps of each chain, at least 100. The default is the paper's 10,000,000.
        chains: How many chains each method runs. The default is the paper's 10.
        seed: The seed of all the randomness, an integer from 0; 1 by default.
        extras: Whether to add, as by default, what the paper lacks: the comparison per second,
            three and four districts, and the 40x40 lattice.
        progress: Whether to show progress, and print each table as it is finished, as by default.

    Returns:
        The tables, by file name less ".csv".
    """
    for name, value, least in (("steps", steps, 100), ("chains", chains, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    steps, chains = int(steps), int(chains)
    record = _Record(Path(out), progress)
    record.say(f"{HEADING}\n\nChains: {chains} of {steps:,} steps for each method, seed {seed}.")
    if steps < tables.PAPER_STEPS or chains < 10:
        record.say("This is smaller than the paper's 10 of 10,000,000, so noise can fail a claim.")

    from .figures import draw

    began = time.perf_counter()
    results = compare(Lattice(), PAPER_METHODS, steps, chains, seed, progress)
    record.add("mixing", tables.transitions_table(results))
    record.add("balance", tables.occupancy_table(results))
    record.add("claims", tables.claims_table(results))
    for name, table in tables.figure_data(results).items():
        record.add(name, table)
    draw(results, record.folder)
    record.say(f"The paper's own experiment took {time.perf_counter() - began:,.0f} s.")

    if extras:
        results |= compare(Lattice(), (ROTATION, METROPOLIS), steps, chains, seed, progress)
        record.add("two_districts", tables.speed_table(results))
        for name, districts in (("three_districts", 3), ("four_districts", 4)):
            lattice = Lattice(districts=districts)
            results = compare(lattice, list(KINDS), steps, min(chains, 4), seed, progress)
            record.add(name, tables.speed_table(results))
        record.add("escape", escape_table(steps, seed, progress))
        record.say(f"Everything took {time.perf_counter() - began:,.0f} s.")
    return record.tables


class _Record:
    """The output folder. An earlier reproduction there is replaced; nothing else is touched."""

    def __init__(self, folder: Path, echo: bool) -> None:
        self.folder, self.echo = folder, echo
        self.tables: dict[str, pd.DataFrame] = {}
        self.summary = folder / "summary.md"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            present = [name for name in FILES if (folder / name).exists()]
            ours = self.summary.is_file() and self.summary.read_bytes().startswith(HEADING.encode())
            if present and not ours:
                raise InputError(
                    f"{folder} already holds {listed(present)}, which would be overwritten. "
                    "Choose another folder."
                )
            for name in present:
                (folder / name).unlink()
            self.summary.touch()
        except OSError as error:
            raise InputError(
                f"Cannot write in {folder}: {error.strerror}. Choose another folder."
            ) from error

    def say(self, text: str) -> None:
        with self.summary.open("a", encoding="utf-8") as file:
            file.write(text + "\n\n")
        if self.echo:
            print(text, end="\n\n", flush=True)

    def add(self, name: str, table: pd.DataFrame) -> None:
        self.tables[name] = table
        table.to_csv(self.folder / f"{name}.csv", index=False)
        if name in TITLES:
            self.say(f"### {TITLES[name]}\n\n{tables.markdown(table)}")
