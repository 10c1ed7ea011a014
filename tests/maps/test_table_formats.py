"""A table means the same in every format, as data, as a plan, as edges or as a list of blocks."""

import json
import zipfile
from contextlib import suppress

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gerrychain_nonrev import InputError, Notice
from gerrychain_nonrev.maps import read_map, read_plan
from gerrychain_nonrev.maps.plans.block_tables import list_of_blocks
from gerrychain_nonrev.maps.plans.formats import is_drawn
from gerrychain_nonrev.maps.plans.listings import read_listing
from gerrychain_nonrev.request.inputs import checksums

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")
PARTS = [["01", "003", f"0{201 + row // 4}00", str(1000 + row % 4)] for row in range(12)]
IDS = ["".join(parts) for parts in PARTS]
PEOPLE = list(range(990, 1110, 10))
DISTRICTS = [1 + row // 4 for row in range(12)]
PLAN = pd.DataFrame({"GEOID20": IDS, "District": DISTRICTS})


@pytest.fixture(scope="module")
def blocks():
    return read_map(nx.path_graph(IDS))


def as_layer(table, path):
    shapes = [shapely.box(row, 0, row + 1, 1) for row in range(len(table))]
    geopandas.GeoDataFrame(table, geometry=shapes, crs=4326).to_file(path)


def as_arrays(table, path):
    path.write_text(json.dumps([list(table), *table.to_numpy().tolist()]))


def as_zipped_workbook(table, path):
    pyogrio.write_dataframe(table, path.with_suffix(".xlsx"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(path.with_suffix(".xlsx"), "inner/t.xlsx")
        archive.writestr("README.txt", "words")


def as_json(orient, **options):
    return lambda table, path: table.to_json(path, orient=orient, **options)


def as_indexed_json(orient):
    return lambda table, path: table.set_index(table.columns[0]).to_json(path, orient=orient)


TABLES = {
    "t.csv.gz": lambda table, path: table.to_csv(path, index=False),
    "t.parquet": lambda table, path: table.to_parquet(path),
    "t.xlsx": pyogrio.write_dataframe,
    "t.ods": pyogrio.write_dataframe,
    "t.dbf": pyogrio.write_dataframe,
    "t.gpkg": pyogrio.write_dataframe,
    "t.zip": as_zipped_workbook,
    "arrays.json": as_arrays,
    "records.json": as_json("records"),
    "split.json": as_json("split"),
    "t.jsonl": as_json("records", lines=True),
}
OBJECTS = {
    "columns.json": as_json("columns"),
    "index.json": as_indexed_json("index"),
    "indexed-split.json": as_indexed_json("split"),
    "lists.json": lambda table, path: path.write_text(json.dumps(table.to_dict("list"))),
}
LAYERS = dict.fromkeys(["layer.shp", "layer.gpkg", "layer.geojson", "layer.fgb"], as_layer)
WRITERS = TABLES | OBJECTS | LAYERS


def written(table, folder, name):
    WRITERS[name](table, folder / name)
    return folder / name


@pytest.mark.parametrize("name", WRITERS)
def test_data_in_any_format(blocks, tmp_path, name):
    table = pd.DataFrame({"GEOID20": IDS, "POP": PEOPLE, "SHARE": 1.25, "TOWN": "Doña Ana"})
    path = written(table[::-1].reset_index(drop=True), tmp_path, name)
    joined = read_map(blocks, data=path)
    assert joined.population("POP").tolist() == PEOPLE
    assert joined.regions("TOWN")[1] == ["Doña Ana"]
    assert joined.numbers("SHARE").tolist() == [1.25] * 12
    assert str(path) in checksums([path])
    assert path.suffix == ".zip" or str(path) in checksums([tmp_path])


@pytest.mark.parametrize("name", TABLES | OBJECTS)
def test_a_plan_or_list_of_blocks_in_any_format(blocks, tmp_path, name):
    path = written(PLAN, tmp_path, name)
    assert not is_drawn(path)
    assert list(read_listing(blocks, path).by_row.values()) == list(map(str, DISTRICTS))
    assert (read_plan(blocks, path).assignment + 1).tolist() == DISTRICTS
    ids, districts = list_of_blocks(path)
    assert ids.tolist() == IDS and districts.astype(int).tolist() == DISTRICTS


@pytest.mark.parametrize("name", [*TABLES, "layer.shp"])
def test_edges_in_any_format(blocks, tmp_path, name):
    table = pd.DataFrame({"why": "ferry", "to": IDS[:2], "from": IDS[-2:]})
    for source in (table, written(table, tmp_path, name)):
        added = read_map(blocks, extra_edges=source).edges.tolist()
        assert len(added) == 13 and [0, 10] in added and [1, 11] in added


def test_row_numbers_are_not_taken_for_an_edges_end(tmp_path):
    pd.DataFrame({"a": [3, 4], "b": [7, 8]}).to_csv(tmp_path / "e.csv")
    edges = read_map(nx.path_graph(9), extra_edges=tmp_path / "e.csv").edges.tolist()
    assert len(edges) == 10 and [3, 7] in edges and [4, 8] in edges


def test_a_dataframe_lists_a_plan_by_a_column_or_by_its_index(blocks):
    indexed = PLAN.set_index("GEOID20")
    for frame in (PLAN[::-1], indexed, indexed.rename_axis(None)):
        listing = read_listing(blocks, frame)
        assert [int(listing.by_row[row]) for row in range(12)] == DISTRICTS


def test_a_workbooks_table_may_follow_its_notes(blocks, tmp_path):
    notes = pd.DataFrame({"About": ["Drawn in 2021"]})
    stored = PLAN.assign(GEOID20=[f"{int(unit):.13E}" for unit in IDS])  # as Google Sheets does
    write_sheets(path := tmp_path / "t.xlsx", {"Read me": notes, "Plan": stored})
    with pytest.warns(Notice, match="Read the sheet Plan .* and not Read me"):
        assert list_of_blocks(path)[0].tolist() == IDS
    write_sheets(path := tmp_path / "u.xlsx", {"Senate": PLAN, "House": PLAN})
    with pytest.raises(InputError, match="several sheets: Senate, House"):
        read_plan(blocks, path)


def write_sheets(path, tables):
    for name, table in tables.items():
        pyogrio.write_dataframe(table, path, layer=name, append=path.exists())


@settings(max_examples=25)
@given(
    order=st.permutations(range(5)),
    headings=st.sampled_from(["state county tract block", "STATEFP20 COUNTYFP20 TRACTCE BLOCKCE"]),
    spell=st.sampled_from([str, int, float]),
    is_json=st.booleans(),
)
def test_the_census_apis_ids_in_parts(blocks, tmp_path_factory, order, headings, spell, is_json):
    def saved(heading, values):
        rows = [[*headings.split(), heading]]
        rows += [[*map(spell, parts), value] for parts, value in zip(PARTS, values, strict=True)]
        rows = [[row[column] for column in order] for row in rows]
        lines = (",".join(map(str, row)) for row in rows)
        path = tmp_path_factory.getbasetemp() / "api.txt"
        path.write_text(json.dumps(rows) if is_json else "\n".join(lines))
        return path

    joined = read_map(blocks, data=saved("P1_001N", PEOPLE))
    assert joined.population("P1_001N").tolist() == PEOPLE
    plan = saved("District", DISTRICTS)
    assert list(map(int, read_listing(blocks, plan).by_row.values())) == DISTRICTS
    assert list_of_blocks(plan)[0].tolist() == IDS


def test_voting_districts_and_counties_of_several_states(tmp_path):
    rows = [["P1_001N", "state", "county", "voting district"]]
    rows += [["5", "37", "001", "01.1"], ["6", "37", "003", "01.1"], ["7", "45", "001", "01.1"]]
    (tmp_path / "t.json").write_text(json.dumps(rows))
    joined = read_map(nx.path_graph(["370030001.1", "370010001.1"]), data=tmp_path / "t.json")
    assert joined.population("P1_001N").tolist() == [6, 5]
    assert "by its state+county+voting district" in joined.notices[0]


def test_the_zip_from_data_census_gov(blocks, tmp_path):
    lines = ['"GEO_ID","NAME","P1_001N",', '"Geography","Geographic Area Name"," !!Total:",']
    lines += [f'"1000000US{unit}","Block, A","{n}",' for unit, n in zip(IDS, PEOPLE, strict=True)]
    with zipfile.ZipFile(tmp_path / "P1.zip", "w") as archive:
        archive.writestr("P1-Data.csv", "\ufeff" + "\n".join(lines))
        archive.writestr("P1-Column-Metadata.csv", "Column Name,Label\nGEO_ID,Geography")
        archive.writestr("P1-Table-Notes.txt", "words")
    joined = read_map(blocks, data=tmp_path / "P1.zip")
    assert joined.population("P1_001N").tolist() == PEOPLE
    assert len(joined.notices) == 1


@settings(max_examples=25)
@given(
    count=st.sampled_from([12, 12, 6000]),  # a long list is split by Arrow
    gap=st.sampled_from(",;|\t"),
    top=st.sampled_from([[], ["BLOCKID{}CD"], ["Enacted plan", "", "BLOCKID{}CD"]]),
    bottom=st.sampled_from([[], ["Total{}24"], ["Source: the legislature"]]),
    spell=st.sampled_from([str, int, "1000000US{}".format, '="{}"'.format, "{}.0".format]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_list_of_blocks_however_it_was_saved(
    tmp_path_factory, count, gap, top, bottom, spell, encoding
):
    ids = [f"0100302010{row:05}" for row in range(count)]
    districts = [str(row % 3) for row in range(count)]
    lines = [f"{spell(unit)}{{}}{district}" for unit, district in zip(ids, districts, strict=True)]
    path = tmp_path_factory.getbasetemp() / "blocks.txt"
    path.write_text("\r\n".join(top + lines + bottom).replace("{}", gap), encoding)
    found_ids, found_districts = list_of_blocks(path)
    assert found_ids.tolist() == ids and found_districts.tolist() == districts


def test_a_list_of_blocks_from_districtr(tmp_path):
    assignment = {unit: [district - 1] for unit, district in zip(IDS, DISTRICTS, strict=True)}
    parts = [{"id": code, "displayNumber": code + 1} for code in range(3)]
    (tmp_path / "p.json").write_text(json.dumps({"assignment": assignment, "parts": parts}))
    assert list_of_blocks(tmp_path / "p.json")[1].astype(int).tolist() == DISTRICTS


def test_slips_in_a_list_of_blocks_are_named(blocks):
    with pytest.warns(Notice, match=f"only one block: 'about 1' .{IDS[0]}"):
        list_of_blocks(PLAN.assign(District=["about 1", *DISTRICTS[1:]]))
    with pytest.raises(InputError, match="in 1 row: '0100302'"):
        list_of_blocks(PLAN.assign(GEOID20=[*IDS[1:], "0100302"]))
    with pytest.raises(InputError, match="spreadsheet has rounded"):
        read_listing(blocks, PLAN.assign(GEOID20="1.00302E+13"))
    with pytest.warns(Notice, match="taken from its column Town"):
        list_of_blocks(PLAN.assign(District="", Town=DISTRICTS))


PLANS = [DISTRICTS, DISTRICTS[::-1]] * 4
STACKED = pd.concat([PLAN, PLAN.assign(District=DISTRICTS[::-1])])
ENSEMBLES = {
    "lists.jsonl": "\n".join(json.dumps({"assignment": plan, "sample": 1}) for plan in PLANS),
    "ids.jsonl": "\n".join(json.dumps({"plan": dict(zip(IDS, p, strict=True))}) for p in PLANS),
    "arrays.json": json.dumps(PLANS),
    "rows.csv": pd.DataFrame(PLANS, columns=IDS).assign(score=np.arange(8) / 7).to_csv(),
    "columns.csv": pd.DataFrame(PLANS).T.add_prefix("V").to_csv(index=False),
    "stacked.csv": STACKED.to_csv(index=False),
    "draws.csv": pd.concat([PLAN.assign(draw=draw) for draw in range(9)]).to_csv(index=False),
    "wrapped.json": json.dumps({"plans": PLANS}),
    "titled.jsonl": '"A title"\n' + "\n".join(json.dumps({"map": plan}) for plan in PLANS),
    "chain.jsonl.ben": "STANDARD BEN FILE\0",
}


@pytest.mark.parametrize("name", ENSEMBLES)
def test_a_file_of_several_plans_is_called_that(blocks, tmp_path, name):
    (tmp_path / name).write_text(ENSEMBLES[name])
    with pytest.raises(InputError, match=r"plans.*Give one plan"):
        read_listing(blocks, tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("one.jsonl", json.dumps({"assignment": DISTRICTS, "sample": 1})),
        ("named.jsonl", json.dumps({"name": "a", "plan": dict(zip(IDS, DISTRICTS, strict=True))})),
        ("parts.json", json.dumps({"1": IDS[:4], "2": IDS[4:8], "3": IDS[8:]})),
        ("list.json", json.dumps(DISTRICTS)),
        ("row.csv", pd.DataFrame([DISTRICTS], columns=IDS).to_csv(index=False)),
    ],
)
def test_one_plan_of_an_ensemble_is_read(blocks, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert (read_plan(blocks, tmp_path / name).assignment + 1).tolist() == DISTRICTS


def test_a_plan_that_was_pasted_twice_is_one_plan(blocks, tmp_path):
    (tmp_path / "p.csv").write_text(2 * PLAN.to_csv(index=False))
    with pytest.warns(Notice, match="more than once"):
        assert read_plan(blocks, tmp_path / "p.csv").districts == 3


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.floats() | st.sampled_from([*IDS[:3], ""]),
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(
            st.sampled_from([*IDS[:2], "data", "columns", "index", "features", "assignment", "id"]),
            inner,
            max_size=3,
        )
    ),
    max_leaves=12,
)


def read_in_every_way(unit_map, path):
    """Give the file to each reader. None may fail but with an `InputError`."""
    for read in (
        lambda: read_map(unit_map, data=path),
        lambda: read_map(unit_map, extra_edges=path),
        lambda: list_of_blocks(path),
    ):
        with suppress(InputError):
            read()
    with pytest.raises(InputError):
        read_plan(unit_map, path)


@settings(max_examples=60)
@given(document=JSON)
def test_no_json_gives_a_traceback(blocks, tmp_path_factory, document):
    path = tmp_path_factory.getbasetemp() / "junk.json"
    path.write_text(json.dumps(document))
    read_in_every_way(blocks, path)


@pytest.mark.parametrize("name", ["t.csv.gz", "t.parquet", "t.xlsx", "t.dbf", "t.zip", "t.gpkg"])
def test_a_download_that_was_cut_short_is_refused(blocks, tmp_path, name):
    path = written(PLAN, tmp_path, name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    read_in_every_way(blocks, path)
