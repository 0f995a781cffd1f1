"""Corrections from outside the package: applied in order and once, fingerprinted, and named in their faults."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import xarray as xr

import reprocess
from reprocess import ConfigError, RunFailed
from reprocess.errors import CalibrationError, ProcessingError, RejectedFile
from reprocess.level2 import load_config
from reprocess.tables import load_table
from reprocess.workflow import Workflow
from tests.fitting.test_tables import offsets
from tests.operations.plugins import install


@dataclass
class Linear:
    """T becomes `gain` T + `offset`, on F14 alone."""

    name: str = "linear"
    offset: float = 2.0
    gain: float = 1.0
    stage: str = "calibration"

    def applies(self, platform, sensor):
        return platform == "f14"

    def apply(self, swath):
        swath.values[...] = self.gain * swath.values + self.offset  # in place, as a user may
        return swath

    def digest(self, platform, sensor):
        return f"{self.gain}T+{self.offset}"


def doing(apply):
    correction = Linear()
    correction.apply = apply
    return correction


def listing(*corrections, **keys):
    return {"calibration": {"corrections": list(corrections), **keys}}


@pytest.fixture
def orbit(job):
    return job.ssmi("2000-01-10", platform="f14")


@pytest.mark.parametrize("fine", [False, True])
def test_corrections_are_applied_in_the_order_listed_to_both_sizes_of_footprint(orbit, fine):
    plain = reprocess.open_swath(orbit, fine=fine).tb
    add, scale = Linear("add"), Linear("scale", 0.0, 0.5)
    first, second = (
        reprocess.open_swath(orbit, fine=fine, **listing(*pair)) for pair in ((add, scale), (scale, add))
    )
    np.testing.assert_allclose(first.tb, (plain + 2) / 2)
    np.testing.assert_allclose(second.tb, plain / 2 + 2)
    assert set(first.scan_corrections.values) == {"add:1.0T+2.0 scale:0.5T+0.0"}


def test_they_come_before_the_inter_calibration(orbit, tmp_path):
    tables, halve = [str(offsets(tmp_path / "offsets.yaml", 2.0))], Linear(offset=0.0, gain=0.5)
    plain, tied = (reprocess.open_swath(orbit, **listing(tables=named)) for named in ([], tables))
    assert (plain.tb - tied.tb).max() == pytest.approx(2)
    both = reprocess.open_swath(orbit, **listing(halve, tables=tables))
    np.testing.assert_allclose(both.tb, plain.tb / 2 - (plain.tb - tied.tb), atol=1e-4)
    with pytest.raises(CalibrationError, match="linear must come before the inter-calibration"):
        reprocess.retrieve(tied, "tpw", **listing(halve, tables=tables))


def test_a_dataset_is_not_corrected_twice(orbit, tmp_path):
    reprocess.open_swath(orbit, **listing(Linear())).assign_attrs(notes="").to_netcdf(tmp_path / "swath.nc")
    saved = xr.load_dataset(tmp_path / "swath.nc")
    np.testing.assert_array_equal(reprocess.retrieve(saved, "tpw", **listing(Linear())).tb, saved.tb)
    with pytest.raises(CalibrationError, match=r"has had the correction linear already, as 1.0T\+2.0"):
        reprocess.retrieve(saved, "tpw", **listing(Linear(offset=3.0)))


def test_one_for_the_retrievals_reaches_every_form_once_and_not_the_swath(orbit):
    products = ["tb_22v", "tpw"]  # one takes brightness temperatures, the other antenna temperatures
    plain = reprocess.retrieve(orbit, products)
    early, late = (
        reprocess.retrieve(orbit, products, **listing(Linear(stage=stage)))
        for stage in ("calibration", "retrieval")
    )
    np.testing.assert_array_equal(late.tb, plain.tb)
    np.testing.assert_array_equal(late.tb_22v, plain.tb_22v + 2)
    np.testing.assert_array_equal(late.tpw, early.tpw)


def test_a_new_digest_or_order_rebuilds_the_months_of_its_platform(job, orbit):
    job.ssmi("2000-02-10", platform="f13")
    other = Linear("other")
    job.run(products=["tb_22v"])
    plain = job.open("f14").tb_22v.mean().item()
    for corrections in ([Linear()], [Linear(offset=3.0)], [Linear(), other], [other, Linear()]):
        assert job.run(products=["tb_22v"], **listing(*corrections)).built == ["2000-01"]
        assert job.run(products=["tb_22v"], **listing(*corrections)).built == []
        added = sum(correction.offset for correction in corrections)
        assert job.open("f14").tb_22v.mean().item() == pytest.approx(plain + added)


def test_a_rerun_that_drops_one_says_so(job, orbit):
    job.run(**listing(Linear()))
    summary = job.run()
    assert summary.built == ["2000-01"]
    assert any("dropped correction" in warning and "linear" in warning for warning in summary.warnings)


def test_one_that_fits_no_input_is_remarked_on(job):
    job.ssmi("2000-01-10", platform="f13")
    assert "the correction linear fits none of the inputs" in job.run(**listing(Linear())).warnings


def reject(swath):
    raise RejectedFile("not to my taste")


@pytest.mark.parametrize(
    ("apply", "fault"),
    [
        (lambda swath: 1 / 0, "ZeroDivisionError"),
        (reject, "RejectedFile"),
        (lambda swath: swath.values, "must return a Swath"),
        (lambda swath: replace(swath, values=swath.values[:1]), "must keep"),
        (lambda swath: replace(swath, time=swath.time + np.timedelta64(1, "D")), "must keep"),
    ],
)
def test_a_fault_fails_the_month_by_name_and_rejects_no_file(job, orbit, apply, fault):
    job.ssmi("2000-02-10", platform="f13")
    with pytest.raises(RunFailed, match=f"the correction linear raised .*{fault}.*{orbit.name}") as failure:
        job.run(**listing(doing(apply)))
    assert (failure.value.summary.rejected, failure.value.summary.built) == ({}, ["2000-02"])


def test_the_users_own_exception_is_the_cause(orbit):
    with pytest.raises(ProcessingError) as fault:
        reprocess.open_swath(orbit, **listing(doing(lambda swath: 1 / 0)))
    assert isinstance(fault.value.__cause__, ZeroDivisionError)


def test_one_that_blanks_an_orbit_does_not_reject_it(job, orbit):
    job.ssmi("2000-01-11", platform="f13")
    assert (job.run(**listing(Linear(offset=np.nan))).rejected, job.footprints()) == ({}, [640])
    assert (job.run().rejected, job.footprints()) == ({}, [1280])


@pytest.mark.parametrize(
    ("corrections", "fault"),
    [
        (["limb"], "unknown correction 'limb'"),
        ([Linear], "give an instance"),
        ([len], "is not a correction"),
        ([Linear("two words")], "cannot name a correction"),
        ([Linear("asymmetry")], "swaths use that name"),
        ([Linear(stage="scan")], "must be calibration or retrieval"),
        ([Linear(), Linear()], "listed twice"),
        ([Linear(offset="2 K")], "text without spaces"),
    ],
)
def test_what_is_no_correction_is_refused(orbit, corrections, fault):
    with pytest.raises(ConfigError, match=fault):
        reprocess.open_swath(orbit, **listing(*corrections))


INSTALLED = Linear()


def test_an_installed_one_is_applied_only_when_named(orbit, tmp_path, monkeypatch):
    points = f"linear = {__name__}:INSTALLED\nmisnamed = {__name__}:INSTALLED\nbroken = {__name__}:ABSENT\n"
    files = {
        "tidy-1.dist-info/METADATA": "Name: tidy\nVersion: 1\n",
        "tidy-1.dist-info/entry_points.txt": f"[reprocess.corrections]\n{points}",
    }
    plain = reprocess.open_swath(orbit).tb
    monkeypatch.syspath_prepend(*install(files, tmp_path / "site"))
    np.testing.assert_array_equal(reprocess.open_swath(orbit).tb, plain)
    np.testing.assert_array_equal(reprocess.open_swath(orbit, **listing("linear")).tb, plain + 2)
    for name, fault in {"linaer": "did you mean", "misnamed": "calls itself", "broken": "be loaded"}.items():
        with pytest.raises(ConfigError, match=fault):
            reprocess.open_swath(orbit, **listing(name))


def test_offsets_fitted_under_other_corrections_are_remarked_on(tmp_path):
    table = load_table(offsets(tmp_path / "offsets.yaml", 2.0))

    def remarks(about, *corrections):
        config = load_config(Workflow.parse(listing(*corrections), "test"))
        return replace(config, tables=(table.model_copy(update={"about": about}),)).unused(["f13", "f14"])

    fitted = {"calibration": "counts", "corrections": {"f14": "linear:1.0T+2.0"}}
    assert remarks(fitted, Linear()) == remarks({}, Linear()) == []
    assert "corrections of F14 were linear:1.0T+2.0" in remarks(fitted)[0]
    assert "corrections of F14 were none" in remarks({"calibration": "counts"}, Linear())[0]


def test_the_values_that_a_correction_masks_are_missing(orbit):
    masking = doing(lambda swath: replace(swath, values=np.ma.masked_greater(swath.values, 200)))
    plain = reprocess.retrieve(orbit, "tb")
    masked = reprocess.retrieve(orbit, "tb", **listing(masking))
    assert (plain.tb_19h < 200).all()
    assert (plain.tb_19v > 200).all()
    assert masked.tb_19h.equals(plain.tb_19h.assign_coords(masked.tb_19h.coords))
    assert masked.tb_19v.isnull().all()
