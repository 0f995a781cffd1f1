"""A store as named objects, each of which is replaced whole or not at all."""

import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from reprocess.errors import ReprocessError, StoreError
from reprocess.locations import (
    concerns_one_file,
    filesystem,
    is_absent,
    is_url,
    reason_for,
    redact,
    with_retries,
)

# Zarr readers warn of anything in a group that is not an array, but never look inside an array's folder.
PRIVATE = "complete/ledger"
_PARTIAL = f"{PRIVATE}/partial"
_WRITES_AT_ONCE = 32
_FOLDER_ATTEMPTS = 5
_REMOVALS_AT_ONCE = 1000  # the most that S3 takes
_FEW_REMOVALS = 2  # these go one by one, which every S3 server takes
_BULK_REFUSED = (400, 405, 501)  # HTTP statuses; some servers want a Content-MD5 that botocore does not send
_TEMPORARY = re.compile(rf"{_PARTIAL}/[0-9a-f]{{32}}")


class ObjectStore:
    """The objects under a URL, with retries. Use `ObjectStore.at`, which also knows local folders.

    Keys are relative to the location. Every method raises StoreError if the store fails.

    Parameters
    ----------
    location : str
    storage_options : mapping, optional
        Passed to fsspec.

    Examples
    --------
    >>> store = ObjectStore.at("memory://example")
    >>> store.write({"a/b": b"text"})
    >>> store.read(["a/b", "absent"])
    {'a/b': b'text'}
    """

    def __init__(self, location: str, storage_options: Mapping[str, Any] | None = None) -> None:
        self.location = location.rstrip("/")
        self.storage_options = dict(storage_options or {})
        self._listable: bool | None = None
        self._removes_in_bulk = True

    @staticmethod
    def at(location: str, storage_options: Mapping[str, Any] | None = None) -> "ObjectStore":
        """Return the store at an absolute path or a URL."""
        return ObjectStore(location, storage_options) if is_url(location) else FolderStore(location)

    def __repr__(self) -> str:
        return redact(self.location)

    @contextmanager
    def access(self, verb: str) -> Iterator[tuple[Any, str]]:
        """Yield the file system and the root path. Whatever goes wrong within becomes a StoreError."""
        try:
            yield filesystem(self.location, self.storage_options)
        except (ReprocessError, MemoryError):
            raise
        except Exception as error:  # each file system has errors of its own
            raise StoreError(f"cannot {verb} {self}: {reason_for(error)}") from None

    def read(self, keys: Iterable[str]) -> dict[str, bytes]:
        """Return those of the objects that exist, by key."""
        names = list(keys)
        answers: dict[str, bytes | Exception] = {}

        def read_the_rest(files: Any, root: str) -> None:
            rest = [key for key in names if key not in answers]
            results = dict(zip(rest, _read_each(files, [f"{root}/{key}" for key in rest]), strict=True))
            answers.update((key, result) for key, result in results.items() if self._is_final(result))
            if failures := [result for key, result in results.items() if key not in answers]:
                raise failures[0]

        with self.access("read") as (files, root):
            if names:
                with_retries(read_the_rest, files, root)
        return {key: data for key in names if isinstance(data := answers[key], bytes)}

    def get(self, key: str) -> bytes:
        """Return one object, or no bytes if it is absent."""
        return self.read([key]).get(key, b"")

    def _is_final(self, read: bytes | Exception) -> bool:
        """Return whether a read gave the object or showed it absent. Without the right to list, S3 says so by 403."""
        return isinstance(read, bytes) or is_absent(read) or (_is_forbidden(read) and not self.can_list())

    def can_list(self) -> bool:
        """Return whether keys can be listed. Some buckets and web servers let objects be read by name only."""
        if self._listable is None:
            with self.access("list") as (files, root):
                try:
                    with_retries(files.ls, root, detail=False)
                    self._listable = True
                except Exception as error:  # each file system has errors of its own
                    if is_absent(error):  # it may yet be made, so the answer is not kept
                        return False
                    if not _is_forbidden(error):
                        raise
                    self._listable = False
        return self._listable

    def write(self, objects: Mapping[str, bytes]) -> None:
        """Write objects in any order."""
        # Each is retried by itself, and none is still under way when a failure is reported.
        with self.access("write to") as (files, root), ThreadPoolExecutor(_WRITES_AT_ONCE) as pool:
            list(pool.map(lambda key: with_retries(files.pipe_file, f"{root}/{key}", objects[key]), objects))

    def remove(self, keys: Iterable[str]) -> None:
        """Remove those of the objects that exist."""
        with self.access("write to") as (files, root), ThreadPoolExecutor(_WRITES_AT_ONCE) as pool:
            paths = [f"{root}/{key}" for key in keys]
            for start in range(0, len(paths), _REMOVALS_AT_ONCE):
                batch = paths[start : start + _REMOVALS_AT_ONCE]
                if self._removes_in_bulk and "s3" in files.protocol and len(batch) > _FEW_REMOVALS:
                    self._removes_in_bulk = with_retries(_remove_in_bulk, files, batch)
                    if self._removes_in_bulk:
                        continue
                list(pool.map(lambda path: with_retries(_remove_one, files, path), batch))

    def copy(self, targets: Mapping[str, str]) -> None:
        """Copy those of the objects that exist to their new keys."""

        def copy_one(key: str) -> None:
            try:
                with_retries(files.cp_file, f"{root}/{key}", f"{root}/{targets[key]}")
            except FileNotFoundError:
                if self.read([key]):  # the source is about to be removed, so make sure
                    raise

        with self.access("write to") as (files, root), ThreadPoolExecutor(_WRITES_AT_ONCE) as pool:
            list(pool.map(copy_one, targets))

    def list_all(self, folder: str = "") -> list[str]:
        """Return every key in a folder and below it."""
        with self.access("list") as (files, root), suppress(FileNotFoundError):
            top = f"{root}/{folder}".rstrip("/")
            paths = with_retries(files.find, top)
            # A server that keeps folders may give an emptied one as a file.
            return sorted(path[len(root) + 1 :] for path in paths if path != top and path[-1] != "/")
        return []

    def list_top(self) -> list[str]:
        """Return the names at the top, or the location's own name if it is a file."""
        with self.access("list") as (files, root), suppress(FileNotFoundError):
            paths = with_retries(files.ls, root, detail=False)
            return sorted(path.rpartition("/")[2] for path in paths if path != f"{root}/")
        return []

    def exists(self) -> bool:
        """Return whether there is anything at the location."""
        return bool(self.list_top())

    def drop_empty_folders(self, folders: Iterable[str], *, with_top: bool) -> None:
        """Remove these folders and their parents, as far as they are empty. A bucket has none."""

    def temporary(self) -> list[str]:
        """Return the keys of what a killed writer left half-written. Only a folder has such files."""
        return []

    def tidy(self) -> None:
        """Remove the temporary files."""
        if keys := self.temporary():
            self.remove(keys)


def _read_each(files: Any, paths: list[str]) -> list[Any]:
    """Return each object's bytes, or the error that reading it gave."""
    whole = [None] * len(paths)
    try:
        return list(files.cat_ranges(paths, whole, whole, on_error="return"))
    except Exception as error:  # fsspec's caches fail the whole request for one absent object
        if not (is_absent(error) or _is_forbidden(error)):
            raise
        return [error] if len(paths) == 1 else [_read_each(files, [path])[0] for path in paths]


def _is_forbidden(error: Exception) -> bool:
    """Return whether S3 or a web server has refused one object, as opposed to the credentials."""
    refused_by_s3 = isinstance(error, PermissionError) and concerns_one_file(error)
    return refused_by_s3 or getattr(error, "status", 0) == 403


def _remove_one(files: Any, path: str) -> None:
    with suppress(FileNotFoundError):
        if "s3" in files.protocol:
            bucket, key, _ = files.split_path(path)
            files.call_s3("delete_object", Bucket=bucket, Key=key)
        else:
            files.rm_file(path)


def _remove_in_bulk(files: Any, paths: list[str]) -> bool:
    """Remove objects from S3 with one request; return False if the server takes no such request.

    s3fs's own `rm` passes over the keys that the server refuses, which would leave old values in a period.
    """
    objects = [{"Key": files.split_path(path)[1]} for path in paths]
    bucket = files.split_path(paths[0])[0]
    try:
        answer = files.call_s3("delete_objects", Bucket=bucket, Delete={"Objects": objects, "Quiet": True})
    except OSError as error:
        response = getattr(error.__cause__, "response", {})
        if response.get("ResponseMetadata", {}).get("HTTPStatusCode") in _BULK_REFUSED:
            return False
        raise
    for refusal in answer.get("Errors", []):
        if refusal.get("Code") != "NoSuchKey":
            kind = PermissionError if refusal.get("Code") == "AccessDenied" else OSError
            raise kind(f"{refusal.get('Key')} was not removed ({refusal.get('Message')})")
    return True


class FolderStore(ObjectStore):
    """A local or network folder. A write goes to a temporary file, to the disk, and then into place."""

    def read(self, keys: Iterable[str]) -> dict[str, bytes]:
        found = {}
        with self.access("read"):
            for key in keys:
                with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError):
                    found[key] = Path(self.location, key).read_bytes()
        return found

    def write(self, objects: Mapping[str, bytes]) -> None:
        with self.access("write to"):
            for key, data in objects.items():
                self._replace(key, partial(_write_to_disk, data))

    def copy(self, targets: Mapping[str, str]) -> None:
        with self.access("write to"):
            for source, target in targets.items():
                if Path(self.location, source).exists():
                    self._replace(target, partial(_link_or_copy, Path(self.location, source)))

    def remove(self, keys: Iterable[str]) -> None:
        with self.access("write to"):
            for key in keys:
                with suppress(FileNotFoundError, NotADirectoryError):
                    Path(self.location, key).unlink()

    def list_all(self, folder: str = "") -> list[str]:
        # Several times as quick as fsspec, which asks for each file's size.
        top = str(Path(self.location))
        paths = (f"{parent}/{name}" for parent, _, names in os.walk(Path(top, folder)) for name in names)
        return sorted(path[len(top) + 1 :].replace(os.sep, "/") for path in paths)

    def can_list(self) -> bool:
        return True

    def temporary(self) -> list[str]:
        return list(filter(_TEMPORARY.fullmatch, self.list_all(_PARTIAL)))

    def exists(self) -> bool:
        return Path(self.location).exists()

    def drop_empty_folders(self, folders: Iterable[str], *, with_top: bool) -> None:
        for folder in map(Path, (*folders, _PARTIAL)):
            for path in (folder, *folder.parents):
                if with_top or path != Path():
                    with suppress(OSError):
                        Path(self.location, path).rmdir()

    def _replace(self, key: str, create: Callable[[Path], None]) -> None:
        """Have `create` make a temporary file, and move that into place.

        A run that is refused the lease removes the empty folders as it leaves, which can fall between these steps.
        """
        target, temporary = Path(self.location, key), Path(self.location, _PARTIAL, uuid.uuid4().hex)
        for attempts_left in reversed(range(_FOLDER_ATTEMPTS)):
            try:
                temporary.parent.mkdir(parents=True, exist_ok=True)
                create(temporary)
                target.parent.mkdir(parents=True, exist_ok=True)
                temporary.replace(target)
                return
            except (FileNotFoundError, FileExistsError):
                if not attempts_left:
                    raise
            finally:
                with suppress(FileNotFoundError, NotADirectoryError):
                    temporary.unlink()


def _write_to_disk(data: bytes, path: Path) -> None:
    with path.open("wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())


def _link_or_copy(source: Path, path: Path) -> None:
    try:
        path.hardlink_to(source)
    except OSError:  # not every file system has links
        shutil.copyfile(source, path)


Objects = ObjectStore  # its released name
