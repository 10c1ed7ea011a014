"""What `--auto` reads from the names and values of columns."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gerrychain_nonrev.api.auto.choices import Remarks
from gerrychain_nonrev.api.auto.command import folder_name
from gerrychain_nonrev.api.auto.elections import choose_elections
from gerrychain_nonrev.maps import read_map
from gerrychain_nonrev.maps.survey.censuses import likeliest_population, population_drawn_to
from gerrychain_nonrev.maps.survey.guesses import is_congressional
from gerrychain_nonrev.maps.survey.minorities import minorities
from gerrychain_nonrev.maps.survey.races import race_of

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")
UNITS = 10


def map_with(names="", **columns):
    """A row of units. Each of the names is a column, with a count that is unlike the others'."""
    counts = {name: 100 + 10 * place for place, name in enumerate(names.split())}
    graph = nx.path_graph(UNITS)
    for name, values in {**counts, **columns}.items():
        by_unit = np.broadcast_to(values, UNITS).tolist()
        nx.set_node_attributes(graph, dict(enumerate(by_unit)), name)
    return read_map(graph)


def elections(unit_map):
    """The chosen pairs of columns, and all that is said of them."""
    remarks = Remarks()
    chosen = choose_elections(unit_map, np.ones(UNITS), remarks)
    said = " ".join([*remarks.notices, *remarks.questions.values()])
    return [",".join(contest.columns) for contest in chosen], said


@pytest.mark.parametrize(
    ("names", "expected", "left_out"),
    [
        pytest.param(
            "E_22_GOV_Dem E_22_GOV_Rep E_12_PRES_Dem E_12_PRES_Rep E_08_PRES_Dem E_08_PRES_Rep "
            "E_16-20_COMP_Dem E_16-20_COMP_Rep E_24_CONG_Dem E_24_CONG_Rep",
            ["E_12_PRES_Dem,E_12_PRES_Rep", "E_22_GOV_Dem,E_22_GOV_Rep"],
            ["PRES08 (over 10 years before 2022)", "COMP_Rep (composite)", "CONG24 (held by"],
            id="Dave's Redistricting",
        ),
        pytest.param(
            "pre_20_dem_bid pre_20_rep_tru uss_16_dem_a uss_16_dem_b uss_16_rep_c atg_18_rep_mar "
            "ndv nrv adv_20 arv_20",
            ["pre_20_dem_bid,pre_20_rep_tru", "uss_16_dem_a+uss_16_dem_b,uss_16_rep_c"],
            ["AG18 (uncontested)", "ndv,nrv", "adv_20,arv_20"],
            id="ALARM",
        ),
        pytest.param(
            "G20PREDBID G20PRERTRU G20PRELJOR R21USSDOSS R21USSRPER G20AUDRDOU G20AUDLFAB "
            "G20H01DSMI G20H01RJON P20GOVDAAA P20GOVRBBB",
            ["G20PREDBID,G20PRERTRU", "R21USSDOSS,R21USSRPER"],
            ["AUD20 (uncontested)", "(held by district)", "(primary)"],
            id="VEST",
        ),
        pytest.param(
            "PRES16D PRES16R COMP18D COMP18R USH18D USH18R SSEN18D SSEN18R REG18D REG18R",
            ["PRES16D,PRES16R", "COMP18D,COMP18R"],
            ["USH18", "SSEN18", "(not a count of votes)"],
            id="MGGG",
        ),
        pytest.param("DEM REP", ["DEM,REP"], ["the only usable pair"], id="one pair"),
        pytest.param("DEM REP VoteA VoteB", [], ["--election", "DEM,REP"], id="two pairs"),
        pytest.param("ndv nrv", [], ["--election", "(composite)"], id="only a composite"),
    ],
)
def test_elections_are_chosen_by_name_and_the_rest_are_accounted_for(names, expected, left_out):
    chosen, said = elections(map_with(names))
    assert chosen == expected
    assert [words for words in left_out if words not in said] == []


@pytest.mark.parametrize(
    ("votes", "reason"),
    [(0, "uncontested"), ([0, 0, *[9] * 8], "large part"), ([-1, *[9] * 9], "negative")],
)
def test_a_newer_race_that_cannot_be_used_does_not_move_the_ten_years(votes, reason):
    chosen, said = elections(map_with("PRES12D PRES12R GOV24R", GOV24D=votes))
    assert chosen == ["PRES12D,PRES12R"]
    assert reason in said.partition("GOV24")[2]


def test_units_without_votes_in_every_election_do_not_rule_them_all_out():
    sparse = [0, 0, *[9] * 8]
    chosen, _ = elections(map_with("PRES20R GOV18R", PRES20D=sparse, GOV18D=sparse))
    assert len(chosen) == 2


def test_one_race_from_two_sources_counts_once():
    unit_map = map_with(PRES20D=500, PRES20R=400, G20PREDBID=501, G20PRERTRU=400)
    chosen, said = elections(unit_map)
    assert len(chosen) == 1 and "a second count" in said


def test_a_race_that_an_independent_won_is_kept_with_a_notice():
    chosen, said = elections(map_with(E_18_SEN_Dem=10, E_18_SEN_Rep=35, E_18_SEN_Total=100))
    assert len(chosen) == 1 and "other candidates had 55%" in said


@given(st.lists(st.integers(1, 10**6), min_size=6, max_size=6))
def test_the_results_never_decide_which_elections_are_chosen(votes):
    names = ["PRES20D", "PRES20R", "GOV18D", "GOV18R", "SEN08D", "SEN08R"]
    chosen, _ = elections(map_with(**dict(zip(names, votes, strict=True))))
    assert chosen == ["PRES20D,PRES20R", "GOV18D,GOV18R"]


@given(st.text("EGDRPS_-0126 demrp=,", max_size=16))
def test_any_name_gives_a_race_that_a_flag_can_name(column):
    assert not set(race_of(column).name or "") & set("=, ")


@pytest.mark.parametrize(
    ("total", "black", "hispanic"),
    [
        ("V_20_VAP_Total", "V_20_VAP_Black", "V_20_VAP_Hispanic"),
        ("vap", "vap_black", "vap_hisp"),
        ("VAP", "BVAP", "HVAP"),
        ("P0040001", "P0040006", "P0040002"),
        ("TOTPOP", "NH_BLACK", "HISP"),
    ],
)
def test_minorities_come_largest_first(total, black, hispanic):
    unit_map = map_with(**{"TOTPOP": 130, total: 100, black: 10, hispanic: 20})
    found = [(group.part, group.total) for group in minorities(unit_map, "TOTPOP")]
    assert found == [(hispanic, total), (black, total)]


@pytest.mark.parametrize(
    ("names", "column", "is_in_doubt"),
    [
        ("T_20_CENS_Total T_20_CENS_ADJ_Total T_10_CENS_Total T_22_ACS_Total", 0, False),
        ("POP10 POP20", 1, False),
        ("TOTPOP POP20", 0, True),
        ("BLACK_POP", 0, True),
    ],
)
def test_the_population_is_the_latest_census_or_else_in_doubt(names, column, is_in_doubt):
    counts = {name: np.full(3, place + 1) for place, name in enumerate(names.split())}
    found = likeliest_population(counts)
    assert (found.column, bool(found.doubt)) == (names.split()[column], is_in_doubt)


def test_an_adjusted_count_needs_plain_evidence():
    gaps = np.array([0.01, 0.02, 0.01, 0.03])
    assert population_drawn_to("P", "P_ADJ", gaps, gaps / 20).column == "P_ADJ"
    assert population_drawn_to("P", "P_ADJ", gaps, gaps / 1.5).column == "P"
    near_the_limit = np.linspace(0, 0.03, 20)
    with_a_prison = np.append(near_the_limit[:-1], 0.045)
    assert population_drawn_to("P", "P_ADJ", with_a_prison, near_the_limit).column == "P_ADJ"
    assert population_drawn_to("P", "P_ADJ", 0 * gaps, 0 * gaps).column == "P"


@pytest.mark.parametrize(
    ("people", "congress", "senate"),
    [
        pytest.param(39_538_223, 52, 40, id="California"),
        pytest.param(29_145_505, 38, 31, id="Texas"),
        pytest.param(25_145_561, 36, 31, id="Texas in 2010"),
        pytest.param(21_538_187, 28, 40, id="Florida"),
        pytest.param(11_799_448, 15, 33, id="Ohio"),
        pytest.param(1_084_225, 2, 50, id="Montana"),
    ],
)
def test_congress_is_told_from_a_senate_with_districts_as_large(people, congress, senate):
    unit_map = map_with("POP")
    assert is_congressional(unit_map, people, congress, "plan")
    assert not is_congressional(unit_map, people, senate, "plan")


def test_congress_is_told_by_name_and_from_a_county_board():
    assert is_congressional(map_with("POP"), 29_145_505, 36, "tl_2020_48_cd116")
    assert not is_congressional(map_with(COUNTY="Maricopa"), 4_420_568, 5, "supervisors")


@given(st.text("ab.-/\\ :~$é", max_size=300))
def test_a_folder_is_one_plain_name_whatever_the_plan_is_called(plan):
    name = folder_name("maps/state.zip", plan)
    assert name and not name.startswith((".", "-")) and not set(name) & set("/\\ :")
