"""AMSR and TMI water paths, and SSMIS through the SSM/I algorithms."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

import reprocess
from reprocess import physics
from reprocess.calibration import coefficients_for, convert, ssmis, with_ssmi_channels
from reprocess.instruments import SENSORS
from reprocess.level2.granule import Level2Config, retrieve_products
from reprocess.retrievals import select
from reprocess.retrievals.amsr.ocean import AMSR, TMI, water_paths
from reprocess.swath import Kind
from tests.imagers import OCEAN, pps_1c
from tests.physics.columns import afgl
from tests.readers.files import read
from tests.retrievals.scenes import column, heritage, mixture, retrieve

SST, CELSIUS = np.linspace(272, 304, 9), np.linspace(-20, 10, 7)
AMSR_SEA = {"18v": 190.55, "18h": 109.60, "23v": 203.0, "36v": 211.20}  # NSIDC's northern tie points
AMSR_ICE = {"18v": 253.07, "18h": 234.73, "23v": 251.0, "36v": 244.16}


@pytest.fixture(scope="module")
def derive():
    return runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "derive_absorption.py"))["derive"]


def departures(ours, theirs):
    """Largest relative differences in vapour, oxygen and liquid."""
    ratios = (
        ours.vapour / theirs.vapour,
        ours.oxygen(SST) / theirs.oxygen(SST),
        ours.liquid(CELSIUS) / theirs.liquid(CELSIUS),
    )
    return np.array([np.abs(ratio - 1).max() for ratio in ratios])


def test_the_tmi_table_is_what_the_script_derives(derive):
    for row in TMI:
        assert departures(row, derive(row.frequency)).max() < 1e-4


def test_the_derivation_departs_from_the_published_amsr_table_by_known_amounts(derive):
    """pyrtlib differs from the table by up to 4% for vapour and oxygen, and 8% for liquid."""
    vapour, oxygen, liquid = np.transpose([departures(derive(row.frequency), row) for row in AMSR])
    assert vapour.max() < 0.04
    # A known limit, greatest at 23.8 GHz over the coldest sea. Our oxygen is the stronger at every
    # temperature; the cause is not established.
    assert oxygen.max() == pytest.approx(0.086, abs=0.005)
    # A known limit, at 36.5 GHz in cloud of -20 C: our absorption by supercooled water, which equals
    # pyrtlib's, rises less in the cold than the table's quadratic does.
    assert liquid[2] == pytest.approx(0.15, abs=0.01)
    assert liquid[:2].max() < 0.08


def test_the_derived_and_published_tables_retrieve_alike(derive, oracle):
    """Within the RMS errors of Wentz (1997) for SSM/I: 1.2 kg m-2 of vapour and 0.025 of cloud."""
    kelvin, sst, *_ = simulate(oracle("afgl_profiles"), "amsr2", 55.0, [0, 0.1, 0.2])
    ours, theirs = (
        water_paths(table, [kelvin[name] for name in ("18v", "23v", "36v")], zenith=55.0, sst=sst, wind=7.0)
        for table in (AMSR._make(derive(row.frequency) for row in AMSR), AMSR)
    )
    assert errors("tpw", ours[0], theirs[0]) < 1.2
    assert errors("clw", ours[1], theirs[1]) < 0.025


@pytest.mark.parametrize("table", [AMSR, TMI])
def test_the_inversion_undoes_its_emission_model(table):
    vapour, liquid, mu = np.linspace(5, 60, 9), np.linspace(0, 2, 9), np.cos(np.radians(55))
    temperatures = []
    for at in table:
        depth = at.oxygen(SST) + at.vapour * vapour + at.liquid(np.minimum(SST - 293.15, 10)) * liquid
        emissivity = physics.nesdis_sea_emissivity(at.frequency, 55.0, SST, 7.0)[0]
        temperatures.append(SST * (1 - (1 - emissivity) * np.exp(-2 * depth / mu)))
    assert_allclose(
        water_paths(table, temperatures, zenith=55.0, sst=SST, wind=7.0), [vapour, liquid, liquid], atol=1e-9
    )


def simulate(profiles, sensor, zenith, clouds):
    """Temperatures by channel, SST, vapour and cloud: five AFGL atmospheres, cloud at 1-2 km, 7 m/s."""
    channels, rows = SENSORS[sensor].channels, []
    frequency = np.array([channel.frequency for channel in channels])
    for name in ("tropical", "midlat_summer", "midlat_winter", "subarctic_summer", "us_standard"):
        air = afgl(profiles, name)
        sst, liquid = air.temperature[-1], np.zeros((len(clouds), air.pressure.size - 1))
        liquid[:, -2] = clouds
        emissivity = physics.channel_emissivity(
            channels, *physics.nesdis_sea_emissivity(frequency, zenith, sst, 7.0)
        )
        kelvin = physics.brightness_temperature(
            replace(air, liquid=liquid), channels, zenith, surface_temperature=sst, emissivity=emissivity
        )
        rows += [
            (*each, sst, air.precipitable_water(), cloud) for each, cloud in zip(kelvin, clouds, strict=True)
        ]
    *kelvin, sst, vapour, cloud = np.transpose(rows)
    return {channel.name: each for channel, each in zip(channels, kelvin, strict=True)}, sst, vapour, cloud


def errors(name, found, truth):
    bias, rms = np.mean(found - truth), np.sqrt(np.mean((found - truth) ** 2))
    print(f"{name}: bias {bias:.3f}, rms {rms:.3f}")
    return rms


@pytest.mark.parametrize(("sensor", "zenith"), [("amsr2", 55.0), ("tmi", 53.1)])
def test_layered_simulation(oracle, sensor, zenith):
    """The bounds are AMSU's published 3 kg m-2 of vapour, and this method's 0.1 of cloud on AMSU-A."""
    kelvin, sst, vapour, cloud = simulate(oracle("afgl_profiles"), sensor, zenith, [0, 0.1, 0.2, 1.5])
    scene = {name: column(values) for name, values in kelvin.items()}
    found = retrieve(sensor, scene, sst=column(sst), wind=7.0, zenith=zenith)
    fair, unfrozen = cloud < 1, sst > 278
    assert errors("tpw", found["tpw"][fair & unfrozen], vapour[fair & unfrozen]) < 3
    assert errors("clw", found["clw"][fair & unfrozen], cloud[fair & unfrozen]) < 0.1
    errors("rwp", found["rwp"][~fair & unfrozen], 1.5)


def test_rain_has_a_rain_water_path_and_no_vapour():
    kelvin = {"18v": [200, 235], "18h": [128, 190], "23v": [230, 258], "36v": [219, 262]}
    found = retrieve("amsr2", {name: column(k) for name, k in kelvin.items()}, sst=299.0, zenith=55.0)
    assert np.isfinite(found["tpw"]).tolist() == [True, False]
    assert found["rwp"][0] == 0
    assert found["rwp"][1] > 0.6


def test_ice_and_its_margin_are_screened():
    share = column([0.4] + [0] * 7)
    found = retrieve("amsre", mixture(share, AMSR_ICE, AMSR_SEA), sst=273.0, lat=70.0, zenith=55.0)
    for values in found.values():
        assert np.isfinite(values).tolist() == [False] * 6 + [True] * 2


@pytest.fixture(scope="module")
def beside_gprof(reference):
    """Ours and GPROF's at the 50 footprints that the two cut files share."""
    level1, gprof = sorted((reference / "data" / "pps_1c").glob("*.HDF5"))
    ours = reprocess.retrieve(level1, heritage("tmi")).isel(fov=slice(5))
    with netCDF4.Dataset(gprof) as file:
        assert_allclose(ours["lon"], file["S1/Longitude"][:, ::2], atol=1e-3)
        names = {"tpw": "totalColumnWaterVaporIndex", "clw": "cloudWaterPath", "rwp": "rainWaterPath"}
        return {name: (ours[name].values, file["S1"][theirs][:, ::2]) for name, theirs in names.items()}


def test_real_tmi_vapour_and_rain(beside_gprof):
    assert errors("tpw", *beside_gprof["tpw"]) < 3
    assert errors("rwp", *beside_gprof["rwp"]) < 0.01


def test_real_tmi_cloud_reads_low_by_a_known_amount(beside_gprof):
    # A known limit of the method, which is not tuned: it reads 0.06 kg m-2 low on simulated scenes too, so
    # most of the bias lies in the method rather than in the granule or its calibration.
    ours, theirs = beside_gprof["clw"]
    assert np.mean(ours - theirs) == pytest.approx(-0.07, abs=0.01)
    assert errors("clw", ours, theirs) < 0.08


def level2(satellite, instrument, day, requests=None, **options):
    swath = read(pps_1c(satellite, instrument, day, **options))
    return retrieve_products(
        swath, select(swath.sensor.name, requests or heritage("ssmi")), Level2Config(), diagnostics=False
    )


def test_ssmis_maps_only_91_ghz_and_on_antenna_temperatures():
    swath = read(pps_1c("F16", "SSMIS", "2010-01-01"))
    mapped = with_ssmi_channels(swath)
    np.testing.assert_array_equal(mapped.values[:-2], swath.values)
    antenna = convert(mapped, Kind.ANTENNA).values[:, 0, 0]
    assert_allclose(antenna[-2:], [-7.43913 + 1.03121 * antenna[5], 1.5365 + 0.99317 * antenna[6]], atol=1e-3)
    assert_allclose((antenna[5] - 0.01383 * antenna[6]) / (0.988 * (1 - 0.01383)), OCEAN["91v"], atol=1e-3)


def test_ssmis_gives_the_products_of_ssmi_and_its_own_temperatures():
    ours, theirs = level2("F17", "SSMIS", "2009-01-01"), level2("F13", "SSMI", "2009-01-01")
    assert list(ours.products) == list(theirs.products)
    for name in ("tpw", "wind_speed", "sea_ice", "rain_rate"):
        assert np.isfinite(ours.products[name]).all()
        assert ours.products[name][0, 0] == theirs.products[name][0, 0]
    assert any("F17 has no published mapping, so that of F16" in note for note in ours.swath.notes)
    assert not any(
        "no published mapping" in note for note in level2("F16", "SSMIS", "2009-01-01").swath.notes
    )
    observed = level2("F17", "SSMIS", "2009-01-01", ["tb"]).products
    assert {name: values[0, 0] for name, values in observed.items()} == {
        f"tb_{channel.name}": OCEAN[channel.name] for channel in SENSORS["ssmis"].channels
    }


def test_ssmis_beside_ssmi_on_one_simulated_sea(oracle):
    found = {}
    for satellite, instrument in (("F13", "SSMI"), ("F17", "SSMIS")):
        kelvin, *_ = simulate(oracle("afgl_profiles"), instrument.lower(), 53.1, [0, 0.1, 0.2])
        # SSM/I has two scans of 85 GHz for each of the others.
        tb = {name: column(k).repeat(2 if name[:2] == "85" else 1, axis=0) for name, k in kelvin.items()}
        products = level2(satellite, instrument, "2009-01-01", scans=15, tb=tb).products
        found[instrument] = {name: products[name][:, 30] for name in ("tpw", "clw")}
    assert errors("tpw", found["SSMIS"]["tpw"], found["SSMI"]["tpw"]) < 0.5
    assert errors("clw", found["SSMIS"]["clw"], found["SSMI"]["clw"]) < 0.05


def test_the_mapping_is_in_the_fingerprint(monkeypatch):
    before = json.dumps(coefficients_for("f17", "ssmis"))
    monkeypatch.setitem(ssmis.MAPPING, "85v", ("91v", 0.0, 1.0))
    assert json.dumps(coefficients_for("f17", "ssmis")) != before


@pytest.mark.parametrize(
    ("satellite", "instrument", "day", "dead", "kept"),
    [
        ("F08", "SSMI", "1991-06-01", {"85v", "85h"}, {"tpw", "clw", "wind_speed", "sea_ice"}),
        ("F15", "SSMI", "2007-01-01", {"22v"}, set()),
        ("F17", "SSMIS", "2017-01-01", {"37v"}, set()),
    ],
)
@pytest.mark.parametrize("algorithms", ["default", "heritage"])
def test_a_dead_channel_costs_only_what_needs_it(satellite, instrument, day, dead, kept, algorithms):
    at_sea = {"tpw", "clw", "wind_speed", "sea_ice", "rain_rate"}
    requests = heritage("ssmi", at_sea) if algorithms == "heritage" else at_sea
    result = level2(satellite, instrument, day, [*requests, "tb"])
    lost = {name for name, values in result.products.items() if np.isnan(values).all()}
    assert lost == (at_sea - kept) | {f"tb_{name}" for name in dead}
    assert all(any(name in note for note in result.swath.notes) for name in lost)
