"""Connecticut's Congress, with surcharges on counties and on cities."""

import sys
from collections import Counter
from functools import partial

from gerrychain import Election, Graph, MarkovChain, Partition
from gerrychain.proposals import recom
from gerrychain.tree import bipartition_tree
from gerrychain.updaters import Tally

folder, steps, seed = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
graph = Graph.from_file(f"{folder}/states/CT_precincts.zip", ignore_errors=True)

# A precinct's name begins with its town's. Call a town of 50,000 people or more a city.
precincts = [graph.node_data(unit) for unit in graph.node_indices]
people = Counter()
for precinct in precincts:
    precinct["town"] = precinct["PRECINCT"].split(" - ")[0]
    people[precinct["town"]] += precinct["TOTPOP"]
for precinct in precincts:
    precinct["city"] = precinct["town"] if people[precinct["town"]] >= 50_000 else None

updaters = {
    "population": Tally("TOTPOP", alias="population"),
    "vote": Election("vote", {"D": "GOV18D", "R": "GOV18R"}),
}
start = Partition(graph, "CD", updaters)

proposal = partial(
    recom,
    pop_col="TOTPOP",
    pop_target=sum(start["population"].values()) / len(start),
    epsilon=0.02,
    region_surcharge={"COUNTYFP10": 0.3, "city": 0.5},
    method=partial(bipartition_tree, max_attempts=100, allow_pair_reselection=True),
)
chain = MarkovChain(proposal, initial_partition=start, total_steps=steps, rng=seed)

rows = [[len(plan["cut_edges"]), *sorted(plan["vote"].percents("D"))] for plan in chain]
print(f"Mean cut edges: {sum(row[0] for row in rows) / len(rows):.1f}")
