"""How a message names a unit of a map that has no column of ids."""

import pytest

from gerrychain_nonrev.maps import read_map

WORDS = ["Ash", "Bay", "Elm", "Fir", "Gum", "Ivy", "Oak", "Pine", "Rue", "Sage", "Yew"]


@pytest.mark.parametrize(
    ("column", "values", "expected"),
    [
        ("PCT", range(101, 113), "103"),
        ("PLACE", [*WORDS, "Lime"], "Elm"),
        ("PLACE", [*WORDS, "Elm"], "Elm (row 2)"),
        ("COUNTY", ["Ash", "Bay"] * 6, "2"),
        ("VOTES", [f"1,{votes}" for votes in range(101, 113)], "2"),
    ],
)
def test_a_unit_is_named_by_what_tells_it_apart_in_the_file(squares, column, values, expected):
    unit_map = read_map(squares[["POP", "geometry"]].assign(**{column: values}))
    assert unit_map.named([2]) == expected
