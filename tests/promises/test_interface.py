"""A program written against a release keeps working."""

import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest

import reprocess
from reprocess.aliases import MOVED
from tests.promises.interface import accepts, arguments, word_lines


@pytest.fixture
def released(release):
    return (release / "interface.txt").read_text().splitlines()


def test_every_name_takes_the_calls_that_it_took(released):
    calls = [line.split()[1:] for line in released if line.startswith("python ")]
    assert len(calls) > 100
    assert [name for name, *old in calls if not accepts(old, arguments(pkgutil.resolve_name(name)))] == []


def test_every_command_flag_key_platform_and_product_stays(released):
    assert {line for line in released if not line.startswith("python ")} - set(word_lines()) == set()


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("a b= * c=", True),
        ("a= b= d= c= * e=", True),
        ("b= a * c=", False),
        ("a * b= c=", False),
        ("a b * c=", False),
        ("a b=", False),
        ("a b= * c= d", False),
    ],
)
def test_what_counts_as_a_break(new, kept):
    assert accepts(["a", "b=", "*", "c="], new.split()) is kept


def test_the_reference_folder_finds_nothing_broken(reference, release):
    folder = reference / "released"
    command = [sys.executable, folder / "interface.py", folder / release.name / "interface.json"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.strip() == "nothing broken"


def test_every_module_imports_by_its_released_name(release):
    names = (release / "modules.txt").read_text().split()
    modules = {name: import_module(name) for name in names}
    assert all(module is import_module(module.__name__) for module in modules.values())  # never a second copy
    assert modules["reprocess.diagnostics.report.page"].__name__ == "reprocess.publishing.report.page"


def test_no_alias_hides_a_module():
    present = {found.name for found in pkgutil.walk_packages(reprocess.__path__, "reprocess.")}
    assert {f"reprocess.{old}" for old in MOVED} & present == set()
    assert {f"reprocess.{new}" for new in MOVED.values()} <= present
