"""Weights that are fitted to a plan."""

import re

import audited
import numpy as np
import pytest
from audited import OPTIONS, PLAN
from enumeration import worst_z

from gerrychain_nonrev import InputError, Notice, cli, sample, scores
from gerrychain_nonrev.ensemble import Ensemble
from gerrychain_nonrev.report import compare

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    source = audited.write_graph(tmp_path_factory.mktemp("like") / "map.json")
    with pytest.warns(Notice, match="To be like the plan CD, the distribution is: --whole county"):
        return sample(source, like="CD", region="county", election="D,R", **OPTIONS)


def test_the_plan_is_typical_of_the_exact_distribution(fitted):
    mean, sd = audited.moments(fitted)
    assert (np.abs(audited.counts(PLAN)[0] - mean) < 0.4 * sd).all()
    assert list(fitted.plans) == ["CD"] and fitted.settings["like"] == "CD"
    assert not any("No weights" in it for it in fitted.summary["notices"])


def test_the_run_draws_from_the_weights_that_it_states(fitted):
    draws = fitted.assignments.reshape(-1, 12)
    assert worst_z(draws, audited.plans(), audited.exact(fitted)) < 5
    plain = sample(audited.graph(), districts=3, trees=True, **OPTIONS)
    assert worst_z(draws, audited.plans(), audited.exact(plain)) > 5


@pytest.mark.usefixtures("blank_pictures")
def test_the_printed_flags_repeat_the_run(fitted, tmp_path):
    (said,) = (it for it in fitted.summary["notices"] if it.startswith("To be like"))
    command = fitted.settings["command"]
    assert said.partition(": ")[2] in " ".join(command) and "--like" not in command
    assert cli.main([*command[1:-1], str(tmp_path), "--workers", "1", "--quiet"]) == 0
    assert np.array_equal(Ensemble.open(tmp_path).assignments, fitted.assignments)


def test_neither_votes_nor_the_seed_bear_on_the_weights(fitted):
    options = OPTIONS | {"seed": 2, "chains": 2, "election": "minority,R", "max_time": 60}
    other = sample(audited.graph(), like="CD", region="county", **options)
    assert other.settings["score"] == fitted.settings["score"]


def test_a_plan_that_no_weights_can_match():
    torn = [0, 1, 2] * 4
    with pytest.warns(Notice, match="No weights can match .* it has 17 cut edges and sampled"):
        run = sample(audited.graph(), like=torn, region="county", **OPTIONS)
    assert "whole" not in run.settings["score"]


@pytest.mark.slow
def test_a_plan_with_the_fewest_pieces_gets_a_finite_weight():
    whole = np.minimum(audited.COUNTY, 2)
    run = sample(audited.graph(), like=whole, region="county", **OPTIONS)
    mean, sd = audited.moments(run)
    assert (mean - audited.counts(whole)[0] > 0).all() and sd.min() > 0.3
    assert (mean - audited.counts(whole)[0] < sd).all()


def test_other_terms_and_a_stated_w_are_kept():
    bound = scores.CutEdges().at_most(8)
    other = np.minimum(audited.COUNTY, 2)
    options = {"whole": "county:0.5", "splits": "county:0.25", "constraints": bound, "plan": other}
    run = sample(audited.graph(), like="CD", **options, **OPTIONS)
    assert re.search(r"0.25 \* Pieces.*whole=\{'county': 0.5\}", run.settings["score"])
    assert run.series["cut_edges"].max() == 8 and list(run.plans) == ["plan"]


def test_a_fit_that_runs_out_of_time_says_so(monkeypatch):
    from gerrychain_nonrev.auditing.fit.trials import Trials
    from gerrychain_nonrev.sampling.deadline import OutOfTime

    def late(*_):
        raise OutOfTime

    monkeypatch.setattr(Trials, "run", late)
    with pytest.warns(Notice, match="No weights were found to match the plan CD: time ran out"):
        run = sample(audited.graph(), like="CD", max_time=5, **OPTIONS)
    assert run.settings["score"] == "-LogSpanningTrees()"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cut_edges": 1}, "Leave --cut-edges out"),
        ({"whole": "county:3", "region": "county"}, "only one of the two"),
        ({"districts": 4}, "has 3 districts, and the run would have 4"),
        ({"score": scores.LogSpanningTrees(-1)}, "has the tree measure already"),
        ({"region": "conty"}, "Did you mean 'county'"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        sample(audited.graph(), like="CD", **OPTIONS, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "plan", "region", "tolerance"),
    [
        ("nc2010/NC_2010_vtd.json", "CD_2016", "county", 0.01),
        ("nc2010/NC_2010_vtd.json", "CD_judge", "county", 0.01),
        ("states/CT_precincts.zip", "CD", "COUNTYFP10", 0.01),
        ("states/CT_precincts.zip", "SEND", "COUNTYFP10", 0.06),
    ],
)
def test_enacted_plans_are_matched(real_maps, source, plan, region, tolerance):
    options = {"pop_col": "TOTPOP", "tolerance": tolerance, "seed": 1, "progress": False}
    found = compare(sample(real_maps / source, like=plan, region=region, **options))
    assert found.ensemble.converged
    for name in ("cut_edges", f"{region} extra_pieces"):
        draws, value = found.draws[name], found.values[plan][name]
        print(f"{plan}, {name}: {value:g} against {draws.mean():.1f} ± {draws.std():.1f}")
        assert abs(value - draws.mean()) < draws.std()
