"""The diagnostics of several algorithms lie side by side in a swath, and cost a run nothing."""

import numpy as np
import pytest

import reprocess
from reprocess.diagnostics.plots import swath_figure
from reprocess.level2 import granule
from reprocess.retrievals import Product, outputs, select
from reprocess.retrievals.products import TPW
from tests.retrievals.test_succession import plug_in

ERROR, FIT = (Product(name, "made up", "1", None, (0, 99)) for name in ("tpw_error", "fit"))
FIRST, SECOND = (
    plug_in(TPW, name, "ssmi", value, diagnostics=[ERROR, FIT])
    for name, value in (("first", 1.0), ("second", 2.0))
)


@pytest.mark.parametrize(
    ("requests", "expected"),
    [
        ("tpw wet=tpw:1dvar", {"tpw_error": "ocean", "wet_error": "1dvar", "chi_square": "1dvar"}),
        ("tpw:1dvar wet=tpw", {"tpw_error": "1dvar", "wet_error": "ocean", "ocean_chi_square": "ocean"}),
        ("tpw:1dvar clw", {"tpw_error": "1dvar", "clw_error": "ocean", "clw_error_1dvar": "1dvar"}),
        ("tpw:physical clw", {"tpw_error": None, "tpw_error_ocean": None, "clw_error": "ocean"}),
        ("tpw temperature:1dvar", {"tpw_error": "ocean", "clw_error": "1dvar"}),
        ("cloud=clw", {"cloud_error": "ocean", "clw_error": None, "cloud_nonraining_error": None}),
    ],
)
def test_an_error_bears_the_name_of_the_variable_that_it_belongs_to(requests, expected):
    makers = {name: maker.name for name, (_, maker) in outputs(select("amsua", requests.split())).items()}
    assert {name: makers.get(name) for name in expected} == expected


def test_each_diagnostic_has_its_own_algorithm_s_values(job):
    orbit, products = job.ssmi("2000-01-10"), ["tpw:first", "wet=tpw:second"]
    keys = {"retrievals": [FIRST, SECOND]}
    for swath in (
        reprocess.retrieve(orbit, products, **keys),
        reprocess.open_swaths(orbit, products, **keys),
    ):
        found = {
            name: np.unique(swath[name]).tolist() for name in ("tpw_error", "wet_error", "fit", "fit_second")
        }
        assert found == {"tpw_error": [1], "wet_error": [2], "fit": [1], "fit_second": [2]}
        assert swath["wet_error"].attrs.items() >= {("algorithm", "second"), ("product", "tpw_error")}


def test_a_run_makes_no_field_for_a_diagnostic(job, monkeypatch):
    made, apply = set(), granule.apply

    def watched(*arguments, **keys):
        fields, notes = apply(*arguments, **keys)
        made.update(fields)
        return fields, notes

    monkeypatch.setattr(granule, "apply", watched)
    job.ssmi("2000-01-10")
    job.run(retrievals=[FIRST])
    assert made == {"tpw"}


def test_a_picture_has_the_products_unless_only_diagnostics_are_given(job):
    swath = reprocess.retrieve(job.ssmi("2000-01-10"), "tpw", retrievals=[FIRST])

    def drawn(dataset):
        return [
            axes.get_title().splitlines()[-1].split()[0]
            for axes in swath_figure(dataset).axes
            if axes.get_title()
        ]

    assert drawn(swath) == ["tpw"]
    assert drawn(swath[["tpw_error"]]) == ["tpw_error"]
