"""What a retrieval sees: the footprints of one surface type, as flat arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, wraps
from typing import Any, TypeAlias, TypeVar

import numpy as np

from reprocess.arrays import Floats, Ints, Mask, Times
from reprocess.instruments import Band
from reprocess.kernels.selecting import Subset
from reprocess.retrievals.neighbours import widened
from reprocess.retrievals.surface import Surface, SurfaceType
from reprocess.swath import Kind, Swath

T = TypeVar("T")

# The kind of temperature, and whether it has the scan asymmetry correction.
Form: TypeAlias = tuple[Kind, bool]
# The swath in each form, or None where that is not available: a mapping, or a function of the form's two parts.
Temperatures: TypeAlias = Mapping[Form, Swath | None] | Callable[[Kind, bool], Swath | None]


class Scene:
    """One swath's footprints over one surface type, as a retrieval's function gets them.

    `scene[band]` is a channel in K, which is all NaN if the swath lacks it, and `len(scene)` is the number of
    footprints. All arrays are 1-D and read-only, because the retrievals of an orbit share them.

    Attributes
    ----------
    platform, sensor : Platform, Sensor
    title : str
        The instrument as messages name it, such as "NOAA-15 AMSU-A".
    surface_type : SurfaceType
    channels : tuple of Channel
        The sensor's own, and then any of its partner's.
    tables : tuple of Table
        The coefficient tables that the workflow names.
    simulated : bool
        Whether the orbit was simulated.
    archive : str
        Names the calibration that the values are on, as `Swath.archive` does; empty if that is not known.
    corrections : dict
        The digest of each correction that the values have had since, by its name.
    standing_in : bool
        Whether the values are of the other kind of temperature, because they could not be converted.
    temperature_kind : {"ta", "tb"}
        The kind that the values really are.
    """

    def __init__(self, swath: Swath, surface_type: SurfaceType, scenes: Scenes) -> None:
        self.surface_type = surface_type
        self.platform, self.sensor = swath.platform, swath.sensor
        self.title = swath.title
        self.channels = swath.channels  # a partner's follow the sensor's own
        self.tables = scenes.tables
        self.simulated, self.standing_in = swath.simulated, swath.standing_in
        self.archive, self.temperature_kind = swath.archive, swath.true_kind.value
        self.corrections = {str(name): swath.digest_of(name) for name in swath.corrections}
        self._swath = swath
        self._scenes = scenes
        self._footprints = scenes.footprints(surface_type)
        self._results: dict[object, Any] = {}

    def __len__(self) -> int:
        return self._footprints.size

    def __getitem__(self, band: Band) -> Floats:
        if band not in self._results:
            index = self._swath.index(band)
            values = np.full(len(self), np.nan, np.float32) if index is None else self.channel(index)
            self._results[band] = _frozen(values)
        return self._results[band]

    def has(self, band: Band) -> Mask:
        """Return where a channel has a value."""
        if (band, bool) not in self._results:
            self._results[band, bool] = _frozen(np.isfinite(self[band]))
        return self._results[band, bool]

    def _take(self, field: Floats) -> Floats:
        return _frozen(self._footprints.take(field).astype(np.float32, copy=False))

    def _ancillary(self, name: str) -> Floats:
        return self._scenes.ancillary(name, self.surface_type)

    @cached_property
    def lat(self) -> Floats:
        """Latitude, degrees north."""
        return self._take(self._swath.lat)

    @cached_property
    def lon(self) -> Floats:
        """Longitude, degrees east, -180 to 180."""
        return self._take(self._swath.lon)

    @cached_property
    def zenith(self) -> Floats:
        """Local zenith angle, degrees."""
        return self._take(self._swath.zenith)

    @cached_property
    def mu(self) -> Floats:
        """Cosine of the local zenith angle."""
        return _frozen(np.cos(self.zenith * (np.pi / 180)))

    @cached_property
    def view(self) -> Ints:
        """Position in the scan, from 0."""
        return _frozen(self._footprints.indices % self._swath.lat.shape[1])

    @cached_property
    def scan_angle(self) -> Floats:
        """Signed angle from the middle of the scan, degrees."""
        scans, views = self._swath.lat.shape
        return self._take(np.tile(self.sensor.scan_angles[:views].astype(np.float32), scans))

    @property
    def sst(self) -> Floats:
        """Ancillary sea surface temperature, K."""
        return self._ancillary("sst")

    @property
    def wind(self) -> Floats:
        """Ancillary wind speed, m/s."""
        return self._ancillary("wind")

    @property
    def height(self) -> Floats:
        """Height of the surface above the sea, m."""
        return self._ancillary("height")

    @property
    def land_fraction(self) -> Floats:
        """The share of the footprint that is land, 0 to 1."""
        return self._ancillary("land_fraction")

    @cached_property
    def time(self) -> Times:
        """The time of each footprint's scan; NaT where that is not known."""
        return _frozen(self._swath.time[self._footprints.indices // self._swath.lat.shape[1]])

    def channel(self, index: int) -> Floats:
        """Return the values of `channels[index]` in K, for a retrieval that takes whatever channels there are."""
        return self._take(self._swath.values[index])

    def note(self, text: str) -> None:
        """Add a note for the user. Equal notes are counted over files, so it should hold no numbers."""
        self._scenes.notes.append(text)

    def as_kind(self, kind: Kind, *, asymmetry: bool = False) -> Scene:
        """Return the same footprints as another kind of temperature, for a screen that was fitted to that kind."""
        scene = self._scenes.get(self.surface_type, Kind(kind), asymmetry)
        if scene is None:  # every channel is then missing
            return Scene(replace(self._swath, channels=()), self.surface_type, self._scenes)
        return scene

    def near(self, marked: Mask, steps: int) -> Mask:
        """Return the footprints within `steps` scans and `steps` views of a marked one, itself included."""
        grid = np.zeros(self._swath.lat.shape, bool)
        self._footprints.put(grid, marked)
        return self._footprints.take(widened(grid, steps, self._swath.time))


class Part(Scene):
    """Some footprints of a scene, so that an expensive step is taken only where it can matter.

    Parameters
    ----------
    whole : Scene
    marked : bool (footprint,)
        The footprints of `whole` to keep.
    """

    def __init__(self, whole: Scene, marked: Mask) -> None:
        super().__init__(whole._swath, whole.surface_type, whole._scenes)
        self._whole, self._marked, self._within = whole, marked, Subset(marked)
        grid = np.zeros(whole._swath.lat.shape, bool)
        whole._footprints.put(grid, marked)
        self._footprints = Subset(grid)

    def _ancillary(self, name: str) -> Floats:
        if name not in self._results:
            self._results[name] = _frozen(self._within.take(self._whole._ancillary(name)))
        return self._results[name]

    def as_kind(self, kind: Kind, *, asymmetry: bool = False) -> Scene:
        """Return the same footprints as another kind of temperature."""
        return Part(self._whole.as_kind(kind, asymmetry=asymmetry), self._marked)

    def near(self, marked: Mask, steps: int) -> Mask:
        """Raise TypeError, since a part lacks the neighbours of its footprints."""
        raise TypeError("a part lacks the neighbours of its footprints; ask the whole scene")

    def spread(self, values: Floats, elsewhere: float) -> Floats:
        """Return `values` at the footprints of the whole scene as float32, with `elsewhere` at the others."""
        whole = np.full(len(self._whole), elsewhere, np.float32)
        self._within.put(whole, values.astype(np.float32, copy=False))
        return whole


class Scenes:
    """The scenes of one orbit, each made when it is first needed."""

    def __init__(self, temperatures: Temperatures, surface: Surface, tables: Sequence[Any] = ()) -> None:
        self.surface, self.tables = surface, tuple(tables)
        self.notes: list[str] = []
        self._in_form = cache(temperatures) if callable(temperatures) else lambda *form: temperatures[form]
        self.footprints = cache(lambda kind: Subset(surface.mask(kind)))
        self._ancillary: dict[tuple[str, SurfaceType], Floats] = {}
        self._made: dict[tuple[SurfaceType, Kind, bool], Scene] = {}

    def swath(self, kind: Kind, asymmetry: bool) -> Swath | None:
        """Return the swath in one form, or None if that form is not available."""
        swath = self._in_form(kind, asymmetry)
        if swath is not None and swath.kind is not kind:
            raise ValueError(f"asked for a swath of {kind.name}, and got one of {swath.kind.name}")
        return swath

    def ancillary(self, name: str, surface_type: SurfaceType) -> Floats:
        """Return a field of `Surface` at the footprints of one type."""
        if (name, surface_type) not in self._ancillary:
            field, footprints = getattr(self.surface, name), self.footprints(surface_type)
            values = field(footprints.indices) if callable(field) else footprints.take(field)
            self._ancillary[name, surface_type] = _frozen(values.astype(np.float32, copy=False))
        return self._ancillary[name, surface_type]

    def get(self, surface_type: SurfaceType, kind: Kind, asymmetry: bool) -> Scene | None:
        """Return a scene, or None if the temperatures are not available in that form."""
        key = (surface_type, kind, asymmetry)
        if key not in self._made and (swath := self.swath(kind, asymmetry)):
            self._made[key] = Scene(swath, surface_type, self)
        return self._made.get(key)

    def close(self) -> None:
        """Free the arrays now. Scenes refer back to this object, so they would wait for the garbage collector."""
        while self._made:
            self._made.popitem()[1]._results.clear()


def shared(function: Callable[[Scene], T]) -> Callable[[Scene], T]:
    """Decorate a screen or an intermediate result, so that it is computed once a scene for all products.

    Parameters
    ----------
    function : callable
        Takes a Scene alone.

    Returns
    -------
    callable
        The function with its results cached. An array that it returns is made read-only.
    """

    @wraps(function)
    def remembered(scene: Scene) -> T:
        if function not in scene._results:
            scene._results[function] = _frozen(function(scene))
        return scene._results[function]

    return remembered


def _frozen(result: T) -> T:
    if isinstance(result, np.ndarray):
        result.flags.writeable = False
    return result
