"""The weights of edges in spanning trees. An edge with cost W weighs exp(-W)."""

import math

import numpy as np

from ..jit import inlined
from ..state import Graph
from ..struct import Floats, Int32s, Struct


class EdgeWeights(Struct):
    """Edges of one cost are of one kind, so that a ladder can rescale all costs quickly."""

    kinds: int
    edge_kind: Int32s
    slot_kind: Int32s
    cost: Floats  # by kind, as are the next two
    weight: Floats
    resistance: Floats  # 1 / weight
    scale: float  # of the costs, in those two


class EdgeKinds:
    """The part of `EdgeWeights` that all chains share."""

    def __init__(self, graph: Graph, costs: np.ndarray) -> None:
        self.cost, kind = np.unique(costs, return_inverse=True)
        self._by_edge = kind.astype(np.int32)
        self._by_slot = np.append(kind, 0).astype(np.int32)[graph.edge_at]

    def weights(self) -> EdgeWeights:
        w = EdgeWeights(kinds=len(self.cost), edge_kind=self._by_edge, slot_kind=self._by_slot)
        w.update(cost=self.cost, weight=np.exp(-self.cost), resistance=np.exp(self.cost), scale=1.0)
        return w


@inlined
def rescale(w: EdgeWeights, scale: float) -> bool:
    """Make every cost so many times its own. It returns whether that was a change."""
    if w.scale == scale:
        return False
    for kind in range(w.kinds):
        w.weight[kind] = math.exp(-scale * w.cost[kind])
        w.resistance[kind] = 1 / w.weight[kind]
    w.scale = scale
    return True
