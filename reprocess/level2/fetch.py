"""Fetching an orbit's bytes in one request, retried if the fault is transient. A large file is screened first."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from reprocess.catalog import OrbitFile
from reprocess.errors import ReprocessError, UnavailableFile
from reprocess.locations import (
    concerns_one_file,
    filesystem,
    is_url,
    naming_faults,
    open_stream,
    read_at_most,
    reason_for,
    redact,
    with_retries,
)
from reprocess.readers.screening import START_BYTES, UNSCREENED_BYTES, screen, screen_content, size_limit

FILES_AHEAD = 3
BYTES_AHEAD = 256 * 2**20


@contextmanager
def _reading(url: str) -> Iterator[None]:
    """Sort errors into those of one file, and those of the storage, which fail the period and reject no file."""
    try:
        yield
    except (ReprocessError, MemoryError):
        raise
    except Exception as error:  # each file system has errors of its own
        if concerns_one_file(error):
            raise UnavailableFile(f"cannot be read ({reason_for(error)})") from None
        raise ReprocessError(f"cannot read {redact(url)}: {reason_for(error)}") from None


def fetch(url: str, storage_options: Mapping[str, Any]) -> bytes:
    """Return the content of a small file."""
    files, path = filesystem(url, storage_options)
    with _reading(url):
        return with_retries(files.cat_file, path)


def fetch_named(url: str, storage_options: Mapping[str, Any]) -> bytes:
    """Return the content of an orbit file that the user named. Raise RejectedFile if it is large and no orbit."""
    with naming_faults(url, "orbit file"):
        data = with_retries(_read_screened, url, storage_options)
    screen_content(data)
    return data


def _read_screened(url: str, storage_options: Mapping[str, Any], size: int | None = None) -> bytes:
    """Read a file, but no further than its first bytes justify. A pipe or a web server may not give the size."""
    files, path = filesystem(url, storage_options)
    with open_stream(files, path) as stream:
        if size is None and "http" not in files.protocol:
            size = getattr(stream, "size", None)
        start = read_at_most(stream, START_BYTES)
        if len(start) < START_BYTES:
            return start
        screen(start, size or 0)
        data = read_at_most(stream, size_limit(start) + 1, start)
    screen(start, len(data))
    return data


def fetch_listed(file: OrbitFile) -> bytes:
    """Return the content of a listed file. A read that ends early is retried, lest it pass for a truncated file."""
    options = file.archive.storage_options

    def attempt() -> bytes:
        if file.size > UNSCREENED_BYTES or (not file.size and is_url(file.url)):
            with _reading(file.url):
                data = with_retries(_read_screened, file.url, options, file.size)
        else:
            data = fetch(file.url, options)
        if len(data) < file.size:
            raise EOFError(f"only {len(data):,} of the {file.size:,} bytes that were listed could be read")
        screen_content(data)
        return data

    try:
        return with_retries(attempt)
    except EOFError as error:
        raise UnavailableFile(str(error)) from None


class Fetcher:
    """Fetches the next few files of a list while the present one is being processed."""

    def __init__(self, files: Iterable[OrbitFile]) -> None:
        self._waiting = {file.key: file for file in files}
        self._started: dict[str, Future[bytes]] = {}
        self._sizes = {key: file.size for key, file in self._waiting.items()}
        self._pool = ThreadPoolExecutor(FILES_AHEAD)

    def take(self, file: OrbitFile) -> bytes:
        """Return the content of any file. One that was in the list may have been fetched ahead."""
        self._waiting.pop(file.key, None)
        wanted = self._started.pop(file.key, None) or self._pool.submit(fetch_listed, file)
        while self._waiting and len(self._started) < FILES_AHEAD:
            key = next(iter(self._waiting))
            if sum(self._sizes[ahead] for ahead in (*self._started, key)) > BYTES_AHEAD:
                break
            self._started[key] = self._pool.submit(fetch_listed, self._waiting.pop(key))
        return wanted.result()

    def close(self) -> None:
        """Stop fetching ahead."""
        self._pool.shutdown(wait=False, cancel_futures=True)
