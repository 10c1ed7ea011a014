"""The result of a run."""

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..terminal import printable
from . import export, summary
from .kept import KeptPlans

if TYPE_CHECKING:
    import geopandas as gpd
    from gerrychain import Partition


class Ensemble(KeptPlans):
    """The plans that a run kept. `sample` returns one, and `Ensemble.open` reads one back.

    Args:
        header: What was stored when the run began: its map, settings and given plans.
        checkpoint: What it had kept at its last checkpoint: its plans, series and summary.
        folder: Where the run is stored, or None.

    Attributes:
        map: The units, their attributes and their adjacency.
        settings: What was asked for, the seed included.
        summary: How the run went.
        provenance: The format, the date, the software and the hash of the input.
        plans: The plans given for comparison, by name.
        elections: The two vote columns of each election, by name.
        series: Each watched statistic as a (chain, draw) array, by name.
        folder: Where the run is stored, or None.
    """

    _maker: export.Maker | None = None  # set by `sample`, if it was given a Partition

    def partitions(
        self, updaters: Mapping[str, Callable[..., Any]] | None = None
    ) -> Iterator["Partition"]:
        """Give each plan as a GerryChain Partition, chain by chain.

        Node i is the map's row i. If the run was given a Partition, they have its labels and
        updaters.

        Args:
            updaters: Further GerryChain updaters for each Partition, by name.
        """
        return export.partitions(self, updaters, self._maker)

    def geodataframe(self, chain: int = 0, draw: int = -1) -> "gpd.GeoDataFrame":
        """Give the map with one plan in its `district` column.

        Args:
            chain: The plan's chain, counted from 0.
            draw: Its place in that chain. A negative number counts from the end.
        """
        return export.geodataframe(self, self.assignment(chain, draw))

    def to_arviz(self) -> Any:
        """Give the watched statistics as the posterior group of ArviZ's DataTree."""
        return export.to_arviz(self)

    def export(
        self, path: str | os.PathLike[str], format: str | None = None, *, overwrite: bool = False
    ) -> Path:
        """Write every plan to a file that other tools read.

        Args:
            path: The file to write.
            format: "bendl" or "csv". By default the file's suffix decides which.
            overwrite: Whether to replace a file that is already there.

        Returns:
            The file's path.
        """
        return export.write(self, Path(os.path.expanduser(path)), format, overwrite)

    def __str__(self) -> str:
        return printable(summary.describe(self, self.convergence), keep="\n")

    def __repr__(self) -> str:
        chains, draws, units = self.shape
        convergence = "converged" if self.converged else "not converged"
        return f"<Ensemble: {chains} chains of {draws:,} plans on {units:,} units, {convergence}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
