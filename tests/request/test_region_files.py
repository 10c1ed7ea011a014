"""Polygons stand for a column of regions everywhere, and units in none are under no rule."""

import hashlib
import shutil
from pathlib import Path

import audited
import numpy as np
import pytest
import split_plans
from audited import EDGES, OPTIONS
from enumeration import log_trees, probabilities, worst_z
from shapely import box
from split_plans import on_the_ground

from gerrychain_nonrev import (
    Ensemble,
    InputError,
    Notice,
    audit,
    cli,
    report,
    resume,
    sample,
    scores,
)
from gerrychain_nonrev.api import sampling as doors
from gerrychain_nonrev.maps import read_plan
from gerrychain_nonrev.report.api import update_report
from gerrychain_nonrev.report.repeating import repeating
from gerrychain_nonrev.statistics.keys import ExtraPieces, RegionSplits
from gerrychain_nonrev.statistics.measurer import Measurer

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")
PLACES = on_the_ground([box(1, 0, 3, 2), box(0, 2, 2, 3)], NAME=["A", "B"], PLACEFP=["1", "2"])
CITY = np.array([-1, 0, 0, -1, -1, 0, 0, -1, 1, 1, -1, -1])
ON_THIRDS = {"pop_col": "POP", "plan": split_plans.drawn(split_plans.THIRDS)}


def units():
    """The lattice of `audited`, as squares."""
    y, x = np.divmod(np.arange(12), 4)
    nodes = audited.graph().nodes
    columns = {name: [nodes[unit][name] for unit in nodes] for name in nodes[0]}
    return on_the_ground(box(x, y, x + 1, y + 1), **columns)


def pieces(plans):
    met = [[len(set(plan[code == CITY])) for code in (0, 1)] for plan in plans]
    return np.sum(met, axis=1) - 2


@pytest.fixture(autouse=True)
def among_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    units().to_file("map.gpkg")
    PLACES.to_crs(4326).to_file("places.geojson")


@pytest.fixture
def request_of(monkeypatch):
    """Gives the request that `sample` or `audit` would run."""
    parse = doors.parse_request

    def stop(*parts):
        raise StopIteration(parse(*parts))

    def call(source="map.gpkg", door=sample, **keywords):
        with pytest.raises(StopIteration) as stopped:
            door(source, **OPTIONS | {"plan": "CD"} | keywords)
        return stopped.value.value

    monkeypatch.setattr(doors, "parse_request", stop)
    return call


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"region": ["county", "places.geojson"]}, "--region county --region places.geojson"),
        ({"whole": "places.geojson:2"}, "--whole places.geojson:2.0"),
        ({"splits": (Path("places.geojson"), 1)}, "--splits places.geojson:1.0"),
        ({"region": "places.geojson", "whole": "./places.geojson:2"}, "--whole places.geojson:2"),
        ({"score": scores.Pieces(1, "places.geojson")}, "--splits places.geojson:1.0"),
        ({"config": "rules/cities.toml"}, "--config rules/cities.toml"),
        ({"constraints": scores.SplitRegions(1, "places.geojson").at_most(1)}, None),
        ({"score": scores.CutEdges(1, inside="places.geojson")}, None),
        ({"region": PLACES, "whole": (PLACES, 2), "splits": [(PLACES, 1)]}, None),
    ],
)
def test_polygons_stand_wherever_a_column_does(keywords, flags, request_of):
    Path("rules").mkdir()
    shutil.copy("places.geojson", "rules/beside.geojson")
    Path("rules/cities.toml").write_text('[pieces]\nweight = 1\ncolumn = "beside.geojson"\n')
    request = request_of(**keywords)
    asked = request.settings
    assert request.unit_map.regions("city")[0].tolist() == CITY.tolist()
    assert "city" in asked.shown.regions and "geojson" not in str(asked.score.terms)
    (file,) = asked.region_files.values()
    if file is not None:
        assert asked.inputs[file] == hashlib.sha256(Path(file).read_bytes()).hexdigest()
    assert asked.command() is None if flags is None else flags in " ".join(asked.command())


def test_a_column_wins_over_a_file_and_one_file_has_one_weight(request_of):
    named_alike = units().rename(columns={"county": "places.geojson"})
    assert not request_of(named_alike, region="places.geojson").settings.region_files
    with pytest.raises(InputError, match="one file twice"):
        sample("map.gpkg", plan="CD", whole=["places.geojson:1", "./places.geojson:2"], **OPTIONS)


def test_the_land_outside_all_cities_is_not_kept_whole():
    run = sample("map.gpkg", plan="CD", whole="places.geojson:2", draws=2000, **OPTIONS)
    one, other = CITY[EDGES.T]
    draws = run.assignments.reshape(-1, 12)

    def distance(pays):
        exact = probabilities(-log_trees(audited.plans(), EDGES, 2 * pays))
        return worst_z(draws, audited.plans(), exact)

    assert distance((one != other) | (one < 0)) < 5 < distance(one != other)
    counted = report.compare(run).numbers.draws[ExtraPieces("city")]
    assert counted.ravel().tolist() == pieces(draws).tolist()
    assert scores.Pieces(1, "city")(next(run.partitions())) == pieces(draws[:1])[0]


def test_a_drawn_plan_splits_neither_open_land_nor_a_city_whose_line_it_follows(request_of):
    def splits(*shapes):
        request = request_of(split_plans.units(), region=on_the_ground(shapes), **ON_THIRDS)
        measurer = Measurer(request.unit_map, request.unit_map.population("POP"), [1, 1, 1])
        return measurer.measure_plan([RegionSplits("place")], request.plan)[RegionSplits("place")]

    assert splits(box(0, 0, 2, 2)) == 0
    assert splits(box(0, 0, 8 / 3, 2)) == 0
    assert splits(box(0, 0, 3, 2)) == 1  # though the rounded plan keeps it whole


def test_cut_units_have_each_part_placed_by_itself(request_of):
    census = split_plans.blocks()
    census.loc[census["unit"] == 0, "POP20"] = 100
    city = on_the_ground([box(0, 0, 1, 1 / 3), box(4, 4, 5, 5)])
    cutting = {"blocks": census, "subdivide": 0.07}
    cut_map = request_of(split_plans.units(census), region=city, **cutting, **ON_THIRDS).unit_map
    codes, _ = cut_map.regions("place")
    assert cut_map.population("POP")[codes == 0].sum() == pytest.approx(300)


@pytest.mark.slow
def test_a_run_resumes_and_reports_without_the_file(blank_pictures):
    term = scores.Pieces(1, "places.geojson")
    sample("map.gpkg", plan="CD", score=term, out="run", **OPTIONS)
    Path("places.geojson").unlink()
    run = resume("run", min_ess=500, score=term, workers=1, progress=False)
    assert run.converged and run.asked.region_files == {"city": "places.geojson"}
    assert cli.main(["report", "run", "--region", "places.geojson"]) == 0
    assert update_report(run)[0].numbers.subjects.regions == ("city",)


def test_a_page_keeps_regions_that_were_added_to_it(blank_pictures):
    run = sample("map.gpkg", plan="CD", trees=True, out="run", **OPTIONS)
    assert cli.main(["report", "run", "--region", "places.geojson"]) == 0
    Path("places.geojson").unlink()
    numbers = update_report(Ensemble.open("run"))[0].numbers
    expected = pieces(run.assignments.reshape(-1, 12))
    assert numbers.draws[ExtraPieces("city")].ravel().tolist() == expected.tolist()
    assert "places.geojson" in dict(repeating(run, numbers.added).checksums)
    own = read_plan(run.map, "CD").assignment
    compared = report.compare(run, regions=PLACES)
    assert compared.numbers.values["CD"][ExtraPieces("city")] == pieces([own])[0]


def test_auto_and_check_put_counties_beside_cities_but_not_beside_counties(request_of, capsys):
    options = {"door": audit, "election": "D,R"}
    with pytest.warns(Notice, match="The audit ignores counties"):
        doors._check_auditable(request_of(region="places.geojson", **options))
    asked = request_of(region="places.geojson", auto=True, **options).settings
    assert asked.subjects.regions == ("county", "city")
    units().dissolve("county").geometry.to_file("shires.gpkg")
    asked = request_of(region="shires.gpkg", auto=True, **options).settings
    assert asked.subjects.regions == ("shires",)

    units().rename(columns={"D": "DEM", "R": "REP", "pop": "TOTPOP"}).to_file("known.gpkg")
    capsys.readouterr()
    assert cli.main(["check", "known.gpkg", "--region", "places.geojson"]) == 0
    printed = capsys.readouterr().out
    assert "city (2 regions, from places.geojson)" in printed
    assert "--region places.geojson" in printed


@pytest.mark.slow
def test_an_audit_fits_cities_beside_counties_and_its_runs_can_be_repeated(blank_pictures):
    plan = [1, 2, 2, 3, 1, 2, 2, 3, 1, 1, 3, 3]  # which keeps both cities whole
    units().assign(CD=plan).to_file("map.gpkg")
    regions = ["county", "places.geojson"]
    found = audit("map.gpkg", plan="CD", election="D,R", region=regions, out="audit", **OPTIONS)
    means = {
        name: pieces(run.assignments.reshape(-1, 12)).mean() for name, run in found.runs.items()
    }
    assert means["matched"] < means["no-regions"] / 2
    assert "--whole places.geojson:" in Path("audit/report.html").read_text("utf-8")
    matched = found.runs["matched"]
    assert cli.main([*matched.settings["command"][1:], "--workers", "1", "--quiet"]) == 0
    assert np.array_equal(Ensemble.open("runs/repeat").assignments, matched.assignments)


@pytest.mark.usefixtures("blank_pictures")
def test_a_stored_run_keeps_its_title_names_and_rules_without_its_files():
    fixture = Path(__file__).parents[1] / "ensemble" / "fixtures" / "format-1-rules"
    for name in ("map.gpkg", "places.geojson"):
        Path(name).unlink()
    run = resume(shutil.copytree(fixture, "run"), min_ess=2000, workers=1, progress=False)
    plans = audited.plans()
    minority = np.array([count for _, count in audited.graph().nodes(data="minority")])
    within = plans[:, None] == np.arange(3)[:, None]
    plans = plans[(within @ minority >= 46 * within.sum(axis=2)).any(axis=1)]
    assert run.converged and "Enacted" in run.plans and run.settings["title"] == "A lattice"
    one, other = CITY[EDGES.T]
    exact = probabilities(-log_trees(plans, EDGES, 1.0 * ((one != other) | (one < 0))))
    assert worst_z(run.assignments.reshape(-1, 12), plans, exact) < 5
