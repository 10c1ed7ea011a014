"""Find the list of neighbours that came with a map, which has its links across water."""

import os
from pathlib import Path
from typing import Any

from ..tables.bundles import Bundle
from ..units.files import ADJACENCY


def own_list_of_neighbours(source: Any) -> str | None:
    """Give the path of Dave's Redistricting's list, as `extra_edges` takes it, if there is one.

    It is in the map's zip or folder or, once that is unzipped, beside the map's file.
    """
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(os.path.expanduser(source))
    if path.is_dir() or path.suffix.lower() == ".zip":
        bundle = Bundle(path)
        has_list = len(bundle.ending(ADJACENCY)) == 1 and bundle.ending(".geojson")
        return os.fspath(source) if has_list else None
    # HI_2020_VD_tabblock.vtd.datasets.geojson comes with HI_2020_graph.json.
    state_and_year, mark, _ = path.name.partition("_VD_")
    name = f"{state_and_year}_{ADJACENCY}"
    if mark and os.path.isfile(path.with_name(name)):
        return os.fspath(Path(source).with_name(name))
    return None
