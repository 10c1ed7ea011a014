"""North Carolina's Congress, with a partial that sets ReCom's search budget."""

import sys
from functools import partial

from gerrychain import Election, Graph, MarkovChain, Partition, accept, constraints
from gerrychain.proposals import recom
from gerrychain.tree import bipartition_tree
from gerrychain.updaters import Tally

folder, steps, seed = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
graph = Graph.from_json(f"{folder}/nc2010/NC_2010_vtd.json")
updaters = {
    "population": Tally("TOTPOP", alias="population"),
    "vote": Election("vote", {"D": "PRES16D", "R": "PRES16R"}),
}
start = Partition(graph, "CD_judge", updaters)

proposal = partial(
    recom,
    pop_col="TOTPOP",
    pop_target=sum(start["population"].values()) / len(start),
    epsilon=0.02,
    method=partial(bipartition_tree, max_attempts=100, allow_pair_reselection=True),
)
rules = [
    constraints.within_percent_of_ideal_population(start, 0.02),
    constraints.UpperBound(lambda plan: len(plan["cut_edges"]), 2 * len(start["cut_edges"])),
]
chain = MarkovChain(proposal, rules, accept.always_accept, start, steps, rng=seed)

rows = [[len(plan["cut_edges"]), *sorted(plan["vote"].percents("D"))] for plan in chain]
print(f"Mean cut edges: {sum(row[0] for row in rows) / len(rows):.1f}")
