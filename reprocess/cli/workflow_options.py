"""The options that set a workflow's keys, each declared once for every command that takes it."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument, Option

from reprocess.cli import options
from reprocess.cli.printing import warn
from reprocess.errors import ConfigError

if TYPE_CHECKING:
    from reprocess.workflow import Workflow

Command = Callable[..., None]


class WorkflowOption(NamedTuple):
    """A command's parameter, and the key of the workflow that it sets."""

    key: str  # "key" or "section.key"
    annotation: Any
    default: Any = None

    @property
    def name(self) -> str:
        """The parameter's name, from which Typer makes the flag unless the annotation gives one."""
        return self.key.rpartition(".")[2]


def _text(key: str, metavar: str, help: str, *flags: str) -> WorkflowOption:
    return WorkflowOption(key, Annotated[str | None, Option(*flags, metavar=metavar, help=help)])


def _repeatable(key: str, metavar: str, help: str, flag: str) -> WorkflowOption:
    option = Option(flag, metavar=metavar, help=f"{help} Repeatable.")
    return WorkflowOption(key, Annotated[list[str] | None, option])


_WorkflowFile = Annotated[str | None, Argument(metavar="[WORKFLOW.yaml]", help="Flags override its keys.")]
_Resolution = Annotated[float | None, Option(metavar="DEGREES", help="Size of a cell. Default: 1.")]
_Strict = Annotated[bool, Option("--strict", help="Exit with 1 if any file is rejected or truncated.")]

# Where the orbits are, and who processes them.
ARCHIVE = (
    WorkflowOption("workflow", _WorkflowFile),
    _repeatable("inputs", "FILE|DIR|GLOB|URL", "Orbit files.", "--input"),
    _text("catalog", "CATALOG.yaml", "Take the orbits from a catalog."),
    _repeatable("sources", "NAME", "Only this source of it.", "--source"),
    WorkflowOption("period.start", options.Start),
    WorkflowOption("period.end", options.End),
    WorkflowOption("cluster.workers", options.Workers),
    _text("cluster.scheduler", "ADDRESS", "Use this Dask scheduler."),
)
RECORD = (
    _text("output", "STORE", "The Zarr record: a path or URL."),
    WorkflowOption("grid.resolution", _Resolution),
)
_PRODUCTS_HELP = "Default: those that `reprocess products` marks."
_Products = Annotated[list[str] | None, Option(metavar="[NAME=]PRODUCT[:ALGORITHM],...", help=_PRODUCTS_HELP)]
PRODUCTS = WorkflowOption("products", _Products)
TABLES = _repeatable("calibration.tables", "TABLE.yaml", "From `reprocess fit`.", "--table")
_STAMPS_HELP = "Where in its period a mean SST without time bounds is stamped."
SEA_FIELDS = (
    _text("ancillary.sst", "SOURCE|PATH", "Gridded SST, in place of the climatology."),
    _text("ancillary.wind", "SOURCE|PATH", "Gridded wind, in place of the climatology."),
    _text("ancillary.sst_stamps", "start|end", _STAMPS_HELP),
    _text("ancillary.wind_stamps", "start|end", "The same for a mean wind."),
)
_METHOD_HELP = "From the counts (default), or the file's own coefficients."
_ALWAYS = (
    WorkflowOption("platforms", options.Platforms),
    _text("calibration.method", "counts|file", _METHOD_HELP, "--calibration"),
    _repeatable("calibration.antenna_patterns", "FILE", "A CRTM antenna table.", "--antenna-pattern"),
    WorkflowOption("storage_options", options.StorageOptions),
    WorkflowOption("strict", _Strict, default=False),
)


def takes_workflow(*chosen: WorkflowOption) -> Callable[[Command], Command]:
    """Replace a command's first parameter, the Workflow, by these options and those that all such commands take.

    Every option's value goes to its key, and the workflow refuses a key that it does not know.
    """
    shared, keyword = (*chosen, *_ALWAYS), inspect.Parameter.KEYWORD_ONLY

    def decorate(action: Command) -> Command:
        @wraps(action)
        def command(**given: Any) -> None:
            values = {option.key: given.pop(option.name) for option in shared}
            action(_workflow_from(values), **given)

        _, *own = (item.replace(kind=keyword) for item in inspect.signature(action).parameters.values())
        added = [
            inspect.Parameter(option.name, keyword, default=option.default, annotation=option.annotation)
            for option in shared
        ]
        parameters = sorted([*added, *own], key=lambda item: item.default is not item.empty)  # required first
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {item.name: item.annotation for item in parameters}
        return command

    return decorate


def _workflow_from(values: dict[str, Any]) -> "Workflow":
    """Return the workflow file, if one is named, with the values of the options that were given."""
    from reprocess.locations import basename
    from reprocess.workflow import load_workflow

    file = values.pop("workflow", None)
    values["storage_options"] = options.storage_options(values["storage_options"])
    if file and values["inputs"] and not basename(file).lower().endswith((".yaml", ".yml")):
        raise ConfigError(
            f"{file} is not a .yaml workflow; an option or argument takes one value, so quote a glob"
        )
    changes: dict[str, Any] = {}
    for key, value in values.items():
        section, _, name = key.rpartition(".")
        if value is not False and value != []:  # as None, these say that the option was not given
            (changes.setdefault(section, {}) if section else changes)[name] = value
    workflow = load_workflow(file or {}).override(**changes)
    for warning in workflow.warnings():
        warn(warning)
    return workflow
