"""One direction of travel for each flow."""

from collections.abc import Hashable, Iterable, Iterator, Mapping

from ..errors import InputError


class Momenta(Mapping[Hashable, int]):
    """An immutable, hashable mapping from flow to +1 or -1. A flow never set reads as +1.

    Args:
        signs: The flows' directions, as a mapping or as pairs of a flow and +1 or -1. By default
            none is set.
    """

    __slots__ = ("_negative", "_signs")

    def __init__(self, signs: Mapping | Iterable[tuple[Hashable, int]] = ()) -> None:
        self._signs = dict(signs)
        for flow, sign in self._signs.items():
            if sign not in (1, -1):
                raise InputError(f"The momentum of flow {flow!r} is {sign!r}. Use +1 or -1.")
        self._negative = frozenset(flow for flow, sign in self._signs.items() if sign < 0)

    def reversed(self, *flows: Hashable) -> "Momenta":
        """Make a copy in which some flows run the other way.

        Args:
            *flows: The keys of the flows to reverse.
        """
        copy = Momenta.__new__(Momenta)
        copy._signs = self._signs | {flow: -self[flow] for flow in flows}
        copy._negative = self._negative.symmetric_difference(flows)
        return copy

    def __getitem__(self, flow: Hashable) -> int:
        return self._signs.get(flow, 1)

    def __contains__(self, flow: object) -> bool:
        return flow in self._signs

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._signs)

    def __len__(self) -> int:
        return len(self._signs)

    def __hash__(self) -> int:
        return hash(self._negative)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Momenta):
            return self._negative == other._negative
        return self._signs == other

    def __repr__(self) -> str:
        return f"Momenta({self._signs!r})"
