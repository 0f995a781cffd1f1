"""The map of a swath, on made-up AMSU-A granules whose footprints lie on a known lattice."""

import io

import numpy as np
import pytest
import xarray as xr

from reprocess.diagnostics import area_mean, area_trend, compare, plots, seasonal_means, zonal_mean
from tests.diagnostics.records import record

STEP = 0.47  # degrees, or 52 km, between scans and between views


def granule(lat=0, lon=0, scans=20, start="2003-01-05T10:00", **products):
    """Northwards from (lat, lon), on a great circle. The default product is the number of the view."""
    along, across = np.radians(
        np.meshgrid(lat + STEP * np.arange(scans), STEP * (np.arange(30) - 14.5), indexing="ij")
    )
    lats = np.degrees(np.arcsin(np.cos(across) * np.sin(along)))
    lons = (lon + np.degrees(np.arctan2(np.sin(across), np.cos(across) * np.cos(along))) + 180) % 360 - 180
    labels = {"algorithm": "mine", "units": "kg m-2"}
    variables = {
        name: (("scan", "fov"), values + np.zeros(lats.shape), labels)
        for name, values in (products or {"tpw": np.arange(30)}).items()
    }
    time = np.datetime64(start, "ns") + np.arange(scans) * np.timedelta64(8, "s")
    coordinates = {"lat": (("scan", "fov"), lats), "lon": (("scan", "fov"), lons), "time": ("scan", time)}
    return xr.Dataset(variables, coordinates, {"platform": "noaa15", "sensor": "amsua"})


def shown(axes, lat, lon):
    """The value that is drawn at a place, or "missing", or "outside"."""
    west, east, south, north = axes.images[0].get_extent()
    rows, columns = axes.images[0].get_array().shape
    pixel = int((lat - south) / (north - south) * rows), int((lon - west) % 360 / (east - west) * columns)
    grey, *coloured = (image.get_array()[pixel] for image in axes.images)
    if grey is np.ma.masked:
        return "outside"
    return coloured[0] if coloured and coloured[0] is not np.ma.masked else "missing"


def texts(figure):
    return "\n".join(text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text")))


@pytest.mark.parametrize(("lat", "lon"), [(0, 20), (40, 180), (85, -70), (-95, 0)])
def test_each_footprint_is_at_its_place_and_the_area_is_that_of_the_swath(lat, lon):
    swath = granule(lat, lon)
    (axes,) = plots.swath_figure(swath).axes
    for scan, view in [(0, 0), (3, 14), (3, 15), (19, 29)]:
        assert shown(axes, swath.lat.values[scan, view], swath.lon.values[scan, view]) == view
    west, east, south, north = axes.images[0].get_extent()
    covered = ~np.ma.getmaskarray(axes.images[0].get_array())
    heights = np.diff(np.degrees(np.sin(np.radians(np.linspace(south, north, len(covered) + 1)))))
    area = covered.mean(axis=1) @ heights * (east - west)
    # The outer footprints may reach a third of a step beyond their cells, and no hole is allowed.
    assert 20 * 30 * STEP**2 < area < 20.8 * 30.8 * STEP**2


def test_a_short_granule_across_180_degrees_is_zoomed_to():
    west, east = plots.swath_figure(granule(lon=180)).axes[0].get_xlim()
    assert 165 < west < 173
    assert 187 < east < 195


def test_gaps_missing_values_and_zeros_differ():
    values = np.where(np.arange(30) < 15, 0, np.nan)
    swath = granule(tpw=values).drop_isel(scan=range(8, 12))
    swath["lat"][0, 0], swath["lon"][0, 1] = np.nan, 999
    (axes,) = plots.swath_figure(swath).axes
    assert [shown(axes, 1, -3), shown(axes, 1, 3), shown(axes, 9.5 * STEP, -3)] == [0, "missing", "outside"]


def test_the_later_of_two_passes_is_on_top():
    later = granule(0.2, 0.2, start="2003-01-05T22:00", tpw=2)
    (axes,) = plots.swath_figure(xr.concat([later, granule(tpw=1)], "scan")).axes
    assert {shown(axes, lat, 0) for lat in np.linspace(1, 8, 50)} == {2}


def test_each_kind_of_product_is_labelled():
    swath = granule(tpw=3, empty=np.nan, snow=np.arange(30) % 2).assign_attrs(simulated="yes")
    swath["snow"].attrs["units"] = "1"
    levels = xr.DataArray([850.0, 500.0], {"pressure": [850, 500]})
    swath["profile"] = (swath.tpw * levels).assign_attrs(swath.tpw.attrs)
    figure = plots.swath_figure(swath, granule(iwp=1).assign_attrs(sensor="amsub"))
    vapour, empty, snow, profile, fine = figure.axes
    assert figure.get_suptitle() == "SIMULATED · NOAA-15 AMSU-A and AMSU-B, 2003-01-05 10:00 to 10:02 UTC"
    assert (vapour.get_title(), vapour.child_axes[0].get_ylabel()) == ("tpw\ntpw · AMSU-A · mine", "kg m-2")
    assert [text.get_text() for text in empty.texts] == ["no value in this swath"]
    assert snow.child_axes[0].get_yticks().tolist() == [0, 1]
    assert (profile.get_title().splitlines()[0], shown(profile, 1, 0)) == ("profile at 500 hPa", 1500)
    assert "AMSU-B" in fine.get_title()


def test_two_algorithms_of_a_product_share_a_scale():
    swath = granule(tpw=10, tpw_mine=20, clw=1)
    swath["tpw_mine"].attrs["product"] = "tpw"
    limits = [axes.images[1].get_clim() for axes in plots.swath_figure(swath).axes]
    assert limits == [(10, 20), (10, 20), (1, 2)]


def test_a_swath_without_products_says_so():
    figure = plots.swath_figure(granule().drop_vars("tpw"))
    assert "no products" in texts(figure)
    assert shown(figure.axes[0], 1, 0) == "missing"


WRONG_MATHTEXT = r"$\nosuch{$"


@pytest.mark.parametrize(
    "draw",
    [
        lambda data: plots.zonal_figure(zonal_mean(data, "tpw"), "tpw"),
        lambda data: plots.zonal_figure(zonal_mean(data.isel(time=[0]), "tpw"), "tpw"),
        lambda data: plots.series_figure(area_mean(data, "tpw"), "tpw", WRONG_MATHTEXT),
        lambda data: plots.trend_figure(area_trend(data, "tpw"), ""),
        lambda data: plots.panels_figure(seasonal_means(data.isel(time=[0]), "tpw", "month"), "tpw", ""),
        lambda data: plots.comparison_figure(compare(*[data.rename(tpw="x")] * 2).compute()),
        lambda data: plots.swath_figure(
            granule()
            .assign(tpw=lambda swath: swath.tpw.assign_attrs(data.tpw.attrs))
            .assign_attrs(source=WRONG_MATHTEXT)
        ),
    ],
)
def test_a_user_s_text_is_never_mathtext(draw):
    data = record(lambda at: at.n % 7 + at.lat, 60).compute()
    data.tpw.attrs = {"long_name": WRONG_MATHTEXT, "units": WRONG_MATHTEXT}
    figure = draw(data)
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert WRONG_MATHTEXT in texts(figure)


@pytest.mark.slow
def test_the_command_draws_a_real_granule_and_replaces_only_its_own_picture(cli, reference, tmp_path):
    files = [reference / "data" / "bufr" / name for name in ("amsa_55.bufr", "mhsa_55.bufr")]
    picture, photo = tmp_path / "map.svg", tmp_path / "photo.png"
    for products in ("clw", "tpw,rain_rate"):
        result = cli("swath", *files, "--products", products, "--output", picture)
        assert result.status == 0, result.err
    drawn = picture.read_text()
    assert all(words in drawn for words in ("Metop-A AMSU-A and MHS, 2012-10-31", "tpw", "rain_rate · MHS"))
    photo.write_bytes(b"\x89PNG of a user")
    assert cli("swath", *files, "--output", photo).status == 2
    assert photo.read_bytes() == b"\x89PNG of a user"
