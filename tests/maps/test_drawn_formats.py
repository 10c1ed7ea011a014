"""Districts as KML, KMZ, TopoJSON and ArcGIS's JSON; and that no file makes us fetch anything."""

import json
import socketserver
import threading
import zipfile
from contextlib import suppress
from html import escape

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gerrychain_nonrev import InputError, Notice
from gerrychain_nonrev.maps import read_map, read_plan
from gerrychain_nonrev.maps.plans.formats import open_districts
from gerrychain_nonrev.request.inputs import checksums

pytestmark = pytest.mark.filterwarnings("ignore::gerrychain_nonrev.Notice")
CODES = [2] * 4 + [1] * 4 + [0] * 4


@pytest.fixture
def districts(squares):
    """Three districts, numbered against the order of their rows."""
    merged = squares.dissolve("CD").to_crs(4326).geometry
    return merged.to_frame().assign(DISTRICT=[9, 8, 7]).reset_index(drop=True)


def ring(line, comma=",", height=""):
    points = "\n ".join(f"{x}{comma}{y}{height}" for x, y in line.coords)
    return f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"


def polygon(shape, **spelling):
    holes = "".join(
        f"<innerBoundaryIs>{ring(hole, **spelling)}</innerBoundaryIs>" for hole in shape.interiors
    )
    shell = f"<outerBoundaryIs>{ring(shape.exterior, **spelling)}</outerBoundaryIs>"
    return f"<Polygon>{shell}{holes}</Polygon>"


def kml(body):
    return f'<?xml version="1.0"?><kml><Document xsi:schemaLocation="x">{body}</Document></kml>'


def placemarks(districts, naming="<name>{}</name>"):
    pairs = zip(districts["DISTRICT"], districts.geometry, strict=True)
    return [f"<Placemark>{naming.format(n)}{polygon(shape)}</Placemark>" for n, shape in pairs]


def topology(districts, **other_objects):
    """Quantised TopoJSON, whose arcs are steps from one point to the next."""
    arcs = []
    for shape in districts.geometry:
        points = (shapely.get_coordinates(shape) * 1e7).round().astype(int)
        arcs.append([points[0].tolist(), *(points[1:] - points[:-1]).tolist()])
    shapes = [
        {"type": "Polygon", "arcs": [[~row]], "properties": {"DISTRICT": number}}
        for row, number in enumerate(districts["DISTRICT"].tolist())
    ]
    objects = {"districts": {"type": "GeometryCollection", "geometries": shapes}} | other_objects
    transform = {"scale": [1e-7, 1e-7], "translate": [0, 0]}
    return {"type": "Topology", "transform": transform, "objects": objects, "arcs": arcs}


def assert_is_the_plan(unit_map, path):
    plan = read_plan(unit_map, path)
    assert plan.labels == [7, 8, 9] and plan.assignment.tolist() == CODES


@pytest.mark.parametrize(
    "naming",
    [
        "<name>{}</name>",
        '<name>x</name><ExtendedData><Data name="WARD"><value>{}</value></Data></ExtendedData>',
        "<description>"
        + escape("<table><tr><td>FID</td><td>1</td></tr><tr>\n<td>CD</td><td>{}</td></tr></table>")
        + "</description>",
    ],
    ids=["name", "data", "description"],
)
def test_kml_names_its_districts_in_several_ways(unit_map, districts, tmp_path, naming):
    label = "<Placemark><name>City hall</name><Point><coordinates>0,0</coordinates></Point>"
    body = "".join(placemarks(districts, naming)) + label + "</Placemark>"
    (tmp_path / "p.kml").write_text(kml(body))
    assert_is_the_plan(unit_map, tmp_path / "p.kml")


def test_kml_as_gdal_writes_it_and_in_any_wrapping(unit_map, districts, tmp_path):
    districts.to_file(tmp_path / "doc.kml", driver="KML")
    for outer, inner in (("p.kmz", "doc.kml"), ("kml.zip", "doc.kml"), ("kmz.zip", "p.kmz")):
        with zipfile.ZipFile(tmp_path / outer, "w") as archive:
            archive.write(tmp_path / inner, inner)
        assert_is_the_plan(unit_map, tmp_path / outer)
    assert {str(tmp_path / "doc.kml"), str(tmp_path / "p.kmz")} <= set(checksums([tmp_path]))


def test_folders_side_by_side_are_one_plan_and_overlapping_ones_are_not(
    unit_map, districts, tmp_path
):
    def folders(contents):
        body = "".join(f"<Folder><name>{name}</name>{text}</Folder>" for name, text in contents)
        (tmp_path / "p.kml").write_text(kml(body))
        return tmp_path / "p.kml"

    one_each = zip("987", placemarks(districts, ""), strict=True)
    assert_is_the_plan(unit_map, folders(one_each))
    whole = "".join(placemarks(districts))
    with pytest.warns(Notice, match="Read the folder Wards .* and not Towns"):
        assert_is_the_plan(unit_map, folders([("Towns", whole), ("Wards", whole)]))
    with pytest.raises(InputError, match="several layers: Senate, House"):
        read_plan(unit_map, folders([("Senate", whole), ("House", whole)]))


@settings(max_examples=25)
@given(
    holes=st.lists(st.integers(0, 3), min_size=1, max_size=3),
    comma=st.sampled_from([",", ", "]),
    height=st.sampled_from(["", ",0", ",12.5"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_kml_keeps_parts_and_holes(tmp_path_factory, holes, comma, height, encoding):
    parts = []
    for row, count in enumerate(holes):
        south = 3 * row
        shell = shapely.box(-100, south, -90, south + 2)
        inner = [shapely.box(x, south + 1, x + 1, south + 1.5) for x in (-99, -97, -95)[:count]]
        parts.append(shapely.Polygon(shell.exterior, [hole.exterior for hole in inner]))
    body = "".join(polygon(part, comma=comma, height=height) for part in parts)
    path = tmp_path_factory.getbasetemp() / "parts.kml"
    placemark = f"<Placemark><name>Doña</name><MultiGeometry>{body}</MultiGeometry></Placemark>"
    path.write_text(kml(placemark), encoding)
    [district] = open_districts(path).itertuples()
    assert district.Name == "Doña" and district.geometry.equals(shapely.MultiPolygon(parts))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (kml("<Placemark>"), "not valid KML"),
        (kml("<Placemark><name>4</name><Polygon/></Placemark>"), "a polygon of 4 cannot be read"),
        (kml("<Placemark><LineString/></Placemark>"), "holds no polygons"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "declares XML entities"),
        (kml("<Folder>" * 5000 + "</Folder>" * 5000), "nested too deeply"),
    ],
    ids=["cut", "polygon", "lines", "entity", "deep"],
)
def test_faulty_kml(unit_map, tmp_path, text, message):
    (tmp_path / "p.kml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_plan(unit_map, tmp_path / "p.kml")


@pytest.mark.parametrize("name", ["p.json", "p.topojson"])
def test_topojson(unit_map, districts, tmp_path, name):
    outline = {"type": "GeometryCollection", "geometries": [{"type": "Polygon", "arcs": [[0]]}]}
    (tmp_path / name).write_text(json.dumps(topology(districts, state=outline)))
    with pytest.warns(Notice, match="Read the layer districts .* and not state"):
        assert_is_the_plan(unit_map, tmp_path / name)
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        archive.write(tmp_path / name, name)
    assert_is_the_plan(unit_map, tmp_path / "p.zip")


def test_arcgis_json_unless_it_is_only_a_first_page(unit_map, districts, tmp_path):
    features = []
    for shape, number in districts.to_crs(3857).to_numpy().tolist():
        rings = [list(shapely.orient_polygons(shape, exterior_cw=True).exterior.coords)]
        features.append({"attributes": {"DISTRICT": number}, "geometry": {"rings": rings}})
    document = {
        "geometryType": "esriGeometryPolygon",
        "spatialReference": {"wkid": 102100, "latestWkid": 3857},
        "fields": [{"name": "DISTRICT", "type": "esriFieldTypeInteger"}],
        "features": features,
    }
    (tmp_path / "p.json").write_text(json.dumps(document))
    assert_is_the_plan(unit_map, tmp_path / "p.json")
    (tmp_path / "p.json").write_text(json.dumps(document | {"exceededTransferLimit": True}))
    with pytest.raises(InputError, match="only some of its layer"):
        read_plan(unit_map, tmp_path / "p.json")


@pytest.fixture
def listener():
    """The address of a server of our own on this machine, and the calls that it gets."""
    calls = []

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            calls.append(self.request.recv(200))

    with socketserver.TCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_address[1]}/a.json", calls
        server.shutdown()


def test_nothing_that_a_file_links_to_is_fetched(
    unit_map, districts, tmp_path, listener, monkeypatch
):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    address, calls = listener
    link = {"crs": {"type": "link", "properties": {"href": address}}}
    virtual = (
        f"<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>{address}</SrcDataSource>"
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    files = {
        "p.kml": kml(f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>"),
        "p.geojson": json.dumps(json.loads(districts.to_json()) | link),
        "p.topojson": json.dumps(topology(districts) | link),
    }
    files |= {f"v.{suffix}": virtual for suffix in ("gpkg", "fgb", "kml", "json", "dbf", "xlsx")}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError):
            read_plan(unit_map, tmp_path / name)
        with suppress(InputError):
            read_map(unit_map, data=tmp_path / name)
    quoting = {"name": virtual} | json.loads(districts.to_json())
    (tmp_path / "q.geojson").write_text(json.dumps(quoting))
    assert_is_the_plan(unit_map, tmp_path / "q.geojson")
    assert not calls
