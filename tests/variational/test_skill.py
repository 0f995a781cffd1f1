"""Accuracy on profiles that were in no training set, and on real orbits."""

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

import reprocess
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2.granule import Level2Config, retrieve_products
from reprocess.netcdf_lock import NETCDF_LOCK
from reprocess.physics import saturation_vapour_pressure, specific_humidity
from reprocess.readers.bad_periods import mask_bad_periods
from reprocess.retrievals import select
from reprocess.retrievals.variational.inputs import shipped_background
from reprocess.retrievals.variational.settings import Settings
from reprocess.retrievals.variational.sounding import priors
from reprocess.swath import Kind, Swath
from scripts.validate_soundings import AMSU, JUDGED, LEVELS, retrieved, rms, simulate


@pytest.fixture(scope="module")
def cases(unseen):
    return simulate(unseen, AMSU, draws=1)


def test_simulated_amsu(cases):
    found, background = retrieved(cases, AMSU), retrieved(cases, AMSU, retrieve=())
    good = found.converged
    error = rms((found.temperature - cases.temperature)[good][:, JUDGED])
    assert good.mean() > 0.95
    assert error < 2 < rms((background.temperature - cases.temperature)[:, JUDGED]) / 2
    assert error == pytest.approx(rms(found.temperature_error[good][:, JUDGED]), rel=0.25)
    assert rms((found.tpw - cases.tpw)[good & cases.where.open_sea]) < 2
    # Over land the error is about 4 kg m-2, and so few draws cannot settle on which side. The script can.
    land = good & (cases.where.water == 0)
    assert rms((found.tpw - cases.tpw)[land]) < 0.7 * rms((background.tpw - cases.tpw)[land])


def test_ssmis_finds_the_vapour_over_sea(unseen):
    channels = SENSORS["ssmis"].channels
    cases = simulate(unseen, channels, draws=1)
    found, sea = retrieved(cases, channels), cases.where.open_sea
    assert found.converged[sea].mean() > 0.9
    assert rms((found.tpw - cases.tpw)[sea & found.converged]) < 2


def test_a_storm_needs_the_second_attempt(cases):
    where = cases.where.take(cases.where.open_sea & (cases.where.sst > 295))
    unknown = np.full((len(where.sst), len(AMSU)), np.nan)
    ((_, prior),) = priors(AMSU, unknown, where, shipped_background(), Settings())
    storm = prior.raining(np.arange(len(unknown)))
    storm.mean[:, storm.model.layout.precipitation] = np.log([0.8, 0.6, 1.3])
    cases = cases._replace(observed=storm.model(storm.mean, storm.columns, scattering=True)[0], where=where)
    found = retrieved(cases, AMSU)
    assert (found.converged & found.scattering).mean() > 0.8
    assert np.median(found.ice_water) == pytest.approx(0.6, rel=0.3)
    assert not retrieved(
        cases, AMSU, retrieve=("temperature", "humidity", "cloud", "emissivity")
    ).converged.any()


def test_a_real_orbit_converges_and_agrees_with_the_physical_algorithm(orbit):
    part = orbit.isel(scan=slice(None, None, 8))
    physical, found = (
        reprocess.retrieve(part, "tpw:physical").tpw,
        reprocess.retrieve(part, "tpw:1dvar,temperature:1dvar"),
    )
    first = found.converged * (1 - found.scattering)
    assert first.where(physical.notnull()).mean() > 0.9
    assert first.where(found.land_fraction > 0.99).mean() > 0.8
    assert rms(found.tpw - physical) < 3
    assert abs((found.tpw - reprocess.retrieve(part, "tpw:ocean").tpw).mean()) < 0.6
    assert (found.tpw.notnull() == (found.converged == 1)).all()
    in_air = (found.pressure <= found.surface_pressure) & (found.converged == 1)
    whole = part.ta.count("channel") == 13
    assert (found.temperature.notnull() == in_air).where(whole, True).all()
    assert (found.temperature.notnull() <= in_air).all()
    assert found.surface_pressure.min() < 700  # Antarctica
    # Radiosondes in the deep tropics read about -6 and -53 degrees Celsius in every season.
    tropics = found.temperature.where(abs(found.lat) < 15).mean(["scan", "fov"])
    assert_allclose(tropics.sel(pressure=[500, 200]), [267.5, 220], atol=2)


def test_a_real_imager_orbit(ssmi_file):
    part = reprocess.open_swath(ssmi_file).isel(scan=slice(None, None, 12))
    found = reprocess.retrieve(part, "tpw:1dvar,emissivity:1dvar")
    difference = found.tpw - reprocess.retrieve(part, "tpw:alishouse").tpw
    assert abs(difference.mean()) < 0.5
    assert rms(difference) < 1.2
    polarisation = found.emissivity_19v - found.emissivity_19h
    assert (
        polarisation.where(found.lat < 30).median()
        > 2 * polarisation.where(abs(found.lat - 41) < 2).median()
        > 0
    )


def test_the_air_is_not_made_supersaturated_to_fit(cases):
    """A warm bias at 23.8 GHz asks for 25 kg m-2 more vapour, which cold air cannot hold."""
    cold = cases.where.open_sea & (cases.where.sst < 280)
    observed = cases.observed[cold, :15] + 30 * (np.arange(15) == 0)
    found = retrieved(cases._replace(observed=observed, where=cases.where.take(cold)), AMSU[:15])
    saturated = specific_humidity(LEVELS, saturation_vapour_pressure(found.temperature))
    assert not found.converged.any()
    assert np.nanmedian((found.humidity / saturated)[:, 2]) < 2


def test_real_footprints_of_noaa_19_converge_without_its_noisy_channels(reference):
    (path,) = (reference / "data" / "other").glob("*amsua_n19*")
    with NETCDF_LOCK, netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        about = {name: variable[:] for name, variable in file["MetaData"].variables.items()}
        kelvin = file["ObsValue/brightnessTemperature"][:].T

    def one_a_scan(values):
        return np.where(np.arange(1, 31) == about["sensorScanPosition"][:, None], values[..., None], np.nan)

    sensor, time = SENSORS["amsua"], np.datetime64("2020-12-14T21:00", "ms") + 1000 * about["dateTime"]
    geometry = about["latitude"], (about["longitude"] + 180) % 360 - 180, np.abs(about["sensorZenithAngle"])
    values, *places = map(one_a_scan, (kelvin, *geometry))
    swath = Swath(
        PLATFORMS["noaa19"],
        sensor,
        sensor.channels,
        Kind.BRIGHTNESS,
        values,
        time,
        *places,
        np.ones(100, bool),
    )
    result = retrieve_products(
        mask_bad_periods(swath), select("amsua", ["temperature:1dvar"]), Level2Config()
    )
    assert np.nansum(result.products["converged"]) >= 95
