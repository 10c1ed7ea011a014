"""Real enacted plans, on the precincts that users download."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest

from gerrychain_nonrev.maps import Plan, read_map, read_plan
from gerrychain_nonrev.maps.blocks.reading import read_blocks
from gerrychain_nonrev.maps.survey.plan_facts import PlanFacts

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")]

PEOPLE = "T_20_CENS_Total"


@pytest.fixture(scope="module")
def enacted(real_maps):
    return real_maps / "enacted"


@pytest.fixture(scope="module")
def rhode_island(enacted):
    unit_map = read_map(enacted / "Geojson_RI.v06.zip", islands="connect")
    return unit_map, read_blocks(unit_map, enacted / "RI_blocks.zip")


def cautions(unit_map, source, tolerance, blocks=None):
    plan = read_plan(unit_map, source, pop_col=PEOPLE, blocks=blocks)
    return " ".join(
        PlanFacts.of(unit_map, "it", plan, unit_map.population(PEOPLE)).cautions(tolerance)
    )


def errors(unit_map, plan, truth):
    first, second = (unit_map.numbers(f"E_20_PRES_{it}") @ plan.shares for it in ("Dem", "Rep"))
    return 100 * (np.sort(first / (first + second)) - truth)


def test_vote_shares_are_exact_with_blocks_and_better_than_rounding_without(enacted):
    """benchmarks/split_units.py has all seven states. These are the quickest to read."""
    truths = json.loads((enacted / "shares_on_blocks.json").read_text())
    by_estimate = by_rounding = 0
    for state in ("DE", "RI", "VT"):
        unit_map = read_map(enacted / f"Geojson_{state}.v06.zip", islands="connect")
        blocks = read_blocks(unit_map, enacted / f"{state}_blocks.zip")
        for name in (f"{state}_upper.json", f"{state}_lower.json"):
            exact = read_plan(unit_map, enacted / name, pop_col=PEOPLE, blocks=blocks)
            assert np.abs(errors(unit_map, exact, truths[name])).max() < 0.05
            estimated = read_plan(unit_map, enacted / name, pop_col=PEOPLE)
            rounded = Plan("rounded", estimated.assignment, estimated.labels)
            by_estimate += np.sqrt(np.mean(errors(unit_map, estimated, truths[name]) ** 2))
            by_rounding += np.sqrt(np.mean(errors(unit_map, rounded, truths[name]) ** 2))
    assert by_estimate < 0.6 * by_rounding


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("tl_2022_44_cd118.zip", 0.01),
        ("RI_2022_Congress_Official.csv", 0.01),
        ("RI_lower.json", 0.05),
    ],
)
def test_islands_slivers_and_split_precincts_draw_no_caution(
    enacted, rhode_island, name, tolerance
):
    unit_map, blocks = rhode_island
    assert not cautions(unit_map, enacted / name, tolerance, blocks)
    assert name.endswith("csv") or not cautions(unit_map, enacted / name, tolerance)


@pytest.mark.parametrize(
    ("radius", "caution"), [(1500, "not contiguous in district 1"), (11_000, "outside a tolerance")]
)
def test_a_plan_that_is_spoilt_draws_a_caution(enacted, rhode_island, radius, caution):
    """A disc deep in the second district goes to the first."""
    unit_map, blocks = rhode_island
    centre = geopandas.GeoSeries.from_xy([-71.58], [41.66], crs=4269).to_crs(unit_map.crs)
    disc = centre.buffer(radius)[0]
    drawn = geopandas.read_file(enacted / "tl_2022_44_cd118.zip").sort_values("CD118FP")
    first, second = drawn.to_crs(unit_map.crs).geometry
    drawn = drawn.set_geometry([first | disc, second - disc], crs=unit_map.crs)
    listed = pd.read_csv(enacted / "RI_2022_Congress_Official.csv", dtype=str)
    in_disc = blocks.ids[geopandas.points_from_xy(*blocks.points.T).within(disc)]
    listed.loc[listed.iloc[:, 0].isin(in_disc), listed.columns[1]] = "1"
    for source, given in ((drawn, None), (drawn, blocks), (listed, blocks)):
        assert caution in cautions(unit_map, source, 0.01, given)
