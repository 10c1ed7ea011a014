"""North Carolina's Congress, in a Metropolis loop that favours few cut edges."""

import math
import random
import sys

from gerrychain import Election, Graph, Partition
from gerrychain.proposals import recom
from gerrychain.updaters import Tally

folder, steps, seed = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
graph = Graph.from_json(f"{folder}/nc2010/NC_2010_vtd.json")
updaters = {
    "population": Tally("TOTPOP", alias="population"),
    "vote": Election("vote", {"D": "PRES16D", "R": "PRES16R"}),
}
plan = Partition(graph, "CD_judge", updaters)
ideal = sum(plan["population"].values()) / len(plan)

rng = random.Random(seed)
rows = []
for _ in range(steps):
    new = recom(plan, "TOTPOP", ideal, 0.02, rng=rng)
    change = len(new["cut_edges"]) - len(plan["cut_edges"])
    if rng.random() < math.exp(-0.05 * change):
        plan = new
    rows.append([len(plan["cut_edges"]), *sorted(plan["vote"].percents("D"))])
    plan.parent = None  # or every earlier plan would stay in memory
print(f"Mean cut edges: {sum(row[0] for row in rows) / len(rows):.1f}")
