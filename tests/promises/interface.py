"""The public interface as lines of text. To list a release's: `python interface.py > COMMIT/interface.txt`."""

import inspect
import pkgutil
from importlib import import_module

import typer
from pydantic import BaseModel

import reprocess

IN_THE_MANUAL = {
    "reprocess.fitting.asymmetry": ["fit_asymmetry"],
    "reprocess.fitting.intersensor": ["fit_intersensor"],
    "reprocess.instruments.sensors": ["AMSUA"],
    "reprocess.physics.fastem": ["fastem1_sea_emissivity"],
    "reprocess.physics.inversion": ["clear_scene_emissivity"],
    "reprocess.physics.land": ["land_emissivity"],
    "reprocess.physics.snow_ice": ["frozen_emissivity"],
    "reprocess.readers.netcdf": ["open_netcdf"],
    "reprocess.retrievals.products": ["TPW"],
    "reprocess.simulate.granule": ["make"],
    "reprocess.swath": ["Kind", "Swath"],
}
SETTINGS = {"workflow": "reprocess.workflow:Workflow", "catalog": "reprocess.catalog.sources:_File"}


def arguments(thing):
    """As ["a", "b=", "*", "c="]: `=` marks a default, and those after `*` are given by keyword only."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    positional, keywords = [], []
    for parameter in parameters:
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            word = parameter.name if parameter.default is parameter.empty else f"{parameter.name}="
            (keywords if parameter.kind == parameter.KEYWORD_ONLY else positional).append(word)
    return [*positional, "*", *keywords] if keywords else positional


def accepts(old, new):
    """Whether every call that suited the arguments `old` suits `new`."""

    def names(words):
        return [word.rstrip("=") for word in words]

    def required(words):
        return {word for word in words if word != "*" and not word.endswith("=")}

    in_order = names(old[: [*old, "*"].index("*")])
    return (
        names(new[: len(in_order)]) == in_order
        and set(names(old)) - {"*"} <= set(names(new))
        and required(new) <= required(old)
    )


def python_lines():
    packages = [
        found.name for found in pkgutil.walk_packages(reprocess.__path__, "reprocess.") if found.ispkg
    ]
    public = {name: getattr(import_module(name), "__all__", []) for name in ["reprocess", *packages]}
    for module, names in (public | IN_THE_MANUAL).items():
        for name in names:
            yield " ".join(["python", f"{module}:{name}", *arguments(getattr(import_module(module), name))])


def command_lines(command=None, words="command reprocess"):
    command = command or typer.main.get_command(pkgutil.resolve_name("reprocess.cli:app"))
    yield words
    for parameter in command.params:
        yield from (f"{words} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from command_lines(subcommand, f"{words} {name}")


def key_lines(model, words):
    for name, field in model.model_fields.items():
        yield f"{words} {name}"
        for section in (field.annotation, *getattr(field.annotation, "__args__", ())):
            if inspect.isclass(section) and issubclass(section, BaseModel):
                yield from key_lines(section, f"{words} {name}")


def word_lines():
    """Commands, flags, keys, platforms and products."""
    yield from command_lines()
    for title, model in SETTINGS.items():
        yield from key_lines(pkgutil.resolve_name(model), f"key {title}")
    yield from (f"platform {name}" for name in pkgutil.resolve_name("reprocess.instruments:PLATFORMS"))
    for retrieval in pkgutil.resolve_name("reprocess.retrievals:registry")():
        for product in retrieval.products:
            yield from (f"product {product.name}:{retrieval.name} {sensor}" for sensor in retrieval.sensors)


if __name__ == "__main__":
    print("\n".join(sorted({*python_lines(), *word_lines()})))
