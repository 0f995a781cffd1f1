"""Deciding whether an input that a listing lacks was really removed, or is only out of reach.

A period is rebuilt without a file only in the first case, so an unmounted disk or a narrower glob loses no data.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Set

from reprocess.catalog import OrbitFile
from reprocess.catalog.listing import Lister, Scope
from reprocess.locations import basename, folder_of, is_url, parent, split_query
from reprocess.store import Input

_MOST_LOOKED_FOR = 3  # files in each folder; enough to see that the inputs have been narrowed


class MissingInputs:
    """Judges the files that a record has used and that the listing `files` lacks."""

    def __init__(self, files: Iterable[OrbitFile]) -> None:
        examples = {folder_of(file.url): file for file in files}
        # One file of each listed folder, whose credentials serve to look for others there.
        self._folders = {parent(file.url): file for file in examples.values()}

    def reason_to_keep(
        self, missing: Sequence[Input], unavailable: Set[str], nearby: Iterable[Input], *, all_gone: bool
    ) -> str | None:
        """Return why a period's missing inputs cannot be taken as removed, or None if they can.

        `unavailable` names the files that are listed but could not be read. `nearby` are the inputs of the
        periods before and after. `all_gone` says that the period has no input left.
        """
        looked_for: Counter[str] = Counter()
        for file in missing:
            if file.name in unavailable:
                return f"{file.name} cannot be used now"
            looked_for[file.folder] += 1
            if looked_for[file.folder] <= _MOST_LOOKED_FOR and self._may_exist(file.folder, file.name):
                return f"the inputs leave out files of {file.folder}"
        without_folder = [file for file in missing if file.folder not in self._folders]
        if not without_folder:
            return None
        # A folder that is empty or gone suggests a lost disk, unless it held just one orbit of several.
        # A period's only orbit from a folder may also have run on from the period before, with the rest there.
        first, *others = without_folder
        if others or all_gone or any(file.folder == first.folder and file != first for file in nearby):
            return f"{first.folder} is empty or gone"
        return None

    def removed(self, urls: Iterable[str]) -> Iterator[str]:
        """Yield those of the unlisted URLs that have gone from a folder which is still listed."""
        narrowed = set()  # folders that have files which the inputs leave out
        for url in urls:
            if (folder := parent(url)) in self._folders and folder not in narrowed:
                if self._may_exist(folder, basename(url)):
                    narrowed.add(folder)
                else:
                    yield url

    def _may_exist(self, folder: str, name: str) -> bool:
        """Look for a file, and return False only if it is known to be absent."""
        neighbour = self._folders.get(folder)
        if neighbour is None:  # then there are no credentials for a remote folder
            return is_url(folder) or not Lister(f"{folder}/{name}", {}, Scope()).is_gone()
        _, query = split_query(neighbour.url)
        url = f"{folder_of(neighbour.url)}/{name}" + (f"?{query}" if query else "")
        return not Lister(url, neighbour.archive.storage_options, Scope()).is_gone()
