"""From files of profiles or matchups to a trained table, and its errors on other files."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.fitting import emissivity, temperature
from reprocess.fitting.matchups import Paths
from reprocess.fitting.profiles import read_profiles
from reprocess.fitting.sounder_scenes import testing_scenes
from reprocess.fitting.soundings import read_soundings, soundings_file
from reprocess.retrievals.regression.temperature import CHANNELS
from reprocess.tables.regressions import EmissivityTable, TemperatureTable, TrainedTable
from reprocess.validation.output import is_ours

TEST_SCENES = 5000

T = TypeVar("T", bound=TrainedTable)


class TrainingResult(NamedTuple):
    """A trained table, and its errors."""

    table: TrainedTable
    errors: Mapping[str, Floats]  # on the test files, by channel or level; empty without any


def train_emissivity(
    paths: Paths,
    tests: Paths = (),
    *,
    matched: bool = False,
    components: int = 5,
    platforms: Sequence[str] = (),
) -> TrainingResult:
    """Train the principal components of SSM/I's land emissivity.

    Parameters
    ----------
    paths : Paths
        NetCDF files of profiles.
    tests : Paths, optional
        Other files of the same kind, on which the table is tested.
    matched : bool, optional
        Use the observed temperatures that the files also hold. By default temperatures are simulated.
    components : int, optional
        The number of components to keep.
    platforms : sequence of str, optional
        The platforms to which the table applies; by default all.

    Returns
    -------
    TrainingResult
        The table, and its errors in emissivity (channel,) on `tests`.

    Raises
    ------
    ReprocessError
        If the files are unusable, the scenes are too few, or a test file is also a training file.
    """
    about = _provenance(paths, tests, matched)
    scenes = emissivity.land_matchups(paths, matched=matched, training=True)
    keys = emissivity.fit_components(*emissivity.inverted(scenes, emissivity.FEWEST_SCENES), components)
    table = _table(EmissivityTable, keys, about, platforms)
    if not tests:
        return TrainingResult(table, {})
    scenes = emissivity.land_matchups(tests, matched=matched, training=False)
    return TrainingResult(table, emissivity.emissivity_errors(keys, *emissivity.inverted(scenes, 1)))


def train_temperature(
    paths: Paths, tests: Paths = (), *, matched: bool = False, platforms: Sequence[str] = ()
) -> TrainingResult:
    """Train the regressions for AMSU-A's temperature profile.

    Parameters
    ----------
    paths : Paths
        NetCDF files of profiles, or the pairs of `reprocess matchup` or their folders.
    tests : Paths, optional
        Other files of the same kind, on which the table is tested.
    matched : bool, optional
        Use the observed temperatures that the files also hold. By default temperatures are simulated,
        unless the files are a matchup's.
    platforms : sequence of str, optional
        The platforms to which the table applies, and whose pairs are used; by default those of the pairs, or all.

    Returns
    -------
    TrainingResult
        The table, and its errors in K (level,) on `tests`.

    Raises
    ------
    ReprocessError
        If the files are unusable, the scenes are too few, or a test file is also a training file.
    """
    paths, tests = ([soundings_file(Path(path)) for path in given] for given in (paths, tests))
    matched = matched or any(is_ours(Path(path)) for path in paths)
    about = _provenance(paths, tests, matched)
    if matched:
        soundings = read_soundings(paths, CHANNELS, platforms)
        if soundings.platforms and (
            lacking := [name for name in platforms if name not in soundings.platforms]
        ):
            raise ConfigError(
                f"there are no pairs of {', '.join(lacking)}, and the table would give it the bias of "
                f"{', '.join(soundings.platforms)}; leave it out of --platforms"
            )
        keys, platforms = temperature.fit_matched(soundings, CHANNELS), platforms or soundings.platforms
        about |= {"simulated": "trained on pairs with simulated orbits"} if soundings.simulated else {}
    else:
        keys = temperature.fit_simulated(read_profiles(paths), CHANNELS)
    table = _table(TemperatureTable, keys | {"matched": matched}, about, platforms)
    if not tests:
        return TrainingResult(table, {})
    scenes = (
        read_soundings(tests, CHANNELS, platforms)
        if matched or any(is_ours(Path(path)) for path in tests)
        else testing_scenes(read_profiles(tests), CHANNELS, TEST_SCENES)
    )
    return TrainingResult(table, temperature.temperature_errors(keys, scenes, CHANNELS))


def _table(kind: type[T], keys: dict[str, Any], about: dict[str, Any], platforms: Sequence[str]) -> T:
    given = {"about": about | keys["about"], "platforms": list(platforms) or None}
    return kind.parse(keys | given, "the fitted table")


def _provenance(paths: Paths, tests: Paths, matched: bool) -> dict[str, Any]:
    """Return what a table says of its training, after checking that no file serves for the test as well."""
    digests = [_digest(Path(path)) for path in paths]
    for path in map(Path, tests):
        if _digest(path) in digests:
            raise ConfigError(
                f"{path.name} is among the training files, so it is no test; give --test another"
            )
    files = [{"name": Path(path).name, "sha256": digest} for path, digest in zip(paths, digests, strict=True)]
    how = {} if matched else {"simulated": "trained on simulated temperatures, not on observations"}
    return how | {"files": files}


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}; name a NetCDF file of profiles") from None
