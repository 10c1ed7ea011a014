"""North Carolina's Congress, searched in short bursts for districts that are 40% Black."""

import sys
from functools import partial

from gerrychain import Graph, Partition, constraints
from gerrychain.optimization import Gingleator
from gerrychain.proposals import recom
from gerrychain.updaters import Tally

folder, steps, seed = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
graph = Graph.from_json(f"{folder}/nc2010/NC_2010_vtd.json")
updaters = {name: Tally(name) for name in ("BVAP", "VAP")}
updaters["population"] = Tally("TOTPOP", alias="population")
start = Partition(graph, "CD_judge", updaters)

ideal = sum(start["population"].values()) / len(start)
search = Gingleator(
    partial(recom, pop_col="TOTPOP", pop_target=ideal, epsilon=0.02),
    [constraints.within_percent_of_ideal_population(start, 0.02)],
    start,
    minority_pop_col="BVAP",
    total_pop_col="VAP",
    threshold=0.4,
    score_fn=Gingleator.reward_partial_dist,
    rng=seed,
)

rows = [[len(plan["cut_edges"])] for plan in search.short_bursts(10, steps // 10)]
best_score = search.best_score
print(f"Best score: {best_score:.3f}")
