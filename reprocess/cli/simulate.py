"""The commands that simulate an archive: `simulate` and `demo`."""

import shlex
from typing import Annotated, Any

from typer import Argument, Option

from reprocess.cli.options import Workers
from reprocess.cli.printing import counted, say, table, tell
from reprocess.cli.run import print_summary
from reprocess.errors import ConfigError
from reprocess.periods import describe_months

_SENSORS_HELP = "Of ssmi, amsua, amsub, mhs. Default: all aboard."


def simulate(
    folder: Annotated[
        str, Argument(metavar="FOLDER", help="New, empty, or an earlier simulation to replace.")
    ],
    platforms: Annotated[
        list[str], Option("--platforms", "--platform", metavar="NAME,...", help="Such as F13,NOAA-15.")
    ],
    start: Annotated[str, Option(metavar="YYYY-MM", help="First month.")],
    end: Annotated[str, Option(metavar="YYYY-MM", help="Last month, included.")],
    sensors: Annotated[
        list[str] | None, Option("--sensors", "--sensor", metavar="NAME,...", help=_SENSORS_HELP)
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Fixes the weather and the noise.")] = 0,
    thin: Annotated[
        float, Option(metavar="N", help="Keep one orbit in N: 14 is one a day, 430 one a month.")
    ] = 1,
    offsets: Annotated[
        list[str] | None,
        Option("--offset", metavar="PLATFORM[:CHANNEL]=K[,SLOPE]", help="Make it read too warm. Repeatable."),
    ] = None,
    asymmetry: Annotated[
        list[str] | None,
        Option(metavar="[PLATFORM=]K", help="Tilt AMSU-A's scan by K at its edge. Repeatable by platform."),
    ] = None,
    vapour_trend: Annotated[float, Option(metavar="TREND", help="In kg m-2 a decade.")] = 0.0,
    sea_model: Annotated[
        str, Option(metavar="NAME", help="The sea's emission: meissner-wentz or fastem1.")
    ] = "meissner-wentz",
    defects: Annotated[str, Option(metavar="N|KIND,...", help="Spoil N files, or one for each kind.")] = "0",
    resolution: Annotated[float, Option(metavar="DEGREES", help="Size of a cell of the truth.")] = 1.0,
    workers: Workers = None,
) -> None:
    """Write simulated orbits in the real formats, with their catalog and their truth."""
    from reprocess.simulate import simulate

    result = simulate(
        folder,
        platforms=platforms,
        start=start,
        end=end,
        sensors=sensors or None,
        seed=seed,
        thin=thin,
        offsets=parse_offsets(offsets or []),
        asymmetry=parse_asymmetry(asymmetry or []),
        vapour_trend=vapour_trend,
        sea_model=sea_model,
        defects=int(defects) if defects.removeprefix("-").isdecimal() else defects,
        resolution=resolution,
        workers=workers,
        progress=True,
    )
    for platform, months in sorted(result.skipped.items()):
        tell(f"note: {platform} was not yet launched in {describe_months(months)}")
    if earlier := result.replaced_sea_model:
        tell(
            f"note: the archive that was replaced had the {earlier} sea, and this one has {sea_model}. "
            f"Start a new record, or simulate with --sea-model {earlier} to continue an old one"
        )
    for path, kind in result.defects.items():
        tell(f"spoilt: {path}: {kind}")
    files = counted(sum(result.files.values()), "file")
    say(f"{result.folder} (simulated): {files}, {result.size / 1e6:,.0f} MB")
    table(["instrument", "files"], sorted(result.files.items()))
    say(f"sea model: {sea_model}")
    say(f"catalog: {result.catalog}")
    say(f"truth: {result.truth}")


def demo(
    folder: Annotated[str, Argument(metavar="[DIR]", help="An empty folder, or an earlier demo's.")] = "demo",
    workers: Workers = None,
) -> None:
    """Simulate an archive, make its record and write a report. Needs no network."""
    from reprocess.demo import demo

    result = demo(folder, workers=workers, announce=tell)
    print_summary(result.summary)
    say()
    say("Retrieved minus true, over the monthly cells:")
    rows = result.skill.round({"bias": 3, "rms": 3})
    table(list(rows.columns), rows.itertuples(index=False))
    say()
    say(f"Maps and zonal means: {result.figures}")
    say(f"Catalog: {result.folder.catalog}")
    say(f"To edit and rerun: reprocess run {shlex.quote(str(result.workflow))}")
    say()
    say("    import xarray as xr")
    say(f"    record = xr.open_zarr({result.summary.output!r})")
    say("    record.tpw.isel(time=0).plot()")
    say()
    say(f"Open the report in a browser: {result.report}")


def parse_offsets(words: list[str]) -> dict[str, Any]:
    """Return the `--offset` values by platform and channel. The simulator checks the numbers.

    >>> parse_offsets(["F14=1.5", "F14:22v=2,0.01"])
    {'F14': {'all': ['1.5'], '22v': ['2', '0.01']}}
    """
    offsets: dict[str, Any] = {}
    for word in words:
        target, equals, numbers = word.partition("=")
        platform, _, channel = target.partition(":")
        if not equals:
            raise ConfigError(f"--offset takes PLATFORM[:CHANNEL]=K[,SLOPE], not {word!r}")
        if (channel or "all") in offsets.setdefault(platform, {}):
            raise ConfigError(f"--offset names {target} twice")
        offsets[platform][channel or "all"] = numbers.split(",")
    return offsets


def parse_asymmetry(words: list[str]) -> Any:
    """Return the `--asymmetry` value for all platforms, or the values by platform.

    >>> parse_asymmetry(["1.5"]), parse_asymmetry(["N18=1", "N19=2"])
    ('1.5', {'N18': '1', 'N19': '2'})
    """
    if len(words) == 1 and "=" not in words[0]:
        return words[0]
    by_platform = dict(word.split("=", 1) for word in words if "=" in word)
    if len(by_platform) < len(words):
        raise ConfigError("--asymmetry takes one number, or PLATFORM=K once for each platform")
    return by_platform
