"""The one search for a table's header, by each kind of evidence."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev.errors import InputError
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.maps.tables.header import KnownIds, columns_headed, find_header

HEADINGS = [re.compile("unit"), re.compile("district")]


@st.composite
def tables(draw):
    """Titles, a header and entries, of which the first few have ids that nobody knows."""
    header = draw(
        st.permutations(["unit", "district", "people", "name"][: draw(st.integers(2, 4))])
    )
    texts = draw(st.lists(st.sampled_from(["Plan A", "2022", "unit", "01001"]), max_size=9))
    titles = [[text] + [""] * (len(header) - 1) for text in texts]
    unknown = draw(st.integers(0, 3))
    entries = []
    for line in range(unknown + draw(st.integers(1, 40))):
        cells = {"unit": f"{line:05}", "district": f"{line % 3}", "people": "1,469", "name": "Ida"}
        entries.append([cells[heading] for heading in header])
    return titles, header, entries, unknown


def known_ids(rows, column, known):
    """Only the last `known` rows have ids that the reader knows."""
    return KnownIds([column], np.arange(len(rows)) >= len(rows) - known)


@given(tables())
def test_every_kind_of_evidence_finds_the_same_header(table):
    titles, header, entries, unknown = table
    rows = [*titles, header, *entries]
    ids = known_ids(rows, header.index("unit"), len(entries) - unknown)
    expected = (len(titles), len(titles) + 1)
    assert find_header(rows) == expected
    assert find_header(rows, ids=ids) == expected
    assert find_header(rows, headings=HEADINGS) == expected
    assert columns_headed(header, HEADINGS) == [header.index("unit"), header.index("district")]


@given(tables())
def test_no_entry_is_lost_where_the_header_is_left_out(table):
    titles, header, entries, unknown = table
    rows = [*titles, *entries]
    ids = known_ids(rows, header.index("unit"), len(entries) - unknown)
    assert find_header(rows, ids=ids) == (None, len(titles))
    assert find_header(rows, headings=HEADINGS) == (None, 0)


def test_an_unknown_name_under_the_header_is_an_entry():
    rows = [["county", "district"], ["Adiar", "1"], ["Polk", "2"]]
    assert find_header(rows, ids=known_ids(rows, 0, 1)) == (0, 1)


def test_notes_alone_have_no_header():
    assert find_header([["A title"], ["and a note"]]) == (None, 0)


def test_edges_have_titles_and_unknown_ids_as_plans_do(squares, tmp_path):
    path = tmp_path / "ferries.csv"
    path.write_text("2020,2024\nhere,there\n01001,01023\n")
    with pytest.warns(UserWarning, match="Added 1 extra edge; 'here,there' was taken as a heading"):
        read_map(squares, extra_edges=path)
    path.write_text("here,there\n09998,09999\n01001,01023\n")
    with pytest.raises(InputError, match="not in the map: '09998', '09999'"):
        read_map(squares, extra_edges=path)
