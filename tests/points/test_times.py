import numpy as np
import pytest

from reprocess.errors import ConfigError
from reprocess.points import PointOptions


def table(header, *rows):
    return f"{header};lat;lon;tpw\n" + "".join(f"{row};10;20;{30 + at}\n" for at, row in enumerate(rows))


def times(points):
    return points.time.astype("M8[m]").astype(str).tolist()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time", "2003-01-14T15:30:00Z"),
        ("time", "2003-01-14T15:30:00.000+00:00"),
        ("time", "2003-01-15T00:30+09:00"),
        ("time", "2003-01-14 12:00:00 -0330"),
        ("time", "2003-01-14 18:30 UTC+3"),
        ("time", "2003-01-14 10:30 EST"),
        ("time", "2003-01-14 16:30 Europe/Oslo"),
        ("time", "2003-01-14_15:30:00"),
        ("time", "2003/1/14 15:30"),
        ("time", "14/01/2003 15:30"),
        ("time", "1/14/2003 3:30:00 PM"),
        ("time", "1/14/03 3:30 p.m."),
        ("time", "14.01.2003, 15:30"),
        ("time", "14-Jan-03 15:30"),
        ("time", "January 14th, 2003 3:30pm"),
        ("time", "Tue, 14 Jan 2003 15:30:00 GMT"),
        ("time", "Tue Jan 14 15:30:00 2003"),
        ("time", "15:30 14/01/2003"),
        ("time", "15:30 Jan 14 2003"),
        ("time", "20030114T153000Z"),
        ("time", "20030114 1530"),
        ("time", "200301141530"),
        ("YYYYMMDD/HHMM", "20030114/1530"),
        ("___EPOCH____", "03:014:55800"),
        ("Date;Heure (TU)", "14 janv. 2003;15h30"),
        ("time", "2003-014T15:30"),
        ("time", "37635.6458333"),
        ("time", "37635,6458333"),
        ("time", "1042558200"),
        ("time", "1042558200000"),
        ("MJD", "52653.6458333"),
        ("time (minutes since 2003-01-14 15:00)", "30"),
        ("Time (JST)", "2003-01-15 00:30"),
        ("time_utc;time_local", "2003-01-14 15:30;2003-01-15 00:30"),
        ("time;time zone", "2003-01-14 17:30;+02:00"),
        ("local time;time", "2003-01-15 00:30;2003-01-14 15:30"),
        ("time (yyyy-mm-dd hh:mm UTC)", "2003-01-14 15:30"),
        ("date", "2003-01-14 15:30"),
        ("date;time", "2003-01-14;15:30"),
        ("date;time", "2003-01-14 00:00:00;3:30 PM"),
        ("date;time", "2003-01-14;2003-01-14 15:30"),
        ("date;time", "20030114;1530"),
        ("date;time", "20030114;153000"),
        ("date;time", "37635;0.6458333"),
        ("date;time (s)", "2003-01-14;55800"),
        ("date;hour", "2003-01-14;15.5"),
        ("Datum;Uhrzeit", "14.01.2003;15:30"),
        ("year;month;day;hour;minute", "2003;Jan;14;15;30"),
        ("year;month;day;hours;minutes", "2003;1;14;15;30"),
        ("date;time", "2003-01-14;1900-01-01 15:30:00"),
        ("Datum;Zeit", "14.01.2003;15:30 Uhr"),
        ("All times are in CET\ntime", "2003-01-14 16:30"),
        ("Zeitzone: MEZ\ntime", "2003-01-14 16:30"),
        ("YY;MM;DD;hh;mm", "03;01;14;15;30"),
        ("YYYY;MM;DD;hhmm", "2003.0;1.0;14.0;1530"),
        ("year;doy", "2003;14.6458334"),
    ],
)
def test_spellings_of_one_moment(read, header, row):
    points = read(table(header, row))
    assert points.time[0] == np.datetime64("2003-01-14T15:30")
    assert points.has_time_of_day.all()


@pytest.mark.parametrize(
    "names",
    [
        "January February March April May June July August September October November December",
        "Jän Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sep oct nov dic",
    ],
)
def test_names_of_the_months(read, names):
    points = read(table("time", *(f"2 {name} 2003 06:00" for name in names.split())))
    assert times(points) == [f"2003-{month:02}-02T06:00" for month in range(1, 13)]


def test_midnight_and_noon(read):
    rows = ("1/14/2003 12:05 AM", "1/14/2003 12:05 PM", "1/14/2003 24:00", "12Z 14 Jan 2003")
    expected = ["2003-01-14T00:05", "2003-01-14T12:05", "2003-01-15T00:00", "2003-01-14T12:00"]
    assert times(read(table("time", *rows))) == expected
    assert times(read(table("date;time", "20030114;5", "20030114;130"))) == [
        "2003-01-14T00:05",
        "2003-01-14T01:30",
    ]


def test_the_whole_column_decides_the_order_of_day_and_month(read):
    assert times(read(table("time", "01/02/2003 00:00", "13/02/2003 00:00")))[0] == "2003-02-01T00:00"
    assert times(read(table("time", "01/02/2003 00:00", "01/13/2003 00:00")))[0] == "2003-01-02T00:00"
    assert times(read(table("time", "01/02/2003 00:00"), date_order="dmy")) == ["2003-02-01T00:00"]
    assert times(read(table("date (mm/dd/yyyy)", "01/02/2003 00:00"))) == ["2003-01-02T00:00"]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("time", ["01/01/2003", "01/02/2003"], "line 3: '01/02/2003' .* --date-order dmy for 2003-02-01 or"),
        ("time", ["14/01/03"], "--date-order ymd for 2014-01-03"),
        ("time", ["13/01/2003", "01/13/2003"], "line 3: .* another order than '13/01/2003'"),
        ("time", ["2003-01-14 10:00", "2003-02-30 10:00"], "line 3: '2003-02-30' .* is not a date"),
        ("time", ["2003-01-14 25:00"], "line 2: '25:00' .* is not a time of day"),
        ("time", ["2003-01-14 10:00 CST"], "line 2: the time zone 'CST' .* --time-zone"),
        ("time (Beijing)", ["2003-01-14 10:00"], "'Beijing' .* --time-zone"),
        ("Times in CST\ntime", ["2003-01-14 10:00"], "'CST' .* --time-zone"),
        ("Local time", ["2003-01-14 10:00"], "--time-zone"),
        ("time (local)", ["2003-01-14 10:00"], "--time-zone"),
        ("time", ["52653.5"], "line 2: '52653.5' .*=days since 1858-11-17"),
        ("time", ["2003.04"], "is not a date"),
        ("time", ["0203-01-14 10:00"], "line 2: the time 0203.* is not plausible"),
        ("time", ["15:30"], "no column of dates"),
        ("date;time", ["2003-01-14;15.30"], "line 2: '15.30' .* hours with a fraction or with minutes"),
        ("date;time", ["2003-01-14;1575"], "not a time of day"),
        ("year;doy", ["2003;366"], "is not a date"),
    ],
)
def test_times_that_are_open_or_wrong_are_refused(read, header, rows, message):
    with pytest.raises(ConfigError, match=message):
        read(table(header, *rows))


def test_a_zone_follows_its_summer_time_and_yields_to_a_cells_own(read):
    rows = ("2003-01-14 12:00", "2003-07-14 12:00", "2003-10-26 02:30", "2003-07-14 12:00Z")
    points = read(table("time", *rows), time_zone="Europe/Oslo")
    assert times(points) == ["2003-01-14T11:00", "2003-07-14T10:00", "2003-07-14T12:00"]
    assert any("repeats or skips" in note for note in points.notes)
    assert times(read(table("time (UTC)", rows[0]), time_zone="Europe/Oslo")) == ["2003-01-14T12:00"]


@pytest.mark.parametrize(
    ("header", "row"), [("date", "2003-01-15"), ("time", "37636"), ("year;month", "2003;1")]
)
def test_a_date_alone_is_flagged_and_stays_on_its_day(read, header, row):
    points = read(table(header, row), time_zone="+13:00")
    assert (times(points), points.has_time_of_day.tolist()) == (["2003-01-15T12:00"], [False])


@pytest.mark.parametrize("cell", ["", "n/a", "-999", "NaT", "#N/A"])
def test_a_row_without_a_time_is_skipped(read, cell):
    assert read(table("time", cell, "2003-01-14 10:00", cell, "2003-01-14 11:00")).row.tolist() == [3, 5]


@pytest.mark.parametrize(
    "choice",
    [
        {"date_order": "dym"},
        {"decimal": ";"},
        {"time_zone": "CST"},
        {"position": (120, 10)},
        {"wind_height": 0},
    ],
)
def test_options_are_checked(choice):
    with pytest.raises(ConfigError, match="--" + next(iter(choice)).replace("_", "-")):
        PointOptions(**choice)
