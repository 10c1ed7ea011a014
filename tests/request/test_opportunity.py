"""`opportunity`: its spellings, its count, and the plans that it leaves."""

import audited
import networkx as nx
import numpy as np
import pytest
import split_plans
from audited import OPTIONS
from enumeration import log_trees, probabilities

from gerrychain_nonrev import InputError, Notice, audit, resume, sample, scores
from gerrychain_nonrev.api import sampling as doors
from gerrychain_nonrev.ensemble.diagnostics import ess
from gerrychain_nonrev.request.groups import Group

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.errors.Notice")
MINORITY = np.array([count for _, count in audited.graph().nodes(data="minority")])
SHARE = 0.46  # just what the plan's first district has


@pytest.fixture
def settings_of(monkeypatch):
    """Gives the settings that `sample` or `audit` would run with."""
    parse = doors.parse_request

    def stop(*parts):
        raise StopIteration(parse(*parts).settings)

    def call(source=None, door=sample, **keywords):
        with pytest.raises(StopIteration) as stopped:
            door(audited.graph() if source is None else source, **OPTIONS | keywords)
        return stopped.value.value

    monkeypatch.setattr(doors, "parse_request", stop)
    return call


def reaching(plans, share):
    within = np.asarray(plans)[..., None, :] == np.arange(3)[:, None]
    return (within @ MINORITY >= round(100 * share) * within.sum(axis=-1)).sum(axis=-1)


@pytest.mark.parametrize(
    ("written", "group"),
    [
        ("minority,pop:0.46", None),
        (" minority , pop : 46% ", None),
        (["minority,pop:.46", "minority,pop:46%"], None),
        (("minority", "pop", 0.46), None),
        (("minority,pop", "46%"), None),
        ([(("minority", "pop"), 0.46)], None),
        ((["minority"], "pop", 0.46), None),
        ({"minority,pop": 0.46}, None),
        ("minority:0.46", "minority,pop"),
        ("M=minority,pop:0.46", None),
        ({"M": ("minority", "pop", 0.46)}, None),
        ("M:0.46", "M=minority,pop"),
        ("minority,pop:0.46", "M=minority,pop"),
        ({"M": 0.46}, {"M": ("minority", "pop")}),
    ],
)
def test_every_spelling_gives_one_rule_and_follows_its_group_once(written, group, settings_of):
    asked = settings_of(plan="CD", opportunity=written, group=group)
    (rule,) = asked.opportunities
    name = "M" if "M" in f"{written}{group}" else "minority"
    assert (rule.group, rule.share, rule.districts) == (Group(name, "minority", "pop"), SHARE, 1)
    assert asked.shown.groups == asked.subjects.groups == (rule.group,)
    assert rule.flags() == ["--opportunity", "minority,pop:0.46"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"opportunity": "minority,pop"}, "such as BVAP,VAP:0.5"),
        ({"opportunity": ("minority", "pop")}, "such as BVAP,VAP:0.5"),
        ({"opportunity": "minority,pop:50"}, "Did you mean 50%"),
        ({"opportunity": "minority,pop:0"}, "above 0 and at most 1"),
        ({"opportunity": "minority,pop:nan"}, "above 0 and at most 1"),
        ({"opportunity": "minority,pop:half"}, "cannot be 'half'"),
        ({"opportunity": "minorty,pop:0.5"}, "Did you mean 'minority'"),
        ({"opportunity": "pop,minority:0.5"}, "Give the group first"),
        ({"opportunity": "minority:0.5"}, "no --group is called that"),
        ({"opportunity": "M=D,pop:0.5", "group": "M=minority,pop"}, "names two sets of columns"),
        ({"opportunity": "minority,pop:0.5", "plan": None, "districts": 3}, "with --plan"),
        ({"opportunity": "minority,pop:0.01", "districts": 2}, "only 2 in all"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        sample(audited.graph(), **OPTIONS | {"plan": "CD"} | keywords)


def test_a_rule_that_binds_nothing_says_so(settings_of):
    with pytest.warns(Notice, match="binds nothing. The group's highest share is 46.00%"):
        asked = settings_of(plan="CD", opportunity="minority,pop:0.461")
    assert asked.opportunities[0].districts == 0
    assert asked.score.terms["bounds"] == []


def test_its_bounds_are_told_from_the_users_own(settings_of):
    own = scores.CutEdges().at_most(12)
    asked = settings_of(plan="CD", opportunity="minority+R,pop:0.5", constraints=own)
    assert len(asked.score.constraints) == 2
    assert asked.other_constraints == (str(own),)


def test_districts_are_counted_as_drawn_and_not_as_rounded(settings_of):
    units = split_plans.units()
    # As drawn, the first district has two thirds of the third column, and is 75% minority.
    units["B"] = np.where(np.arange(len(units)) < 2 * split_plans.UP, units["POP"], 0)
    plan = split_plans.drawn(split_plans.THIRDS)
    asked = settings_of(units, pop_col="POP", plan=plan, opportunity="B,POP:0.7")
    assert asked.opportunities[0].districts == 1


def test_auto_follows_a_small_group_with_a_district_but_sets_no_rule(settings_of, tmp_path):
    graph = audited.graph()
    for name, count in {"VAP": 80, "BVAP": 30, "HVAP": 29, "ASIANVAP": 28, "NHPIVAP": 20}.items():
        nx.set_node_attributes(graph, count, name)
    in_third = {unit: 41 * (district == 3) for unit, district in enumerate(audited.PLAN)}
    nx.set_node_attributes(graph, in_third, "AMINVAP")
    options = {"door": audit, "auto": True, "plan": "CD", "election": "D,R", "out": tmp_path}

    def names(asked):
        return [group.name for group in asked.subjects.groups]

    asked = settings_of(graph, **options)
    assert names(asked) == ["Black", "Hispanic", "Asian", "Native"]
    assert not asked.opportunities and not asked.score.constraints
    asked = settings_of(graph, opportunity=["Pacific:0.2", "Latino=HVAP,VAP:0.3"], **options)
    assert names(asked) == ["Black", "Asian", "Pacific", "Native", "Latino"]


def test_sampled_plans_are_those_that_keep_the_rule_even_after_resuming(tmp_path):
    rule = ("minority", "pop", SHARE)
    sample(audited.graph(), plan="CD", trees=True, opportunity=rule, out=tmp_path, **OPTIONS)
    run = resume(tmp_path, min_ess=3000, workers=1, progress=False)
    assert run.asked.opportunities[0].districts == 1
    assert reaching(run.assignments, SHARE).min() >= 1

    plans = audited.plans()
    free = probabilities(-log_trees(plans, audited.EDGES))
    kept = free * (reaching(plans, SHARE) >= 1)
    # Whether two units with many of the group share a district.
    sampled = (run.assignments[..., 0] == run.assignments[..., 4]).astype(float)
    error = sampled.std() / np.sqrt(ess(sampled))
    together = plans[:, 0] == plans[:, 4]
    assert abs(sampled.mean() - kept @ together / kept.sum()) < 4 * error
    assert abs(sampled.mean() - free @ together) > 4 * error


@pytest.mark.slow
def test_the_rule_holds_under_all_of_an_audits_distributions():
    rule = f"minority,pop:{SHARE}"
    found = audit(
        audited.graph(), plan="CD", election="D,R", region="county", opportunity=rule, **OPTIONS
    )
    assert len(found.runs) == 4
    for run in found.runs.values():
        assert reaching(run.assignments, SHARE).min() >= 1
        assert run.asked.opportunities == found.results.record.settings.opportunities
