"""Where a trained retrieval gets its coefficients: the user's table, or else the one that is shipped."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files
from typing import Any

import yaml

from reprocess.retrievals.scene import Scene

Numbers = Mapping[str, Any]  # the keys of a table, as plain data


def named_table(scene: Scene, kind: str) -> Numbers | None:
    """Return the contents of the user's table of one kind for the scene's instrument, or None."""
    tables = (table for table in scene.tables if table.kind == kind)
    contents = (table.numbers(scene.platform.name, scene.sensor.name) for table in tables)
    return next(filter(None, contents), None)


@dataclass(frozen=True)
class Coefficients:
    """A kind of table. The shipped one is `<kind>.yaml` in `package`, as `reprocess fit` wrote it."""

    kind: str
    package: str

    @cached_property
    def _text(self) -> str:
        return (files(self.package) / f"{self.kind}.yaml").read_text(encoding="utf-8")

    @cached_property
    def shipped(self) -> Numbers:
        """The contents of the shipped table."""
        return yaml.load(self._text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))

    def version(self, of_code: str) -> str:
        """Return a retrieval's version with the shipped table's digest, so that a new table makes periods stale."""
        return f"{of_code}+{hashlib.sha256(self._text.encode()).hexdigest()[:8]}"

    def for_scene(self, scene: Scene) -> Numbers:
        """Return the user's table for the scene's instrument, or else the shipped one."""
        return named_table(scene, self.kind) or self.shipped
