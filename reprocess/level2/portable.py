"""Making the retrievals of a script or a notebook fit for a run: versioned by their code, and sent by value."""

import io
import pickle
import sys
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from reprocess.errors import ConfigError
from reprocess.level2.code_digest import CodeDigest, special_reduction
from reprocess.level2.user_modules import is_installed, is_library_function
from reprocess.retrievals import Retrieval, Scene

Members = Mapping[ModuleType, Mapping[str, Any]]  # what is read from each of the user's modules


@dataclass(frozen=True)
class PackedFunction:
    """A user's function as it was when it was digested. Each process unpacks a copy of its own."""

    package: bytes = field(repr=False)  # all the functions of one call, so that they still share their steps
    index: int

    def __call__(self, scene: Scene) -> Any:
        """Run the function on a scene."""
        return _unpack(self.package)[self.index](scene)


_unpack = lru_cache(maxsize=4)(pickle.loads)


def make_portable(retrievals: Sequence[Retrieval]) -> list[Retrieval]:
    """Return retrievals with a digest added to each version, and with functions that need no import of the user's.

    Raises ConfigError if a function, or anything that it reads, cannot be digested or pickled.
    """
    versions = []
    members: dict[ModuleType, dict[str, Any]] = {}
    for retrieval in retrievals:
        digest = CodeDigest()
        with _naming_faults([retrieval], digest.trail):
            # Bytecode means something else in each minor version of Python.
            code = digest.of((sys.implementation.cache_tag, retrieval))
        versions.append(f"{retrieval.version}+{code[:16]}")
        for module, read in digest.modules.items():
            members[module] = members.get(module, {}) | read
    with _naming_faults(retrievals, []):
        package = _pack([retrieval.function for retrieval in retrievals], members)
        _unpack(package)
    return [
        replace(retrieval, version=version, function=PackedFunction(package, index))
        for index, (retrieval, version) in enumerate(zip(retrievals, versions, strict=True))
    ]


@contextmanager
def _naming_faults(retrievals: Sequence[Retrieval], trail: Sequence[str]) -> Iterator[None]:
    """Turn any failure into a ConfigError that names the retrievals, and the variables that led to it."""
    try:
        yield
    except Exception as error:
        names = " or ".join(repr(retrieval.name) for retrieval in retrievals)
        place = f" (at {' -> '.join(trail[:8])})" if trail else ""
        raise ConfigError(
            f"the retrieval {names} cannot be fingerprinted and sent to the workers{place}: {error}"
        ) from error


def _pack(functions: Sequence[Any], members: Members) -> bytes:
    """Pickle functions, with whatever they use of the user's modules by value."""
    file = io.BytesIO()
    with ExitStack() as cleanup:
        # The random id keeps a worker from reusing an earlier call's copy, which may have cached a file.
        _Pickler(file, members, cleanup).dump([*functions, uuid.uuid4().hex])
    return file.getvalue()


def _sentinel_reduction(value: Any) -> tuple[Any, ...] | None:
    """Return a reference to a library's stateless marker, such as "not given", which a copy would not match."""
    home = sys.modules.get(type(value).__module__)
    if getattr(value, "__dict__", None) != {} or not is_installed(home):
        return None
    return next(((getattr, (home, name)) for name, member in vars(home).items() if member is value), None)


class _ModuleCopy:
    """What a retrieval reads of a user's module. Its attributes are also the globals of the module's functions."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self.__dict__ = namespace


@dataclass(frozen=True)
class _LibraryGlobals:
    """Unpickles as the globals of an installed module."""

    module: ModuleType

    def __reduce__(self) -> tuple[Any, ...]:
        return vars, (self.module,)


class _Pickler(cloudpickle.Pickler):
    """Pickles just what was digested, as copies that share nothing with the user's own objects."""

    def __init__(self, file: io.BytesIO, members: Members, cleanup: ExitStack) -> None:
        super().__init__(file)
        self._members, self._cleanup = members, cleanup

    def reducer_override(self, value: Any) -> Any:
        """Return how to rebuild an object, or NotImplemented to leave that to pickle."""
        if isinstance(value, ModuleType) and not is_installed(value):
            namespace = self.globals_ref.setdefault(id(vars(value)), {"__name__": value.__name__})
            return _ModuleCopy, (namespace,), dict(self._members.get(value, {}))
        if not isinstance(value, type | FunctionType):
            return special_reduction(value) or _sentinel_reduction(value) or NotImplemented
        self._send_by_value(sys.modules.get(value.__module__))
        recipe = super().reducer_override(value)
        if recipe is NotImplemented or len(recipe) == 2:  # by reference
            return recipe
        build, arguments, state, *rest = recipe
        if isinstance(value, type):
            # The last argument but one is cloudpickle's id of the class. With it, unpacking in this process
            # would replace the methods of the user's own class by copies that no longer see the user's globals.
            arguments = (*arguments[:-2], None, arguments[-1])
        elif is_library_function(value):
            # A wrapper such as that of `np.errstate` needs its library's own globals, and not copies of them.
            library = sys.modules[value.__globals__["__name__"]]
            arguments = (arguments[0], _LibraryGlobals(library), *arguments[2:])
            state = state[0], state[1] | {"__globals__": {}}
        return build, arguments, state, *rest

    def _send_by_value(self, module: ModuleType | None) -> None:
        """Have cloudpickle copy the functions and classes of a user's module, until this pickle is done."""
        registered = cloudpickle.list_registry_pickle_by_value()
        if module and not is_installed(module) and module.__name__ not in registered:
            cloudpickle.register_pickle_by_value(module)
            self._cleanup.callback(cloudpickle.unregister_pickle_by_value, module)
