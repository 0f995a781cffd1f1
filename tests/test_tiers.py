"""The list of slow tests stays true."""

from pathlib import Path

import yaml

TESTS = Path(__file__).parent


def test_every_listed_slow_test_exists():
    sections = yaml.safe_load((TESTS / "slow.yaml").read_text()).values()
    listed = [(file, name) for section in sections for file, names in section.items() for name in names]
    assert listed
    assert [(file, name) for file, name in listed if f"def {name}(" not in (TESTS / file).read_text()] == []
