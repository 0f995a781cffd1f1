"""Keeping passwords, keys and signatures out of what is printed or stored."""

import re
from collections.abc import Mapping
from urllib.parse import unquote

HIDDEN = "***"

_SHORTEST = 8  # characters; a shorter secret could not be distinguished from the words of a message
_SECRET_NAME = re.compile(
    r"secret|passw|pwd|token|credential|auth|cookie|connection_string|sig(?:nature)?$|key(?:_?id)?$", re.I
)
# A password may hold "/" and "@", but the "@" of an address in a query does not end one.
_USER_INFO = re.compile(r"(?<=://)(?:[^/\s@:]*:(?:(?!/[^\s?@]*\?[\w.%-]+=)\S)*|[^/\s@?]*)@")
# A question mark is also a wildcard, so a query is known by its "=" or by being one long token.
_WEB_QUERY = re.compile(r"(https?://\S*?)\?(?:[^\s?]*=\S*|[\w%-]{16,}(?![\w%.*?/-]))", re.I)
_SIGNED_QUERY = re.compile(r"(://\S*?)\?[^\s?]*(?:sig|token|key|credential|secret|passw)[\w-]*=\S*", re.I)
_AS_PATH = re.compile(r"\b(https?|s3a?|s?ftp):[/\\](?![/\\])")  # pathlib drops a URL's second slash
_ASSIGNMENT = re.compile(r"((?:secret|password|token|(?<![a-z])key)\w*[:=])[^\s'\")]+")

_known: set[str] = set()


def redact(text: str) -> str:
    """Drop passwords and signed queries from any URLs in `text`. The result is fit to identify a file.

    >>> redact("cannot read https://me:secret@example.org/a.nc?token=abc")
    'cannot read https://example.org/a.nc'
    """
    if "://" not in text:
        return text
    text = _USER_INFO.sub("", text) if "@" in text else text
    return _SIGNED_QUERY.sub(r"\1", _WEB_QUERY.sub(r"\1", text)) if "?" in text else text


def without_secrets(message: str) -> str:
    """Redact a message, and hide the secrets that this process was given, since libraries quote them.

    >>> without_secrets("unexpected argument 'secret:abc'")
    "unexpected argument 'secret:***'"
    """
    message = redact(_AS_PATH.sub(r"\1://", message))
    for secret in sorted(_known, key=len, reverse=True):
        message = message.replace(secret, HIDDEN)
    return _ASSIGNMENT.sub(rf"\1{HIDDEN}", message)


def is_secret_name(name: str) -> bool:
    """Return whether an option, a header or a query field is named like one that holds a secret."""
    return _SECRET_NAME.search(name) is not None


def note_secrets(value: object, *, secret: bool = False) -> None:
    """Register the secrets among some options for `without_secrets` to hide; with `secret`, all of `value`."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            note_secrets(item, secret=secret or is_secret_name(str(key)))
    elif isinstance(value, list | tuple):
        for item in value:
            note_secrets(item, secret=secret)
    elif secret and isinstance(value, str | int):
        words = f"{value} {unquote(str(value))}".split()
        _known.update(word for word in words if len(word) >= _SHORTEST)


def key_only(key: object) -> str:
    """Return a key that is safe to quote: hide the value that a missing space or colon has joined to it.

    >>> key_only("secret:abc"), key_only("secret abc"), key_only("min days")
    ('secret:***', 'secret ***', 'min days')
    """
    joined = re.match(r"([^:=\s]*)([:=\s]).", str(key), re.S)
    if joined and (joined[2] in ":=" or is_secret_name(joined[1])):
        return f"{joined[1]}{joined[2]}{HIDDEN}"
    return str(key)
