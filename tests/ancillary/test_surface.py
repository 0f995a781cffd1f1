"""Land and lake fractions against known places, independent relief and a direct sum."""

import netCDF4
import numpy as np
import pytest

from reprocess.ancillary import coast_grid, surface_fractions
from reprocess.ancillary.surface import SCALES

LAND = {
    "Sahara": (23, 10),
    "Greenland": (72, -40),
    "South Pole": (-90, 0),
    "Ross Ice Shelf": (-81, 180),
    "Ronne Ice Shelf": (-78.5, -60),
    "Filchner Ice Shelf": (-79.5, -40),
    "Amery Ice Shelf": (-70, 71),
    "Larsen C Ice Shelf": (-67.5, -63),
    "Chukotka": (67.5, -180),
}
LAKES = {
    "Caspian": (42, 50.7),
    "Superior": (47.6, -87),
    "Michigan": (43.2, -87),
    "Victoria": (-1.2, 33),
    "Baikal": (53.3, 108.2),
    "Ladoga": (60.8, 31.5),
}
SEAS = {
    "Pacific": (0, -140),
    "North Pole": (90, 0),
    "date line": (40, 180),
    "Black Sea": (43.2, 31),
    "Hudson Bay": (60, -86),
    "Weddell Sea": (-70, -40),
    "Ross Sea": (-74, -175),
}
ISLAND_AREAS = {  # lat, lon, km2
    "St Helena": (-15.96, -5.71, 122),
    "Easter Island": (-27.12, -109.35, 164),
    "Ascension": (-7.94, -14.36, 88),
    "Bear Island": (74.44, 19.03, 178),
}


@pytest.fixture(scope="module")
def coast():
    return coast_grid()


@pytest.mark.parametrize("place", LAND)
def test_land_and_ice_shelves_are_land(place):
    assert surface_fractions(*LAND[place], 48)[0] > 0.99


@pytest.mark.parametrize("place", LAKES)
def test_lakes_are_neither_land_nor_sea(place):
    land, lake = surface_fractions(*LAKES[place], 16)
    assert land < 0.01
    assert lake > 0.99


@pytest.mark.parametrize("place", SEAS)
def test_open_sea_is_exactly_zero(place):
    assert surface_fractions(*SEAS[place], 69) == (0, 0)


@pytest.mark.parametrize("width", [70, 150])
@pytest.mark.parametrize("place", ISLAND_AREAS)
def test_a_small_island_weighs_its_area_over_the_beams(place, width):
    lat, lon, area = ISLAND_AREAS[place]
    beam_area = np.pi * width**2 / (4 * np.log(2))
    assert surface_fractions(lat, lon, width)[0] == pytest.approx(area / beam_area, rel=0.25)


def direct_sum(coast, lat, lon, width):
    """The Gaussian mean of the unblurred grid around one position, by the spherical law of cosines."""
    rows = np.abs(coast[0] - lat) < 2 * width / 111
    a, b = np.radians(lat), np.radians(coast[0][rows, None])
    cosine = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(np.radians(coast[1] - lon))
    near = cosine > np.cos(2 * width / 6371)
    distance = 6371 * np.arccos(np.minimum(cosine[near], 1))
    weight = 0.5 ** ((2 * distance / width) ** 2) * np.broadcast_to(np.cos(b), near.shape)[near]
    return np.average(coast[2][rows][near], weights=weight)


def coastal_sample(coast, width, reach):
    """Looked-up and directly summed land fractions of footprints within `reach` widths of a shore."""
    random = np.random.default_rng(0)
    shore = random.choice(np.argwhere((coast[2] > 0.2) & (coast[2] < 0.8)), 300)
    lat = np.clip(coast[0][shore[:, 0]] + random.uniform(-reach, reach, 300) * width / 111, -90, 90)
    lon = coast[1][shore[:, 1]] + random.uniform(-reach, reach, 300) * width / 111
    exact = np.array([direct_sum(coast, y, x, width) for y, x in zip(lat, lon, strict=True)])
    return surface_fractions(lat, lon, width)[0], exact


@pytest.mark.parametrize("width", SCALES)
def test_coastal_footprints_match_a_direct_sum(coast, width):
    land, exact = coastal_sample(coast, width, reach=1)
    rms = np.sqrt(np.mean((land - exact) ** 2))
    print(f"rms {rms:.4f}")
    # A known limit: the table's nodes are 11 km apart, which undersamples a beam of 16 km.
    assert 0.025 < rms < 0.03 if width == 16 else rms < 0.02


@pytest.mark.parametrize("width", SCALES)
def test_thresholds_let_no_coast_through(coast, width):
    land, exact = coastal_sample(coast, width, reach=2)
    assert exact[land < 0.005].max() < 0.01  # what passes for open sea
    assert exact[land > 0.99].min() > 0.98  # what passes for land


def test_land_agrees_with_etopo_relief(reference):
    with netCDF4.Dataset(reference / "data/ancillary/etopo20.cdf") as file:
        file.set_auto_mask(False)
        lon, lat = np.meshgrid(file["ETOPO20X1_1081"][:], file["ETOPO20Y"][:])
        height = file["ROSE"][:]
    land, lake = surface_fractions(lat, lon, 30)
    clear = (np.abs(height) > 200) & (lat > -60)  # relief does not tell where ice shelves are
    agree = (land + lake > 0.5) == (height > 0)
    share = np.average(agree[clear], weights=np.cos(np.radians(lat[clear])))
    print(f"agreement {share:.4f}")
    assert share > 0.998


def test_coast_grid_holds_the_earths_land(coast):
    lat, lon, land = coast
    assert land.shape == (lat.size, lon.size) == (1800, 3600)
    assert [lat[0], lat[-1], lon[0], lon[-1]] == pytest.approx([-89.95, 89.95, -179.95, 179.95])
    assert np.average(land.mean(axis=1), weights=np.cos(np.radians(lat))) == pytest.approx(0.29, abs=0.005)


@pytest.mark.parametrize("width", SCALES)
def test_fractions_are_shares_in_any_longitude_convention(width):
    lon, lat = np.meshgrid(np.arange(-180, 180, 0.625), np.arange(-90, 90.1, 0.75))
    land, lake = surface_fractions(lat, lon, width)
    assert land.dtype == lake.dtype == np.float32
    assert min(land.min(), lake.min()) >= 0
    assert (land + lake).max() <= 1
    for turn in (-360, 360):
        np.testing.assert_allclose(surface_fractions(lat, lon + turn, width), (land, lake), atol=1e-3)


@pytest.mark.parametrize("width", [16, 69, 150])
def test_no_seam_at_the_date_line(width):
    lat = np.arange(-90, 90, 0.05)
    west, east = (surface_fractions(lat, np.full_like(lat, lon), width) for lon in (179.9999, -179.9999))
    np.testing.assert_allclose(west, east, atol=2e-3)


def test_each_footprint_gets_the_next_scale_up():
    lat, lon = np.full((2, 4), -15.96), np.full((2, 4), -5.71)
    expected = [surface_fractions(-15.96, -5.71, width)[0] for width in (16, 16, 30, 150)]
    assert expected[1] > expected[2] > expected[3]
    np.testing.assert_array_equal(surface_fractions(lat, lon, [5, 16, 16.1, 147])[0], [expected] * 2)


@pytest.mark.parametrize(
    "bad",
    [(np.nan, 0, 16), (0, np.nan, 16), (90.1, 0, 16), (0, -999, 16), (0, np.inf, 16)]
    + [(0, 0, width) for width in (np.nan, -1, 251)],
)
def test_an_impossible_footprint_is_nan_and_spares_its_neighbour(bad):
    result = surface_fractions(*np.transpose([bad, (23, 10, 16)]))
    np.testing.assert_array_equal(result, [[np.nan, 1], [np.nan, 0]])


def test_no_footprints():
    assert surface_fractions(np.empty((0, 30)), np.empty((0, 30)), np.full(30, 48))[0].shape == (0, 30)


def test_mismatched_positions_are_refused():
    with pytest.raises(ValueError, match="differ in shape"):
        surface_fractions([0, 1], [0], 16)
