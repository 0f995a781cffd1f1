"""A table written by a release opens whole, and a run applies it."""

import pytest
import yaml

import reprocess
from reprocess.tables import load_table, write_table

# For each kind, a product that it bears on and the orbit to try it on.
USES = {
    "1dvar": ("temperature:1dvar", "*AMAX.NL.D0604*"),
    "asymmetry": ("tpw", "*AMAX.NN.D0604*"),
    "background": ("temperature:1dvar", "*AMAX.NL.D0604*"),
    "bias": ("temperature:1dvar", "*AMAX.NL.D0604*"),
    "emissivity": ("emissivity_19v:pc", "*F13_D200604*"),
    "intersensor": ("tpw", "*AMAX.NN.D0604*"),
    "temperature": ("temperature:regression", "*AMAX.NL.D0604*"),
}


def holds(new, old):
    """Whether everything in `old` is in `new`, which may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    return new == old


@pytest.mark.parametrize("kind", USES)
def test_it_opens_whole(tables, kind, tmp_path):
    table = load_table(tables / f"{kind}.yaml")
    write_table(table, tmp_path / "again.yaml")
    again, old = (
        yaml.safe_load(path.read_text()) for path in (tmp_path / "again.yaml", tables / f"{kind}.yaml")
    )
    assert table.kind == kind
    assert holds(again | {"format_version": old["format_version"]}, old)


@pytest.mark.parametrize("kind", USES)
def test_it_is_applied(tables, orbits, kind):
    request, pattern = USES[kind]
    (orbit,) = orbits.glob(pattern)
    plain, fitted = (
        reprocess.retrieve(orbit, request, calibration={"tables": named})[request.partition(":")[0]]
        for named in ([], [str(tables / f"{kind}.yaml")])
    )
    assert abs(fitted - plain).max() > 0


def test_a_newer_format_is_refused(tables, tmp_path):
    newer = yaml.safe_load((tables / "asymmetry.yaml").read_text()) | {"format_version": 99}
    (tmp_path / "newer.yaml").write_text(yaml.safe_dump(newer))
    with pytest.raises(reprocess.ConfigError, match="format_version 99"):
        load_table(tmp_path / "newer.yaml")
