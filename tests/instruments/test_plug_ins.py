"""Sensors and platforms that other packages add."""

import importlib
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from reprocess.errors import ConfigError
from reprocess.instruments import (
    BUILT_IN_PLATFORMS,
    BUILT_IN_SENSORS,
    PLATFORMS,
    SENSORS,
    BadPeriod,
    Channel,
    Platform,
    find_platform,
    registry,
)
from reprocess.instruments.checks import check_sensor
from reprocess.readers import parse_name, read_swaths
from reprocess.readers import registry as reader_registry
from reprocess.readers.bad_periods import mask_bad_periods
from reprocess.retrievals import registration
from tests.instruments.own_package import TOY, orbit, read
from tests.jobs import contents
from tests.orbits import klm_amsua
from tests.readers.files import put

ENTRY_POINTS = """
[reprocess.instruments]
own = own_package:INSTRUMENTS
[reprocess.readers]
own = own_package:FORMAT
[reprocess.retrievals]
own = own_package:half
"""
SATELLITE = Platform("own1", "Own-1", ("ssmi",), "2005-01-01", None, "made up")
AQUA = BUILT_IN_PLATFORMS["aqua"]


def forget_plug_ins():
    SENSORS.installed = PLATFORMS.installed = None
    reader_registry._installed.cache_clear()
    registration.registry.cache_clear()
    sys.modules.pop("own_package", None)


@pytest.fixture
def site(tmp_path):
    """A folder that holds the plug-in as an installed distribution."""
    info = tmp_path / "site" / "own-1.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: own\nVersion: 1\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    shutil.copy(Path(__file__).with_name("own_package.py"), info.parent)
    return info.parent


@contextmanager
def installed(site):
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.syspath_prepend(site)
            forget_plug_ins()
            yield
    finally:
        forget_plug_ins()


@pytest.fixture
def declare(monkeypatch):
    """Pretend that the plug-ins `p0`, `p1` and so on name these objects, or fail with these errors."""

    def point(number, offer):
        def load():
            if isinstance(offer, Exception):
                raise offer
            return offer

        return SimpleNamespace(name=f"p{number}", value="absent:X", module="absent", load=load)

    def declare(*offers):
        points = [point(number, offer) for number, offer in enumerate(offers)]
        monkeypatch.setattr(registry, "entry_points", lambda group: points)
        forget_plug_ins()

    yield declare
    forget_plug_ins()


def test_the_views_hold_a_plug_ins_entries_after_the_built_in_ones(site):
    with installed(site):
        assert list(SENSORS) == [*BUILT_IN_SENSORS, "toy"]
        assert list(PLATFORMS) == [*BUILT_IN_PLATFORMS, "toy_sat1", "toy_sat2"]
        assert PLATFORMS["aqua"].sensors == ("amsre", "toy")
        assert find_platform("ToySat-1").name == "toy_sat1"
    assert (PLATFORMS["aqua"], PLATFORMS.title("toy_sat1")) == (AQUA, "toy_sat1")


def test_a_built_in_reader_reads_its_sensor_on_a_new_platform(site):
    data = bytes(put(bytearray(klm_amsua("2010-01-10", 3)), None, 72, "H", 77))
    with installed(site):
        assert parse_name("NSS.AMAX.T2.D10010.S0000.E0001.B1.GC").platform == "toy_sat2"
        assert read_swaths(data)[0].platform.name == "toy_sat2"


def test_two_plug_ins_add_sensors_to_one_built_in_platform(declare):
    outage = BadPeriod("toy", ("12v",), "2010-01-01", None, "it failed", "made up")
    with_toy = replace(AQUA, sensors=("amsre", "toy"), bad_periods=(*AQUA.bad_periods, outage))
    declare(with_toy, replace(AQUA, sensors=("amsre", "amsua")), TOY)
    assert PLATFORMS["aqua"] == replace(with_toy, sensors=("amsre", "toy", "amsua"))


@pytest.mark.parametrize(
    ("offer", "reason"),
    [
        (ImportError("no module named own"), "cannot be loaded: no module named own"),
        ("toy", "must name a Sensor, a Platform, or a tuple"),
        (replace(TOY, name="ssmi"), "reprocess has a sensor of that name"),
        (replace(TOY, name="a/b"), "no valid name"),
        (replace(TOY, scan="spiral"), "unknown scan 'spiral'"),
        (replace(TOY, scan_period=0), "must be positive"),
        (replace(TOY, channels=TOY.channels * 2), "a different name for each"),
        (replace(TOY, channels=(Channel("12_std", 12, "V", 1, 1),)), "its ending"),
        (replace(TOY, channels=(Channel("19v", 18.7, "V", 1, 1),)), "another sensor's is at 19.35"),
        (replace(TOY, partner="absent"), "unknown sensor 'absent'"),
        (replace(TOY, partner="amsua"), "cannot borrow from AMSU-A"),
        (replace(SATELLITE, name="Own1"), "no valid name"),
        (replace(SATELLITE, name="time"), "use the name 'time'"),
        (replace(SATELLITE, name="n15"), "reprocess has the platform 'noaa15', which is spelt alike"),
        (replace(SATELLITE, klm_id=4), "'noaa15', with the same klm_id"),
        (replace(SATELLITE, sensors=("absent",)), "unknown sensor 'absent'"),
        (replace(SATELLITE, launch="2005"), "YYYY-MM-DD"),
        (replace(SATELLITE, end="2004-01-01"), "before it starts"),
        (
            replace(SATELLITE, bad_periods=(BadPeriod("ssmi", ("1v",), "2006-01-01", None, "", ""),)),
            "channel '1v'",
        ),
        (replace(SATELLITE, name="f13"), "may only add sensors"),
        (replace(AQUA, sensors=("amsre", "amsua"), launch="2001-01-01"), "may only add sensors"),
    ],
)
def test_a_faulty_plug_in_is_named(declare, offer, reason):
    declare(offer)
    with pytest.raises(ConfigError, match=f"plug-in 'p0'.*{reason}"):
        list(PLATFORMS)


@pytest.mark.parametrize("offer", [TOY, SATELLITE])
def test_a_clash_names_both_plug_ins(declare, offer):
    declare(offer, offer)
    with pytest.raises(ConfigError, match=r"plug-in 'p1'.*plug-in 'p0'"):
        list(SENSORS)


def test_a_broken_plug_in_rejects_no_file(declare):
    data = klm_amsua("2010-01-10", 3)
    declare(ValueError("broken"))
    with pytest.raises(ConfigError, match="plug-in 'p0'"):
        read_swaths(data)


@pytest.mark.parametrize("sensor", BUILT_IN_SENSORS.values(), ids=BUILT_IN_SENSORS)
def test_a_copy_of_a_built_in_sensor_passes_the_checks(sensor):
    assert check_sensor(replace(sensor, name="copy"), BUILT_IN_SENSORS, {}) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "first",
    [
        "import own_package",
        "from reprocess.readers import formats; formats()",
        "from reprocess.retrievals import registry; registry()",
        "import pkgutil, reprocess, importlib\n"
        "names = [module.name for module in pkgutil.walk_packages(reprocess.__path__, 'reprocess.')]\n"
        "[importlib.import_module(name) for name in names if not name.endswith('__main__')]\n"
        "assert 'own_package' not in sys.modules",
    ],
    ids=["plug-in", "readers", "retrievals", "every module"],
)
def test_no_order_of_imports_makes_a_cycle(site, first):
    last = "from reprocess.instruments import PLATFORMS; print(*PLATFORMS['aqua'].sensors)"
    script = f"import sys; sys.path.append({str(site)!r})\n{first}\n{last}"
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert process.stdout.split() == ["amsre", "toy"], process.stderr


def build_record(job, site):
    """January of three satellites with the plug-in's sensor, which read 200, 202 and 204 K, and of F15."""
    for platform, kelvin in (("toy_sat1", 200), ("toy_sat2", 202), ("aqua", 204)):
        name, data = orbit(platform, "2010-01-05T10:00", kelvin)
        job.add(data, name)
    job.ssmi("2010-01-10", platform="f15")
    with installed(site):
        job.run(products=["half_tb", "tb_12v", "tpw"])


def test_a_record_holds_the_new_sensor_on_each_platform(job, site):
    build_record(job, site)
    assert np.nanmean(job.open("toy_sat2")["tb_12v"]) == pytest.approx(202)
    assert np.nanmean(job.open("aqua")["half_tb"]) == pytest.approx(102)
    assert np.nanmean(job.open()["half_tb"]) == pytest.approx(101)
    assert job.footprints("half_tb") == [3 * 40 * 8]


def test_a_new_platforms_bad_periods_are_masked(site):
    with installed(site):
        (during,), (after,) = (read_swaths(orbit("toy_sat1", f"2010-03-0{day}", 200)[1]) for day in (1, 2))
    assert np.isnan(during.values).all()
    assert (after.values == 200).all()


def test_an_added_sensors_bad_periods_are_masked_if_the_reader_holds_the_built_in_platform(declare):
    outage = BadPeriod("toy", ("12v",), "2010-01-01", None, "it failed", "made up")
    declare(TOY, replace(AQUA, sensors=("amsre", "toy"), bad_periods=(*AQUA.bad_periods, outage)))
    (swath,) = read(orbit("aqua", "2010-03-01", 200)[1])
    assert np.isnan(mask_bad_periods(replace(swath, platform=AQUA)).values).all()


def test_a_name_with_an_impossible_date_says_nothing(site):
    with installed(site):
        assert parse_name("toy_sat1.201012011000.toy").start.month == 12
        assert parse_name("toy_sat1.201013011000.toy") is None


def test_any_module_of_a_plug_ins_package_may_be_imported_first(site):
    package = site / "own_parts"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "base.py").write_text("from reprocess.instruments import PLATFORMS\nAQUA = PLATFORMS['aqua']")
    (package / "entry.py").write_text(
        "from dataclasses import replace\nfrom own_parts.base import AQUA\n"
        "MORE = replace(AQUA, sensors=('amsre', 'mhs'))"
    )
    (site / "own-1.dist-info/entry_points.txt").write_text(
        "[reprocess.instruments]\nown = own_parts.entry:MORE"
    )
    with installed(site):
        importlib.import_module("own_parts.base")
        assert PLATFORMS["aqua"].sensors == ("amsre", "mhs")


def test_the_views_can_be_copied_and_joined_like_dictionaries():
    copied, joined = PLATFORMS.copy(), PLATFORMS | {"own1": SATELLITE}
    copied["own1"] = SATELLITE
    assert copied == joined == {**BUILT_IN_PLATFORMS, "own1": SATELLITE}
    assert "own1" not in PLATFORMS


def test_without_the_plug_in_a_run_leaves_its_platforms_alone(job, site):
    build_record(job, site)
    before = contents(job.store)
    job.ssmi("2010-01-20", platform="f15")
    assert job.run(platforms=["f15"]).built == ["2010-01"]
    after = contents(job.store)
    kept = [key for key in before if key.startswith(("toy_sat", "aqua", "half_tb", "tb_12v"))]
    assert kept
    assert [key for key in kept if after[key] != before[key]] == []


@pytest.mark.parametrize(
    "command",
    [
        "status",
        "verify",
        "zonal half_tb --platform toy_sat1 --output zonal.csv",
        "series half_tb --output series.csv",
        "differences half_tb --reference toy_sat1 --output differences.csv",
        "local-time --output times.csv",
        "export --output files",
        "export --platform toy_sat1 --products all --output files",
        pytest.param("report --products half_tb --output report", marks=pytest.mark.slow),
    ],
)
def test_without_the_plug_in_its_record_can_be_used(job, site, cli, tmp_path, monkeypatch, command):
    build_record(job, site)
    monkeypatch.chdir(tmp_path)
    verb, *options = command.split()
    result = cli(verb, job.store, *options)
    assert result.status == 0, result.err
    assert "--output" not in options or Path(options[-1]).exists()
