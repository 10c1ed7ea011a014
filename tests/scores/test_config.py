import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from score_cases import CASES, frame, names, partition, wavy, world

from gerrychain_nonrev import scores
from gerrychain_nonrev.errors import InputError
from gerrychain_nonrev.scores.config import code_of, from_data, read_config, to_data

NAMED = [case for case in CASES if not isinstance(case[0], scores.DistrictFunction)]
EXAMPLE = """
members = [1, 2, 2]
cut_edges = 0.7

[[pieces]]
column = "Condado_ñ"
weight = 3
at_most = 25

[[pieces]]
column = "city"
at-least = 1

[LogSpanningTrees]
weight = -0.5
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    file = tmp_path_factory.mktemp("config") / "score.toml"

    def read(text, encoding="utf-8"):
        file.write_bytes(text.encode(encoding))
        return read_config(file)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_example(read, encoding):
    config = read(EXAMPLE.replace("\n", "\r\n"), encoding)
    county = scores.Pieces(3, "Condado_ñ")
    assert config.score.terms == (scores.CutEdges(0.7), county, scores.LogSpanningTrees(-0.5))
    assert config.bounds == (county.at_most(25), scores.Pieces(1, "city").at_least(1))
    assert config.members == [1, 2, 2]


@pytest.mark.parametrize("term", [term for term, _ in NAMED], ids=names(NAMED))
def test_every_term_survives_toml_and_json(read, term):
    score, bounds = 0.3 * term, (term.between(0.25, 4),)
    data = json.loads(json.dumps(to_data(score + 2, bounds), allow_nan=False))
    restored, restored_bounds = from_data(data)
    assert (restored.terms, restored.constant, restored_bounds) == (score.terms, 2, bounds)
    entry = data["terms"][0] | data["bounds"][0]
    lines = [f"[{entry.pop('term')}]", *(f"{k} = {json.dumps(v)}" for k, v in entry.items())]
    config = read("\n".join(lines))
    assert (config.score.terms, config.bounds) == (score.terms, bounds)


def test_mappings_keep_their_keys():
    score = scores.PlanDistance(1, {(0, 1): 2, 3: "a"}) + scores.PopulationDeviation(members={1: 2})
    restored = from_data(json.loads(json.dumps(to_data(score))))[0]
    assert restored.terms == score.terms
    assert to_data(restored) == to_data(score)


def test_an_old_plan_is_found_beside_the_file_and_outlives_it(tmp_path):
    w = world()
    frame()[["geoid", "older"]].to_csv(tmp_path / "old.csv", index=False)
    (tmp_path / "score.toml").write_text('[plan_distance]\nplan = "old.csv"\nweight = 2')
    data = json.dumps(to_data(read_config(tmp_path / "score.toml").score, (), w.map))
    (tmp_path / "old.csv").unlink()
    plan = partition(w, w.plans[9])
    assert from_data(json.loads(data))[0](plan) == scores.PlanDistance(2, "older")(plan)


def test_users_code_is_the_rest():
    named = scores.CutEdges() + scores.LogSpanningTrees(-1)
    own = scores.DistrictFunction(1, wavy, ["a", "b", "c"])
    limits = (scores.LogSpanningTrees().at_least(1), scores.CutEdges().at_most(9))
    everything = named + own + len, (*limits, own.at_most(1), bool)
    stored, code = from_data(to_data(*everything)), code_of(*everything)
    assert (stored[0] + code[0]).terms == everything[0].terms
    assert stored[1] + code[1] == everything[1]
    assert not any(code_of(named, limits))
    assert any(code_of(own)) and any(code_of(None, [bool]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "nothing to apply"),
        ("[cut_egdes]\nweight = 1", "Did you mean 'cut_edges'"),
        ("[splits]\nweight = 1", "Did you mean 'pieces'"),
        ("[cut_edges]\nwieght = 1", "Did you mean 'weight'"),
        ("[cut_edges]\nmax = 1", "Did you mean 'at_most'"),
        ("[cut_edges]\nat_most = 1\nat-most = 2", "at_most twice"),
        ('[pieces]\ncolumn = "a"', "would do nothing"),
        ("pieces = 3", "needs a value for 'column'"),
        ("pieces = []", "needs a finite number"),
        ("[cut_edges]\nweight = 1\ninertia = 2", "above the first section"),
        ('[cut_edges]\nweight = "0.7"', "finite number"),
        ("[cut_edges]\nweight = true", "finite number"),
        ("[cut_edges]\nweight = 0,7", "The line is: weight = 0,7"),
        ("[cut_edges]\nat_least = 3\nat_most = 2", "No plan"),
        ("[cut_edges]\nat_most = nan", "must be a number"),
        ("[cut_edges]\nweight = 1\n[cut_edges]\nweight = 2", "double the brackets"),
        ("[cut_edges]\nweight\xa0= 1", "invisible character"),
        ("members = [1, 0]", "seats"),
    ],
)
def test_mistakes_are_explained(read, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert "score.toml" in str(caught.value)


JUNK = [
    "1",
    "-1",
    "0.5",
    "inf",
    "true",
    '"x"',
    "[]",
    '["a", "b"]',
    "[[1]]",
    "{a = 1}",
    "2020-01-01",
]


@given(st.sampled_from(NAMED), st.data())
def test_any_value_is_stored_or_explained(read, case, data):
    entry = to_data(case[0])["terms"][0]
    section = entry.pop("term")
    key = data.draw(st.sampled_from([*entry, "at_most"]))
    for junk in JUNK:
        values = {name: json.dumps(value) for name, value in entry.items()} | {key: junk}
        try:
            config = read("\n".join([f"[{section}]", *(f"{k} = {v}" for k, v in values.items())]))
        except InputError as error:
            assert "score.toml" in str(error)
        else:
            assert math.isfinite(config.score.terms[0].weight)
            stored = json.dumps(to_data(config.score, config.bounds), allow_nan=False)
            assert from_data(json.loads(stored))[0].terms == config.score.terms
            assert len(set(config.score.terms)) == 1
