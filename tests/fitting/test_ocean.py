"""`fit ocean` on planted offsets, and on simulated archives."""

import numpy as np
import pytest
import yaml

import reprocess
from reprocess.calibration.asymmetry import asymmetry_offset
from reprocess.errors import ConfigError, ReprocessError
from reprocess.fitting.clear_sky import clear_sky
from reprocess.fitting.ocean import fit_ocean, fit_ocean_to_swaths
from reprocess.fitting.sea_sample import sampled_channels
from reprocess.retrievals.ocean.model import OceanState, ocean_model
from reprocess.simulate import Earth, simulate
from reprocess.tables import load_table

INJECTED = {"19v": 1.5, "22v": -1.0, "37h": 2.0}
MONTH = {"start": "2008-01", "end": "2008-01", "resolution": 30, "workers": 0}


def fitted(archive, output=None, **keys):
    return fit_ocean({"catalog": archive.catalog, "cluster": {"workers": 0}, **keys}, output=output)


def kelvin(fit, entry=0):
    """The offsets on (channel, view)."""
    return np.array(list(fit.table.offsets[entry].channels.values()))


def biases(archive, *tables):
    """The size of the mean error in vapour, cloud water and wind."""
    names = ("tpw", "clw_nonraining", "wind_speed")
    found = reprocess.retrieve(
        sorted(archive.folder.rglob("CSU*")), names, calibration={"tables": list(tables)}
    )
    truth = Earth().scene(found.lat.values, found.lon.values, found.time.values)
    true = (truth.tpw, truth.clw, truth.wind_speed)
    return np.abs([(found[name] - values).mean() for name, values in zip(names, true, strict=True)])


@pytest.fixture(scope="module")
def imagers(tmp_path_factory):
    """The same orbits of F13, without and with offsets."""
    folder = tmp_path_factory.mktemp("ssmi")
    options = {"platforms": "f13", "thin": 200, **MONTH}
    return simulate(folder / "plain", **options), simulate(
        folder / "biased", offsets={"f13": INJECTED}, **options
    )


@pytest.mark.parametrize("share", [0.0, 0.3, 1.0])
def test_clear_sky_is_not_where_the_noise_is_most_negative(share):
    random, size = np.random.default_rng(1), 30_000
    view, zero = np.arange(size) % 3, np.array([-0.03, 0.0, 0.05])
    cloud = random.exponential(0.08, size) * (random.random(size) >= share) + random.normal(0, 0.02, size)
    found = clear_sky(cloud + zero[view], view, 3, independent=size)
    np.testing.assert_allclose(found.cloud, zero, atol=0.006)


@pytest.mark.slow
def test_an_unbiased_archive_gets_offsets_that_change_little(imagers, tmp_path):
    fit = fitted(imagers[0], tmp_path / "ocean.yaml")
    assert (fit.table.offsets[0].archive, fit.table.simulated) == ("simulated", True)
    assert np.abs(kelvin(fit)).max() < 0.3
    assert (biases(imagers[0], tmp_path / "ocean.yaml") < [0.2, 0.005, 0.4]).all()


@pytest.mark.slow
@pytest.mark.parametrize("channel", ["19v", "19h", "22v", "37v", "37h"])
def test_one_warm_channel_is_found_and_every_product_gains(tmp_path, channel):
    archive = simulate(tmp_path / "sim", platforms="f13", thin=200, offsets={"f13": {channel: 2}}, **MONTH)
    found = fitted(archive, tmp_path / "ocean.yaml").table.offsets[0].channels
    assert max(found, key=lambda name: abs(found[name][0])) == channel
    assert (biases(archive, tmp_path / "ocean.yaml") < biases(archive)).all()


@pytest.mark.slow
def test_injected_offsets_come_back_as_far_as_they_can_be_seen(imagers, tmp_path):
    plain, biased = (kelvin(fitted(archive, tmp_path / "ocean.yaml"))[:, 0] for archive in imagers)
    channels = sampled_channels("ssmi")
    missed = np.array([INJECTED.get(channel.name, 0) for channel in channels]) - (biased - plain)
    usual = OceanState(*np.float32([[22], [0.03], [7], [290]]))
    jacobian = ocean_model(channels).simulate(usual, np.float32([53.1]), np.float32([0])).jacobian[:, :3, 0]
    unseen = np.linalg.lstsq(jacobian, missed, rcond=None)[0]
    np.testing.assert_allclose(missed, jacobian @ unseen, atol=0.2)
    # Nothing fixes the vapour. Clear sky is known to about 0.01 kg m-2, and the ancillary wind to 0.7 m/s.
    assert (biases(imagers[1], tmp_path / "ocean.yaml")[1:] < [0.01, 0.7]).all()


@pytest.mark.slow
def test_an_injected_scan_asymmetry_comes_back(tmp_path):
    archive = simulate(
        tmp_path / "sim", platforms="noaa18", sensors="amsua", thin=100, asymmetry=2.0, **MONTH
    )
    found = kelvin(fitted(archive))
    injected = np.outer([2, 2, 2, 0], np.linspace(-1, 1, 30))  # 89 GHz gets none
    missed = injected - (found - found[:, ::-1]) / 2
    # Four orbits leave some doubt whether the air itself was moister on one side.
    usual = OceanState(*np.float32([[22], [0.03], [7], [290]]))
    model = ocean_model(sampled_channels("amsua")).simulate(usual, np.float32([40]), np.float32([35]))
    vapour = np.linalg.lstsq(model.jacobian[:, 0], missed, rcond=None)[0]
    np.testing.assert_allclose(missed, model.jacobian[:, 0] @ vapour, atol=0.7)
    assert np.abs(vapour).max() < 1.0


@pytest.mark.slow
def test_a_trend_comes_through(imagers, tmp_path):
    moistening = simulate(tmp_path / "sim", platforms="f13", thin=200, vapour_trend=120, **MONTH)
    vapour = []
    for archive in (imagers[0], moistening):
        fitted(archive, table := tmp_path / "ocean.yaml")
        files = sorted(archive.folder.rglob("CSU*"))
        vapour.append(reprocess.retrieve(files, "tpw:ocean", calibration={"tables": [table]}).tpw)
    change = (vapour[1] - vapour[0]).mean("fov").dropna("scan")
    decades = (change.time - change.time[0]) / np.timedelta64(87_660, "h")
    assert np.polyfit(decades, change, 1)[0] == pytest.approx(120, rel=0.1)


@pytest.mark.slow
def test_the_table_is_the_same_on_a_cluster_and_from_the_command(imagers, client, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("reprocess.fitting.sea_sample.merge_samples.__defaults__", (3000,))
    fit_ocean({"catalog": imagers[0].catalog}, output=tmp_path / "dask.yaml", client=client)
    flags = ["--catalog", imagers[0].catalog, "--output", tmp_path / "inline.yaml"]
    assert cli("fit", "ocean", *flags).status == 0
    again = cli("fit", "ocean", *flags, "--table", tmp_path / "inline.yaml")  # which must not be applied
    assert "f13 simulated 37h" in " ".join(again.out.split())
    assert (tmp_path / "dask.yaml").read_bytes() == (tmp_path / "inline.yaml").read_bytes()
    assert max(load_table(tmp_path / "dask.yaml").about["footprints"].values()) <= 3000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sensor", "reference", "other"), [("ssmi", "f13", "f14"), ("amsua", "noaa18", "noaa15")]
)
def test_intercalibrated_platforms_get_no_step(tmp_path, sensor, reference, other):
    archive = simulate(tmp_path / "sim", platforms=[reference, other], sensors=sensor, thin=300, **MONTH)
    assert any("can leave steps" in warning for warning in fitted(archive).warnings)
    temperature = "tb" if sensor == "ssmi" else "ta"
    keys = {"sensor": sensor, "reference": reference, "temperature": temperature, "platforms": {other: {}}}
    (tmp_path / "tied.yaml").write_text(yaml.safe_dump({"format_version": 1, "kind": "intersensor", **keys}))
    fit = fitted(archive, tmp_path / "ocean.yaml", calibration={"tables": [tmp_path / "tied.yaml"]})
    assert not any("can leave steps" in warning for warning in fit.warnings)
    first, second = kelvin(fit, 0), kelvin(fit, 1)
    if sensor == "ssmi":
        np.testing.assert_array_equal(first, second)
        return
    # NOAA-15 is collocated after its published scan correction, which its offsets replace.
    zenith = reprocess.open_swath(next(archive.folder.rglob("*AMAX.NK*"))).zenith.mean("scan").values
    signed, collocated = zenith * np.sign(np.arange(30) - 14.5), zenith <= 35
    published = [
        asymmetry_offset("noaa15", [[True], [False]], signed, number).mean(axis=0) for number in (1, 2, 3)
    ]
    np.testing.assert_allclose((first[:3] + published - second[:3])[:, collocated].mean(axis=1), 0, atol=0.03)


def test_too_little_clear_sea_is_refused(job):
    job.ssmi("2001-03-05", 3)
    with pytest.raises(
        ReprocessError, match=r"F13 SSM/I .* has too little clear sea: it takes 300 footprints"
    ):
        fit_ocean(job.workflow())
    job.amsua("2010-03-05", 40, lat=20, lon=10)
    with pytest.raises(ConfigError, match="amsua and ssmi; choose one with --sensor"):
        fit_ocean(job.workflow())
    with pytest.raises(ReprocessError, match="NOAA-19 AMSU-A has too little clear sea"):
        fit_ocean(job.workflow(), sensor="AMSU-A")
    with pytest.raises(ConfigError, match="the algorithm ocean is for"):
        fit_ocean(job.workflow(), sensor="mhs")


def test_overcast_sea_or_noise_is_not_taken_for_offsets(job):
    swath = reprocess.open_swath(job.ssmi("2001-03-05", 10))
    channels = sampled_channels("ssmi")
    state = OceanState(*np.float32([[35], [0.2], [7], [299]]))
    overcast = ocean_model(channels).simulate(state, np.float32([53.1]), np.float32([0])).brightness[:, 0]
    scattered = swath.copy(deep=True)
    scattered.tb.values[::2, :, 0] += 30  # 19V, in every second scan
    with pytest.raises(ReprocessError, match=r"no offsets make F13 SSM/I .* look like open sea"):
        fit_ocean_to_swaths(scattered)
    swath.tb.values[..., : len(channels)] = overcast
    with pytest.raises(ReprocessError, match="too little clear sea: nine tenths of it read over"):
        fit_ocean_to_swaths(swath)


def test_arrays_must_declare_their_archive(job):
    swath = reprocess.open_swath(job.ssmi("2001-03-05", 10))
    with pytest.raises(ConfigError, match=r"archive of F13 SSM/I is not known.*scan_archive"):
        fit_ocean_to_swaths(swath.drop_vars("scan_archive"))
    with pytest.raises(ConfigError, match="mix simulated orbits with real ones"):
        fit_ocean_to_swaths([swath, swath.assign_attrs(simulated="yes")])
    fit = fit_ocean_to_swaths(
        [swath.assign_coords(scan_archive="ours"), swath, swath.drop_vars("scan_archive")]
    )
    assert [entry.archive for entry in fit.table.offsets] == ["csu_fcdr V01R00", "ours"]
    assert "F13 SSM/I: the input whose archive is not known is left out" in fit.warnings
    assert fit.table.offsets[0] == fit_ocean(job.workflow()).table.offsets[0]
