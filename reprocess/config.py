"""Reading and validating the YAML that users write."""

import json
import re
from collections.abc import Hashable, Iterator, Mapping, Set
from typing import Annotated, Any, Self, TypeVar

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from reprocess.errors import ConfigError, unknown
from reprocess.locations import read_named_file
from reprocess.redaction import key_only, redact

MAX_YAML_BYTES = 4 * 2**20
MAX_YAML_VALUES = 200_000  # after aliases are expanded

_INTEGER, _FLOAT = "tag:yaml.org,2002:int", "tag:yaml.org,2002:float"
# These keys' values are text, even if they look like numbers. As a number, the month 1997.10 would be January.
_TEXT_KEYS = ("start", "end", "default", "key", "secret", "password", "token")
# YAML reads an unquoted secret as an alias, an anchor or a tag, and its error then quotes the secret.
# Python's own tags are no secret, and stay in the message.
_QUOTED_VALUE = re.compile(r"(alias|anchor|tag|tag handle) ['\"](?!tag:yaml\.org,2002:python/).*")

T = TypeVar("T")


def listed(value: Any) -> Any:
    """Return a list of the items of a collection, an array or an iterator, or of a lone value."""
    if isinstance(value, Set):
        return sorted(value, key=str)
    many = isinstance(value, list | tuple | Iterator) or getattr(value, "ndim", 0) == 1
    return list(value) if many else [value]


OneOrMore = Annotated[list[T], BeforeValidator(listed)]


class Section(BaseModel):
    """A mapping in a user's file. An unknown key is an error; a key with no value takes its default."""

    model_config = ConfigDict(frozen=True, hide_input_in_errors=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        for key in data:
            if key not in cls.model_fields:
                raise ValueError(unknown("key", key_only(key), cls.model_fields))
        return {key: value for key, value in data.items() if value is not None}

    @classmethod
    def parse(cls, data: Any, origin: str, folder: str | None = None) -> Self:
        """Validate `data`; `origin` names it in the error, and its paths are relative to `folder`."""
        try:
            return cls.model_validate(data, context={"folder": folder})
        except ValidationError as error:
            problems = "; ".join(_explain(problem) for problem in error.errors())
            raise ConfigError(f"{redact(origin)}: {problems}") from None
        except ConfigError as error:
            raise ConfigError(f"{redact(origin)}: {error}") from None


def _explain(problem: Mapping[str, Any]) -> str:
    """Word one of pydantic's errors for the user, without the value, which may be a secret."""
    place = ".".join(key_only(part) for part in problem["loc"])
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] in ("model_type", "dict_type"):
        message = "expected `key: value` lines"
    return f"{place}: {message}" if place else message


class _Loader(yaml.SafeLoader):
    """A YAML loader that builds plain data only, leaves dates as text, and refuses a key given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        """Build a mapping, after checking that its keys differ."""
        seen = set()
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key_only(key.value)!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                if key.value in _TEXT_KEYS and value.tag in (_INTEGER, _FLOAT):
                    value.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)

    def construct_integer(self, node: yaml.ScalarNode) -> int:
        """Build an integer. A leading zero does not make it octal."""
        return int(node.value) if node.value.isdecimal() else self.construct_yaml_int(node)


_Loader.add_constructor(_INTEGER, _Loader.construct_integer)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def _decode(raw: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, as a byte order mark or the first character shows."""
    try:
        return raw.decode(json.detect_encoding(raw))  # YAML's rule is JSON's
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise ValueError(f"line {line} is not UTF-8 or UTF-16 text; save the file as UTF-8") from None


def _check_size(root: yaml.Node) -> None:
    """Check that a document stays small when its aliases are expanded."""
    pending = [root]
    for _ in range(MAX_YAML_VALUES):
        if not pending:
            return
        node = pending.pop()
        if isinstance(node, yaml.MappingNode):
            pending.extend(value for _, value in node.value)
        elif isinstance(node, yaml.SequenceNode):
            pending.extend(node.value)
        if len(pending) > MAX_YAML_VALUES:
            break
    raise ValueError(f"it expands to more than {MAX_YAML_VALUES:,} values")


def load_yaml(location: str, what: str, storage_options: Mapping[str, Any] | None = None) -> Any:
    """Return the data in a YAML file of any Unicode encoding, without running code. `what` names it in errors."""
    raw = read_named_file(location, what, storage_options)
    try:
        if len(raw) > MAX_YAML_BYTES:
            raise ValueError(f"it is larger than {MAX_YAML_BYTES >> 20} MiB, so not a {what} file")
        loader = _Loader(_decode(raw))
        root = loader.get_single_node()
        if root is None:
            raise ValueError("it is empty")
        _check_size(root)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        # The library's own message quotes the line, which may hold a secret.
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        advice = r"\1; put a value that begins with *, & or ! in quotes"
        reason = line + _QUOTED_VALUE.sub(advice, str(error.problem))
        if "\N{NO-BREAK SPACE}" in _decode(raw):
            reason += "; the file holds no-break spaces, which YAML does not take for spaces"
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        reason = str(error).splitlines()[0]
    raise ConfigError(f"cannot read the {what} {redact(location)}: {reason}")
