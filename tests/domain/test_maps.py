"""GIS files, their coordinate systems, and shapes in longitude and latitude."""

import io
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pyproj
import pytest
import shapefile
import shapely
from helpers import DATA, holes, offered_points

import fem_forage as ff
from fem_forage.domain.layout import Layout

DRAWINGS = DATA / "drawings"
LAKE, POND = shapely.box(25, 60, 25.02, 60.01), shapely.box(25.03, 60, 25.04, 60.005)
ISLAND = shapely.box(25.008, 60.004, 25.012, 60.006)


def true_area(polygon):
    return pytest.approx(
        abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(polygon)[0]), rel=1e-3
    )


def moved(polygon, crs):
    forward = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return shapely.transform(polygon, forward, interleaved=False)


def geojson(*features, crs=None):
    listed = [{"geometry": shape.__geo_interface__, "properties": told} for shape, told in features]
    declared = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": listed, **declared})


class Kept(io.BytesIO):
    def close(self):
        """Older writers close what they were given."""


def shapefile_parts(features, crs, encoding="utf-8"):
    streams = {kind: Kept() for kind in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams, encoding=encoding) as writer:
        writer.field("NAME", "C")
        writer.field("DEPTH", "N", decimal=2)
        for shape, *values in features:
            writer.shape(moved(shape, crs).__geo_interface__)
            writer.record(*values)
    system = pyproj.CRS(crs).to_wkt("WKT1_ESRI").encode()
    return {kind: stream.getvalue() for kind, stream in streams.items()} | {"prj": system}


def zipped(members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def test_features_of_a_zipped_shapefile_are_picked_by_attribute(read):
    parts = shapefile_parts([(LAKE, "Päijänne", 12), (POND, "Pond", 1.5)], 32635, "cp1252")
    members = {f"data/Lakes.{kind.upper()}": content for kind, content in parts.items()}
    content = zipped(members | {"__MACOSX/data/._Lakes.shp": b"junk"})
    assert read("a.zip", content, where="name = päijänne").area == true_area(LAKE)
    assert read("a.zip", content, where="depth=1.50").bounds == pytest.approx(
        moved(POND, 32635).bounds
    )
    assert read("a.zip", content, where=["name=Pond", "name=Päijänne"]).area == true_area(
        LAKE | POND
    )
    for where, message in {
        "nam=Pond": "no feature has an attribute",
        "name=Pnd": "mean 'Pond'",
    }.items():
        with pytest.raises(ff.InputError, match=message):
            read("a.zip", content, where=where)
    with pytest.raises(ff.InputError, match="only the features of a map"):
        read("a.wkt", LAKE.wkt, where="name=Pond")


def test_a_shapefiles_companions_are_part_of_it(layout, tmp_path):
    for kind, content in shapefile_parts([(LAKE, "a", 1)], 4326).items():
        (tmp_path / f"a.{kind}").write_bytes(content)
    whole = layout("a.shp", None)
    assert whole.outline.measure == true_area(LAKE)
    for kind in ("prj", "dbf", "shx"):
        (tmp_path / f"a.{kind}").unlink()
    with pytest.warns(ff.ModelWarning, match="look like longitude"):
        assert layout("a.shp", None).file_digests != whole.file_digests
    assert layout("a.shp", None, crs="EPSG:4326").outline.measure == true_area(LAKE)


def test_layers_of_a_geopackage(read, tmp_path):
    shutil.copyfile(DRAWINGS / "fmt_lake.gpkg", tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute('CREATE TABLE "small ponds" (shape BLOB)')
        database.execute('INSERT INTO "small ponds" VALUES (?)', [b"GP\0\1\xe6\x10\0\0" + POND.wkb])
        database.execute(
            "INSERT INTO gpkg_geometry_columns "
            "VALUES ('small ponds', 'shape', 'POLYGON', 4326, 0, 0)"
        )
    with pytest.warns(ff.ModelWarning, match="layers .* are joined"):
        assert len(read("a.gpkg", None).geoms) == 2
    assert read("a.gpkg", None, layers="Small Ponds").area == true_area(POND)


def test_kmz_quantised_topojson_and_esri_holes(read):
    expected = true_area(shapely.orient_polygons(LAKE - ISLAND))
    assert (
        read("a.kmz", zipped({"doc.kml": (DRAWINGS / "fmt_lake.kml").read_bytes()})).area
        == expected
    )
    topology = {
        "transform": {"scale": [0.001, 0.001], "translate": [25, 60]},
        "arcs": [
            [[0, 0], [20, 0], [0, 10]],
            [[0, 0], [0, 10], [20, 0]],
            [[8, 4], [4, 0], [0, 2], [-4, 0], [0, -2]],
        ],
        "objects": {
            "a": {
                "type": "GeometryCollection",
                "geometries": [{"type": "MultiPolygon", "arcs": [[[0, -2], [2]]]}],
            }
        },
    }
    assert read("a.topojson", json.dumps(topology)).area == expected
    rings = [list(moved(each, 3857).exterior.coords) for each in (ISLAND, LAKE)]
    esri = json.dumps({"rings": rings, "spatialReference": {"wkid": 102100}})
    assert read("a.json", esri, coordinates="metres").area == expected


@pytest.mark.parametrize("crs", ["EPSG:4230", "EPSG:4807", "EPSG:2393", "EPSG:3035", "EPSG:3857"])
def test_any_system_gives_the_same_lake_in_metres(read, crs):
    content = geojson((moved(LAKE, crs), {}), crs=crs)
    assert read("a.geojson", content, coordinates="metres").area == true_area(LAKE)


def test_a_lake_that_is_cut_at_180_degrees_is_whole(read):
    halves = shapely.MultiPolygon(
        [shapely.box(179.9, 60, 180, 60.1), shapely.box(-180, 60, -179.9, 60.1)]
    )
    water = read("a.geojson", geojson((halves, {})))
    assert water.geom_type == "Polygon" and water.area == true_area(shapely.box(0, 60, 0.2, 60.1))


def test_collapsed_rings_are_dropped_with_a_note(layout):
    rings = [list(LAKE.exterior.coords), [[25.01, 60.005]] * 4]
    found = layout("a.geojson", json.dumps({"type": "Polygon", "coordinates": rings}))
    assert found.outline.measure == true_area(LAKE) and "1 collapsed ring" in found.notes[0]


def test_an_unnamed_feature_within_another_may_be_an_island(read):
    with pytest.warns(ff.ModelWarning, match="are islands") as caught:
        assert read("a.geojson", geojson((ISLAND, {}), (LAKE, {}))).area == true_area(LAKE)
    assert holes(read("a.geojson", None, water_at=offered_points(caught)[0])) == 1
    assert holes(read("a.geojson", None, water_at=[25.001, 60.001])) == 1  # in degrees


def test_land_that_fills_its_frame_offers_the_water(read):
    bay = shapely.Point(25.02, 60.005).buffer(0.004, 32)
    with pytest.warns(ff.ModelWarning, match="polygons are land") as caught:
        read("a.geojson", geojson((LAKE - bay, {})))
    with pytest.warns(ff.ModelWarning, match="in no closed area"):
        water = read("a.geojson", None, water_at=offered_points(caught)[0])
    assert water.area == true_area(shapely.orient_polygons(LAKE & bay))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32635"])
def test_food_and_start_in_degrees_land_on_the_map(tmp_path, crs):
    (tmp_path / "lake.json").write_text(geojson((moved(LAKE - ISLAND, crs), {}), crs=crs))
    (tmp_path / "a.toml").write_text("""
        [domain]
        outline = { file = "lake.json", scale = 0.001, offset = [5, 0] }
        [[food]]
        shape = { lonlat = { circle = { center = [25.01, 60.005], radius = 0.2 } } }
        [school]
        start = { lonlat = { rectangle = [[25.008, 60.004], [25.012, 60.006]] } }
    """)
    scenario = ff.load(tmp_path / "a.toml")
    found = Layout(scenario)
    island = shapely.Polygon(found.outline.polygon(0).interiors[0])
    assert found.food[0].center == pytest.approx(island.centroid.coords[0], abs=1e-4)
    assert found.food[0].radius == 0.2
    assert found.starts[""].polygon(0).hausdorff_distance(island) < 1e-6
    assert ff.Scenario.from_stored(scenario.to_toml(), "").school.start == scenario.school.start
    with pytest.warns(ff.ModelWarning, match="looks like longitude.*lonlat"):
        Layout(scenario.with_values({"food.shape": ff.Circle((25.01, 60.005), 0.2)}))
    with pytest.raises(ff.InputError, match="not a map"):
        Layout(scenario.with_values({"domain.outline": ff.Rectangle((0, 0), (1, 1))}))


def test_no_file_makes_another_one_open(read, tmp_path):
    (tmp_path / "other.kml").write_bytes((DRAWINGS / "fmt_lake.kml").read_bytes())
    link = "<kml><NetworkLink><Link><href>other.kml</href></Link></NetworkLink></kml>"
    with pytest.raises(ff.InputError, match="only links to other files"):
        read("a.kml", link)
    grid = f"+proj=longlat +ellps=WGS84 +nadgrids={tmp_path / 'other.kml'}"
    with pytest.warns(ff.ModelWarning, match="coordinate system .* is not known"):
        assert read("a.json", geojson((LAKE, {}), crs=grid)).equals(LAKE)
    (tmp_path / "sub").mkdir()
    with pytest.raises(ff.InputError, match="outside its folder"):
        read("sub/a.xdmf", '<Xdmf><DataItem Format="HDF">../other.h5:/points</DataItem></Xdmf>')


def test_an_archive_past_the_limit_is_not_unpacked(read, monkeypatch):
    monkeypatch.setattr("fem_forage.limits.GEOMETRY_BYTES", 100_000)
    with pytest.raises(ff.InputError, match="unpacked, it has more than"):
        read("a.zip", zipped({"a.shp": np.zeros(200_000, "u1").tobytes()}))
