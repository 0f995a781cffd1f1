"""The examples of docs/extending.md, and processes to run them in."""

import re
from pathlib import Path

import pytest

from tests.operations.processes import Processes

PAGE = Path(__file__).parents[2] / "docs" / "extending.md"


@pytest.fixture(scope="session")
def example():
    """The one block of code that begins with these words."""

    def find(start):
        blocks = re.findall(r"(?ms)^```\w+\n(.*?)^```", PAGE.read_text(encoding="utf-8"))
        (block,) = (block for block in blocks if block.startswith(start))
        return block

    return find


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started
