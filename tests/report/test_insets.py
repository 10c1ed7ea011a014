"""Insets, on a map whose two cities are cut into districts too small to see."""

import base64
import io
import itertools
import re

import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from gerrychain_nonrev.maps import UnitMap, read_map, read_plan
from gerrychain_nonrev.report import compare, plots
from gerrychain_nonrev.report.plots import geography, insets
from gerrychain_nonrev.report.plots.palettes import with_palettes
from gerrychain_nonrev.report.plots.windows import Footprints, overlap

CITIES = {(1, 1): "Westville", (4, 3): r"$\frac$ Falls"}  # by the square that each lies in
DISTRICTS = 6 * 5 + 2 * 4


@pytest.fixture(scope="module")
def state():
    """Thirty squares of 100 km. In the middle of two lies a city of four 4 km districts."""
    rows = []
    for x, y in itertools.product(range(6), range(5)):
        square = shapely.box(100 * x, 100 * y, 100 * x + 100, 100 * y + 100)
        city = CITIES.get((x, y))
        for left, bottom in itertools.product([26, 30] if city else [], repeat=2):
            ward = shapely.box(left, bottom, left + 4, bottom + 4)
            ward = shapely.affinity.translate(ward, 100 * x, 100 * y)
            rows.append((ward, city, "West" if x < 3 else "East", f"3200{x}"))
            square = square - ward
        rows.append((square, None, "West" if x < 3 else "East", f"3200{x}"))
    frame = gpd.GeoDataFrame(rows, columns=["geometry", "city", "county", "code"], crs=5070)
    frame["geometry"] = frame.scale(1000, 1000, origin=(0, 0))
    votes = np.linspace(20, 80, DISTRICTS)
    return frame.assign(pop=100, D=votes, R=100 - votes, seat=range(101, 101 + DISTRICTS))


@pytest.fixture(scope="module")
def make_state_run(make_run, state):
    def make(regions=()):
        return make_run(
            state,
            kept=np.tile(np.arange(DISTRICTS), (2, 4, 1)),
            plans=["seat"],
            districts=DISTRICTS,
            population_bounds=[[100, 100]] * DISTRICTS,
            regions=list(regions),
        )

    return make


@pytest.fixture(scope="module")
def state_run(make_state_run):
    return make_state_run()


@pytest.fixture
def ax():
    figure = Figure(figsize=(7.6, 3.8), dpi=200, layout="constrained")
    FigureCanvasAgg(figure)
    return figure.add_subplot()


def frames(ax):
    """Each inset's window and panel, as Matplotlib boxes."""
    boxes = [patch.get_bbox() for patch in ax.patches]
    return list(zip(boxes[1::3], boxes[2::3], strict=True))


def words(ax):
    return [text.get_text() for text in ax.texts]


def colours_in_insets(ax, points):
    """The colour that is drawn for each point, in the one inset that shows it."""
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1] / 255
    colours = []
    for point in points:
        ((window, panel),) = [pair for pair in frames(ax) if pair[0].contains(*point)]
        enlarged = panel.p0 + (point - window.p0) / window.size * panel.size
        column, row = ax.transData.transform(enlarged).astype(int)
        colours.append(pixels[row, column])
    return np.array(colours)


@pytest.mark.parametrize(
    "draw",
    [
        plots.plan_map,
        plots.win_frequency,
        lambda run, ax: plots.plan_map(run, "seat", ax=ax),
        lambda run, ax: plots.local_shares(compare(run), ax=ax),
    ],
)
def test_each_city_is_enlarged_in_the_main_maps_colours(state_run, state, ax, draw):
    assert draw(state_run, ax=ax) is ax
    wards = np.flatnonzero(state["city"].notna())
    off_centre = state_run.map.points[wards] + 1400  # clear of the labels
    found = colours_in_insets(ax, off_centre)
    assert len(frames(ax)) == 2
    assert np.allclose(found, ax.collections[0].get_facecolor()[wards], atol=0.01)
    for window, panel in frames(ax):
        assert 4000 * panel.width / window.width * ax.bbox.width / ax.viewLim.width > 200 * 10 / 72
        assert ax.viewLim.contains(*panel.p0) and ax.viewLim.contains(*panel.p1)


def test_a_citys_labels_stand_on_its_districts_in_the_inset(state_run, state, ax):
    plots.plan_map(state_run, "seat", ax=ax)
    assert {str(seat) for seat in state["seat"]} <= set(words(ax))
    for ward in state[state["city"].notna()].itertuples():
        (spot,) = [text.xy for text in ax.texts if text.get_text() == str(ward.seat)]
        ((window, panel),) = [pair for pair in frames(ax) if pair[1].contains(*spot)]
        place = window.p0 + (spot - panel.p0) / panel.size * window.size
        assert state_run.map.polygons[ward.Index].contains(shapely.Point(place))


@pytest.mark.parametrize(
    ("regions", "titles"),
    [
        (["county", "code", "city"], {"Westville", r"$\frac$ Falls"}),
        (["code", "county"], {"West", "East"}),
        (["code"], set()),
    ],
)
def test_an_inset_is_named_after_its_city_or_else_its_county(make_state_run, ax, regions, titles):
    plots.plan_map(make_state_run(regions), ax=ax)
    ax.figure.draw_without_rendering()  # as mathematics, one name would raise
    assert {title.partition(": ")[2] for title in words(ax)} - {""} == titles
    assert sorted(title[0] for title in words(ax)) == list("AABB")


def test_cities_that_a_comparison_adds_as_polygons_name_insets(state_run, state, ax):
    cities = state.dissolve("city").rename_axis("NAME").reset_index()[["NAME", "geometry"]]
    plots.plan_map(compare(state_run, regions=cities), ax=ax)
    assert {title.partition(": ")[2] for title in words(ax)} - {""} == set(CITIES.values())


def test_districts_that_can_be_seen_get_no_inset(run, state_run, ax):
    plots.plan_map(run, "rows", ax=ax)
    assert not ax.patches
    assert geography.page_height(run, 7.6, 3.8, is_labelled=True) == 3.8
    poster = plots.plan_map(state_run, ax=Figure(figsize=(60, 50)).add_subplot())
    assert not poster.patches


def test_the_page_makes_room_for_insets(state_run):
    assert geography.page_height(state_run, 3.8, 0.9, is_labelled=False) > 2


def test_points_get_insets_and_a_diagram_does_not(state, ax):
    whole = read_map(state)
    points = UnitMap(whole.ids, whole.table, whole.edges, points=whole.points)
    plots.plan_map(points, "seat", ax=ax)
    wards = whole.points[state["city"].notna()]
    assert all(any(window.contains(*ward) for window, _ in frames(ax)) for ward in wards)
    ax.clear()
    plots.plan_map(UnitMap(whole.ids, whole.table, whole.edges), "seat", ax=ax)
    assert not ax.patches and len(ax.texts) == DISTRICTS


def test_a_plan_of_polygons_keeps_its_own_lines_in_an_inset(state, ax):
    squares = state.assign(x=state.centroid.x // 100_000, y=state.centroid.y // 100_000)
    coarse = read_map(squares.dissolve(["x", "y"], aggfunc={"pop": "sum"}).reset_index())
    plan = read_plan(coarse, state[["seat", "geometry"]].rename(columns={"seat": "district"}))
    plots.plan_map(coarse, plan, ax=ax)
    wards = read_map(state).points[state["city"].notna()]
    for city in colours_in_insets(ax, wards + 1400).reshape(2, 4, 4):
        assert len(np.unique(city, axis=0)) >= 2  # though the city lies in one unit


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 200), st.floats(20, 600), st.floats(20, 600))
def test_insets_never_overlap_and_fit_their_room(seed, districts, width, height):
    random = np.random.default_rng(seed)
    size = random.uniform(20, 100, 2)
    cities = random.uniform(0, size, (5, 2))
    centres = np.clip(
        random.choice(cities, districts) + random.normal(0, 1, (districts, 2)), 0, size
    )
    widths = random.lognormal(0, 1.2, districts)
    boxes = np.hstack([centres - widths[:, None] / 2, centres + widths[:, None] / 2])
    corners = UnitMap([0, 1], None, np.array([[0, 1]]), points=np.array([[0, 0], size]))
    room = np.array([width, height])
    layout = insets.lay_out(corners, Footprints(boxes, widths), room, 10)
    assert len(layout.insets) <= insets.MOST_INSETS
    windows = [inset.window for inset in layout.insets]
    panels = [inset.panel for inset in layout.insets]
    for one, other in itertools.combinations(windows + panels, 2):
        assert not overlap(one[None], other).any()
    for inset in layout.insets:
        assert inset.zoom > 1.79
        assert np.allclose(inset.enlargement.transform(inset.window[2:]), inset.panel[2:])
        assert not overlap(inset.panel[None], np.array([0, 0, *size])).any()
        assert (layout.scale * (inset.panel[2:] - inset.panel[:2]) < room).all()


def on_paper(encoded):
    image = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGBA")
    return np.asarray(Image.alpha_composite(Image.new("RGBA", image.size, "white"), image), int)


def test_a_palette_shrinks_a_map_and_keeps_its_colours(state, ax):
    slanted = state.set_geometry(state.rotate(17, origin=(0, 0)))  # so that edges blend colours
    plots.plan_map(read_map(slanted), "seat", ax=ax)
    file = io.BytesIO()
    ax.figure.savefig(file, format="svg")
    full, reduced = file.getvalue(), with_palettes(file.getvalue())
    images = [re.findall(rb'png;base64,([^"]+)', svg) for svg in (full, reduced)]
    assert sum(map(len, images[1])) < 0.6 * sum(map(len, images[0]))
    for pair in zip(*images, strict=True):
        before, after = map(on_paper, pair)
        assert (before == after).all(axis=2).mean() > 0.98
        assert np.abs(before - after).max() < 64
