"""The folder of a simulated archive. A manifest of its files keeps real data from being overwritten."""

import os
from collections.abc import Iterable
from pathlib import Path

import yaml

from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS
from reprocess.locations import is_url, resolve
from reprocess.suffixes import check_suffix

MANIFEST = "simulated.txt"
_HEADING = "# Simulated, not observed. `reprocess simulate` wrote these files, and may replace them."


class Folder:
    """Orbits under `orbits/<platform>/<year>`, their truth and their catalog."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        text = os.fspath(location)
        if is_url(text) or not text.strip():
            raise ConfigError("a simulated archive is written to a local folder; name one")
        self.path = Path(resolve(text))
        check_suffix(self.path, "folder")
        self.orbits, self.truth = self.path / "orbits", self.path / "truth.nc"
        self.catalog, self._manifest = self.path / "catalog.yaml", self.path / MANIFEST

    def is_finished(self) -> bool:
        """Return whether a simulation has run to its end here."""
        return all(file.is_file() for file in (self._manifest, self.truth, self.catalog))

    def clear(self) -> None:
        """Create the folder, or remove an earlier simulation from it. Anything else is refused untouched."""
        if self.path.exists() and not self.path.is_dir():
            raise ConfigError(f"{self.path} is a file, not a folder")
        self.path.mkdir(parents=True, exist_ok=True)
        listed = self._manifest.read_text(errors="replace").splitlines() if self._manifest.is_file() else []
        if listed[:1] != [_HEADING] and any(self.path.iterdir()):
            raise ConfigError(
                f"{self.path} holds something other than a simulated archive; name an empty folder"
            )
        ours, entries = set(listed), sorted(self.orbits.rglob("*"), reverse=True)
        for entry in entries:
            if entry.is_symlink() or not (entry.is_dir() or self._relative(entry) in ours):
                raise ConfigError(
                    f"{entry} is not part of the simulated archive; move it, or name an empty folder"
                )
        for file in (self.truth, self.catalog):
            file.unlink(missing_ok=True)
        for entry in entries:
            if entry.is_dir():
                entry.rmdir()
            else:
                entry.unlink()
        self._manifest.write_text(f"{_HEADING}\n")

    def add(self, platform: str, year: int, name: str, data: bytes) -> str:
        """Write an orbit file, and return its path within the folder."""
        path = self.orbits / platform / str(year) / name
        with self._manifest.open("a") as manifest:  # first, so that an interrupted write is known as ours
            print(self._relative(path), file=manifest)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        return self._relative(path)

    def write_catalog(self, platforms: Iterable[str]) -> None:
        """Write the catalog, with one source for each platform."""
        sources = {
            name: {
                "description": f"Simulated {PLATFORMS[name].title} orbits",
                "driver": "microwave_orbits",
                "args": {"urlpath": f"{{{{ CATALOG_DIR }}}}/orbits/{name}/{{year}}"},
            }
            for name in platforms
        }
        document = {"description": "A simulated archive, not observations", "sources": sources}
        self.catalog.write_text(yaml.safe_dump(document, sort_keys=False))

    def _relative(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()
