"""`process_granule`, and the forms of temperature that it hands to the retrievals."""

from collections import Counter

import numpy as np

from reprocess.level2 import InputGranule, Level2Config, forms, process_granule
from reprocess.level2.forms import TemperatureForms
from reprocess.retrievals import select
from reprocess.swath import Kind
from tests.level2.reading import usable_swaths
from tests.orbits import klm_amsua, klm_amsub

START, CONFIG = "2003-01-10", Level2Config()


def test_a_partner_is_of_the_same_platform_and_each_file_is_read_once():
    reads = Counter()

    def granule(name, data):
        return InputGranule(name, lambda: reads.update([name]) or data)

    granules = [
        granule("fine", klm_amsub(START, 30, platform="noaa16")),
        granule("other", klm_amsua(START, 10, platform="noaa15")),
        granule("junk", b"junk"),
        granule("coarse", klm_amsua(START, 10, platform="noaa16")),
    ]
    selections = {("noaa16", sensor): {} for sensor in ("amsua", "amsub")}
    (fine,), other, junk, (coarse,) = (process_granule(one, CONFIG, selections, granules) for one in granules)
    assert (fine.partners, coarse.partners, other, junk) == ([coarse.swath], [fine.swath], [], [])
    assert [one.name for one in granules if one.rejection] == ["junk"]
    assert list(reads.values()) == [1] * 4


def test_a_form_is_made_on_first_use_and_then_kept(monkeypatch):
    (swath,) = usable_swaths(klm_amsua(START, 10, platform="noaa16"), CONFIG)
    made = []

    def counted(swath, *form, make=forms.as_temperature):
        made.append(form[:2])
        return make(swath, *form)

    monkeypatch.setattr(forms, "as_temperature", counted)
    selection = select("amsua", ["tb_23"])
    temperatures = TemperatureForms(swath, selection, CONFIG)
    assert (made, temperatures.notes) == ([], [])
    brightness = temperatures[Kind.BRIGHTNESS, False]
    assert temperatures[Kind.BRIGHTNESS, False] is brightness
    assert made == [(Kind.BRIGHTNESS, False)]
    # Without an antenna pattern the values stay antenna temperatures, and only the forms say so.
    np.testing.assert_array_equal(brightness.values, swath.values)
    assert temperatures.true_kinds("tb_23", selection["tb_23"]) == "ta"
    assert "stand in" in temperatures.notes[-1]
    assert temperatures.notes[-1] not in swath.notes
