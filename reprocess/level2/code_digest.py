"""A digest of a user's function, and of everything that it can be seen to depend on.

The digest is taken from the compiled code, so it needs no source text. It follows defaults, closures, the globals
that the code reads, and the user's own functions, classes and modules. Any other object counts by the state that
pickle would save of it.
"""

import dis
import hashlib
import inspect
import sys
from bisect import bisect_left
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from enum import Enum
from functools import cached_property, lru_cache, partial
from importlib.util import find_spec, module_from_spec
from itertools import zip_longest
from types import CodeType, FunctionType, ModuleType
from typing import Any, ParamSpec, TypeVar

import cloudpickle
import numpy as np

from reprocess.level2.user_modules import is_installed, is_library_function, library_name
from reprocess.retrievals import Retrieval

_ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes)
_IMMUTABLE_TYPE = 1 << 8  # Py_TPFLAGS_IMMUTABLETYPE, which only compiled classes have
_LRU_CACHED = type(lru_cache(print))
# These vary with the layout of the source, or with whether an import was compiled in the same cell.
_IDLE_OPERATIONS = {"NOP", "PUSH_NULL", "EXTENDED_ARG", "NOT_TAKEN"}
_NAMING_OPERATIONS = {*dis.hasname, *dis.haslocal, *dis.hasfree}
_JUMPS = {*dis.hasjrel, *dis.hasjabs}
# Members of a class that say where it was written, or that Python and pydantic derive from the others.
_CLASS_BOOKKEEPING = (
    *("__module__", "__doc__", "__firstlineno__", "__dict__", "__weakref__", "__slotnames__", "_abc_impl"),
    *("__annotat", "__signature__", "__pydantic_"),
)


class CodeDigest:
    """Digests objects, and notes what must travel to the workers with them.

    Equal objects get equal digests in any process of one Python version. `of` raises whatever pickle raises for
    an object that has no state to save, such as a lock.

    Attributes
    ----------
    modules : dict
        The user's modules that the code reads, each with the members that it reads.
    trail : list of str
        After an error, the names that led to the object at fault.

    Examples
    --------
    >>> def scaled(factor):
    ...     return lambda kelvin: factor * kelvin
    >>> [CodeDigest().of(scaled(2.0)) == CodeDigest().of(scaled(factor)) for factor in (2.0, 2.1)]
    [True, False]
    """

    def __init__(self) -> None:
        self.modules: dict[ModuleType, dict[str, Any]] = {}
        self.trail: list[str] = []
        # By id. Each entry keeps its object alive, so that no other can take the id.
        self._known: ChainMap[int, tuple[str, Any]] = ChainMap()
        self._depth = 0

    def of(self, value: Any) -> str:
        """Return an object's digest, or the text of a number or a string."""
        if type(value) in _ATOMS:
            return repr(value)
        if id(value) not in self._known:
            self._depth += 1
            self._known[id(value)] = f"cycle to depth {self._depth}", value
            text = repr(list(self._parts(value)))
            self._known[id(value)] = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest(), value
            self._depth -= 1
        return self._known[id(value)][0]

    def _named(self, members: Iterable[tuple[str, Any]]) -> Iterator[str]:
        """Digest named values, in the order of their names."""
        for name, value in sorted(members, key=lambda member: member[0]):
            self.trail.append(name)
            yield f"{name}={self.of(value)}"
            self.trail.pop()

    def _parts(self, value: Any) -> Iterable[str]:
        """Return the texts that together tell an object from any other."""
        kind = type(value)
        if kind in (tuple, list):
            return [kind.__name__, *map(self.of, value)]
        if kind is dict:  # its order counts, since code can iterate over it
            return ["dict", *(self.of(part) for item in value.items() for part in item)]
        if isinstance(value, set | frozenset):
            members = sorted(value, key=self._in_isolation)
            attributes = getattr(value, "__dict__", {})  # of a subclass
            return [self.of(kind), *map(self.of, members), *self._named(attributes.items())]
        if kind is np.ndarray:
            return self._array(value)
        if kind is FunctionType:
            return self._function(value)
        if kind is partial:  # its pickle changes once its `__dict__` has been looked at
            return ["partial", self.of((value.func, value.args, value.keywords, vars(value)))]
        if kind is CodeType:
            return self._code(value)
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, Retrieval):  # pickle would give only the name of an installed one
            return self._named(_declared(value))
        if isinstance(value, Enum):
            return [self.of(kind), self.of(value.value)]
        if isinstance(value, TypeVar | ParamSpec):  # cloudpickle gives each a random id
            return [repr(value)]
        return self._instance(value)

    def _in_isolation(self, value: Any) -> str:
        """Digest a set's member and forget it, so that the order of hashes leaves no trace."""
        self._known = self._known.new_child()
        text = self.of(value)
        self._known = self._known.parents
        return text

    def _array(self, array: np.ndarray) -> list[str]:
        if array.dtype.names:  # the padding between fields is not initialised
            return ["records", self.of([(name, array[name]) for name in array.dtype.names])]
        if array.dtype.hasobject:
            return [array.dtype.str, str(array.shape), self.of(array.tolist())]
        return [array.dtype.str, str(array.shape), hashlib.sha256(array.tobytes()).hexdigest()]

    def _function(self, function: FunctionType) -> Iterator[str]:
        if name := library_name(function):
            yield name
            return
        code = function.__code__
        yield from (function.__name__, self.of(code), self.of(function.__defaults__))
        yield from self._named((function.__kwdefaults__ or {}).items())
        yield from self._named(vars(function).items())
        yield from self._named(_closure(function))
        if is_library_function(function):  # a decorator's wrapper, for example
            yield function.__globals__["__name__"]
        else:
            yield from self._named(self._globals_read(code, function.__globals__).items())

    def _globals_read(self, code: CodeType, namespace: Mapping[str, Any]) -> dict[str, Any]:
        """Return the globals that code reads. Of a user's module, only the members that it names are read."""
        read = {}
        instructions = _instructions(code)
        for index, instruction in enumerate(instructions):
            name = instruction.argval
            if instruction.opname == "IMPORT_NAME":
                _check_import(name, level=instructions[index - 2].argval)
            elif instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in namespace:
                value = namespace[name]
                for following in instructions[index + 1 :]:
                    if not _is_member_of_users_module(following, value):
                        break
                    module, value = value, vars(value)[following.argval]
                    self.modules.setdefault(module, {})[following.argval] = value
                    name += f".{following.argval}"
                read[name] = value
            elif instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name == "globals":
                raise TypeError(
                    "it calls globals(), which hides what it reads; name the variables in the code"
                )
        for nested in code.co_consts:
            if isinstance(nested, CodeType):
                read |= self._globals_read(nested, namespace)
        return read

    def _code(self, code: CodeType) -> Iterator[str]:
        """Yield the instructions, without the file, the lines or the docstring."""
        instructions = _instructions(code)
        offsets = [instruction.offset for instruction in instructions]
        starred = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
        counts = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount
        yield repr((*counts, starred, code.co_varnames))
        for instruction, following in zip_longest(instructions, instructions[1:]):
            argument: Any = instruction.arg
            if following and (following.opname, following.argval) == ("STORE_NAME", "__firstlineno__"):
                continue
            if instruction.opcode in dis.hasconst:
                argument = self.of(code.co_consts[argument])
            elif instruction.opcode in _NAMING_OPERATIONS:
                argument = instruction.argval
            elif instruction.opcode in _JUMPS:
                argument = bisect_left(offsets, instruction.argval)
            yield f"{instruction.opname.replace('LOAD_METHOD', 'LOAD_ATTR')} {argument}"
        for handler in dis.Bytecode(code).exception_entries:  # type: ignore[attr-defined]
            yield repr([bisect_left(offsets, at) for at in (handler.start, handler.end, handler.target)])

    def _module(self, module: ModuleType) -> Iterable[str]:
        """Digest a library by its name, and a user's module that is used as a whole by all its members."""
        if is_installed(module):
            return [module.__name__]
        members = {name: value for name, value in vars(module).items() if not name.startswith("__")}
        self.modules.setdefault(module, {}).update(members)
        return self._named(members.items())

    def _class(self, kind: type) -> Iterable[str]:
        if name := library_name(kind):
            return [name]
        if kind.__flags__ & _IMMUTABLE_TYPE:
            return [kind.__module__, kind.__qualname__]
        members = [member for member in vars(kind).items() if not member[0].startswith(_CLASS_BOOKKEEPING)]
        return [kind.__name__, self.of(type(kind)), self.of(kind.__bases__), *self._named(members)]

    def _instance(self, value: Any) -> Iterable[str]:
        """Digest an object by how pickle would rebuild it."""
        kind = type(value)
        # SciPy's distributions hold this generator, and each process seeds it anew.
        if value is np.random.random.__self__:  # type: ignore[attr-defined]
            return ["NumPy's global generator"]
        reducer = cloudpickle.Pickler.dispatch_table.get(kind)
        recipe = special_reduction(value) or (reducer(value) if reducer else value.__reduce_ex__(4))
        if isinstance(recipe, str):  # the name of a global
            home = getattr(value, "__module__", None) or kind.__module__
            if not is_installed(sys.modules.get(home)):
                raise TypeError(f"{recipe} can be pickled only by its name, which a worker cannot import")
            return [home, recipe]
        state: Any
        build, arguments, state, items, pairs = (*recipe, (), (), ())[:5]
        if _is_instance(value, "scipy.spatial", "cKDTree"):
            state = state[1:]  # the first is its nodes, with their addresses; the rest determines them
        if _is_instance(value, "scipy.interpolate", "UnivariateSpline"):  # its work space is not initialised
            fit = {"_data": value._data[:6], "_eval_args": (value.get_knots(), value.get_coeffs())}
            state = state | fit
        parts = [self.of(build), self.of(arguments), self.of(list(items or ())), self.of(list(pairs or ()))]
        if type(state) is not dict or not all(isinstance(key, str) for key in state):
            return [*parts, self.of(state)]
        if library_name(kind):  # which of a library's properties are cached depends on what else has run
            cached = {key for key in state if isinstance(getattr(kind, key, None), cached_property)}
            state = {key: item for key, item in state.items() if key not in cached}
        return [*parts, *self._named(state.items())]


def special_reduction(value: Any) -> tuple[Any, ...] | None:
    """Return how to rebuild an object whose own pickle would fail or leave out its content; else None."""
    if isinstance(value, _LRU_CACHED) and not library_name(value):
        return _cached, (value.__wrapped__, value.cache_parameters())
    if isinstance(value, cached_property):  # it holds a lock before Python 3.12
        return type(value), (value.func,), {"attrname": value.attrname}
    if _is_instance(value, "xarray", "Dataset") or _is_instance(value, "xarray", "DataArray"):
        content = value.compute().drop_encoding().to_dict(data="array")  # the values, and not the file's name
        return type(value).from_dict, (content,)
    return None


def _declared(retrieval: Retrieval) -> Iterator[tuple[str, Any]]:
    """Yield a retrieval's fields. Those after `aliases` count only when set, so that stored versions still match."""
    later = False
    for field in fields(retrieval):
        value = getattr(retrieval, field.name)
        if not later or value != field.default:
            yield field.name, value
        later |= field.name == "aliases"


def _is_instance(value: Any, module: str, name: str) -> bool:
    """Return whether an object is of a library's class, without importing the library."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _cached(function: FunctionType, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def _instructions(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname not in _IDLE_OPERATIONS]


def _closure(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """Yield the variables that a function takes from the functions around it, if they have values."""
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            yield name, cell.cell_contents


def _is_member_of_users_module(instruction: dis.Instruction, value: Any) -> bool:
    """Return whether an instruction reads a member from `value`, and that is a module of the user's."""
    reads_member = instruction.opname in ("LOAD_ATTR", "LOAD_METHOD") and not instruction.is_jump_target
    is_users = isinstance(value, ModuleType) and not is_installed(value)
    return reads_member and is_users and instruction.argval in vars(value)


def _check_import(name: str, level: int) -> None:
    """Check that an import inside a function is of a library, since only globals can be followed and sent."""
    package = name.partition(".")[0]
    spec = None if level or package in sys.modules else find_spec(package)
    module = sys.modules.get(package) or (spec and module_from_spec(spec))
    if level or (module and not is_installed(module)):
        raise TypeError(
            f"it imports {name or 'a module'} inside a function; import it at the top of the file"
        )
