"""File names, foreign files and plug-ins."""

import errno
import gzip
import sys
from datetime import datetime

import netCDF4
import pytest

from reprocess.errors import ConfigError, RejectedFile, UnavailableFile
from reprocess.readers import NameInfo, compression, formats, parse_name, read_swaths, registry
from tests.orbits import csu_ssmi, klm_amsua
from tests.readers.files import START, healthy_amsua, missing_channels, put, read

PLUGIN = """
from reprocess.readers import Format, NameInfo, klm_l1b

def read(data, *, fine=False):
    return klm_l1b.read(data[:77] + bytes([10]) + data[78:])

def name(text):
    return NameInfo("noaa15", "amsua", None, None) if text == "mine" else None

MHS = Format("mhs", "Own MHS", lambda data: data[77:78] == bytes([12]), read, name)
PARSES = Format("parses", "Parsing", lambda data: True, lambda data, fine: int(data), name)
DIVIDES = Format("divides", "Dividing", lambda data: True, lambda data, fine: 1 / 0, name)
LOOKS_UP = Format("looks_up", "Looking up", lambda data: True, lambda data, fine: {}["scnas"], name)
NO_TABLE = Format("no_table", "Without table", lambda data: True, lambda data, fine: open(__file__ + "x"), name)
STRANGER = Format("stranger", "Stranger", lambda data: False, read, lambda text: NameInfo("own1", "mhs", None, None))
BROKEN = Format("broken", "Broken", lambda data: True, lambda data, fine: __import__("own_library"), name)
MISSPELT = Format("misspelt", "Misspelt", lambda data: True, lambda data, fine: data.scnas, name)
NO_FINE = Format("no_fine", "Without fine", lambda data: True, lambda data: [], name)
EXITS = Format("exits", "Exiting", lambda data: True, lambda data, fine: __import__("sys").exit(3), name)
NOTHING = Format("nothing", "Nothing", lambda data: True, lambda data, fine: [], name)
CLASH = Format("klm_l1b", "Clashing", lambda data: False, read, name)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with one entry point on the path."""

    def install(target):
        (tmp_path / "own_reader.py").write_text(PLUGIN)
        info = tmp_path / "own_reader-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: own-reader\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[reprocess.readers]\nown = own_reader:{target}\n")
        monkeypatch.syspath_prepend(tmp_path)
        registry._installed.cache_clear()

    yield install
    registry._installed.cache_clear()
    sys.modules.pop("own_reader", None)


@pytest.mark.parametrize(
    ("name", "platform", "sensor", "start", "end"),
    [
        (
            "NSS.AMAX.NK.D99365.S2310.E0104.B0848384.GC",
            "noaa15",
            "amsua",
            "1999-12-31T23:10",
            "2000-01-01T01:04",
        ),
        (
            "s3://a/1.NSS.AMAX.M2.D08366.S0000.E0141.B1.SV.gz",
            "metopa",
            "amsua",
            "2008-12-31",
            "2008-12-31T01:41",
        ),
        (
            r"c:\a\CSU_SSMI_FCDR_V01R00_F08_D19880229_S2359_E0141_R03600.nc",
            *("f08", "ssmi", "1988-02-29T23:59", "1988-03-01T01:41"),
        ),
    ],
)
def test_names(name, platform, sensor, start, end):
    assert parse_name(name) == NameInfo(platform, sensor, *map(datetime.fromisoformat, (start, end)))


@pytest.mark.parametrize(
    "name",
    [
        "",
        "orbit.bin",
        "NSS.AMAX.NK.D11171.S1811.E1941.B6812425.WI/readme",
        "NSS.AMAX.ZZ.D11171.S1811.E1941.B6812425.WI",
        "NSS.AMAX.NK.D11366.S1811.E1941.B6812425.WI",
        "NSS.AMAX.NK.D11000.S1811.E1941.B6812425.WI",
        "NSS.AMAX.NK.D11171.S2511.E1941.B6812425.WI",
        "CSU_SSMI_FCDR_V01R00_F13_D19970230_S1727_E1909_R10014.nc",
        "CSU_SSMI_FCDR_V01R00_F13_D99991231_S2327_E0109_R10014.nc",
    ],
)
def test_names_that_say_nothing(name):
    assert parse_name(name) is None


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "empty file"),
        (gzip.compress(b""), "empty file"),
        (b"<html>404 Not Found</html>", "not in a known format"),
        (bytes(10_000), "not in a known format"),
        (gzip.compress(b"text")[:10], "truncated at the start of its gzip stream"),
        (gzip.compress(b"text")[:-8] + bytes(8), "damaged gzip stream"),
        (b"\x89HDF\r\n\x1a\n", "truncated inside the header"),
    ],
    ids=["empty", "empty gzip", "html", "zeros", "cut gzip", "wrong checksum", "cut HDF5"],
)
def test_foreign_and_empty_files(data, reason):
    with pytest.raises(RejectedFile, match=reason):
        read_swaths(data)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_other_netcdf_files(tmp_path, kind):
    netCDF4.Dataset(tmp_path / "other.nc", "w", format=kind).close()
    with pytest.raises(RejectedFile, match="netCDF or HDF5 file, but not in a known format"):
        read_swaths((tmp_path / "other.nc").read_bytes())


def test_unpacking_is_bounded(monkeypatch):
    monkeypatch.setattr(compression, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(RejectedFile, match="limit of 1 MiB"):
        read_swaths(gzip.compress(bytes(2**21)))


def test_a_plugin_reads_what_a_built_in_format_refuses(install):
    install("MHS")
    assert list(formats())[-1] == "mhs"
    assert parse_name("folder/mine").platform == "noaa15"
    swath = read(gzip.compress(put(bytearray(klm_amsua(START, 3)), None, 76, "H", 12)))
    assert missing_channels(swath) == {"57c", "57f"}  # bad periods hold for every reader


@pytest.mark.parametrize(
    ("target", "reason"),
    [("PARSES", "unreadable as Parsing: ValueError"), ("NOTHING", "holds no scans")],
)
def test_a_failing_plugin_costs_only_its_files(install, target, reason):
    install(target)
    with pytest.raises(RejectedFile, match=reason):
        read_swaths(b"something")
    assert len(read(healthy_amsua()).time) == 5


@pytest.mark.parametrize(
    ("target", "fault"),
    [
        ("MISSPELT", "AttributeError"),
        ("NO_FINE", "TypeError"),
        ("EXITS", "SystemExit"),
        ("DIVIDES", "ZeroDivisionError"),
        ("LOOKS_UP", "KeyError"),
        ("NO_TABLE", "FileNotFoundError"),
    ],
)
def test_a_plugins_own_bug_is_not_held_against_the_file(install, target, fault):
    install(target)
    with pytest.raises(UnavailableFile, match=f"could not run: {fault}"):
        read_swaths(b"something")


def test_a_plugin_must_declare_the_platforms_that_it_names(install):
    install("STRANGER")
    with pytest.raises(ConfigError, match=r"Stranger gives the platform 'own1'.*reprocess\.instruments"):
        parse_name("mine")


def test_a_library_that_does_not_import_is_not_the_files_fault(tmp_path, monkeypatch):
    data = csu_ssmi("1997-03-02", 2)
    (tmp_path / "netCDF4.py").write_text("raise ValueError('numpy.dtype size changed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "netCDF4")
    with pytest.raises(UnavailableFile, match=r"could not run: ValueError: numpy\.dtype"):
        read_swaths(data)


def test_a_library_that_a_plugin_imports_late_is_not_the_files_fault(install, tmp_path):
    (tmp_path / "own_library.py").write_text("raise OSError('libown.so: cannot open shared object file')")
    install("BROKEN")
    with pytest.raises(UnavailableFile, match="libown"):
        read_swaths(b"something")


@pytest.mark.parametrize(
    "fault", [NameError("scnas"), AssertionError(), OSError(errno.EMFILE, "Too many files")]
)
@pytest.mark.parametrize("blamed", [False, True])
def test_a_bug_or_an_exhausted_machine_is_not_the_files_fault(monkeypatch, fault, blamed):
    def fail(*_):
        if blamed:
            raise RejectedFile("damaged") from fault
        raise fault

    monkeypatch.setattr("reprocess.readers.klm_amsua._kelvin", fail)
    with pytest.raises(UnavailableFile, match=type(fault).__name__):
        read(healthy_amsua())


@pytest.mark.parametrize(
    ("target", "reason"), [("ABSENT", "does not load"), ("read", "must be a"), ("CLASH", "takes the name")]
)
def test_a_broken_plugin_is_named_and_the_file_is_not_blamed(install, target, reason):
    install(target)
    with pytest.raises(ConfigError, match=f"plug-in 'own'.*{reason}"):
        read(healthy_amsua())
