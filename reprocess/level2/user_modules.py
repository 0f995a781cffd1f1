"""Telling a user's own code from installed libraries.

The user's code is digested and sent to the workers by value. A library is known by its name alone.
"""

import sys
import sysconfig
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any


def is_installed(module: ModuleType | None) -> bool:
    """Return whether a module belongs to Python, to reprocess or to an installed library.

    A script, a notebook, a module beside them and a package in an editable install are the user's own.

    >>> is_installed(sys), is_installed(sys.modules["__main__"])
    (True, False)
    """
    name = getattr(module, "__name__", "__main__")
    if name in ("__main__", "__mp_main__"):
        return False
    package = name.partition(".")[0]
    if package in ("reprocess", *sys.builtin_module_names):
        return True
    members = vars(module)
    if places := [members["__file__"]] if members.get("__file__") else list(members.get("__path__", ())):
        return all(map(_is_library_file, places))
    # Python's frozen modules have no file, nor have the submodules that compiled code makes.
    return name in sys.stdlib_module_names or (package != name and is_installed(sys.modules.get(package)))


def is_library_function(function: FunctionType) -> bool:
    """Return whether a function's code is a library's. A decorator may have changed its `__module__`."""
    module = sys.modules.get(function.__globals__.get("__name__", ""))
    return is_installed(module) and vars(module) is function.__globals__


def library_name(value: Any) -> str | None:
    """Return the name by which an installed library offers an object, or None if none does.

    >>> library_name(Path), library_name(lambda: 0)
    ... # doctest: +ELLIPSIS
    ('pathlib...Path', None)
    """
    module_name, name = getattr(value, "__module__", None), getattr(value, "__qualname__", "")
    found: Any = sys.modules.get(module_name or "")
    if not is_installed(found):
        return None
    for part in name.split("."):
        found = getattr(found, part, None)
    return f"{module_name}.{name}" if found is value else None


@cache
def _is_library_file(location: str) -> bool:
    """Return whether a module's file or folder was put there by an installer, or is compiled."""
    path = Path(location).resolve()
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    in_python = path.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())
    if in_packages or in_python or location.endswith(tuple(EXTENSION_SUFFIXES)):
        return True
    # `pip install --target` installs into any folder, and lists the files there.
    return any(
        f"\n{path.relative_to(folder).as_posix()}," in f"\n{listing.read_text(errors='replace')}"
        for folder in path.parents
        for listing in folder.glob("*.dist-info/RECORD")
    )
