"""The plugin on maps as GerryChain reads them, and under a keyboard interrupt."""

import signal
import subprocess
import sys
import time

import geopandas as gpd
import pytest
import shapely
from gerrychain import GeographicPartition, Graph, MarkovChain, Partition
from gerrychain.constraints import contiguous, within_percent_of_ideal_population
from gerrychain.optimization import Gingleator
from gerrychain.updaters import Tally

from gerrychain_nonrev import flows, scores

pytestmark = pytest.mark.filterwarnings(
    "error::gerrychain_nonrev.errors.Notice", "ignore:The chain is (far|trapped)"
)


@pytest.fixture(scope="module")
def north_carolina(real_maps):
    graph = Graph.from_json(str(real_maps / "nc2010" / "NC_2010_vtd.json"))
    updaters = {"population": Tally("TOTPOP", "population"), "PRES16D": Tally("PRES16D")}
    return Partition(graph, "CD_2016", updaters)


@pytest.mark.parametrize(
    ("kind", "steps", "options"),
    [(flows.NonReversibleChain, 4, {"flips_per_step": 3000}), (MarkovChain, 300, {})],
)
@pytest.mark.parametrize("proposal", [flows.CenterOfMassFlow, flows.CycleFlow])
def test_a_state_with_enclosed_units(north_carolina, proposal, kind, steps, options):
    rule = within_percent_of_ideal_population(north_carolina, 0.02)
    score = scores.CutEdges(0.7) + scores.PopulationDeviation(10)
    *_, last = kind(
        proposal(score), rule, flows.msmh_accept, north_carolina, steps, rng=1, **options
    )
    fresh = Partition(last.graph, dict(last.assignment), last.updaters)
    assert contiguous(fresh) and rule(fresh)
    assert last["cut_edges"] == fresh["cut_edges"] != north_carolina["cut_edges"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_gingleator(north_carolina):
    rule = within_percent_of_ideal_population(north_carolina, 0.02)
    search = Gingleator(
        flows.DistrictFlow(scores.CutEdges(0.7)),
        rule,
        north_carolina,
        minority_pop_col="PRES16D",
        total_pop_col="population",
        threshold=0.3,
        rng=1,
    )
    assert len(list(search.short_bursts(10, 20))) == 200
    assert rule(search.best_part) and search.best_part.parts != north_carolina.parts


def test_polygons_with_a_shuffled_index_are_plotted_in_their_own_districts():
    from matplotlib.figure import Figure

    squares = [shapely.box(x, 0, x + 1, 1) for x in range(4)]
    frame = gpd.GeoDataFrame({"plan": [0, 0, 1, 1]}, [2, 0, 3, 1], geometry=squares, crs=32617)
    start = GeographicPartition(Graph.from_geodataframe(frame), "plan")
    chain = flows.NonReversibleChain(flows.PairRotationFlow(mass="area"), [], None, start, 1)
    (drawn,) = next(iter(chain)).plot(ax=Figure().subplots()).collections
    lefts = [path.vertices[:, 0].min() for path in drawn.get_paths()]
    assert dict(zip(lefts, drawn.get_array(), strict=True)) == {0: 0, 1: 0, 2: 1, 3: 1}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_long_compiled_run():
    script = """
import signal
from gerrychain.grid import Grid
from gerrychain_nonrev import flows
signal.signal(signal.SIGINT, signal.default_int_handler)
def plans(flips):
    return flows.NonReversibleChain(
        flows.DistrictFlow(), initial_partition=Grid((8, 8)), total_steps=2, flips_per_step=flips
    )
list(plans(2))
for plan in plans(10**13):
    print("started", flush=True)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        try:
            assert process.stdout.readline() == "started\n"
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
