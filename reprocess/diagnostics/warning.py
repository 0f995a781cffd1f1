"""How a warning travels with a result, and reaches the caller once.

A variable's attribute `warning` and a Dataset's `warnings` hold one sentence a line.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

import xarray as xr

from reprocess.errors import RecordWarning

OF_VARIABLE, OF_DATASET = "warning", "warnings"

EMPTY = "In this result no value could be formed; the months or cells that it needs hold no data."

P = ParamSpec("P")
R = TypeVar("R", bound=xr.Dataset | xr.DataArray)

_QUIET = ContextVar("quiet", default=False)


def lines_of(attribute: object) -> list[str]:
    """Return the warnings in an attribute, which may be None."""
    return [line.strip() for line in str(attribute or "").splitlines() if line.strip()]


def warnings_of(*sources: xr.Dataset | xr.DataArray) -> list[str]:
    """Return the warnings of these variables, or of the variables of these Datasets, each once."""
    texts = (variable.attrs.get(OF_VARIABLE) for source in sources for variable in _variables(source))
    return list(dict.fromkeys(line for text in texts for line in lines_of(text)))


def with_warnings(result: xr.Dataset, found: Iterable[str]) -> xr.Dataset:
    """Return a result with these warnings and no others, on itself and on each of its variables."""
    result = result.copy()
    _mark(result, found)
    return result


def _mark(result: xr.Dataset | xr.DataArray, found: Iterable[str]) -> None:
    """Replace the warnings of a result in place."""
    text = "\n".join(dict.fromkeys(found))
    holders = [(variable.attrs, OF_VARIABLE) for variable in _variables(result)]
    for attributes, key in holders + ([(result.attrs, OF_DATASET)] if isinstance(result, xr.Dataset) else []):
        attributes.pop(key, None)
        if text:
            attributes[key] = text


def _variables(source: xr.Dataset | xr.DataArray) -> list[xr.DataArray]:
    """Return a Dataset's variables, or a DataArray as the only one."""
    return list(source.values()) if isinstance(source, xr.Dataset) else [source]


def note_if_empty(result: xr.Dataset | xr.DataArray, name: str | None = None) -> None:
    """Add a warning in place if a variable, by default the first, has been computed and holds nothing."""
    main = result[name] if name else _variables(result)[0]
    if main.chunks is None and not main.count():
        _mark(result, [*warnings_of(result), EMPTY])


def with_checks(result: xr.Dataset, check: Callable[[xr.Dataset], list[str]], *, now: bool) -> xr.Dataset:
    """Return a small result with the warnings that `check` finds in its values.

    If `now` is set, a lazy result is computed and handed back in Dask arrays. Otherwise it stays lazy, and issues
    those warnings when it is computed, too late for its attributes.
    """
    if not any(field.chunks is not None for field in result.values()):
        return with_warnings(result, warnings_of(result) + check(result))
    if not now:
        whole = result.assign({name: field.variable.chunk(-1) for name, field in result.items()})
        return whole.map_blocks(_warn_of, [check], template=whole)
    computed = result.compute()
    computed = with_warnings(computed, warnings_of(result) + check(computed))
    note_if_empty(computed)
    return computed.assign({name: field.variable.chunk(-1) for name, field in computed.items()})


def _warn_of(computed: xr.Dataset, check: Callable[[xr.Dataset], list[str]]) -> xr.Dataset:
    """Issue the warnings that `check` finds, and return the result unchanged."""
    for line in check(computed):
        warnings.warn(line, RecordWarning, stacklevel=1)
    return computed


@contextmanager
def deferring_warnings() -> Iterator[None]:
    """Leave the diagnostics' warnings in their results, for a caller that shows them in its own way."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def issues_warnings(diagnostic: Callable[P, R]) -> Callable[P, R]:
    """Make a diagnostic issue the warnings of its result, but not those of the diagnostics that it calls."""

    @wraps(diagnostic)
    def warning(*arguments: P.args, **options: P.kwargs) -> R:
        with deferring_warnings():
            result = diagnostic(*arguments, **options)
        if not _QUIET.get():
            note_if_empty(result)
            for line in warnings_of(result):
                warnings.warn(line, RecordWarning, stacklevel=2)
        return result

    return warning
