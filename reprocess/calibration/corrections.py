"""What a correction is, and how one from outside the package is found, checked and applied."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from importlib.metadata import entry_points
from typing import Protocol, runtime_checkable

import numpy as np

from reprocess.errors import CalibrationError, ConfigError, ProcessingError, unknown
from reprocess.swath import ANTENNA_PATTERN, ASYMMETRY, INTERSENSOR, Swath

ENTRY_POINT_GROUP = "reprocess.corrections"

_RESERVED_NAMES = (ANTENNA_PATTERN, ASYMMETRY, INTERSENSOR, "none")


class Stage(StrEnum):
    """When a correction is applied. One from outside the package takes one of the first two stages."""

    CALIBRATION = "calibration"  # once, when the granule is read; `open_swath` and the fits see the result
    RETRIEVAL = "retrieval"  # to what the retrievals are given, `tb` included; `open_swath` does not show it
    CONVERSION = "conversion"  # then, if a retrieval takes the other kind of temperature
    SCAN = "scan"  # last, if a retrieval asks for the scan asymmetry correction


@runtime_checkable
class Correction(Protocol):
    """A change to calibrated temperatures. Any object with these five members is one.

    Attributes
    ----------
    name : str
        Lower-case letters, digits and underscores. Workflows, swaths and the ledger know it by this.
    stage : Stage or str
        "calibration" or "retrieval".

    Examples
    --------
    >>> from dataclasses import replace
    >>> class WarmBias:
    ...     name, stage = "warm_bias", Stage.CALIBRATION
    ...     def applies(self, platform, sensor): return platform == "f14"
    ...     def apply(self, swath): return replace(swath, values=swath.values - 0.4)
    ...     def digest(self, platform, sensor): return "0.4"
    >>> isinstance(WarmBias(), Correction)
    True
    """

    @property
    def name(self) -> str: ...

    @property
    def stage(self) -> Stage: ...

    def applies(self, platform: str, sensor: str) -> bool:
        """Return whether it corrects the instrument with these names, such as "f14" and "ssmi"."""

    def apply(self, swath: Swath) -> Swath:
        """Return the corrected swath, with the same channels, scan times and kind of temperature.

        `swath.values` are K on (channel, scan, fov), and `swath.kind` says whether they are antenna or
        brightness temperatures. A sensor's small footprints, where they are read, come in a call of their own.
        """

    def digest(self, platform: str, sensor: str) -> str:
        """Return a word that changes whenever the result for this instrument does: that marks months as stale."""


class CheckedCorrection:
    """A correction from outside the package: it is applied at most once, and named in its faults."""

    def __init__(self, correction: object) -> None:
        if isinstance(correction, type) or not isinstance(correction, Correction):
            raise ConfigError(
                f"{correction!r} is not a correction: give an instance with name, stage, applies, apply and digest"
            )
        self._correction, self.name = correction, correction.name
        if not re.fullmatch(r"[a-z0-9_]+", self.name if isinstance(self.name, str) else ""):
            raise ConfigError(
                f"{self.name!r} cannot name a correction: use lower-case letters, digits and underscores"
            )
        if self.name in _RESERVED_NAMES:
            raise ConfigError(f"{self.name!r} cannot name a correction: swaths use that name already")
        if correction.stage not in (Stage.CALIBRATION, Stage.RETRIEVAL):
            raise ConfigError(f"the stage of the correction {self.name} must be calibration or retrieval")
        self.stage = Stage(correction.stage)

    def applies(self, platform: str, sensor: str) -> bool:
        """Return whether the correction is for this instrument."""
        with self._naming_faults():
            return bool(self._correction.applies(platform, sensor))

    def digest(self, platform: str, sensor: str) -> str:
        """Return the correction's digest, which must be one word to survive a swath's xarray form."""
        with self._naming_faults():
            digest = self._correction.digest(platform, sensor)
        if not (isinstance(digest, str) and re.fullmatch(r"\S+", digest)):
            raise ConfigError(
                f"the digest of the correction {self.name} must be text without spaces, not {digest!r}"
            )
        return digest

    def apply(self, swath: Swath) -> Swath:
        """Return the swath corrected and marked, or as it is if it has had this very correction."""
        digest = self.digest(*swath.instrument)
        if self.name in swath.corrections:
            if (earlier := swath.digest_of(self.name)) == digest:
                return swath
            raise CalibrationError(f"the swath has had the correction {self.name} already, as {earlier}")
        if self.stage is Stage.CALIBRATION and INTERSENSOR in swath.corrections:
            raise CalibrationError(
                f"the correction {self.name} must come before the inter-calibration that the swath has had"
            )
        with self._naming_faults():
            # The copy keeps a correction that works in place from altering a swath that is used again.
            result = self._correction.apply(replace(swath, values=swath.values.copy(), fine=None))
            _check_same_layout(swath, result)
        fine = swath.fine and self.apply(swath.fine)
        values = np.ma.filled(result.values.astype(np.float32, copy=False), np.nan)
        result = replace(result, values=values, fine=fine, corrections=swath.corrections)
        note = f"{swath.title}: the correction {self.name} is applied, with digest {digest}"
        return result.corrected(self.name, digest).noted(note)

    @contextmanager
    def _naming_faults(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:  # RejectedFile too, since only reading may reject a file
            raise ProcessingError.of(f"the correction {self.name}", error) from error


def _check_same_layout(swath: Swath, result: object) -> None:
    """Check that a correction has kept what files are routed by, and what retrievals rely on."""
    if not isinstance(result, Swath):
        raise TypeError(f"apply must return a Swath, not {type(result).__name__}")
    before, after = (
        (one.instrument, one.channels, one.kind, one.values.shape, one.time.tobytes())
        for one in (swath, result)
    )
    if before != after:
        raise ValueError("apply must keep the swath's instrument, channels, kind, shape and scan times")


def load_corrections(requested: Iterable[object]) -> tuple[CheckedCorrection, ...]:
    """Return the corrections that a workflow lists, each as an object or by the name of its entry point."""
    loaded = [_load_installed(one) if isinstance(one, str) else CheckedCorrection(one) for one in requested]
    names = [correction.name for correction in loaded]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ConfigError(f"the correction {repeated[0]} is listed twice")
    return tuple(loaded)


def _load_installed(name: str) -> CheckedCorrection:
    installed = entry_points(group=ENTRY_POINT_GROUP)
    points = {point.value: point for point in installed.select(name=name)}
    if not points:
        raise ConfigError(f"calibration.corrections: {unknown('correction', name, installed.names)}")
    plugin = f"the correction plug-in {name!r} ({' and '.join(sorted(points))})"
    if len(points) > 1:
        raise ConfigError(f"{plugin} is installed by several packages; keep one")
    try:
        correction = CheckedCorrection(points.popitem()[1].load())
    except Exception as error:
        raise ConfigError(f"{plugin} cannot be loaded: {error}; repair or uninstall it") from error
    if correction.name != name:
        raise ConfigError(f"{plugin} calls itself {correction.name!r}; give its entry point that name")
    return correction
