"""Small maps whose plans can all be listed, with answers worked out by brute force."""

from functools import cached_property

import enumeration
import networkx as nx
import numpy as np
import pytest
from gerrychain import Partition
from gerrychain.constraints import within_percent_of_ideal_population
from gerrychain.updaters import Tally


class Small:
    """A lattice of units with one person each, but for any `enclosed`, which have none."""

    def __init__(self, rows, columns, start, tolerance, enclosed=()):
        graph = nx.empty_graph(len(start))
        graph.add_edges_from(enumeration.lattice_edges(rows, columns).tolist())
        graph.add_edges_from((host, rows * columns + at) for at, host in enumerate(enclosed))
        self.population = np.array([int(unit < rows * columns) for unit in graph])
        for unit, spot in enumerate([*range(rows * columns), *enclosed]):
            people = int(self.population[unit])
            graph.nodes[unit].update(population=people, x=spot % columns, y=spot // columns)
        self.graph, self.edges = graph, np.array(graph.edges)
        self.assignment, self.tolerance = dict(enumerate(map(int, start))), tolerance
        self.districts = len(set(start))

    def start(self):
        return Partition(self.graph, self.assignment, {"population": Tally("population")})

    def balance(self):
        return within_percent_of_ideal_population(self.start(), self.tolerance)

    def python_balance(self):
        """The same bound, in a form that is not recognised."""
        bound = self.balance()
        return lambda partition: bound(partition)

    @cached_property
    def plans(self):
        ideal = self.population.sum() / self.districts
        bounds = (1 - self.tolerance) * ideal, (1 + self.tolerance) * ideal
        return enumeration.all_plans(self.edges, self.districts, self.population, *bounds)

    @cached_property
    def cuts(self):
        return enumeration.cut_edges(self.plans, self.edges)

    def worst_z(self, chain, energies):
        """How far a chain lies from exp(-energies), in Monte Carlo errors."""
        draws = np.array([plan.assignment_vector for plan in chain])
        allowed = np.isfinite(energies)
        exact = enumeration.probabilities(energies[allowed])
        return enumeration.worst_z(draws, self.plans[allowed], exact)


@pytest.fixture(scope="session")
def small():
    return {
        "two": Small(3, 3, "000001111", 0.35),
        "three": Small(3, 3, "000111222", 0.35),
        "four": Small(2, 4, "01230123", 0.55),
        "enclosed": Small(2, 4, "0012011201", 0.7, enclosed=(1, 6)),
        "4x4": Small(4, 4, "0" * 8 + "1" * 8, 0.26),
        "exact": Small(3, 4, "000011112222", 0),
        "3x4": Small(3, 4, "000011112222", 0.26),
    }
