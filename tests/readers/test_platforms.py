"""Missions and bad periods."""

from datetime import date

import numpy as np
import pytest

import reprocess
from reprocess.instruments import PLATFORMS, SENSORS
from tests.orbits import AMSUA_OCEAN, csu_ssmi, klm_amsua
from tests.readers.files import missing_channels, read, remarks, where

# The widest span of data in NASA's PPS 1C record, GMAO's channel table and ARM's report D100303.1
OBSERVED = {
    "f08": ("1987-07-09", "1991-12-31"),
    "f10": ("1990-12-08", "1997-11-14"),
    "f11": ("1991-12-03", "2000-05-16"),
    "f13": ("1995-05-03", "2009-11-20"),
    "f14": ("1997-05-07", "2008-08-24"),
    "f15": ("1999-12-18", "2009-12-31"),
    "f16": ("2005-11-20", "2022-01-01"),
    "f17": ("2008-03-19", "2022-01-01"),
    "f18": ("2010-03-08", "2022-01-01"),
    "f19": ("2014-12-18", "2016-02-11"),
    "trmm": ("1997-12-07", "2014-12-31"),
    "aqua": ("2002-06-01", "2011-10-04"),
    "noaa15": ("1998-07-02", "2023-10-25"),
    "noaa16": ("2000-10-04", "2010-05-01"),
    "noaa17": ("2002-06-25", "2012-08-28"),
    "noaa18": ("2005-05-20", "2024-06-21"),
    "noaa19": ("2009-02-12", "2024-06-21"),
    "metopa": ("2007-05-21", "2021-09-18"),
    "metopb": ("2013-02-13", "2024-06-21"),
    "metopc": ("2019-09-17", "2025-01-31"),
}


@pytest.mark.parametrize("name", OBSERVED)
def test_no_mission_cuts_known_data(name):
    first, last = OBSERVED[name]
    assert PLATFORMS[name].launch <= first
    assert (PLATFORMS[name].end or last) >= last


def test_bad_periods_name_real_channels_dates_and_sources():
    for platform in PLATFORMS.values():
        for period in platform.bad_periods:
            assert period.sensor in platform.sensors
            assert set(period.channels) <= {channel.name for channel in SENSORS[period.sensor].channels}
            launch, start, end = map(
                date.fromisoformat, (platform.launch, period.start, period.end or "9999-01-01")
            )
            assert launch <= start < end
            assert period.source


@pytest.mark.parametrize(
    ("platform", "day", "lost"),
    [
        ("f08", "1987-08-01", set()),
        ("f08", "1989-08-01", {"85v"}),
        ("f08", "1991-08-01", {"85v", "85h"}),
        ("f15", "2006-08-13", set()),
        ("f15", "2007-01-01", {"22v"}),
        ("f13", "2007-01-01", set()),
        ("noaa15", "2000-01-01", set()),
        ("noaa15", "2001-01-01", {"57f"}),
        ("noaa15", "2023-09-10", {"54p4", "57c", "57f", "23", "31"}),
        ("noaa16", "2001-01-11", set(AMSUA_OCEAN)),
        ("noaa16", "2002-11-28", set()),
        ("noaa16", "2012-10-31", {"52p8"}),
        ("noaa18", "2012-11-02", set()),
        ("noaa18", "2016-01-01", {"53p6", "55p5"}),
        ("noaa19", "2009-12-20", set()),
        ("noaa19", "2012-10-31", {"55p5"}),
        ("noaa19", "2020-12-14", {"54p9", "55p5"}),
        ("noaa17", "2004-01-01", set(AMSUA_OCEAN) - {"23", "31"}),
        ("metopa", "2016-01-01", {"54p9", "55p5"}),
        ("metopb", "2017-01-01", {"89"}),
    ],
)
def test_unflagged_faults_are_removed_and_noted(platform, day, lost):
    build = csu_ssmi if platform.startswith("f") else klm_amsua
    swath = read(build(day, 2, platform=platform), fine=True)
    assert missing_channels(swath) == lost
    assert bool(remarks(swath)) == bool(lost)
    if swath.fine:
        assert missing_channels(swath.fine) == lost & {"85v", "85h"}


@pytest.mark.parametrize(
    ("start", "lost"), [("2023-09-04T23:59:44", [2, 3]), ("2023-09-26T23:59:44", [0, 1])]
)
def test_a_period_begins_and_ends_at_midnight(start, lost):
    assert where(np.isnan(read(klm_amsua(start, 4)).values[0, :, 0])) == lost


@pytest.mark.parametrize(("lat", "lon", "given"), [(0, -140, True), (-64, -140, False)])
def test_without_50_ghz_vapour_is_kept_only_where_there_can_be_no_ice(tmp_path, lat, lon, given):
    (tmp_path / "orbit").write_bytes(klm_amsua("2004-01-01", 8, platform="noaa17", lat=lat, lon=lon))
    swath = reprocess.retrieve(tmp_path / "orbit")
    assert bool(swath["tpw"].count()) == given
    assert swath["sea_ice"].count() == 0
    assert "too warm for ice" in swath.attrs["notes"]
