"""Brute-force answers on small graphs, and the check that every sampler is held to."""

import networkx as nx
import numpy as np


def lattice_edges(rows, columns):
    """Edges of a lattice whose unit (row, column) is number row * columns + column."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns), ordering="sorted")
    return np.array(sorted(graph.edges))


def all_plans(edges, districts, population, lower=-np.inf, upper=np.inf):
    """Every labelled contiguous plan within the population bounds, as (plans, units)."""
    units = len(population)
    lower, upper = np.broadcast_to(lower, districts), np.broadcast_to(upper, districts)
    neighbours = nx.Graph(np.asarray(edges).tolist()).adj
    pieces = {frozenset([unit]): population[unit] for unit in range(units)}
    waiting = list(pieces)
    for piece in waiting:
        for unit in {other for member in piece for other in neighbours[member]} - piece:
            people = pieces[piece] + population[unit]
            if people <= upper.max() and piece | {unit} not in pieces:
                pieces[piece | {unit}] = people
                waiting.append(piece | {unit})
    pieces = {piece: people for piece, people in pieces.items() if people >= lower.min()}

    def fill(district, free):
        last = district == districts - 1
        for piece in ([free] if free in pieces else []) if last else pieces:
            if piece <= free and lower[district] <= pieces[piece] <= upper[district]:
                for rest in [{}] if last else fill(district + 1, free - piece):
                    yield dict.fromkeys(piece, district) | rest

    found = fill(0, frozenset(range(units)))
    plans = sorted([plan[unit] for unit in range(units)] for plan in found)
    return np.array(plans, int).reshape(-1, units)


def cut_edges(plans, edges):
    return (plans[..., edges[:, 0]] != plans[..., edges[:, 1]]).sum(axis=-1)


def probabilities(energies):
    weights = np.exp(np.min(energies) - np.asarray(energies, float))
    return weights / weights.sum()


def unlabelled(plans):
    """Plans with districts renumbered in order of first appearance."""
    plans = np.asarray(plans)
    first = np.stack([(plans == d).argmax(axis=-1) for d in range(plans.max() + 1)], axis=-1)
    return np.take_along_axis(first.argsort(axis=-1).argsort(axis=-1), plans.astype(int), axis=-1)


def worst_z(draws, plans, exact, groups=8, batches=50):
    """How many Monte Carlo errors a chain's draws lie from the exact distribution, at worst.

    Labelled plans are grouped in three ways: by probability, which shows a wrong weight; by
    position in the enumeration, which shows labels that never trade places; and by shape, which
    shows a part never reached. Errors come from batch means, so a right sampler exceeds 5 about
    once in 5,000 seeds.
    """
    plans, exact = np.asarray(plans, np.int64), np.asarray(exact)
    index = {plan.tobytes(): at for at, plan in enumerate(plans)}
    seen = np.array([index.get(plan.tobytes(), -1) for plan in np.asarray(draws, np.int64)])
    assert (seen >= 0).all(), "the sampler left the valid plans"
    seen = seen[: len(seen) // batches * batches].reshape(batches, -1)
    shapes = np.unique(unlabelled(plans), axis=0, return_inverse=True)[1].ravel()
    worst = 0.0
    for key in (exact.round(15), np.arange(len(exact)), shapes):
        classes = np.unique(key, return_inverse=True)[1]
        chances = np.bincount(classes, exact)
        group = ((np.cumsum(chances) - chances / 2) * groups).astype(int)[classes]
        for label in np.unique(group):
            share = min(exact[group == label].sum(), 1.0)
            means = (group[seen] == label).mean(axis=1)
            independent = np.sqrt(share * (1 - share) / seen.size)
            error = max(means.std(ddof=1) / np.sqrt(batches), independent / 2, 1e-12)
            worst = max(worst, abs(means.mean() - share) / error)
    return worst


def log_trees(plans, edges, costs=0.0):
    """Of each plan, the log of its districts' weighted spanning trees, by dense determinants."""
    weights, totals = np.broadcast_to(np.exp(-np.asarray(costs, float)), len(edges)), []
    for plan in plans:
        links = np.zeros((len(plan), len(plan)))
        links[*edges.T] = links[*edges.T[::-1]] = weights * (plan[edges[:, 0]] == plan[edges[:, 1]])
        others = np.setdiff1d(np.arange(len(plan)), np.unique(plan, return_index=True)[1])
        laplacian = np.diag(links.sum(axis=1)) - links
        totals.append(np.linalg.slogdet(laplacian[np.ix_(others, others)])[1])
    return np.array(totals)
