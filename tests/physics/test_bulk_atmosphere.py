"""The air over the sea as one layer."""

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator

from reprocess.errors import ConfigError
from reprocess.physics import BulkAtmosphere, cosmic_background, meissner_wentz_sea_emissivity, sky_reflection
from reprocess.physics.bulk_atmosphere import TABLE, BulkCoefficients, air_mass
from scripts.derive_bulk_atmosphere import derive, window_channels

FREQUENCIES = [6.925, 10.65, 18.7, 19.35, 21.3, 22.235, 23.8, 31.4, 36.5, 37.0, 85.5, 89.0]


@pytest.fixture(scope="module")
def rss(reference):
    """The output of Remote Sensing Systems' program, and the table that it interpolates, by frequency."""
    names = ("rss_atmosphere.csv", "tables/rss_atmosphere_table.csv")
    return [dict(list(pd.read_csv(reference / "oracles-2" / name).groupby("f_ghz"))) for name in names]


def differences(air, cases):
    """Ours minus RSS's transmittance, upwelling and downwelling. Theirs leaves out the cosmic background."""
    state = {"sst": cases.sst_k, "vapour": cases.vapour, "liquid": cases.liquid, "zenith": cases.theta_deg}
    sky = air.emission(**state)
    downwelling = sky.downwelling - sky.transmittance * cosmic_background(air.frequencies)
    ours = np.hstack([sky.transmittance, sky.upwelling, downwelling])
    return (ours - cases[["tau", "tb_up", "tb_down"]].to_numpy()).T


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_rss_s_coefficients_give_rss_s_emission(rss, frequency, monkeypatch):
    cases, table = (part[frequency] for part in rss)
    axes = table.sst_k.unique(), table.vapour.unique()
    nodes = table[["t_up", "t_down", "a_dry", "k_vapour", "k_liquid"]].to_numpy().reshape(*map(len, axes), 5)
    points = [
        np.clip(values, axis[0], axis[-1])
        for values, axis in zip((cases.sst_k, cases.vapour), axes, strict=True)
    ]
    up, down, dry, by_vapour, by_liquid = RegularGridInterpolator(axes, nodes)(np.transpose(points)).T
    slant = (
        (dry + by_vapour * cases.vapour + by_liquid * cases.liquid) * air_mass(cases.theta_deg)
    ).to_numpy()
    theirs = np.array([dry, by_vapour, by_liquid, (up + down) / 2, 0 * up, (down - up) / 2 / slant])[:, None]
    air = BulkAtmosphere([frequency])
    monkeypatch.setattr(air, "coefficients", lambda *_: BulkCoefficients(*theirs))
    transmittance, *emission = differences(air, cases)
    assert np.abs(transmittance).max() < 3e-4
    assert np.abs(emission).max() < 0.1


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_our_coefficients_are_near_rss_s(rss, frequency):
    """Two spectroscopies and two climatologies. RSS's own model of 2000 is up to 2.7 K from that of 2022."""
    _, *emission = differences(BulkAtmosphere([frequency]), rss[0][frequency])
    assert np.sqrt(np.mean(np.square(emission))) < (1.5 if frequency < 40 else 3.5)


def test_the_whole_model_gives_the_brightness_of_rss_s():
    """37 GHz at 53.1 degrees, over 20 C and 10 m/s, through 30 kg m-2 of vapour and 0.1 of cloud."""
    sky = BulkAtmosphere([37.0]).emission(sst=293.15, vapour=30.0, liquid=0.1, zenith=53.1)
    emissivity = np.array(meissner_wentz_sea_emissivity(37.0, 53.1, 293.15, 10.0))
    omega = np.ravel(sky_reflection(37.0, 53.1, 10.0, sky.transmittance))
    assert_allclose(
        sky.scattered(omega, 37.0).brightness_temperature(293.15, emissivity), [219.34, 166.07], atol=1.0
    )


def test_arguments_broadcast_and_nan_stays_nan():
    vapour = np.array([[10.0], [np.nan]])
    sky = BulkAtmosphere([19.35, 37.0]).emission(sst=np.full(3, 285), vapour=vapour, liquid=0, zenith=53)
    assert sky.upwelling.shape == (2, 3, 2)
    assert np.isfinite(sky.upwelling[0]).all()
    assert np.isnan(sky.upwelling[1]).all()


def test_an_unknown_frequency_and_celsius_are_refused():
    with pytest.raises(ConfigError, match=r"18\.7.*not 150"):
        BulkAtmosphere([150.0])
    with pytest.raises(ConfigError, match="sst"):
        BulkAtmosphere([37.0]).emission(sst=20.0, vapour=30.0, liquid=0.0, zenith=53.0)


@pytest.mark.slow
def test_the_script_derives_the_shipped_coefficients():
    shipped = yaml.safe_load(TABLE.read_text())
    channels = window_channels()
    assert list(shipped["frequencies"]) == [channel.frequency for channel in channels]
    derived = derive([channel for channel in channels if channel.name in ("22v", "50")])
    assert_allclose(derived["spread"], shipped["spread"], rtol=1e-3)
    for frequency, fields in derived["frequencies"].items():
        for name, values in fields.items():
            assert_allclose(values, shipped["frequencies"][frequency][name], rtol=1e-3, atol=1e-8)
