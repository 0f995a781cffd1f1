"""Files are routed by the scope's cadence, and templates know the platforms of plug-ins."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from reprocess.catalog import Archive, OrbitFile, Scope, Span, coverage, list_orbits, route, scope_of
from reprocess.constants import DAY_MS
from reprocess.instruments import PLATFORMS
from reprocess.periods import Cadence, milliseconds


class Weeks(Cadence):
    """Seven days from each Thursday, as 1970-01-01 was one. They straddle months."""

    name, adjective, iso_duration = "week", "weekly", "P7D"

    def key_of(self, time):
        return self.key_at(time // (7 * DAY_MS))

    def index(self, key):
        return (self.first_day(key) - date(1970, 1, 1)).days // 7

    def key_at(self, index):
        return str(date(1970, 1, 1) + timedelta(weeks=index))

    def first_day(self, key):
        return date.fromisoformat(key)


def orbit(start, hours):
    first = datetime.fromisoformat(start)
    span = Span("f13", "ssmi", milliseconds(first), milliseconds(first + timedelta(hours=hours)))
    return OrbitFile(f"/orbits/{start}", 1, "1", Archive(("/orbits",)), (span,))


FEBRUARY = Scope("2010-02", "2010-02", cadence=Weeks())  # its Thursdays are the 4th, 11th, 18th and 25th


def test_a_scope_of_months_holds_every_period_that_overlaps_them():
    assert FEBRUARY.periods([]) == ["2010-01-28", "2010-02-04", "2010-02-11", "2010-02-18", "2010-02-25"]


def test_files_go_to_each_period_that_they_touch():
    starts = ("2010-01-27", "2010-01-29", "2010-02-03T23:00", "2010-03-03", "2010-03-05")
    _, january, across, march, _ = files = [orbit(start, 2) for start in starts]
    assert route(files, FEBRUARY) == {
        "2010-01-28": {"f13": [january, across]},
        "2010-02-04": {"f13": [across]},
        "2010-02-25": {"f13": [march]},
    }
    assert across.spans[0].months() == ["2010-02"]


def test_coverage_is_of_the_cadences_periods():
    (row,) = coverage([orbit("2010-02-04", 42)], Scope(cadence=Weeks()))
    assert (row.month, row.fraction, row.longest_gap_hours) == ("2010-02-04", 0.25, 126)


@pytest.mark.parametrize(("name", "folder"), [("fy3d", "FY-3D"), ("demo_sat_1", "demo_sat_1")])
def test_a_template_finds_the_platform_of_a_plug_in(name, folder, tmp_path, monkeypatch):
    monkeypatch.setitem(PLATFORMS, name, replace(PLATFORMS["f13"], name=name, title=name))
    for place in (folder, "f13"):
        (tmp_path / f"{place}_2010").mkdir()
        (tmp_path / f"{place}_2010" / place).touch()
    archives = [Archive((f"{tmp_path}/{{platform}}_{{year}}",))]
    assert {file.name for file in list_orbits(archives, Scope()).files} == {folder, "f13"}
    assert [file.name for file in list_orbits(archives, scope_of(platforms=folder)).files] == [folder]
