"""A table gives the same points however it was saved, or an error that names the cause."""

import bz2
import gzip

import numpy as np
import pandas as pd
import pytest

from reprocess.errors import ConfigError
from reprocess.points import read_points
from tests.web import SIGNATURE, signed_urls

HEADER = "time,lat,lon,station,tpw,sst\n"
FIRST = "2003-01-14 03:50:00,-6.5,-41.25,Bø 1,46.5,300.15\n"
SECOND = "2003-02-03 14:05:00,12.75,170.5,007,35.25,293.15\n"
PLAIN = HEADER + FIRST + SECOND
SEMICOLONS = PLAIN.replace(",", ";")


def quoted(text):
    return "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines())


FORMS = {
    "plain": PLAIN,
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": quoted(PLAIN).replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": PLAIN.replace("Bø 1", '"Bø 1"').replace(",", "   "),
    "spaces after commas": PLAIN.replace(",", ", "),
    "quotes": quoted(PLAIN),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "Windows-1252": PLAIN.encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "SST and PWV by time, lat and lon\nExported;2020-01-01\n\n" + SEMICOLONS,
    "title that starts with a year": "2003 cruise,,,,,\n,,,,,\n" + PLAIN,
    "comments": "# it's 5\" deep\n# time, sst\n" + HEADER + FIRST + "# serviced, 2003, 1\n" + SECOND,
    "commented header": "# " + PLAIN,
    "blank rows": HEADER + "\n" + FIRST + ",,,,,\n  \n" + SECOND + ",,,,,\n\n",
    "footers": PLAIN + "Mean,3.1,64.6,,40.9,296.6\nSource: cruise 12,,,,,\n2 rows\n",
    "joined files": HEADER + FIRST + HEADER + SECOND,
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "remarks that rows leave off": HEADER.replace("\n", ",comment\n") + FIRST[:-1] + ',"a,\nb"\n' + SECOND,
    "units row": HEADER + "UTC,degrees_north,degrees_east,,kg m-2,K\n" + FIRST + SECOND,
    "other names": "Date/Time (UTC),LATITUDE,Long.,Site,PWV (mm),Sea surface temperature [K]\n"
    + FIRST
    + SECOND,
    "typography": PLAIN.replace(",-", ",\u2212").replace("tpw", "IWV (kg/m²)"),
    "longitudes to 360": PLAIN.replace("-41.25", "318.75"),
    "hemispheres": PLAIN.replace("-6.5,-41.25", "6.5°S,41.25 W").replace("12.75,170.5", "N12.75,170.5E"),
    "minutes of arc": PLAIN.replace("-6.5,-41.25", "6°30'S,-41 15 00").replace("12.75", "12 45.0 N"),
    "degrees west": PLAIN.replace("lon", "lon (°W)").replace("-41.25", "41.25").replace("170.5", "189.5"),
    "signs explained": PLAIN.replace("lat,lon", "lat (degs),lon (+E/-W)"),
    "time of export": "Exported 2020-01-01 10:00 GMT+0100\n" + PLAIN,
    "zone of the export": "Time of export: 2020-01-01 10:00 CET\n" + PLAIN,
    "line break in a name": "cruise," + HEADER + '"a\nb",' + FIRST + "c," + SECOND,
    "hemisphere columns": "time,lat_deg,lat_min,N/S,lon,E/W,station,tpw,sst\n"
    + FIRST.replace("-6.5,-41.25", "6,30,S,41.25,W")
    + SECOND.replace("12.75,170.5", "12,45,N,170.5,E"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(read, form):
    points = read(FORMS[form])
    assert points.time.astype(str).tolist() == ["2003-01-14T03:50:00.000", "2003-02-03T14:05:00.000"]
    assert (points.lat.tolist(), points.lon.tolist()) == ([-6.5, 12.75], [-41.25, 170.5])
    assert points.station.tolist() == ["Bø 1", "007"]
    assert {name: values.tolist() for name, values in points.values.items()} == {
        "tpw": [46.5, 35.25],
        "sst": [300.15, 293.15],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "has no rows"),
        ("time,speed\n2003-01-14 03:50,5\n", "it has time, speed. To name"),
        (FIRST + SECOND, "has no header"),
        (b"PK\x03\x04...", "save it as CSV"),
        (bytes(range(256)), "neither text nor NetCDF"),
        (gzip.compress(PLAIN.encode() * 50)[:-9], "ends early"),
        (PLAIN.replace("46.5", "46,5"), "line 2: .* has 7 cells, and the header 6"),
        (PLAIN.replace("46.5,", ""), "line 2: .* has 5 cells"),
        (PLAIN.replace("Bø", '"Bø'), "line 2: a quote is not closed"),
        (
            PLAIN.replace("46.5", "about 46"),
            "line 2: 'about 46' in the column 'tpw' is not a number.*--missing",
        ),
        (PLAIN.replace("-6.5", "6.5E"), "line 2: '6.5E' in the column 'lat' is not an angle"),
        (PLAIN.replace("-6.5", "-6.5S"), "not an angle"),
        (PLAIN.replace("lat,lon", "lon,lat"), "line 3: 170.5 in 'lat' is beyond 90 degrees.*swapped"),
        (PLAIN.replace("lon", "lon (°W)"), "line 2: -41.25 in .* is negative, though in '°W'"),
        (PLAIN.replace("lat,lon", "y,x"), "--position LAT,LON"),
        (PLAIN.replace("sst", "PWV"), "'tpw' and 'PWV' could each be tpw; choose as in --column 'tpw=tpw'"),
        (PLAIN.replace("sst", "tpw"), "the same name"),
        (PLAIN.replace("tpw,sst", "pwv_error,sst_anomaly"), "it has time, lat, lon, station, pwv_error"),
        (
            HEADER + FIRST + HEADER.replace("lat,lon", "lon,lat") + SECOND,
            "line 3: .* is not a row of this table",
        ),
        (HEADER + FIRST + "#" + HEADER.replace("lat,lon", "lon,lat") + SECOND, "line 3: .* is not a row"),
    ],
    ids=lambda value: None if len(value) < 30 else "",
)
def test_what_cannot_be_read_is_named(read, content, message):
    with pytest.raises(ConfigError, match=message) as raised:
        read(content)
    assert "points.dat" in str(raised.value)


def test_rows_keep_their_line_numbers_and_skipped_lines_are_noted(read):
    points = read(
        "Title\n\n" + HEADER + FIRST + "\n" + FIRST.replace("-6.5", "") + SECOND + "2003-02-04 00:00,12.7"
    )
    assert points.row.tolist() == [4, 7]
    assert any("incomplete: line 8" in note for note in points.notes)
    assert any("no position were skipped (1, from line 6)" in note for note in points.notes)


def test_a_comma_that_may_separate_thousands_needs_other_evidence_or_the_option(read):
    text = "time;lat;lon;LWP (g/m2)\n2003-01-14 03:50;{};20;1,250\n"
    with pytest.raises(ConfigError, match=r"line 2: '1,250' .* --decimal"):
        read(text.format("10"))
    assert read(text.format("10"), decimal=".").values["clw"] == pytest.approx([1.25])
    assert read(text.format("10.5")).values["clw"] == pytest.approx([1.25])
    assert read(text.format("10,5")).values["clw"] == pytest.approx([0.00125])


def test_a_buoys_standard_meteorological_file(read):
    text = (
        "#YY  MM DD hh mm WDIR WSPD GST   PRES  ATMP  WTMP  DEWP\n"
        "#yr  mo dy hr mn degT m/s  m/s    hPa  degC  degC  degC\n"
        "2008 03 02 01 50  110  9.9 12.0 1015.0  25.0 999.0  20.0\n"
        "2008 03 02 02 50  999 99.0 99.0  999.0  25.0  24.0    MM\n"
        "2008 03 02 03 50   MM   MM   MM 9999.0    MM    MM    MM\n"
    )
    points = read(text, position=(25.9, 270.3))
    assert points.time.astype("M8[m]").astype(str).tolist() == ["2008-03-02T01:50", "2008-03-02T02:50"]
    assert points.lon == pytest.approx([-89.7, -89.7])
    assert list(points.values) == ["wind_speed", "sst"]
    np.testing.assert_allclose(list(points.values.values()), [[9.9, np.nan], [np.nan, 297.15]])


def test_lines_above_the_header_give_the_station_and_its_fills(read):
    points = read(
        "Station: Papa\nLatitude: 50.1 N\nLongitude: 144.9 W\nAnemometer height: 10 m\nTime zone: UTC-8\n"
        "Missing value = 0\ntime,wind\n2008-03-02 01:00,7\n2008-03-02 02:00,0\n"
    )
    assert (points.station.tolist(), points.lat.tolist(), points.lon.tolist()) == (["Papa"], [50.1], [-144.9])
    assert points.time[0] == np.datetime64("2008-03-02T09:00")


def test_columns_are_chosen_by_option_and_keep_their_units(read):
    text = "when,y,x,pwv,gnss_cm,tb_18v\n2003-01-14 03:50,1,2,40,4.5,190\n"
    columns = {"time": "when", "lat": "Y", "lon": "x", "tpw": "gnss_cm"}
    assert read(text, columns=columns).values == {"tpw": [45.0]}
    assert read(text, ["tb_18v", "sst"], columns=columns).values == {"tb_18v": [190.0]}
    with pytest.raises(ConfigError, match="unknown column 'gnns_cm'"):
        read(text, columns=columns | {"tpw": "gnns_cm"})


def test_files_are_joined_and_each_is_read_once(tmp_path):
    (tmp_path / "a.csv").write_text(PLAIN)
    (tmp_path / "b.csv").write_text(HEADER + SECOND)
    (tmp_path / "c.csv").write_text("time,lat,lon,wind\n2003-01-01 00:00,0,0,5\n")
    (tmp_path / "d.csv").write_text(HEADER)
    points = read_points([tmp_path / "*.csv", tmp_path / "a.csv"])
    assert [source[-5:] for source in points.source] == ["a.csv", "a.csv", "b.csv", "c.csv"]
    np.testing.assert_array_equal(points.values["wind_speed"], [np.nan, np.nan, np.nan, 5])
    assert "d.csv: has no value of the products" in points.notes
    with pytest.raises(ConfigError, match="no file of points matches"):
        read_points(tmp_path / "*.txt")


def test_a_packed_file_on_the_web(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(PLAIN.encode()))
    with signed_urls(tmp_path) as url:
        points = read_points(url(tmp_path / "a.csv.gz"))
    assert points.values["tpw"].tolist() == [46.5, 35.25]
    assert SIGNATURE not in points.source[0] + "".join(points.notes)


@pytest.mark.parametrize("name", ["amsre_water", "amsr2_ice"])
def test_the_round_robin_files_read_as_they_are(reference, name):
    path = reference / "data" / "round_robin" / f"{name}.csv"
    points, table = read_points(path), pd.read_csv(path, parse_dates=["time"])
    assert points.values.keys() == {"tpw", "clw", "wind_speed", "sst", "sea_ice"}
    np.testing.assert_array_equal(points.time, table["time"])
    for column, values in {"lat": points.lat, "lon": points.lon, **points.values}.items():
        np.testing.assert_allclose(values, table[column], rtol=1e-12)
