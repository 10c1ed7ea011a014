"""Starting plans where a few links join islands."""

import numpy as np
import pytest

from gerrychain_nonrev import sample
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.sampling.running import first_state
from gerrychain_nonrev.sampling.starts import search


class Found(Exception):
    """Ends a run as soon as it has its starts."""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")
def test_no_chain_starts_trapped_on_an_island(real_maps, monkeypatch):
    download = real_maps / "enacted/Geojson_HI.v06.zip"
    hawaii = read_map(download, id_col="id", extra_edges=download)
    people = hawaii.population("T_20_CENS_Total")

    def stop(*arguments):
        raise Found(search.find_starts(*arguments))

    def worst_deviation():
        rules = {"pop_col": "T_20_CENS_Total", "districts": 25, "tolerance": 0.05, "trees": True}
        with pytest.raises(Found) as found:
            sample(hawaii, **rules, chains=8, seed=2, progress=False)
        totals = np.array([np.bincount(start, people) for start in found.value.args[0]])
        return np.abs(totals / totals.mean() - 1).max()

    monkeypatch.setattr(first_state, "find_starts", stop)
    assert worst_deviation() <= 0.1
    monkeypatch.setattr(search, "_TRIES_WHEN_TRAPPED", 0)
    assert worst_deviation() > 0.2
