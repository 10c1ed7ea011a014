"""The downloads that people start from: Dave's Redistricting's zip, and shapes plus a table."""

import json
import zipfile

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev import Ensemble, InputError, Notice, sample
from gerrychain_nonrev.maps import UnitMap, read_map, read_plan
from gerrychain_nonrev.maps.survey.contents import survey
from gerrychain_nonrev.maps.units.reading import read_unjoined

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")
IDS = [f"0100{1 + row // 8}0000{row:02}" for row in range(12)]
PEOPLE = list(range(1000, 1120, 10))


@pytest.fixture
def shapes(squares):
    return squares.assign(GEOID=IDS).drop(columns=["POP", "CD"])


def said(unit_map):
    return " ".join(unit_map.notices)


@pytest.fixture
def daves(shapes, tmp_path):
    document = json.loads(
        shapes.rename(columns={"GEOID": "id"}).to_json(to_wgs84=True, drop_id=True)
    )
    for row, feature in enumerate(document["features"]):
        feature["properties"]["labels"] = [1, 2]
        feature["properties"]["datasets"] = {
            "T_22_ACS": {"Total": 2000},
            "T_10_CENS": {"Total": 3000},
            "T_20_CENS": {"Total": PEOPLE[row], "Black": row},
            "E_16-20_COMP": {"Dem": 5, "Rep": 6},
            **({"E_20_PRES": {"Dem": 20 + row, "Rep": 30}} if row else {}),
        }
    links = {IDS[0]: [IDS[1], IDS[11], "OUT_OF_STATE"], IDS[11]: [IDS[0]], "OUT_OF_STATE": [IDS[0]]}
    with zipfile.ZipFile(path := tmp_path / "Geojson_AL.v07.zip", "w") as archive:
        archive.writestr("AL_2020_VD_tabblock.vtd.datasets.geojson", json.dumps(document))
        archive.writestr("AL_2020_graph.json", json.dumps(links))
        archive.writestr("LICENSE", "terms")
        archive.writestr("README.md", "words")
    return path


def test_daves_zip_as_downloaded(daves):
    unit_map = read_map(daves)
    assert unit_map.population("T_20_CENS_Total").tolist() == PEOPLE
    assert unit_map.numbers("E_20_PRES_Dem").tolist() == [0, *range(21, 32)]
    assert unit_map.regions("COUNTY")[1] == ["01001", "01002"]
    assert len(unit_map.edges) == 17
    for fact in ("Left out labels", "E_20_PRES_Rep for 1 unit; counted as 0", "--extra-edges"):
        assert fact in said(unit_map)
    options = survey(unit_map).options
    assert (options["pop_col"], options["whole"]) == ("T_20_CENS_Total", "COUNTY:3")
    assert options["election"] == "E_20_PRES_Dem,E_20_PRES_Rep"


def test_its_list_of_neighbours_adds_edges_even_to_a_part(daves):
    assert [0, 11] in read_map(daves, extra_edges=daves).edges.tolist()
    part = read_map(daves, extra_edges=daves, where="COUNTY=1001")
    assert len(part.edges) == 10 and "left out 1 that leave" in said(part)
    assert "give --extra-edges" not in said(part)


def test_nested_values_in_a_frame_or_a_graph(shapes):
    nested = [{"votes": {"D": row}, "kind": "x"} for row in range(12)]
    assert read_map(shapes.assign(a=nested)).numbers("a_votes_D").tolist() == list(range(12))
    graph = nx.path_graph(12)
    nx.set_node_attributes(graph, dict(enumerate(nested)), "a")
    assert list(read_map(graph).table) == ["a_votes_D", "a_kind"]


def table(path, header="GEOID20,pop,county", rows=None):
    rows = rows or [f"{unit},{count},c{unit[4]}" for unit, count in zip(IDS, PEOPLE, strict=True)]
    (path / "t.csv").write_text("\n".join([header, *rows[::-1]]))
    return path / "t.csv"


@pytest.mark.parametrize("spell", [str, int, "vtd:{}".format, "7000000US{}".format, '="{}"'.format])
def test_a_table_is_joined_by_whichever_columns_hold_the_ids(shapes, tmp_path, spell):
    rows = [
        f"{at},{count},{spell(unit)}"
        for at, (unit, count) in enumerate(zip(IDS[::-1], PEOPLE[::-1], strict=True))
    ]
    unit_map = read_map(shapes.assign(FID=range(12)), data=table(tmp_path, "FID,pop,key", rows))
    assert unit_map.population("pop").tolist() == PEOPLE
    assert "by its key and the map's GEOID" in said(unit_map)
    assert "'FID' is 'FID_2'" in said(unit_map)


@given(
    st.permutations(range(12)),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.lists(
        st.sampled_from(["title", "blank", "total", "labels", "foreign", "index"]), unique=True
    ),
)
def test_a_table_gives_the_same_columns_however_it_is_saved(
    tmp_path_factory, order, gap, encoding, extras
):
    graph = nx.path_graph(IDS)
    rows = [["GEOID", "pop", "name"]]
    rows += [["Geography", "Total people", "Area name"]] * ("labels" in extras)
    rows += [["99999", "5", "Elsewhere"]] * ("foreign" in extras)
    rows += [[IDS[at], f'"{PEOPLE[at]:,}"', f"Doña {at}"] for at in order]
    rows += [["Total", "12660", ""]] * ("total" in extras)
    if "index" in extras:
        rows = [[str(at - 1) * bool(at), *row] for at, row in enumerate(rows)]
    lines = ["People by precinct"] * ("title" in extras) + [gap.join(row) for row in rows]
    path = tmp_path_factory.mktemp("table") / "t.csv"
    path.write_text(("\r\n" * (1 + ("blank" in extras))).join(lines), encoding)
    unit_map = read_map(graph, data=path)
    assert unit_map.population("pop").tolist() == PEOPLE
    assert unit_map.table["name"][3] == "Doña 3"
    assert ("'99999'" in said(unit_map)) == ("foreign" in extras)


def test_frames_zips_and_several_tables(shapes, tmp_path):
    with zipfile.ZipFile(zipped := tmp_path / "t.zip", "w") as archive:
        archive.write(table(tmp_path), "data\\t.csv")
        archive.writestr("README.txt", "words")
    votes = pd.DataFrame({"D": range(11), "won": True}, pd.Index(IDS[1:], name="id"))
    votes.to_parquet(tmp_path / "votes.parquet")
    for second in (votes, tmp_path / "votes.parquet"):
        unit_map = read_map(shapes, data=[zipped, second])
        assert unit_map.numbers("pop+D+won").tolist() == [1000, *range(1011, 1122, 11)]
        assert f"no row for 1 unit, whose cells are blank: {IDS[0]}" in said(unit_map)
    with pytest.raises(InputError, match=f"missing for 1 unit .{IDS[0]}"):
        unit_map.population("pop+D")


ROWS = [f"{unit},{count},x" for unit, count in zip(IDS, PEOPLE, strict=True)]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("GEOID,pop,a", [*ROWS, f"{IDS[2]},7,x"], f"different rows for one unit: {IDS[2]}"),
        ("GEOID,pop,a", [*ROWS[1:], f"{IDS[0]},1,000,x"], "has 4 cells under a header of 3"),
        ("GEOID,pop,a", [*ROWS[1:], f"{IDS[0]},x"], "has 2 cells under a header of 3"),
        ("GEOID,pop,a", ["1.001E+09,5,x"] * 12, "spreadsheet has rounded"),
        ("GEOID,pop,a", [f"9{row}" for row in ROWS], "holds the map's ids, which look like"),
        (ROWS[0], ROWS[1:], "header"),
    ],
)
def test_tables_that_cannot_be_trusted(shapes, tmp_path, header, rows, message):
    with pytest.raises(InputError, match=message):
        read_map(shapes, data=table(tmp_path, header, rows))


def test_a_measure_that_half_fits_does_not_outrank_the_ids(shapes):
    both = pd.DataFrame({"key": IDS, "POP": [*PEOPLE[5::-1], *range(6)], "votes": range(12)})
    assert read_map(shapes.assign(POP=PEOPLE), data=both).numbers("votes").tolist() == [*range(12)]


def test_two_ways_to_join_that_disagree_are_refused_until_one_is_named(shapes):
    both = pd.DataFrame({"GEOID": IDS, "NAME": shapes["NAME"][::-1].to_numpy(), "pop": PEOPLE})
    with pytest.raises(InputError, match="with different results"):
        read_map(shapes, data=both)
    assert read_map(shapes, data=both, id_col="NAME").population("pop").tolist() == PEOPLE[::-1]


@pytest.mark.parametrize("where", ["county=C1", {"county": "c1"}, ["TIER=0", "TIER=01"]])
@pytest.mark.parametrize("kind", ["polygons", "graph"])
def test_where_gives_the_map_of_those_units_alone(shapes, tmp_path, where, kind):
    shapes["TIER"] = np.arange(12) // 4
    alone, source = read_map(shapes[:8], id_col="GEOID"), shapes
    if kind == "graph":
        source = read_map(shapes).to_graph().get_nx_graph()
        del source.geometry
    part = read_map(source, data=table(tmp_path), where=where, id_col="GEOID")
    assert (part.ids, part.edges.tolist()) == (alone.ids, alone.edges.tolist())
    assert np.allclose(part.exterior_lengths, alone.exterior_lengths)
    assert part.population("pop").tolist() == PEOPLE[:8]
    assert "Kept 8 of the 12 units" in said(part)


def test_a_plan_of_the_whole_file_fits_a_stored_part(shapes, tmp_path):
    read_map(shapes, data=table(tmp_path), where="county=c2").save(tmp_path / "map")
    others = [f"9{at},3" for at in range(3000)]
    plan = table(
        tmp_path, "GEOID,District", [*others, *(f"{it},{1 + at % 2}" for at, it in enumerate(IDS))]
    )
    with pytest.warns(Notice, match="Left out 3,008 units"):
        assert read_plan(UnitMap.load(tmp_path / "map"), plan).assignment.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("NAME", "COL=VALUE"),
        ("NAME=Polck", "Did you mean 'Polk'"),
        ("NAM=Polk", "Did you mean 'NAME'"),
        (["NAME=Polk", f"GEOID={IDS[0]}"], "meets all"),
    ],
)
def test_a_where_that_finds_nothing(shapes, where, message):
    with pytest.raises(InputError, match=message):
        read_map(shapes, where=where)


def test_sums_of_columns(shapes):
    unit_map = read_map(shapes.assign(**{"A": 1, "B": "1,000", "A+B": 7, "65+": 10}))
    found = [unit_map.numbers(it)[0] for it in ("A+B", "B+A", "B + A", "65++A", "A+B+65+")]
    assert found == [7, 1001, 1001, 11, 17]
    for wrong, message in (("A+C", "no column 'C'"), ("A+A", "each column once"), ("A+", "A\\+B")):
        with pytest.raises(InputError, match=message):
            unit_map.numbers(wrong)


def test_a_run_with_a_table_a_part_and_sums_repeats_from_its_command(shapes, tmp_path):
    shapes.assign(A=1, B=range(12), R=5).to_file(tmp_path / "m.gpkg")
    ensemble = sample(
        tmp_path / "m.gpkg",
        data=table(tmp_path),
        where={"county": "c1"},
        pop_col="pop+A",
        election="A+B,R",
        constraints=[],
        districts=2,
        tolerance=0.3,
        trees=True,
        max_time=0.1,
        progress=False,
        out=tmp_path / "run",
    )
    assert ensemble.settings["population_bounds"][0][1] == pytest.approx(1.3 * 8288 / 2)
    assert f"--data {tmp_path / 't.csv'} --where county=c1" in " ".join(
        ensemble.settings["command"]
    )
    first = next(Ensemble.open(tmp_path / "run").partitions())
    votes = [sum(1 + unit for unit in units) for units in first.parts.values()]
    shares = [
        it / (it + 5 * len(units)) for it, units in zip(votes, first.parts.values(), strict=True)
    ]
    assert ensemble.series["A+B share 1"][0, 0] == pytest.approx(min(shares))


@pytest.mark.parametrize(
    ("columns", "election"),
    [
        (
            "ndv nrv pre_16_dem_cli pre_16_rep_tru pre_20_rep_tru pre_20_dem_bid",
            "pre_20_dem_bid,pre_20_rep_tru",
        ),
        (
            "uss_20_dem_war uss_20_dem_lie uss_20_rep_loe",
            "uss_20_dem_war+uss_20_dem_lie,uss_20_rep_loe",
        ),
        ("G20PREDBID G20PRERTRU G20PRELJOR", "G20PREDBID,G20PRERTRU"),
        ("ndv nrv", "ndv,nrv"),
        ("PRES16D_x PRES16R_y PRES16R_x", "PRES16D_x,PRES16R_x"),
    ],
)
def test_check_knows_the_sources_names(shapes, columns, election):
    frame = shapes.assign(pop_hisp=1, pop=100, **dict.fromkeys(columns.split(), 10))
    options = survey(read_unjoined(geopandas.GeoDataFrame(frame))).options
    assert (options["pop_col"], options["election"]) == ("pop", election)


def test_check_finds_the_thirty_members_of_vermonts_senate(real_maps):
    found = survey(read_unjoined(real_maps / "states" / "VT_towns.zip"))
    assert found.options["members"] == "2,2,2,1,6,2,2,1,1,3,3,2,3"


def test_check_notices_a_multi_member_plan(shapes):
    frame = shapes.assign(POP=[100, 104] * 6, SENDIST=[1] * 4 + [2] * 2 + [3] * 2 + [4] * 4)
    found = survey(read_unjoined(frame))
    assert (found.options["plan"], found.options["members"]) == ("SENDIST", "2,1,1,2")
    assert "multi-member" in str(found)
