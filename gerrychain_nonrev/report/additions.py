"""What was added to a run's own page, kept beside it so that writing it again loses nothing."""

import json
from pathlib import Path

import numpy as np

from ..ensemble import Ensemble, files
from ..errors import notify
from ..maps import Plan
from .comparison import Comparison, measure

_RECORD = ".additions.json"


def save_additions(found: Comparison, page: Path) -> None:
    added = {name: it for name, it in found.plans.items() if name not in found.ensemble.plans}
    record = {
        "plans": [
            {"name": name, "labels": list(map(files.storable, it.labels)), "codes": it.assignment}
            for name, it in added.items()
        ],
        "elections": found.elections,
        "groups": found.groups,
        "regions": list(found._measurer.regions),
        "has_updaters": found._has_updaters,
    }
    with files.replacing(page.with_suffix(_RECORD)) as partial:
        partial.write_text(files.to_json(record), encoding="utf-8")


def measure_with_additions(ensemble: Ensemble, page: Path) -> Comparison:
    """The comparison that `page` shows. If that cannot be made again, the page is set aside."""
    try:
        record = json.loads(page.with_suffix(_RECORD).read_bytes())
        plans = {
            it["name"]: Plan(it["name"], np.array(it["codes"], np.int32), it["labels"])
            for it in record["plans"]
        }
        columns = {name: record[name] for name in ("elections", "groups", "regions")}
        found, is_whole = measure(ensemble, plans, **columns), not record["has_updaters"]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):  # 0.1.0 kept no record
        found, is_whole = measure(ensemble), False
    if page.exists() and not is_whole:
        names = (page.with_name(f"report-{number}.html") for number in range(1, 10**6))
        with files.writing(page, "Give another path."):
            kept = files.patiently(page.rename, next(it for it in names if not it.exists()))
        notify(f"The earlier report may show more than the run stores, so it is kept as {kept}.")
    return found
