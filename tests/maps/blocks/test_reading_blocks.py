"""Census blocks, from any file, placed in a map's units."""

import shutil
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyogrio import write_dataframe

from gerrychain_nonrev.errors import InputError, Notice, held_notices
from gerrychain_nonrev.maps import limits, read_map
from gerrychain_nonrev.maps.blocks.reading import read_blocks

pytestmark = pytest.mark.filterwarnings("error::gerrychain_nonrev.errors.Notice")

# Three units in a row, each two kilometres wide and with four blocks.
SHAPES = [shapely.box(x, 0, x + 2, 2) for x in (0, 2, 4)]
POINTS = [(x + 0.5, y + 0.5) for x in range(6) for y in range(2)]
PEOPLE = [120, 0, 1450, 30, 75, 75, 10, 240, 0, 0, 900, 64]
UNITS = [0] * 4 + [1] * 4 + [2] * 4


@pytest.fixture(scope="module")
def row(town):
    return town(SHAPES, POINTS, PEOPLE)


def assert_read_whole(unit_map, source, table):
    blocks = read_blocks(unit_map, source)
    assert blocks.ids.tolist() == table["GEOID20"].tolist()
    assert blocks.people.tolist() == PEOPLE
    assert blocks.units.tolist() == UNITS
    assert np.allclose(blocks.points - blocks.points[0], 1000 * (np.array(POINTS) - 0.5), atol=5)


def as_tiger(table):
    """The blocks with shapes, and with their points as TIGER writes them."""
    points = geopandas.points_from_xy(table["INTPTLON20"], table["INTPTLAT20"])
    written = table.assign(
        INTPTLAT20=table["INTPTLAT20"].map("{:+011.7f}".format),
        INTPTLON20=table["INTPTLON20"].map("{:+012.7f}".format),
        HOUSING20=7,
        BLOCKCE20="1000",
    )
    return geopandas.GeoDataFrame(written, geometry=shapely.buffer(points, 0.001), crs=4269)


WRITERS = {
    "blocks.csv": lambda frame, path: frame.to_csv(path),
    "blocks.csv.gz": lambda frame, path: frame.to_csv(path, index=False),
    "blocks.zip": lambda frame, path: frame.to_csv(
        path, compression={"method": "zip", "archive_name": "blocks.csv"}
    ),
    "blocks.json": lambda frame, path: frame.drop(columns="geometry").to_json(
        path, orient="records"
    ),
    "blocks.parquet": lambda frame, path: frame.to_parquet(path),
    "blocks.shp": lambda frame, path: frame.to_file(path),
    "blocks.gpkg": lambda frame, path: frame.to_file(path),
    "blocks.geojson": lambda frame, path: frame.to_file(path),
    "blocks.xlsx": lambda frame, path: write_dataframe(frame.drop(columns="geometry"), path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_blocks(row, tmp_path, name):
    unit_map, table = row
    WRITERS[name](as_tiger(table), tmp_path / name)
    assert_read_whole(unit_map, tmp_path / name, table)


def test_tigers_zip_is_read_without_its_polygons(row, tmp_path):
    unit_map, table = row
    folder = tmp_path / "tl_2022_01_tabblock20"
    as_tiger(table).to_file(folder)
    next(folder.glob("*.shp")).write_bytes(b"never opened")
    assert_read_whole(unit_map, folder, table)
    assert_read_whole(unit_map, shutil.make_archive(folder, "zip", folder), table)


@pytest.mark.parametrize("separator", [",", ".", "\N{NO-BREAK SPACE}"])
def test_ids_may_be_written_with_separators_of_thousands(row, separator):
    unit_map, table = row
    ids = [f"{int(block):,}".replace(",", separator) for block in table["GEOID20"]]
    assert_read_whole(unit_map, table.assign(GEOID20=ids), table)


def test_a_geodataframes_shapes_stand_in_for_points(row):
    unit_map, table = row
    frame = as_tiger(table).drop(columns=["INTPTLAT20", "INTPTLON20"]).set_index("GEOID20")
    assert_read_whole(unit_map, frame.to_crs(5070), table)


@given(
    delimiter=st.sampled_from(",;\t|"),
    id_form=st.sampled_from(["{}", "1000000US{}", "'{}", "{}.0", " {} "]),
    loses_zero=st.booleans(),
    order=st.permutations(range(4)),
    case=st.sampled_from([str.upper, str.lower]),
    title=st.sampled_from(["", "Blocks of Autauga County\n\n"]),
    footer=st.sampled_from(["", "\nSource: the Census Bureau\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_a_table_reads_alike_however_it_was_saved(
    row, tmp_path, delimiter, id_form, loses_zero, order, case, title, footer, encoding
):
    unit_map, table = row
    ids = table["GEOID20"].str.lstrip("0") if loses_zero else table["GEOID20"]
    saved = table.assign(GEOID20=ids.map(id_form.format)).iloc[:, order].rename(columns=case)
    text = saved.to_csv(sep=delimiter, decimal="," if delimiter == ";" else ".", index=False)
    (tmp_path / "blocks.csv").write_text(title + text + footer, encoding)
    assert_read_whole(unit_map, tmp_path / "blocks.csv", table)


@given(st.data())
def test_a_damaged_file_is_read_or_refused_and_never_crashes(row, tmp_path, data):
    unit_map, table = row
    whole = table.to_csv(index=False).encode()
    start = data.draw(st.integers(0, len(whole)))
    end = start + data.draw(st.integers(0, 60))
    (tmp_path / "blocks.csv").write_bytes(whole[:start] + data.draw(st.binary()) + whole[end:])
    try:
        with held_notices() as notices:
            blocks = read_blocks(unit_map, tmp_path / "blocks.csv")
    except InputError as error:
        assert "blocks.csv" in str(error)
    else:
        people = unit_map.population("POP")
        assert notices or np.allclose(blocks.people_by_unit(3), people, rtol=0.01, atol=5)


def changed(column, value):
    return lambda table: table.assign(**{column: [value, *table[column][1:]]})


FAULTS = {
    "no column POP20; it has GEOID20, INTPTLAT20": lambda table: table.drop(columns="POP20"),
    "no column INTPTLON20": lambda table: table.drop(columns="INTPTLON20"),
    "several columns that could be the blocks' people": lambda table: table.iloc[
        :, [0, 1, 1, 2, 3]
    ],
    "no blocks in": lambda table: table[:0],
    "repeats 010010201000000": lambda table: pd.concat([table, table[:1]]),
    "no id for 1 block": changed("GEOID20", ""),
    "holds '#REF!' among the Census's ids": changed("GEOID20", "#REF!"),
    "spreadsheet has rounded": changed("GEOID20", "1.001E+13"),
    r"blank for 1 block \(010010201000000\)": changed("POP20", None),
    "not a number for 1 block": changed("POP20", "many"),
    "negative for 1 block": changed("POP20", -666),
    "0 everywhere": lambda table: table.assign(POP20=0),
    "not in degrees for 1 block": changed("INTPTLAT20", 3_600_500),
    "are swapped": lambda table: table.set_axis(table.columns[[0, 1, 3, 2]], axis=1),
    "lack the minus sign": lambda table: table.assign(INTPTLON20=-table["INTPTLON20"]),
    "blocks of the map's own state": lambda table: table.assign(INTPTLAT20=44.0),
    "with people lies in 1 unit where the map has 964: p2": lambda table: table[:8],
    "Blocks are missing": lambda table: table[:11],
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(row, tmp_path, message):
    unit_map, table = row
    faulty = FAULTS[message](table)
    faulty.to_csv(tmp_path / "blocks.csv", index=False)
    for source in (faulty, tmp_path / "blocks.csv"):
        with pytest.raises(InputError, match=message):
            read_blocks(unit_map, source)


def test_another_censuss_blocks_draw_a_notice(row):
    unit_map, table = row
    earlier = table.assign(POP20=table["POP20"] * 9 // 10)
    with pytest.warns(Notice, match="may be of different censuses"):
        blocks = read_blocks(unit_map, earlier.rename(columns=lambda name: name[:-2] + "10"))
    assert blocks.units.tolist() == UNITS


@pytest.mark.parametrize("name", ["blocks.csv", "blocks.zip", "blocks.parquet", "blocks.shp"])
def test_too_many_blocks_are_refused_before_any_is_parsed(row, tmp_path, monkeypatch, name):
    unit_map, table = row
    WRITERS[name](as_tiger(table), tmp_path / name)
    monkeypatch.setattr(limits, "MAX_BLOCKS", 12)
    assert len(read_blocks(unit_map, tmp_path / name)) == 12
    monkeypatch.setattr(limits, "MAX_BLOCKS", 11)
    for parser in ("pyarrow.csv.read_csv", "pyarrow.parquet.ParquetFile.read", "pyogrio.read_info"):
        monkeypatch.setattr(parser, None)
    with pytest.raises(InputError, match="more than 11 blocks"):
        read_blocks(unit_map, tmp_path / name)


def test_blocks_beyond_the_map_are_in_no_unit(town):
    unit_map, table = town(SHAPES[:2], POINTS, PEOPLE)
    assert read_blocks(unit_map, table).units.tolist() == [*UNITS[:8], -1, -1, -1, -1]


def test_a_block_that_a_simplified_polygon_just_misses_is_taken_in(town):
    unit_map, table = town(SHAPES, [(0.5, -0.02), *POINTS[1:]], PEOPLE)
    unit_map = replace(unit_map, table=unit_map.table.assign(POP=[1600, 400, 964]))
    assert read_blocks(unit_map, table).units.tolist() == UNITS


def in_block_groups(unit_map, table):
    groups = ["010010201001", "010010201002", "010010201003"]
    ids = [f"{groups[unit]}{block:03d}" for block, unit in enumerate(UNITS)]
    return replace(unit_map, ids=groups, id_col=None), table.assign(GEOID20=ids)


def test_ids_that_nest_need_no_polygons(row):
    unit_map, table = in_block_groups(*row)
    blocks = read_blocks(replace(unit_map, polygons=None), table[["GEOID20", "POP20"]])
    assert blocks.units.tolist() == UNITS
    assert blocks.points is None
    with pytest.raises(InputError, match="cannot be placed: the map has no polygons"):
        read_blocks(replace(row[0], polygons=None), table)


@pytest.mark.parametrize(("x", "unit"), [(2.1, 0), (5.5, 2)])
def test_an_id_outweighs_a_point_only_near_its_unit(town, x, unit):
    points = [POINTS[0], (x, 1), *POINTS[2:]]
    unit_map, table = in_block_groups(*town(SHAPES, points, PEOPLE))
    assert read_blocks(unit_map, table).units[1] == unit


@pytest.mark.slow
@pytest.mark.parametrize("state", ["DE", "HI", "RI"])
def test_real_blocks_add_up_to_every_precincts_people(real_maps, state):
    folder = real_maps / "enacted"
    with held_notices():
        unit_map = read_map(folder / f"Geojson_{state}.v06.zip", islands="connect")
    blocks = read_blocks(unit_map, folder / f"{state}_blocks.zip")
    assert (blocks.people_by_unit(len(unit_map)) == unit_map.population("T_20_CENS_Total")).all()
