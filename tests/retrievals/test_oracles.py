"""Against the output of independent programs, and against simulations with known truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reprocess.physics.polarisation import scan_angle
from reprocess.retrievals.amsua.ocean import invert_emission, physical_paths, statistical_paths
from reprocess.retrievals.ssmi.ocean import LIQUID_37V, depression, vapour_path
from reprocess.retrievals.ssmi.sea_ice import nasa_team
from reprocess.retrievals.ssmi.tie_points import NORTH, SOUTH
from tests.retrievals.scenes import column, retrieve

ALTITUDE = 833.4  # km, as in the NESDIS release


def cosine(degrees):
    return np.cos(np.radians(degrees))


def physical(t23, t31, zenith, sst, wind):
    t23, t31, zenith, sst, wind = (np.asarray(each, np.float32) for each in (t23, t31, zenith, sst, wind))
    return physical_paths(
        t23, t31, zenith=zenith, scan_angle=scan_angle(zenith, ALTITUDE), sst=sst, wind=wind
    )


def imager(table):
    return retrieve("ssmi", {name[2:]: column(table[name]) for name in table if name.startswith("tb")})


def rms(errors):
    return np.sqrt(np.mean(np.square(np.asarray(errors))))


def test_nesdis_benchmark(oracle):
    cases = oracle("nesdis_amsu_benchmark").query("surface == 'ocean'")
    zenith = cases.zenith_deg.to_numpy(float)
    # NOAA-15 ascending (Weng et al. 2003), written out so that this does not rest on the calibration.
    t23, t31 = (
        antenna + a0 * np.exp(-0.5 * ((zenith - a1) / a2) ** 2) + a3 + a4 * zenith + a5 * zenith**2
        for antenna, (a0, a1, a2, a3, a4, a5) in [
            (cases.ta23, (-3.94106, 72.9161, 15.0711, 0.00003, 0.0295778, 0.000210)),
            (cases.ta31, (-12.0020, 75.0411, 20.2908, 0.01286, 0.0171646, 0.001108)),
        ]
    )
    vapour, liquid = physical(t23, t31, zenith, cases.ts_k, cases.wind_ms)
    assert len(cases) == 3
    assert_allclose(vapour, cases.tpw_mm, rtol=0, atol=0.02)
    assert_allclose(np.maximum(liquid, 0), cases.clw_mm, rtol=0, atol=0.02)


def test_emission_inversion_check_value():
    vapour, liquid = invert_emission(
        201.0, 182.0, mu=cosine(40), sst=299.0, emissivity23=0.46, emissivity31=0.48, cloud_celsius=10
    )
    assert vapour == pytest.approx(34.6299, abs=1e-4)
    assert liquid == pytest.approx(0.13155, abs=1e-5)


def test_statistical_cloud_water_matches_gsi(oracle):
    table = oracle("gsi_ret_amsua")
    _, liquid = statistical_paths(table.tb23.to_numpy(), table.tb31.to_numpy(), cosine(table.zenith_deg))
    assert_allclose(np.maximum(liquid, 0), table.clw_mm, rtol=0, atol=1e-5)


def test_ssmi_vapour_and_its_rain_screen_match_gsi(oracle):
    table = oracle("gsi_retrieval_mi")
    dry = table.tpw_mm.notna()
    formula = vapour_path(table.tb19v, table.tb22v, table.tb37v)
    assert_allclose(formula[dry], table.tpw_mm[dry], rtol=0, atol=1e-5)
    # A swath is float32: terms near 400 round by 3e-5 each, and the cubic's slope reaches 2.
    assert_allclose(imager(table)["tpw"], table.tpw_mm, rtol=0, atol=3e-4)


def test_ssmi_cloud_water_matches_gsi_apart_from_its_fallback(oracle):
    table = oracle("gsi_retrieval_mi").dropna()
    liquid = imager(table)["clw"]
    from37 = LIQUID_37V.path(depression(table.tb37v.to_numpy()), depression(table.tb22v.to_numpy()))
    assert_allclose(np.where(liquid > 0, liquid, from37), table.clw_mm, rtol=0, atol=1e-5)


def test_nasa_team_matches_nsidc(oracle):
    table = oracle("nasa_team")
    percent = [
        nasa_team(row.tb19h, row.tb19v, row.tb37v, {"n": NORTH, "s": SOUTH}[row.hemisphere][row.tiepoint_set])
        for row in table.itertuples()
    ]
    assert_allclose(np.maximum(percent, 0), table.total_conc_pct, rtol=0, atol=1e-4)


# The bounds below are the rms errors that an independent implementation has on the whole simulation, of
# which the tables are a sample; the margin is for the sampling.
SAMPLING = 1.1


def test_amsua_paths_on_simulation(oracle):
    table = oracle("sim_amsua_ocean")
    t23, t31, mu = table.tb23.to_numpy(), table.tb31.to_numpy(), cosine(table.zenith_deg)
    true_surface = invert_emission(
        t23,
        t31,
        mu=mu,
        sst=table.sst_k,
        emissivity23=table.e23,
        emissivity31=table.e31,
        cloud_celsius=table.t_cloud_c,
    )
    for (vapour, liquid), vapour_rms, liquid_rms in [
        (true_surface, 2.0, 0.062),
        (physical(t23, t31, table.zenith_deg, table.sst_k, table.wind_ms), 1.1, 0.097),
        (statistical_paths(t23, t31, mu), 1.4, 0.16),
    ]:
        assert rms(vapour - table.tpw_mm) < vapour_rms * SAMPLING
        assert rms(liquid - table.clw_mm) < liquid_rms * SAMPLING


def test_simulated_open_water_is_never_ice(oracle):
    table = oracle("sim_amsua_ocean")
    kelvin = {name: column(table[f"tb{name}"]) for name in ("23", "31", "50")}
    # The statistical path, because these scenes lie in the middle view whatever their zenith angle.
    requests = ["sea_ice", "clw:statistical"]
    cold = retrieve(
        "amsua", kelvin, requests, zenith=column(table.zenith_deg), sst=column(table.sst_k), lat=70
    )
    assert (table.sst_k < 278).any()
    assert (cold["sea_ice"] == 0).all()
    assert np.isfinite(cold["clw"]).all()


def test_ssmi_on_simulation(oracle):
    table = oracle("sim_ssmi_ocean")
    products = imager(table)
    assert rms(products["tpw"] - table.tpw_mm) < 1.9 * SAMPLING
    assert (products["rain_rate"][table.clw_mm <= 0.1] == 0).all()
    assert (products["rain_frequency"][table.clw_mm >= 0.9] == 1).all()
