"""Paths and fsspec URLs: reaching, reading and replacing what they name."""

import errno
import io
import os
import posixpath
import re
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO, Any, TypeVar

from reprocess.errors import ConfigError, ReprocessError
from reprocess.redaction import key_only, note_secrets, without_secrets
from reprocess.redaction import redact as redact

RETRY_WAITS = (0.5, 2.0, 8.0)  # s
OUT_OF_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
MAX_NAMED_BYTES = 64 * 2**20  # of a workflow, catalog, table or antenna pattern

_URL = re.compile(r"[a-zA-Z][\w+.-]+(://|::.*://)|(zip|tar|dir|(simple|file|block)cache)::")
_QUERY = re.compile(r"\?([^?]*=.*|[\w%-]{16,})$", re.S)  # any other question mark is a wildcard
_WEB = ("http://", "https://")
_PIECE_BYTES = 2**20
_S3 = ("s3://", "s3a://")
_S3_LOGIN = ("anon", "key", "profile", "secret")
_S3_OPTIONS = {*_S3_LOGIN, "config_kwargs", "endpoint_url", "region_name", "requester_pays"}
_KEYS_IN_S3_URL = re.compile(r"s3a?://(?!arn:)(?:[^/:@]*:\S*|[^/@]*)@")
_OF_THE_PATH = (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError)
_OF_ONE_OBJECT = ("", "403", "404", "AccessDenied", "InvalidObjectState", "NoSuchKey")  # S3's error codes

T = TypeVar("T")


def is_url(location: str) -> bool:
    """Return whether `location` names a protocol, as `s3://bucket/key` does."""
    return _URL.match(location) is not None


def resolve(location: str | os.PathLike[str], base: str | None = None) -> str:
    """Return an absolute path or URL. A relative path is taken from `base`, or else the working directory."""
    text = os.fspath(location).removeprefix("file://")
    if is_url(text):
        return text
    path = Path(os.path.expanduser(text))  # noqa: PTH111  (pathlib raises for an unknown user)
    if base and is_url(base) and not path.is_absolute():
        protocol, _, folder = base.partition("://")
        return f"{protocol}://{posixpath.normpath(posixpath.join(folder, path.as_posix()))}"
    joined = Path(base or ".", path).absolute()
    return (joined.resolve() if ".." in joined.parts else joined).as_posix()


def split_query(location: str) -> tuple[str, str]:
    """Split a location into the part before its query, and the query. Only a URL on the web has one.

    >>> split_query("https://example.org/f1?/a.nc?sig=a/b")
    ('https://example.org/f1?/a.nc', 'sig=a/b')
    """
    found = _QUERY.search(location) if location.rpartition("::")[2].startswith(_WEB) else None
    return (location[: found.start()], found[1]) if found else (location, "")


def folder_of(location: str) -> str:
    """Return the folder that holds an absolute path or URL, with any login but without the file's signature."""
    return split_query(location)[0].rpartition("/")[0] or "/"


def parent(location: str) -> str:
    """Return the folder that holds an absolute path or URL, without secrets, so that it may be stored."""
    return redact(split_query(location)[0]).rstrip("/").rpartition("/")[0] or "/"


def basename(location: str) -> str:
    """Return the last part of an absolute path or URL."""
    return (redact(split_query(location)[0]) if "?" in location else location).rstrip("/").rpartition("/")[2]


def check_storage_options(options: Mapping[str, Any], *, nested: bool = False) -> None:
    """Refuse an option's name that has a value in it, which a library would quote, and register the secrets."""
    note_secrets(options)
    for key, value in options.items():
        # Within an option, names may be those of headers or of proxies.
        valid_name = r"[a-z][a-z_0-9]*" if value is None else r".*" if nested else r"\w+"
        if not re.fullmatch(valid_name, str(key)):
            shown = key_only(key)
            raise ConfigError(
                f"a storage option{f' ({shown})' if shown != key else ''} is not a name with a value; write "
                "`name: value` with a space after the colon, and put the value in quotes"
            )
        if isinstance(value, Mapping):
            check_storage_options(value, nested=True)


def filesystem(location: str, storage_options: Mapping[str, Any] | None = None) -> tuple[Any, str]:
    """Return the fsspec file system of a location, and the path within it. Listings are never cached.

    The path holds no login or signature; the file system's `unstrip_protocol` puts those of the web back.
    """
    import fsspec

    if not is_url(location):  # fsspec would take "::" in a name for a chain of protocols
        local = fsspec.filesystem("file")
        return local, local._strip_protocol(location)
    options = dict(storage_options or {})
    check_storage_options(options)
    if location.startswith(_WEB) and _meant_for_s3(options):
        options = {}  # a workflow has one set of options, and may read from the web and write to S3
    if location.startswith((*_S3, "gs://", "gcs://", "abfs://", "az://")):
        options.setdefault("use_listings_cache", False)
    unsigned, query = split_query(location)
    if location.startswith(_S3) and "?" in location and "?" not in redact(location):
        raise ConfigError(f"{redact(location)}: a signed URL begins with https://, as it was issued")
    if any(map(_KEYS_IN_S3_URL.match, location.split("::"))):
        # s3fs would take them for the bucket's name, and quote that in its error.
        raise ConfigError(
            f"{redact(location)}: give S3 keys as the storage options `key` and `secret`, not in the URL"
        )
    try:
        if location.startswith(_S3):
            options.setdefault("max_concurrency", 1)  # or s3fs asks for an object's size before each read
            retries = {"retries": {"mode": "standard", "total_max_attempts": 3}}
            options["config_kwargs"] = retries | (options.get("config_kwargs") or {})
        if location.startswith(_WEB):
            from reprocess.web import web_filesystem

            return web_filesystem(unsigned, query, options)
        if query:  # at the end of a chain, such as zip://*.nc::https://...
            protocol = unsigned.rpartition("::")[2].partition(":")[0]
            options[protocol] = {"encoded": True, **options.get(protocol, {})}
        files, path = fsspec.core.url_to_fs(location, **options)
    except (ImportError, ValueError, TypeError) as error:
        raise ConfigError(f"cannot open {redact(location)}: {error}") from None
    return without_own_retries(files), path


def _meant_for_s3(options: Mapping[str, Any]) -> bool:
    return not _S3_OPTIONS.isdisjoint([*options, *(options.get("client_kwargs") or ())])


def without_own_retries(files: Any) -> Any:
    """Turn off the retries of an s3fs file system, and return it.

    s3fs retries at two levels, which with botocore's and ours would wait hours for a silent server.
    """
    if "s3" in files.protocol:
        files.retries = 1
    return files


def _http_status(error: BaseException) -> tuple[int, str]:
    """Return the HTTP status and the S3 error code behind an error; 0 and "" where it has none."""
    for cause in (error, error.__cause__):
        if isinstance(response := getattr(cause, "response", None), Mapping):
            status = response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
            return status, response.get("Error", {}).get("Code") or ""
        if isinstance(status := getattr(cause, "status", None), int):
            return status, ""
    return 0, ""


def concerns_one_file(error: BaseException) -> bool:
    """Return whether one file is missing or forbidden. Bad keys and a missing bucket raise the same classes."""
    of_the_path = isinstance(error, _OF_THE_PATH) or getattr(error, "errno", None) == errno.ELOOP
    return of_the_path and _http_status(error)[1] in _OF_ONE_OBJECT


def is_absent(error: BaseException) -> bool:
    """Return whether an error means that one file does not exist."""
    return isinstance(error, FileNotFoundError | NotADirectoryError) and concerns_one_file(error)


def reason_for(error: BaseException) -> str:
    """Return the message of a file system's error, without secrets."""
    return without_secrets(getattr(error, "strerror", None) or str(error) or type(error).__name__)


def wait_after(error: BaseException, attempt: int) -> float | None:
    """Return the seconds to wait after a failed attempt, counted from 0; None if it is not to be retried."""
    status, code = _http_status(error)
    refused = 300 <= status < 500 and status not in (408, 429) and code != "RequestTimeout"
    permanent = isinstance(error, TypeError | ValueError | MemoryError | ReprocessError)
    if refused or permanent or concerns_one_file(error) or "Credentials" in type(error).__name__:
        return None
    return RETRY_WAITS[attempt] if attempt < len(RETRY_WAITS) else None


def with_retries(request: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """Call a file system, and retry if the fault may be transient. The last error is raised as it is."""
    attempts = count()
    while True:
        try:
            return request(*arguments, **options)
        except Exception as error:  # each file system has errors of its own
            if (wait := wait_after(error, next(attempts))) is None:
                raise
        time.sleep(wait)


def open_stream(files: Any, path: str) -> IO[bytes]:
    """Open a file to read it from its start, so that no more of it is fetched than is read."""
    if "http" in files.protocol:
        # A server may ignore ranges. Any `size` spares a request, whose every failure reads as a missing file.
        return files.open(path, "rb", block_size=0, size=1)
    return files.open(path, "rb", cache_type="none")


def read_at_most(stream: IO[bytes], size: int, start: bytes = b"") -> bytes:
    """Read the first `size` bytes of a stream, or all that it has. `start` is what has been read already."""
    content = io.BytesIO()
    content.write(start)
    while (room := size - content.tell()) > 0 and (piece := stream.read(min(room, 64 * _PIECE_BYTES))):
        content.write(piece)
    return content.getvalue()


@contextmanager
def naming_faults(location: str, what: str) -> Iterator[None]:
    """Turn a failure to read a file that the user named into a ConfigError; `what` says which file."""
    try:
        yield
    except ReprocessError:
        raise
    except Exception as error:  # each file system has errors of its own
        if isinstance(error, FileNotFoundError) and is_absent(error):
            raise ConfigError(f"the {what} {redact(location)} does not exist") from None
        raise ConfigError(f"cannot read the {what} {redact(location)}: {reason_for(error)}") from None


def read_named_file(location: str, what: str, storage_options: Mapping[str, Any] | None = None) -> bytes:
    """Read a small file that the user named. `what` says which file it is, if it cannot be read."""
    files, path = filesystem(location, storage_options)

    def read() -> bytes:
        with open_stream(files, path) as stream:
            return read_at_most(stream, MAX_NAMED_BYTES + 1)

    with naming_faults(location, what):
        data = with_retries(read)
    if len(data) > MAX_NAMED_BYTES:
        raise ConfigError(
            f"{redact(location)} is larger than {MAX_NAMED_BYTES >> 20} MiB, so it is no {what}"
        )
    return data


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, whose file takes the place of `path` once it has been written whole."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())  # a network disk may say only now that it is full
        temporary.replace(path)
    except (OSError, RuntimeError) as error:
        raise ReprocessError(f"cannot write {path}: {why_unwritten(error, temporary)}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def why_unwritten(error: Exception, temporary: Path) -> str:
    """Return why a file could not be written. This appends to `temporary`, which must be due for deletion.

    NetCDF reports a full disk as "Permission denied" or "HDF error", so the disk is asked directly.
    """
    try:
        with temporary.open("ab") as stream:
            stream.write(os.urandom(_PIECE_BYTES))  # zeros take no room on a disk that compresses
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as answer:
        if answer.errno in OUT_OF_ROOM:
            return reason_for(answer)
    return reason_for(error)
