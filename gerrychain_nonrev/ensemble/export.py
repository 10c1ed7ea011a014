"""An ensemble in the forms that other tools read."""

import csv
import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, suggestion
from ..maps import UnitMap
from ..terminal import printable
from . import files
from .kept import KeptPlans

if TYPE_CHECKING:
    import geopandas as gpd
    import networkx as nx
    from gerrychain import Partition

#: From a plan's district numbers and further updaters, to a Partition.
Maker = Callable[[np.ndarray, Mapping[str, Any]], "Partition"]


def write(ensemble: KeptPlans, path: Path, format: str | None, overwrite: bool) -> Path:
    """Write every plan to a file, all at once or not at all."""
    writers = {"bendl": _write_bendl, "csv": _write_csv}
    format = str(path.suffix.removeprefix(".") if format is None else format).lower()
    if format not in writers:
        raise InputError(f"{format!r} is not an export format. {suggestion(format, writers)}")
    if not len(ensemble):
        raise InputError("The run has kept no plans yet, so there is nothing to export. Resume it.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Give another name, or remove it first.")
    with files.writing(path, "Nothing was exported."):
        path.parent.mkdir(parents=True, exist_ok=True)
        with files.replacing(path) as partial:
            writers[format](ensemble, partial)
    return path


def spreadsheet_text(text: object) -> str:
    """Make a user's name safe for a CSV file. Every name in one passes through here.

    Control characters are written out, and a leading apostrophe disarms a formula.
    """
    text = str(text)
    is_risky = text.lstrip().startswith(("=", "+", "-", "@", "'")) or text.startswith(("\t", "\r"))
    return printable(f"'{text}" if is_risky else text)


def _write_csv(ensemble: KeptPlans, path: Path) -> None:
    numerals = np.array([str(number) for number in range(len(ensemble.map))], dtype=object)
    with path.open("w", encoding="utf-8", newline="") as file:
        header = ["chain", "draw", *map(spreadsheet_text, ensemble.map.ids)]
        csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(header)
        for chain, first, plans in ensemble.chunks():
            for draw, plan in enumerate(plans, first):
                file.write(f"{chain},{draw},{','.join(numerals[plan].tolist())}\n")


def _write_bendl(ensemble: KeptPlans, path: Path) -> None:
    from binary_ensemble import BendlEncoder

    chains, draws, _ = ensemble.shape
    metadata = {
        "chains": chains,
        "draws": draws,
        "converged": ensemble.converged,
        "settings": ensemble.settings,
        "summary": ensemble.summary,
        "provenance": ensemble.provenance,
    }
    encoder = BendlEncoder(path, overwrite=True)
    encoder.add_graph(_json_graph(ensemble.map))
    # Python writes NaN and Infinity, which other JSON readers refuse.
    encoder.add_metadata(json.loads(files.to_json(metadata), parse_constant=lambda _: None))
    with encoder.ben_stream(variant="standard") as stream:
        for _, _, plans in ensemble.chunks():
            for plan in plans:
                stream.write(plan.tolist())


def _json_graph(unit_map: UnitMap) -> "nx.Graph":
    """Give the map's graph with only what JSON can hold. Node i is row i, with its `unit_id`."""
    import networkx as nx

    def plain(attributes: Mapping[Any, Any]) -> dict[str, Any]:
        # The adjacency format keeps "id" for the node itself.
        return {
            "id_" if name == "id" else str(name): _json_value(value)
            for name, value in attributes.items()
            if name != "geometry" and not str(name).startswith("__")
        }

    source = unit_map.to_graph()
    graph = nx.Graph()
    for row, unit_id in enumerate(unit_map.ids):
        graph.add_nodes_from([(row, {"unit_id": str(unit_id), **plain(source.node_data(row))})])
    for u, v in unit_map.edges.tolist():
        graph.add_edges_from(
            [(u, v, plain(source.edge_data(source.get_edge_id_from_edge((u, v)))))]
        )
    return graph


def _json_value(value: Any) -> Any:
    import pandas as pd

    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return value if isinstance(value, str | int) else str(value)


def partitions(
    ensemble: KeptPlans, updaters: Mapping[str, Any] | None, maker: Maker | None
) -> Iterator["Partition"]:
    """Give each plan as a Partition, from `maker` or else from what the run stores."""
    maker = maker or _maker_of_stored(ensemble)
    for _, _, plans in ensemble.chunks():
        for plan in plans:
            yield maker(plan, updaters or {})


def _maker_of_stored(ensemble: KeptPlans) -> Maker:
    """Make Partitions with only the plainest updaters, since a stored run holds no code."""
    from gerrychain import Election, Partition
    from gerrychain.updaters import Tally

    settings = ensemble.asked
    graph: Any = ensemble.map.to_graph()
    labels: list[Any] = list(range(len(ensemble.map)))
    usual: dict[str, Any] = {}
    if settings.source.is_partition:
        plan = next(iter(ensemble.plans.values()))
        labels = plan.labels if plan.districts == settings.population.districts else labels
        for election in settings.subjects.elections:
            usual[election.name] = Election(election.name, list(election.columns))
        usual["population"] = Tally(settings.population.column, "population")

    def make(plan: np.ndarray, updaters: Mapping[str, Any]) -> Partition:
        nonlocal graph
        assignment = dict(enumerate(labels[code] for code in plan.tolist()))
        partition = Partition(graph, assignment, usual | dict(updaters))
        graph = partition.graph  # converted once, then shared
        return partition

    return make


def geodataframe(ensemble: KeptPlans, plan: np.ndarray) -> "gpd.GeoDataFrame":
    """Give the map with the plan in its `district` column. An earlier one is renamed."""
    import geopandas as gpd
    import pandas as pd

    unit_map = ensemble.map
    if unit_map.geometry is not None:
        shapes = unit_map.geometry.array
    elif unit_map.points is not None:
        shapes = gpd.points_from_xy(*unit_map.points.T)
    else:
        raise InputError(
            "This map has no polygons or coordinates. Join `ensemble.assignment(chain, draw)` "
            "to your own shapes by `ensemble.map.ids`."
        )
    table = unit_map._table_to_hand_out().drop(columns="geometry", errors="ignore")
    if "district" in table:
        spare = "district_input"
        while spare in table:
            spare += "_"
        table = table.rename(columns={"district": spare})
    table = table.assign(district=plan).set_axis(pd.Index(unit_map.ids, tupleize_cols=False))
    return gpd.GeoDataFrame(table, geometry=shapes.copy())


def to_arviz(ensemble: KeptPlans) -> Any:
    """Give the watched series as ArviZ's DataTree."""
    try:
        from arviz_base import from_dict
    except ImportError as error:
        raise InputError(
            "This needs ArviZ. Install it with: pip install 'gerrychain-nonrev[arviz]'"
        ) from error
    # A DataTree reads a slash as a path.
    series = {
        name.replace("/", "\N{DIVISION SLASH}"): draws for name, draws in ensemble.series.items()
    }
    return from_dict({"posterior": series})
