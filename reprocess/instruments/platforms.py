"""The satellites, their missions and the periods in which a channel is unfit for use."""

import re
from dataclasses import dataclass
from functools import cached_property

from reprocess.instruments.sensors import AMSUA, AMSUB, MHS

# km. The height for which the KLM sounders' nadir footprints are quoted. It is taken for every DMSP, NOAA and
# Metop satellite, although their true heights differ from it by some tens of km.
NOMINAL_ALTITUDE = 833.0


@dataclass(frozen=True)
class BadPeriod:
    """Days on which channels must not be used, whatever the file's QC flags say.

    Parameters
    ----------
    sensor : str
        The sensor's name.
    channels : tuple of str
        The names of the unfit channels.
    start : str
        The first day, as YYYY-MM-DD.
    end : str or None
        The day after the last; None if the channels never recovered.
    reason : str
        Ends the note that a record gets.
    source : str
        Where the fault is documented.
    horn : str
        The unfit feedhorn, if the channels have two. The reader then takes the other.
    """

    sensor: str
    channels: tuple[str, ...]
    start: str
    end: str | None
    reason: str
    source: str
    horn: str = ""


@dataclass(frozen=True)
class Platform:
    """One satellite.

    Parameters
    ----------
    name : str
        In lower case. It is also the satellite's group in a record.
    title : str
        As messages and attributes spell it.
    sensors : tuple of str
        The names of the sensors aboard.
    launch : str
        As YYYY-MM-DD. No scan can be older.
    end : str or None
        The day after which it sent nothing; None if it is flying or that day is not established.
    source : str
        Where these facts are published.
    klm_code : str, optional
        Its code in NOAA Level 1b file names.
    klm_id : int, optional
        Its number in NOAA Level 1b headers.
    bad_periods : tuple of BadPeriod
        The days on which channels are unfit.
    wmo_id : int, optional
        Its number in BUFR: WMO common code table C-5.
    altitude_km : float
        Sets how a cross-track footprint grows away from nadir. By default the nominal 833 km.
    """

    name: str
    title: str
    sensors: tuple[str, ...]
    launch: str
    end: str | None
    source: str
    klm_code: str | None = None
    klm_id: int | None = None
    bad_periods: tuple[BadPeriod, ...] = ()
    wmo_id: int | None = None
    altitude_km: float = NOMINAL_ALTITUDE

    @cached_property
    def spellings(self) -> frozenset[str]:
        """The plain spellings of its name, its title and its code in file names."""
        return frozenset(plain_spelling(name) for name in (self.name, self.title, self.klm_code) if name)


_DMSP = "DMSP mission history; the first of the month where only the month of launch is established"
_POES = "NOAA polar spacecraft status reports; NCEP satingest for the header id"
_METOP = "EUMETSAT mission history; NCEP satingest for the header id"
_NASA = "NASA mission history"
_JAXA = "JAXA mission history; 18 May in Japan"

_GMAO = "NASA GMAO channel table (GEOS_mksi, sidb/active_channels.tbl)"
_RADCAL = "Remote Sensing Systems, quoted in ARM data quality report D100303.1"
_F17_NOTICE = "NSIDC notice on F17 brightness temperatures, April 2016; NASA PPS notice on its 1C products"
_NOAA18_NOTICE = "NOAA ESPC notice of 2018-11-02, NOAA-18 MHS degraded science data"
_NOAA19_NOTICE = "NOAA ESPC notice of 2009-08-24 on NOAA-19's MHS; NOAA OSPO's status of its channel H3"
_AMSRE_NOTICE = "JAXA press release of 2004-11-05, Data Deficit of AMSR-E"
_VAPOUR = ("183_1", "183_3", "183_7")
_AMSU_A, _AMSU_B, _MHS = (
    tuple(channel.name for channel in sensor.channels) for sensor in (AMSUA, AMSUB, MHS)
)
_AMSU_A1 = _AMSU_A[2:]

# Both declined for months before these dates, on which sources disagree; the files' flags cover that.
_F08_FAULTS = (
    BadPeriod("ssmi", ("85v",), "1989-02-01", None, "the channel failed", _GMAO),
    BadPeriod("ssmi", ("85h",), "1991-02-01", None, "the channel failed", _GMAO),
)
_F15_FAULTS = (BadPeriod("ssmi", ("22v",), "2006-08-14", None, "a radar beacon interferes", _RADCAL),)
_F17_FAULTS = (BadPeriod("ssmis", ("37v",), "2016-04-05", None, "its gain is erratic", _F17_NOTICE),)
_AQUA_FAULTS = (
    BadPeriod("amsre", ("89v", "89h"), "2004-11-04", None, "receiver A failed", _AMSRE_NOTICE, horn="A"),
)
_NOAA15_FAULTS = (
    BadPeriod("amsua", ("57f",), "2000-10-30", None, "channel 14 failed", _GMAO),
    BadPeriod("amsua", ("57c",), "2002-04-01", None, "channel 11 failed", _GMAO),
    BadPeriod("amsua", ("23", "31"), "2023-09-05", "2023-09-27", "channels 1 and 2 were faulty", _GMAO),
    BadPeriod("amsua", ("54p4",), "2014-10-18", None, "channel 6 failed", _GMAO),
    BadPeriod("amsub", ("183_3",), "2006-02-16", None, "AMSU-B's channel 4 was lost to noise", _GMAO),
    BadPeriod("amsub", _AMSU_B, "2011-03-28", None, "AMSU-B's scan motor failed", _GMAO),
)
# GMAO also gives up NOAA-16's channels 9-14 and NOAA-18's 9. Real files of 2012 show them within their
# specification, so they are left to each file's flags and to its test for noise.
_NOAA16_FAULTS = (
    BadPeriod("amsub", _VAPOUR, "2009-04-16", None, "they were lost to noise", _GMAO),
    BadPeriod("amsua", _AMSU_A, "2001-01-11", "2001-01-12", "all of AMSU-A was noisy", _GMAO),
    BadPeriod("amsua", _AMSU_A[8:14], "2002-09-07", "2002-09-08", "channels 9 to 14 were noisy", _GMAO),
    BadPeriod("amsua", _AMSU_A, "2002-11-21", "2002-11-28", "ECMWF blacklisted all of AMSU-A", _GMAO),
    BadPeriod("amsua", ("52p8",), "2007-01-29", None, "channel 4 was lost to noise", _GMAO),
)
_NOAA17_FAULTS = (
    BadPeriod("amsua", _AMSU_A1, "2003-10-28", None, "the A1 antenna failed", _GMAO),
    BadPeriod("amsub", _VAPOUR, "2009-12-22", None, "they were lost to noise", _GMAO),
)
_NOAA18_FAULTS = (
    BadPeriod("amsua", ("55p5",), "2015-09-23", None, "channel 8 was lost to noise", _GMAO),
    BadPeriod("amsua", ("53p6",), "2015-10-13", None, "channel 5 was lost to noise", _GMAO),
    BadPeriod("mhs", _MHS, "2018-10-22", None, "MHS's reflector drive failed", _NOAA18_NOTICE),
)
_NOAA19_FAULTS = (
    BadPeriod("amsua", ("55p5",), "2009-12-22", None, "channel 8 was lost to noise", _GMAO),
    BadPeriod("amsua", ("54p9",), "2014-01-29", None, "channel 7 was lost to noise", _GMAO),
    BadPeriod("mhs", ("183_1",), "2009-08-22", None, "MHS's channel 3 was lost to noise", _NOAA19_NOTICE),
)
_METOPA_FAULTS = (
    BadPeriod("amsua", ("54p9",), "2009-01-15", None, "channel 7 was lost to noise", _GMAO),
    BadPeriod("amsua", ("55p5",), "2014-08-30", None, "channel 8 was lost to noise", _GMAO),
    BadPeriod("mhs", ("157",), "2019-04-15", None, "MHS's channel 2 was lost to noise", _GMAO),
)
_METOPB_FAULTS = (
    BadPeriod("amsua", ("89",), "2016-09-25", None, "channel 15 failed", _GMAO),
    BadPeriod("mhs", _MHS, "2023-06-02", "2023-06-29", "MHS was down or unstable", _GMAO),
)
_METOPC_FAULTS = (BadPeriod("amsua", ("52p8",), "2023-10-05", "2023-10-25", "channel 4 dropped out", _GMAO),)

_BOTH_AMSU, _WITH_MHS = ("amsua", "amsub"), ("amsua", "mhs")

# Scans outside a mission are dropped, so the last day of one archive must not be taken for its end: another
# archive may go on for years.
_PLATFORMS = (
    Platform("f08", "F08", ("ssmi",), "1987-06-01", None, _DMSP, bad_periods=_F08_FAULTS),
    Platform("f10", "F10", ("ssmi",), "1990-12-01", None, _DMSP),
    Platform("f11", "F11", ("ssmi",), "1991-11-01", None, _DMSP),
    Platform("f13", "F13", ("ssmi",), "1995-03-01", None, _DMSP),
    Platform("f14", "F14", ("ssmi",), "1997-04-01", None, _DMSP),
    Platform("f15", "F15", ("ssmi",), "1999-12-12", None, _DMSP, bad_periods=_F15_FAULTS),
    Platform("f16", "F16", ("ssmis",), "2003-10-18", None, _DMSP),
    Platform("f17", "F17", ("ssmis",), "2006-11-04", None, _DMSP, bad_periods=_F17_FAULTS),
    Platform("f18", "F18", ("ssmis",), "2009-10-18", None, _DMSP),
    Platform("f19", "F19", ("ssmis",), "2014-04-03", None, _DMSP),
    Platform("trmm", "TRMM", ("tmi",), "1997-11-27", None, _NASA, altitude_km=402.0),  # 350 until August 2001
    Platform(
        "aqua", "Aqua", ("amsre",), "2002-05-04", None, _NASA, bad_periods=_AQUA_FAULTS, altitude_km=705.0
    ),
    Platform("gcomw1", "GCOM-W1", ("amsr2",), "2012-05-17", None, _JAXA, altitude_km=700.0),
    Platform("noaa15", "NOAA-15", _BOTH_AMSU, "1998-05-13", None, _POES, "NK", 4, _NOAA15_FAULTS, wmo_id=206),
    Platform("noaa16", "NOAA-16", _BOTH_AMSU, "2000-09-21", None, _POES, "NL", 2, _NOAA16_FAULTS, wmo_id=207),
    Platform("noaa17", "NOAA-17", _BOTH_AMSU, "2002-06-24", None, _POES, "NM", 6, _NOAA17_FAULTS, wmo_id=208),
    Platform("noaa18", "NOAA-18", _WITH_MHS, "2005-05-20", None, _POES, "NN", 7, _NOAA18_FAULTS, wmo_id=209),
    Platform("noaa19", "NOAA-19", _WITH_MHS, "2009-02-06", None, _POES, "NP", 8, _NOAA19_FAULTS, wmo_id=223),
    Platform("metopa", "Metop-A", _WITH_MHS, "2006-10-19", None, _METOP, "M2", 12, _METOPA_FAULTS, wmo_id=4),
    Platform("metopb", "Metop-B", _WITH_MHS, "2012-09-17", None, _METOP, "M1", 11, _METOPB_FAULTS, wmo_id=3),
    Platform("metopc", "Metop-C", _WITH_MHS, "2018-11-07", None, _METOP, "M3", 13, _METOPC_FAULTS, wmo_id=5),
)

BUILT_IN_PLATFORMS = {platform.name: platform for platform in _PLATFORMS}


def plain_spelling(name: str) -> str:
    """Return the one form of all the usual spellings of a satellite's name, such as f08 for DMSP-F8."""
    key = re.sub(r"[\s_-]|^dmsp", "", name.strip().lower())
    key = re.sub(r"^n(?=\d\d$)", "noaa", re.sub(r"^f(?=\d$)", "f0", key))
    return re.sub(r"^m0(?=\d$)", "m", key)  # EUMETSAT's M01 is NOAA's M1
