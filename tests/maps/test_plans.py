import json
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from gerrychain import Graph, Partition
from hypothesis import given, settings
from hypothesis import strategies as st

from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.maps import MAX_DISTRICTS, read_map, read_plan

CODES = [0] * 4 + [1] * 4 + [2] * 4
ROWS = [(f"0{1001 + 2 * row}", code + 1) for row, code in enumerate(CODES)]


def table(rows, header="GEOID20,District"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.fixture
def read(unit_map, tmp_path):
    def read(text, name="plan.csv", on=unit_map):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_plan(on, str(tmp_path / name))

    return read


@pytest.fixture(scope="module")
def counties():
    graph = nx.path_graph(12)
    for row, (geoid, _) in enumerate(ROWS):
        graph.nodes[row].update(GEOID=geoid, NAME=f"Doña Ana {row}, NM", OBJECTID=row + 1)
    return read_map(graph)


@settings(max_examples=150)
@given(
    order=st.permutations(range(12)),
    delimiter=st.sampled_from([",", "|", ";", "\t", ", "]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    top=st.sampled_from(
        [[], [("unit", "CD")], [("unit", "2022")], [("Plan 7 of 2021",), ("unit", "CD")]]
    ),
    column=st.sampled_from(["GEOID", "NAME"]),
    spelling=st.sampled_from([str, str.upper, lambda unit: unit.lstrip("0")]),
    label=st.sampled_from(["{}", "0{}", "{}.0", " {} ", "{}E+00"]),
    swapped=st.booleans(),
)
def test_a_table_means_the_same_however_it_was_saved(
    counties,
    tmp_path_factory,
    order,
    delimiter,
    encoding,
    newline,
    top,
    column,
    spelling,
    label,
    swapped,
):
    units = counties.table[column]
    rows = [(f'"{spelling(units[row])}"', label.format(CODES[row] + 1)) for row in order]
    lines = [delimiter.join(row[::-1] if swapped else row) for row in top + rows]
    path = tmp_path_factory.getbasetemp() / "plan.txt"
    path.write_bytes(newline.join(lines).encode(encoding))
    with warnings.catch_warnings(action="ignore", category=Notice):
        plan = read_plan(counties, path)
    assert (plan.assignment.tolist(), plan.labels) == (CODES, [1, 2, 3])


@settings(max_examples=150)
@given(text=st.text('01,;"\n\t |{}[]:aé', max_size=60) | st.binary(max_size=40))
def test_no_file_gives_a_traceback(counties, tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "junk.csv"
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    with warnings.catch_warnings(action="ignore", category=Notice), pytest.raises(InputError):
        read_plan(counties, path)


def test_districtr(read):
    assignment = {unit: [cd - 1] if row % 2 else cd - 1 for row, (unit, cd) in enumerate(ROWS)}
    document = {"assignment": assignment, "idColumn": {"key": "GEOID10"}}
    plan = read(json.dumps(document), "drawn.json")
    assert (plan.name, plan.assignment.tolist()) == ("drawn", CODES)
    for value, message in (([0, 1], "splits unit 01001"), (-1, "no district.*01001")):
        assignment["01001"] = value
        with pytest.raises(InputError, match=message):
            read(json.dumps(document), "drawn.json")


def test_further_columns(read):
    census = table([(unit, cd % 2, cd) for unit, cd in ROWS], "BLOCKID,COUNTYFP,DISTRICT")
    assert read(census.replace(",", "|")).assignment.tolist() == CODES
    with pytest.raises(InputError, match="could be the district: CD, SLDU"):
        read(table([(unit, cd % 2, cd) for unit, cd in ROWS], "GEOID,CD,SLDU"))


def test_row_numbers_never_stand_in_for_damaged_ids(read):
    rows = [(number, *row) for number, row in enumerate(ROWS[::-1])]
    assert read(table(rows, ",unit,CD")).assignment.tolist() == CODES
    rows[3] = (3, "typo", 3)
    with pytest.raises(InputError, match="'typo'"):
        read(table(rows, ",unit,CD"))
    with pytest.raises(InputError, match="different plans"):
        read(table(rows, "n,unit,CD"))
    with pytest.warns(Notice, match="by row number"):
        assert read(table(enumerate(CODES), "row,CD")).assignment.tolist() == CODES


def test_ids_that_fit_two_columns(read, squares):
    squares["A"], squares["B"] = range(101, 113), range(112, 100, -1)
    rows = list(zip(squares["A"], CODES, strict=True))
    with pytest.raises(InputError, match="A or its B"):
        read(table(rows, "unit,CD"), on=read_map(squares))
    assert read(table(rows, "a,CD"), on=read_map(squares)).assignment.tolist() == CODES
    by_b = read(table(rows, "unit,CD"), on=read_map(squares, id_col="B"))
    assert by_b.assignment.tolist() == CODES[::-1]


def test_ids_that_differ_only_in_zeros_are_kept_apart(read):
    found = read_map(nx.path_graph(["01", "001", "2", "3"]))
    assert read("001,2\n01,1\n2,2\n3,2", on=found).assignment.tolist() == [0, 1, 1, 1]
    with pytest.raises(InputError, match="not in the map: '1', '1'"):
        read("1,2\n1,1\n2,2\n3,2", on=found)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS[1:], "no district to 1 of the map's 12 units: 01001"),
        ([("01001", ""), *ROWS[1:]], "no district.*01001"),
        ([("01001", "ZZ"), *ROWS[1:]], "no district.*01001"),
        ([("01001", "#REF!"), *ROWS[1:]], "no district.*01001"),
        ([("typo", 1), *ROWS], "not in the map: 'typo'"),
        ([("99999", 1), *ROWS], "not in the map: '99999'"),
        ([*ROWS, ("1.9E+14", 1)], "spreadsheet has rounded"),
        ([*ROWS, ("1003", 2)], "more than once, in different districts: 1003"),
        ([(f"{unit}1000", cd) for unit, cd in ROWS], "match no column"),
    ],
)
def test_faulty_rows_are_named(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(table(rows))


def test_harmless_repeats_are_named_too(read):
    with pytest.warns(Notice, match="more than once: 01001"):
        assert read(table([*ROWS, ROWS[0]])).assignment.tolist() == CODES
    rows = [(unit, ["East", "North", "West"][cd - 1]) for unit, cd in ROWS]
    with pytest.warns(Notice, match="'WEST' and 'West'"):
        plan = read(table([*rows[:-1], ("01023", "WEST")]))
    assert (plan.assignment.tolist(), plan.labels) == (CODES, ["East", "North", "West"])


def test_totals_and_notes_are_passed_over_but_a_stray_label_is_not(read):
    assert read(table([*ROWS, ("Total", 24), ("Source: the county",)])).labels == [1, 2, 3]
    with pytest.warns(Notice, match="only one unit: 'about 1'"):
        read(table([("01001", "about 1"), *ROWS[1:]]))


def test_plans_in_memory(squares):
    frame = squares.set_axis([7, 3, 11, 0, 1, 9, 2, 10, 4, 8, 6, 5])
    graph = Graph.from_geodataframe(frame)
    sources = [
        "CD",
        dict(ROWS[::-1]),
        frame["CD"].sort_index(),
        frame.set_index("NAME")["CD"].sort_index().astype(float),
        np.array(CODES) + 1,
        Partition(graph, "CD"),
    ]
    for found in (read_map(frame), read_map(frame, id_col="GEOID")):
        for source in sources:
            plan = read_plan(found, source)
            assert (plan.assignment.tolist(), plan.labels) == (CODES, [1, 2, 3])


def test_a_partition_of_to_graph_finds_its_units_again():
    found = read_map(nx.path_graph([2, 0, 3, 1]))
    partition = Partition(found.to_graph(), dict(enumerate("aabb")))
    for unit_map in (found, read_map(partition)):
        assert read_plan(unit_map, partition).assignment.tolist() == [0, 0, 1, 1]
    with pytest.raises(InputError, match="Partition itself"):
        read_plan(found, partition.assignment)


def test_keys_that_could_be_the_index_or_the_ids(squares):
    found = read_map(squares.assign(ID=range(11, -1, -1)), id_col="ID")
    with pytest.raises(InputError, match="index or its ID"):
        read_plan(found, squares["CD"])
    assert read_plan(found, pd.Series(CODES).rename_axis("ID")).assignment.tolist() == CODES[::-1]


def test_other_mistakes(unit_map):
    with pytest.raises(InputError, match="Did you mean 'CD'"):
        read_plan(unit_map, "cd")
    with pytest.raises(InputError, match="11 units, and the map has 12"):
        read_plan(unit_map, CODES[1:])
    with pytest.raises(InputError, match=f"most we take is {MAX_DISTRICTS}"):
        read_plan(read_map(nx.path_graph(MAX_DISTRICTS + 1)), list(range(MAX_DISTRICTS + 1)))


@pytest.mark.parametrize(
    ("name", "column", "file"),
    [
        ("states/IA_counties.zip", "CD", "ia-congress.json"),
        ("nc2010/NC_2010_vtd.json", "CD_2016", "nc-congress_2016.json"),
    ],
)
def test_real_districtr_files_are_the_enacted_plans(real_maps, name, column, file):
    found = read_map(real_maps / name)
    drawn, enacted = read_plan(found, real_maps / "plans" / file), read_plan(found, column)
    assert len(set(zip(drawn.assignment, enacted.assignment, strict=True))) == enacted.districts
