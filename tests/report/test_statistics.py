import numpy as np
import pytest
from gerrychain import Election, GeographicPartition, Graph, metrics, updaters

from gerrychain_nonrev.errors import InputError, Notice
from gerrychain_nonrev.findings import measurements
from gerrychain_nonrev.report import compare


def gerrychain_statistics(graph, plan, parties, region):
    own = {
        "vote": Election("vote", dict(zip("12", parties, strict=True))),
        "splits": updaters.tally_region_splits([region]),
    }
    partition = GeographicPartition(graph, dict(enumerate(plan.tolist())), own)
    vote = partition["vote"]
    found = {
        "vote seats": vote.seats("1"),
        "vote efficiency_gap": metrics.efficiency_gap(vote),
        "vote mean_median": metrics.mean_median(vote),
        "vote partisan_bias": metrics.partisan_bias(vote),
        "cut_edges": len(partition["cut_edges"]),
        "polsby_popper": np.mean(list(metrics.polsby_popper(partition).values())),
        f"{region} splits": partition["splits"][region],
    }
    shares = sorted(vote.percents("1"))
    return found | {f"vote share {rank}": share for rank, share in enumerate(shares, 1)}


def test_statistics_equal_gerrychains(make_run, frame, exact, monkeypatch):
    monkeypatch.setattr(measurements, "CHUNK_CELLS", 12 * 17)  # chunks that do not divide a chain
    kept = exact[0][::9].reshape(2, -1, 12)
    run = make_run(frame, kept=kept, region_columns=["county"])
    found, graph = compare(run), run.map.to_graph()
    for at in np.ndindex(kept.shape[:2]):
        for name, value in gerrychain_statistics(graph, kept[at], "DR", "county").items():
            assert found.draws[name][at] == pytest.approx(value, abs=1e-12), name


def test_a_tie_counts_as_the_mean_of_gerrychains_two_orders(make_run, frame, exact):
    tied = frame.assign(D=[3, 1, 1, 3] * 3, R=[1, 3, 3, 1] * 3)
    kept = exact[0][::9].reshape(2, -1, 12)
    run = make_run(tied, kept=kept, region_columns=["county"])
    found, graph = compare(run), run.map.to_graph()
    assert (found.draws["vote seats"] % 1 == 0.5).any()
    for at in np.ndindex(kept.shape[:2]):
        ours, theirs = (gerrychain_statistics(graph, kept[at], it, "county") for it in ("DR", "RD"))
        for name in ("vote seats", "vote efficiency_gap", "vote mean_median", "vote partisan_bias"):
            mirrored = 3 - theirs[name] if name == "vote seats" else -theirs[name]
            assert found.draws[name][at] == pytest.approx((ours[name] + mirrored) / 2, abs=1e-12)


def test_statistics_equal_gerrychains_on_iowa(make_run, real_maps):
    import geopandas as gpd

    counties = gpd.read_file(real_maps / "states/IA_counties.zip").to_crs(26915)
    counties = counties.assign(pop=counties.TOTPOP, band=counties.index // 33)
    run = make_run(
        counties,
        kept=np.empty((0, 0, 99)),
        plans=["CD"],
        districts=4,
        elections={"vote": ["PRES16D", "PRES16R"]},
        population_bounds=[[0, 1e6]] * 4,
    )
    graph, plan = Graph.from_geodataframe(counties), run.plans["CD"].assignment
    expected = gerrychain_statistics(graph, plan, ["PRES16D", "PRES16R"], "band")
    values = compare(run, regions=["band"]).values["CD"]
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=1e-6)


def test_groups_pieces_and_deviation(run):
    plans = {"odd": [0, 0, 0, 1, 0, 2, 1, 1, 2, 2, 2, 2]}
    values = compare(run, plans, groups={"m": ("minority", "pop")}).values["odd"]
    assert [values[f"m share {rank}"] for rank in (1, 2, 3)] == pytest.approx([1 / 15, 0.14, 0.5])
    assert (values["county splits"], values["county extra_pieces"]) == (2, 2)
    assert values["population_deviation"] == pytest.approx(0.25)


def test_the_report_and_the_sampler_measure_alike(make_run, frame):
    fractional = frame.assign(minority=frame.minority / 7, adults=frame["pop"] / 1.3)
    run = make_run(fractional, groups={"m": ["minority", "adults"]})
    draws = compare(run).draws
    shared = [name for name in run.series if name in draws]
    assert len(shared) == 7
    assert all(np.array_equal(draws[name], run.series[name]) for name in shared)


def test_units_in_no_region_split_nothing(make_run, frame):
    run = make_run(frame.assign(town=["x", "x", None, None, "x"] + [None] * 7, none=None))
    values = compare(run, regions=["town", "none"]).values["rows"]
    assert (values["town splits"], values["town extra_pieces"], values["none splits"]) == (1, 1, 0)


def test_own_updaters(make_run, exact):
    run = make_run(kept=exact[0][:40].reshape(2, 20, 12))
    own = {
        "vote": Election("vote", ["D", "R"]),
        "wins": lambda partition: partition["vote"].seats("D"),
        "people": updaters.Tally("pop", alias="people"),
    }
    with pytest.warns(Notice, match="Not compared.*vote"):
        found = compare(run, updaters=own)
    assert np.array_equal(found.draws["wins"], found.draws["vote seats"])
    sizes = np.sort([np.bincount(plan) for plan in exact[0][:40]])
    assert np.array_equal(found.draws["people 3"].ravel(), 100 * sizes[:, 2])
    assert found.values["rows"]["people 1"] == 400


def test_a_district_without_votes_is_undefined_not_invented(make_run, frame):
    empty = frame.assign(D=frame.D * (frame.rows > 0), R=frame.R * (frame.rows > 0))
    found = compare(make_run(empty))
    assert found.findings[0].verdict == "undefined"
    assert np.isnan(found.table.loc[("rows", "vote mean_median"), ["value", "percentile"]]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plans": ["block"]}, "Did you mean 'blocks'"),
        ({"plans": [[0] * 6 + [1] * 6]}, "has 2 districts and the sampled plans have 3"),
        ({"elections": {"e": "DR"}}, "two vote columns"),
        ({"elections": ["D", "R"]}, "two vote columns"),
        ({"regions": ["conty"]}, "Did you mean 'county'"),
        ({"updaters": {"vote seats": lambda partition: 1}}, "already names a statistic"),
        ({"updaters": {"vote share": updaters.Tally("pop")}}, "already names a statistic"),
        ({"updaters": {"vote share_distance": lambda partition: 1}}, "already names a statistic"),
    ],
)
def test_bad_input(run, options, message):
    with pytest.raises(InputError, match=message):
        compare(run, **options)


def test_plans_of_one_name_are_both_kept(run, frame):
    assert list(compare(run, ["rows", frame.blocks.rename("rows")]).plans) == ["rows", "rows (2)"]
    assert list(compare(run, "blocks").plans) == ["rows", "blocks"]
    assert list(compare(run, frame.blocks.to_dict()).plans) == ["rows", "plan"]


def test_whatever_a_run_stores_can_be_reported(make_run):
    run = make_run(plans=["rows", [0] * 6 + [1] * 6], group_columns={"vote": ["D", "pop"]})
    with pytest.warns(Notice, match="has 2 districts, so it is not compared"):
        found = compare(run)
    assert list(found.plans) == ["rows"]
    assert found.values["rows"]["vote (group) share 3"] == (91 + 83 + 77 + 88) / 400
