"""A suggestion is a slip of the finger away, and never another thing."""

import pytest

from reprocess.errors import unknown


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("noaa-20", "noaa18 noaa19 metopa"),
        ("f12", "f13 noaa15"),
        ("metopd", "metopa f13"),
        ("ssmis", "ssmi mhs"),
        ("amsub", "amsua mhs"),
        ("amsu", "amsua amsub"),
        ("amsr2", "amsre ssmi"),
        ("tb_22h", "tb_22v tb_19h"),
        ("emissivity_18v", "emissivity_19v"),
        ("sst", "lst tpw"),
        ("lwp", "iwp clw"),
        ("snow_depth", "snow_cover"),
        ("max_days", "min_days periods"),
        ("2dvar", "1dvar physical"),
        ("outputs_dir", "inputs output"),
    ],
)
def test_another_thing_is_not_suggested(typed, names):
    assert unknown("name", typed, names.split()).endswith(f"choose from: {', '.join(sorted(names.split()))}")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("noa19", "noaa19"),
        ("TB19V", "tb_19v"),
        ("Sea-Ice", "sea_ice"),
        ("input", "inputs"),
        ("wind", "wind_speed"),
    ],
)
def test_a_slip_is(typed, meant):
    names = ["noaa18", "noaa19", "tb_19h", "tb_19v", "sea_ice", "inputs", "wind_speed"]
    assert unknown("name", typed, names).endswith(f"did you mean {meant!r}?")


@pytest.mark.parametrize(
    "words", ["products ozone", "products tb_999", "catalog --input . --platform noaa-25"]
)
def test_a_long_list_is_cut(words, cli):
    result = cli(*words.split())
    assert result.status == 2
    assert "did you mean" not in result.err
    assert 2 < result.err.count(",") < 16
