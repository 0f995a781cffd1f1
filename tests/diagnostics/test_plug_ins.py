"""A record with variables under a user's names, from a platform and a sensor that are not installed."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess.diagnostics.plots.style import scale_of
from reprocess.instruments import PLATFORMS
from tests.publishing import records

MONTHS = ("2000-01", "2000-03")


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    known = {"f13": PLATFORMS["f13"], "demo1": SimpleNamespace(title="First Demo", sensors=["demo"])}
    formulas = {
        "tpw": lambda platform, month, lat, lon: 20 + 0 * lat,
        "vapour": lambda platform, month, lat, lon: 21 + 2 * (platform == "demo1") + 0 * lat,
        "sea_ice": lambda platform, month, lat, lon: 100.0 * (lat > 60),
        "floes": lambda platform, month, lat, lon: 100.0 * (lat > 60),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(records, "PLATFORMS", known)
        return records.write_record(
            tmp_path_factory.mktemp("plug_ins") / "cdr.zarr",
            dict.fromkeys(known, MONTHS),
            formulas,
            resolution=30,
            hours=lambda platform, month: 6 + int(month[5:]) * (platform == "demo1"),
            aliases={"vapour": "tpw", "floes": "sea_ice"},
        )


def test_a_variable_is_treated_as_its_product(store):
    record = reprocess.open_record(store)
    assert scale_of(record["vapour"]) == scale_of(record["tpw"])
    ours, usual = (reprocess.extent(record, name)["extent"] for name in ("floes", "sea_ice"))
    assert (usual.sel(hemisphere="north") > 1e7).all()
    np.testing.assert_array_equal(ours, usual)


def test_a_variable_is_compared_with_its_product_elsewhere(store):
    record = reprocess.open_record(store)
    other = xr.Dataset({"prw": (record["tpw"] / 10).assign_attrs(units="cm")})
    assert reprocess.compare(record, other, "vapour").compute()["bias"] == pytest.approx(2)
    assert reprocess.compare(record, record, "vapour=tpw").compute()["bias"] == pytest.approx(2)
    with pytest.raises(reprocess.ConfigError, match="has no tpw"):
        reprocess.compare(record.drop_vars("tpw"), other, "tpw")


def test_an_uninstalled_platform_is_a_reference_and_is_warned_of(store):
    result = reprocess.platform_differences(store, "vapour", "Demo-1").compute()
    assert (result["pair"].item(), result["bias"].item()) == ("f13 - demo1", pytest.approx(-2))
    for record in (store, xr.open_zarr(store, group="demo1"), xr.open_zarr(store / "demo1")):
        assert "time of demo1 drifts by 2.0 h" in reprocess.area_mean(record, "vapour").attrs["warnings"]


def test_the_report_shows_them(cli, store, tmp_path):
    result = cli("report", store, "--products", "floes", "--output", tmp_path)
    assert result.status == 0, result.err
    page = (tmp_path / "index.html").read_text()
    assert all(words in page for words in ("sea-ice extent", "Equal-area views", "algorithm: demo floes"))
