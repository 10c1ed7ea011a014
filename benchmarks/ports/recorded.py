"""North Carolina's Congress, recorded by gerrytools and then replayed."""

import sys
import tempfile
from functools import partial

from gerrychain import Election, Graph, Partition
from gerrychain.proposals import recom
from gerrychain.updaters import Tally
from gerrytools.ben import RecordedChain

folder, steps, seed = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
graph = Graph.from_json(f"{folder}/nc2010/NC_2010_vtd.json")
updaters = {
    "population": Tally("TOTPOP", alias="population"),
    "vote": Election("vote", {"D": "PRES16D", "R": "PRES16R"}),
}

with tempfile.TemporaryDirectory() as out:
    chain = RecordedChain(graph, output_path=f"{out}/run.bendl", total_steps=steps, rng=seed)
    chain.initial_partition = start = Partition(chain.graph, "CD_judge", updaters)
    ideal = sum(start["population"].values()) / len(start)
    chain.proposal_fn = partial(recom, pop_col="TOTPOP", pop_target=ideal, epsilon=0.02)

    rows = [[len(plan["cut_edges"]), *sorted(plan["vote"].percents("D"))] for plan in chain]
    replayed = chain.recording.partition_at(steps - 1)
    print(f"Cut edges of the last plan: {rows[-1][0]}; replayed: {len(replayed['cut_edges'])}")
