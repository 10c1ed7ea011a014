"""Which methods leave their first metastable state on the cold 40x40 lattice?"""

import time
import warnings
from math import log, nan

import networkx as nx
import numpy as np
import pandas as pd

from ..engine import Walker
from ..errors import Notice
from .lattice import CYCLE, KINDS, METROPOLIS, TOLERANCE, Lattice, Visits
from .runs import Batch, stream
from .tables import PAPER_STEPS

COLD = Lattice(side=40, cut_weight=log(10))
LADDER_SECONDS = 300  # at the paper's size


def escape_table(steps: int, seed: int, progress: bool, lattice: Lattice = COLD) -> pd.DataFrame:
    """At the paper's size, the Metropolis flip makes the three billion steps that it cites."""
    # With two districts the cycle flow is the district flow.
    lengths = {m: steps * (300 if m == METROPOLIS else 3) for m in KINDS if m != CYCLE}
    batch = Batch(f"{lattice.side}x{lattice.side}", sum(lengths.values()), progress)
    jobs = [
        (batch, lattice, method, lattice.walker(method, stream(seed, lattice, method, 0)), length)
        for method, length in lengths.items()
    ]
    rows = batch.map(_single_chain, jobs)
    rows.append(_ladder(lattice, max(LADDER_SECONDS * steps / PAPER_STEPS, 2), seed))
    return pd.DataFrame(rows)


def _single_chain(batch: Batch, lattice: Lattice, method: str, walker: Walker, steps: int) -> dict:
    # A chain that crossed this barrier would stay for far longer than the gap between two looks.
    every = min(max(steps // 1_000, 1), 10_000)
    began = time.thread_time()
    looks = [
        (lattice.states(plans), lattice.cut_edges(plans))
        for plans in batch.traces(walker, steps // every, every)
    ]
    states, cuts = map(np.concatenate, zip(*looks, strict=True))
    return _row(lattice, method, walker.counted("steps"), time.thread_time() - began, states, cuts)


def _ladder(lattice: Lattice, seconds: float, seed: int) -> dict:
    from gerrychain import Graph

    from ..api import sample

    graph = nx.Graph()
    graph.add_nodes_from(
        (unit, {"people": 1, "start": district})
        for unit, district in enumerate(lattice.start.tolist())
    )
    graph.add_edges_from(lattice.edges.tolist())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # stopping unconverged is expected here
        ensemble = sample(
            Graph.from_networkx(graph),
            pop_col="people",
            plan="start",
            tolerance=TOLERANCE,
            cut_edges=lattice.cut_weight,
            chains=2,
            seed=seed,
            max_time=seconds,
            progress=False,
        )
    plans = np.asarray(ensemble.assignments[0])  # only the first chain starts from the plan
    summary = ensemble.summary
    return _row(
        lattice,
        "ladder",
        summary.get("steps", nan),
        summary.get("seconds", nan),
        lattice.states(plans),
        lattice.cut_edges(plans),
    )


def _row(
    lattice: Lattice,
    method: str,
    steps: float,
    seconds: float,
    states: np.ndarray,
    cuts: np.ndarray,
) -> dict:
    visits = Visits(lattice.states(lattice.start[None])[0])
    visits.add(states)
    # A quarter turn cannot come from renumbering the districts.
    turns = int(visits.transitions[::2, 1::2].sum() + visits.transitions[1::2, ::2].sum())
    return {
        "method": method,
        "steps": steps,
        "seconds": seconds,
        "mean cut edges": cuts.mean() if len(cuts) else nan,
        "states seen": np.count_nonzero(visits.time),
        "quarter turns": turns,
        "leaves": "yes" if turns else "no" if len(states) else "not measured",
    }
