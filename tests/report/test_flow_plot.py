"""The arrows of `plots.flow` point the way that the chain really moves."""

import itertools

import networkx as nx
import numpy as np
import pytest
from gerrychain import Graph, Partition

from gerrychain_nonrev import flows, scores
from gerrychain_nonrev.errors import InputError
from gerrychain_nonrev.report import plots

POINTS = np.array(list(itertools.product(range(8), range(8))), float)


def start(district_of):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 8), ordering="sorted")
    for node, (x, y) in enumerate(POINTS):
        graph.nodes[node].update(x=x, y=y, district=district_of(x, y))
    return Partition(Graph.from_networkx(graph), "district")


def chain_of(proposal, partition, steps=60):
    return flows.NonReversibleChain(
        proposal, [], initial_partition=partition, total_steps=steps, rng=1
    )


def moves(proposal, partition, count=6):
    """(plan before, unit's position, source, target) for the first accepted steps."""
    found = [
        (before, POINTS[unit], before.assignment[unit], after.assignment[unit])
        for before, after in itertools.pairwise(chain_of(proposal, partition))
        for unit in range(64)
        if before.assignment[unit] != after.assignment[unit] and before.momentum
    ]
    assert len(found) >= count
    return found[:: len(found) // count]


def centre(partition, district):
    return POINTS[list(partition.parts[district])].mean(axis=0)


def test_the_field_points_where_the_centres_go(ax):
    proposal = flows.CenterOfMassFlow(scores.CutEdges(1), field=lambda x, y: (0, x))
    for before, (_, y), source, target in moves(proposal, start(lambda x, y: int(x > 3))):
        ax.clear()
        arrows = plots.flow(before, proposal, ax=ax).collections[-1]
        upward = np.polyfit(arrows.X, arrows.V, 1)
        gain, loss = (
            np.polyval(upward, centre(before, d)[0])
            * (y - centre(before, d)[1])
            / len(before.parts[d])
            for d in (target, source)
        )
        assert gain - loss > -0.02  # the centres' own small shifts aside


def test_arrows_run_from_the_giving_district_to_the_taking_one(ax):
    proposal = flows.DistrictFlow(scores.CutEdges(1))
    for before, _, source, target in moves(proposal, start(lambda x, y: "ba"[int(x > 3)])):
        ax.clear()
        (arrow,) = plots.flow(before, proposal, ax=ax).texts
        assert np.allclose(
            [arrow.xyann, arrow.xy], [centre(before, source), centre(before, target)]
        )


def test_borders_turn_as_drawn(ax):
    proposal = flows.PairRotationFlow(scores.CutEdges(1))
    for before, point, source, target in moves(proposal, start(lambda x, y: int(x > 3))):
        ax.clear()
        (symbol,) = plots.flow(before, proposal, ax=ax).texts
        # The border advances from the target towards the source, at the moving unit.
        advance = centre(before, source) - centre(before, target)
        turning = np.linalg.det([point - POINTS.mean(axis=0), advance])
        assert symbol.get_text() == ("↺" if turning > 0 else "↻")


def test_a_triangle_turns_in_the_order_of_its_districts(ax):
    proposal = flows.CycleFlow(scores.CutEdges(1))
    # South-west, south-east and north: anticlockwise.
    *_, plan = chain_of(proposal, start(lambda x, y: 2 if y > 4 else int(x > 3)), steps=2)
    for sign, symbol in [(1, "↺"), (-1, "↻")]:
        plan.momentum = {(0, 1, 2): sign}
        ax.clear()
        assert plots.flow(plan, proposal, ax=ax).texts[0].get_text() == symbol


def test_a_plan_without_momentum(ax):
    with pytest.raises(InputError, match="no momentum"):
        plots.flow(start(lambda x, y: int(x > 3)), flows.TemperedFlip(), ax=ax)


def test_a_gerrychain_chain_is_animated(ax):
    chain = chain_of(flows.DistrictFlow(), start(lambda x, y: int(x > 3)), steps=10**9)
    assert plots.animate(chain, frames=3, ax=ax).to_jshtml().count("data:image/png") == 3
