"""The installed sensors and platforms: the built-in ones, and those that other packages add.

An entry point in the group `reprocess.instruments` names a `Sensor`, a `Platform`, or a tuple of them. Each
process loads the plug-ins when it first needs them, and never while `reprocess` itself is being imported.
"""

from collections import UserDict
from collections.abc import Collection
from importlib.metadata import EntryPoint, entry_points
from traceback import walk_stack
from typing import TypeVar

from reprocess.errors import ConfigError, unknown
from reprocess.instruments.checks import check_sensor, checked_platform
from reprocess.instruments.platforms import BUILT_IN_PLATFORMS, Platform, plain_spelling
from reprocess.instruments.sensors import BUILT_IN_SENSORS, Sensor

ENTRY_POINT_GROUP = "reprocess.instruments"

Entry = TypeVar("Entry", Sensor, Platform)


class InstrumentView(UserDict[str, Entry]):
    """The installed sensors, or the installed platforms, by name."""

    def __init__(self, built_in: dict[str, Entry]) -> None:
        self.built_in: dict[str, Entry] = built_in
        self.installed: dict[str, Entry] | None = None  # None until the plug-ins are loaded

    @property
    def data(self) -> dict[str, Entry]:  # type: ignore[override]
        """The entries. A plug-in that is still being imported may see only the built-in ones."""
        load_instruments()
        return self.built_in if self.installed is None else self.installed

    def title(self, name: str) -> str:
        """Return the title of an entry, or its name if a record holds one whose plug-in is not installed."""
        return self[name].title if name in self else name

    def copy(self) -> dict[str, Entry]:  # type: ignore[override]
        """Return the entries as a plain dictionary."""
        return dict(self.data)

    __copy__ = copy  # type: ignore[assignment]

    def __getitem__(self, name: str) -> Entry:
        # Modules look built-in sensors up as they are imported. No plug-in can change one, so none is loaded.
        if self.installed is None and isinstance(self.built_in.get(name), Sensor):
            return self.built_in[name]
        return self.data[name]


SENSORS = InstrumentView(BUILT_IN_SENSORS)
PLATFORMS = InstrumentView(BUILT_IN_PLATFORMS)


def find_platform(name: str) -> Platform:
    """Look a satellite up under any usual spelling.

    Parameters
    ----------
    name : str
        Its name or its code in NOAA's file names. Case, spaces, hyphens and underscores do not matter.

    Returns
    -------
    Platform

    Raises
    ------
    ConfigError
        If no installed platform is spelt so.

    Examples
    --------
    >>> [find_platform(name).name for name in ("F8", "DMSP-F13", "NOAA-15", "N15", "NK", "MetOp A")]
    ['f08', 'f13', 'noaa15', 'noaa15', 'noaa15', 'metopa']
    """
    spelling = plain_spelling(name)
    for platform in PLATFORMS.values():
        if spelling in platform.spellings:
            return platform
    raise ConfigError(unknown("platform", name, PLATFORMS))


def platform_name(name: str, stored: Collection[str]) -> str:
    """Return the name of a platform that is installed, or that a record holds without its plug-in.

    Parameters
    ----------
    name : str
        Any spelling that `find_platform` takes.
    stored : collection of str
        The record's platforms.

    Returns
    -------
    str

    Raises
    ------
    ConfigError
        If the platform is neither stored nor installed.

    Examples
    --------
    >>> platform_name("Demo-1", ["f13", "demo1"]), platform_name("N15", [])
    ('demo1', 'noaa15')
    """
    matches = [group for group in stored if plain_spelling(group) == plain_spelling(name)]
    return matches[0] if matches else find_platform(name).name


def load_instruments() -> None:
    """Load the plug-ins into both views, once. While a plug-in is half imported, a failure waits for the next call."""
    if SENSORS.installed is not None and PLATFORMS.installed is not None:
        return
    declared: list[tuple[str, Sensor | Platform]] = []
    points = sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda point: (point.name, point.value))
    for point in points:
        plug_in = f"the instrument plug-in {point.name!r} ({point.value})"
        try:
            loaded = point.load()
        except Exception as error:
            if any(map(_is_being_imported, points)):
                return
            raise ConfigError(f"{plug_in} cannot be loaded: {error}; repair or uninstall it") from error
        for entry in loaded if isinstance(loaded, tuple | list) else [loaded]:
            if not isinstance(entry, Sensor | Platform):
                raise ConfigError(f"{plug_in} must name a Sensor, a Platform, or a tuple of them")
            declared.append((plug_in, entry))
    SENSORS.installed, PLATFORMS.installed = _merged(declared)


def _is_being_imported(point: EntryPoint) -> bool:
    """Return whether this thread is in the midst of importing any module of the entry point's package."""
    package = point.module.partition(".")[0]
    importing = (frame.f_globals for frame, _ in walk_stack(None) if frame.f_code.co_name == "<module>")
    return any(module.get("__name__", "").partition(".")[0] == package for module in importing)


def _merged(declared: list[tuple[str, Sensor | Platform]]) -> tuple[dict[str, Sensor], dict[str, Platform]]:
    """Check what the plug-ins declare, and return it together with the built-in sensors and platforms."""
    sensors, platforms = dict(BUILT_IN_SENSORS), dict(BUILT_IN_PLATFORMS)
    owners: dict[str, str] = {}  # the plug-in of each added name
    for plug_in, entry in sorted(declared, key=lambda pair: _rank(pair[1])):
        try:
            if isinstance(entry, Sensor):
                check_sensor(entry, sensors, owners)
                sensors[entry.name] = entry
            else:
                platforms[entry.name] = checked_platform(entry, sensors, platforms, owners)
        except (ConfigError, TypeError, ValueError, AttributeError) as error:
            raise ConfigError(f"{plug_in} cannot add {entry.name!r}: {error}") from error
        if entry.name not in BUILT_IN_PLATFORMS:
            owners[entry.name] = plug_in
    return sensors, platforms


def _rank(entry: Sensor | Platform) -> int:
    """Order what is named before what names it: partners, the sensors that borrow from them, then platforms."""
    if isinstance(entry, Platform):
        return 2
    return 1 if entry.partner else 0
