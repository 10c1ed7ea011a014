"""How many plans each test flags: of the distribution's own, and of some optimised for seats.

    python benchmarks/flagged.py AUDIT [--bursts 20] [--workers 1]

AUDIT is the folder of a converged audit, such as one that benchmarks/gains.py keeps. The own plans
are 400 from a second run of its matched distribution. The others come from GerryChain's short
bursts on the seats won, averaged over the elections, and are judged by the whole audit.
"""

import argparse
import re
import warnings

import numpy as np
import pandas as pd
from gerrychain import Partition
from gerrychain.optimization import SingleMetricOptimizer

from gerrychain_nonrev import Audit, ExactReCom, report, sample, scores

OWN_PLANS = 400
PLANS_PER_PARTY = 12
BURST_LENGTH = 10


def second_run(matched, weights, workers):
    rule = matched.asked.population
    return sample(
        matched.map,
        pop_col=rule.column,
        districts=rule.districts,
        tolerance=rule.tolerance,
        elections={it.name: it.columns for it in matched.asked.subjects.elections},
        trees=True,
        whole=weights.whole,
        cut_edges=weights.cut_edges,
        seed=matched.asked.sampling.seed + 1,
        workers=workers,
        progress=False,
    )


def flags_of(comparison):
    """Say, for each plan and election, whether the vote shares make the plan an outlier."""
    rows = [(it.plan, it.election, it.by_votes == "outlier") for it in comparison.findings]
    table = pd.DataFrame(rows, columns=["plan", "election", "is_flagged"])
    return table.pivot(index="plan", columns="election", values="is_flagged")


def report_on_own_plans(matched, plans):
    named = {f"own-{row}": plan for row, plan in enumerate(plans)}
    found = report.compare(matched, named)
    gains = found.gains.loc[list(named)]
    by_gain = gains.verdict.str.startswith("outlier")
    by_shares = flags_of(found).loc[list(named)]
    in_tail = np.mean([it.as_distant < 0.05 for it in found.findings if it.plan in named])
    print(f"Of {len(named)} plans from a second run, these are called outliers:")
    print(f"  by gain: {by_gain.mean():.1%}; in the outer 5%: {(gains['tail'] < 0.05).mean():.1%}")
    print(f"  by shares, per election: {by_shares.mean(axis=None):.1%}; outer 5%: {in_tail:.1%}")
    print(
        f"  by shares in any of {by_shares.shape[1]} elections: {by_shares.any(axis=1).mean():.1%}"
    )
    print(f"  by either test: {(by_gain | by_shares.any(axis=1)).mean():.1%}", flush=True)


def optimised(matched, weights, starts, sign, bursts):
    """Give a plan for each start, with more and more bursts, so that some are mild."""
    unit_map = matched.map
    rule = matched.asked.population
    elections = matched.asked.subjects.elections
    leads = [unit_map.numbers(it.columns[0]) - unit_map.numbers(it.columns[1]) for it in elections]
    graph = unit_map.to_graph()
    proposal = ExactReCom(
        pop_col=rule.column,
        pop_target=unit_map.population(rule.column).sum() / rule.districts,
        epsilon=rule.tolerance,
        whole=weights.whole,
        score=scores.CutEdges(weights.cut_edges),
    )

    def codes(partition):
        return np.array([partition.assignment[unit] for unit in range(len(unit_map))])

    def seats(partition):
        plan = codes(partition)
        return sign * np.mean([(np.bincount(plan, lead) > 0).sum() for lead in leads])

    for number, start in enumerate(starts, 1):
        partition = Partition(graph, dict(zip(graph.nodes, start.tolist(), strict=True)))
        search = SingleMetricOptimizer(proposal, [], partition, seats, rng=number)
        for _ in search.short_bursts(BURST_LENGTH, number * bursts):
            pass
        yield codes(search.best_part)


def report_on_optimised(audit, party, plans):
    named = {f"optimised-{row}": plan for row, plan in enumerate(plans)}
    found = report.compare(audit, named)
    matched = found.comparisons["matched"]
    gains = matched.gains.loc[list(named)]
    by_gain = gains.verdict.str.startswith("outlier")
    by_shares = flags_of(matched).loc[list(named)]
    first_election = matched.findings[0].election
    blocks = [" ".join(block.split()) for block in str(found).split("\n\n")]
    cleared = {
        match[1]
        for block in blocks
        if (match := re.match(r"Plan (optimised-\d+) gives .*? It is not an outlier", block))
    }
    far_out = set(gains.index[gains["tail"] <= 0.01])
    counts = [
        by_gain.sum(),
        by_shares[first_election].sum(),
        by_shares.any(axis=1).sum(),
        len(cleared),
        len(far_out),
        len(far_out & cleared),
    ]
    span = f"{gains.gain.min():+.2f} to {gains.gain.max():+.2f}"
    print(f"| {party} | {span} | {' | '.join(map(str, counts))} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("audit")
    parser.add_argument("--bursts", type=int, default=20, help="the n-th plan gets n times as many")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    audit = Audit.open(options.audit)
    matched = audit.runs["matched"]
    weights = audit.results.record.weights["matched"]

    others = second_run(matched, weights, options.workers).assignments.reshape(-1, len(matched.map))
    report_on_own_plans(matched, others[:: len(others) // OWN_PLANS])

    print(
        "\n| For | First party's gains | By gain | By shares, first election | In any election "
        "| Headlined as ordinary | In the outer 1% | Both |\n|---" + "|--:" * 7 + "|"
    )
    starts = others[:: len(others) // PLANS_PER_PARTY][:PLANS_PER_PARTY]
    parties = matched.asked.subjects.elections[0].party_titles
    for party, sign in zip(parties, (1, -1), strict=True):
        report_on_optimised(audit, party, optimised(matched, weights, starts, sign, options.bursts))


if __name__ == "__main__":
    main()
