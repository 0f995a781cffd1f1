"""Ocean offsets on real data, shipped and fitted to other years than are scored."""

import numpy as np
import pytest

from reprocess.tables import load_table, write_table
from scripts.fit_ocean_offsets import SHIPPED, fit_orbits, range_across_scan, shipped_table
from scripts.ocean_skill import error, real_orbits, round_robin
from scripts.validate_ocean import HUMID, by_air_mass, clearest_tenth, kept

pytestmark = pytest.mark.slow


def test_the_shipped_table_is_that_of_the_present_model(reference):
    """If it is not, run `python -m scripts.fit_ocean_offsets`."""
    for fresh, shipped in zip(shipped_table(reference).offsets, load_table(SHIPPED).offsets, strict=True):
        assert (fresh.archive, fresh.temperature) == (shipped.archive, shipped.temperature)
        np.testing.assert_allclose([*fresh.channels.values()], [*shipped.channels.values()], atol=0.1)


@pytest.mark.parametrize("offsets", ["shipped", "shipped, with the pattern", "of the other year"])
@pytest.mark.parametrize(("year", "other"), [(2014, 2011), (2011, 2014)])
def test_noaa15_has_no_cloud_in_clear_air_at_any_view(reference, amsua_files, tmp_path, year, other, offsets):
    calibration = {}
    if offsets == "shipped, with the pattern":
        calibration["antenna_patterns"] = [reference / "data" / "antenna" / "amsua_n15.ACCoeff.nc"]
    elif offsets == "of the other year":
        write_table(fit_orbits(reference, other), tmp_path / "ocean.yaml")
        calibration["tables"] = [tmp_path / "ocean.yaml"]
    table = real_orbits([amsua_files[year]], **calibration)
    tenths = [clearest_tenth(part) for part in by_air_mass(table).values()]
    np.testing.assert_allclose(tenths, [0, 0, 0], atol=0.03)
    assert range_across_scan(table) < 0.03


@pytest.mark.parametrize(("fitted", "scored"), [(2002, 2008), (2008, 2002)])
def test_amsre_agrees_with_era(reference, fitted, scored):
    table = round_robin(reference, "amsre", offsets_from=fitted).query(f"year == {scored}")
    for name, bias, scatter in (("tpw", 0.8, 1.25), ("wind_speed", 1.0, 2.1), ("sst", 1.0, 1.6)):
        assert abs(error(table, name).mean()) <= bias
        assert error(table, name).std() <= scatter
    assert abs(error(table, "clw").mean()) <= 0.04
    assert (table["clw_found"].dropna() < 0).mean() < 0.25
    assert kept(table) >= 0.75


def test_offsets_take_out_the_warm_calibration_of_amsr2(reference):
    before, after = (
        round_robin(reference, "amsr2", offsets_from=year).query("year == 2012") for year in (None, 2014)
    )
    for name in ("wind_speed", "sst"):
        assert abs(error(after, name).mean()) <= 1.0 < abs(error(before, name).mean())
    assert error(after, "sst").std() <= 1.6
    assert min(kept(after), kept(after[after["tpw"] > HUMID])) >= 0.75
