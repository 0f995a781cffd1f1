"""Telling an orbit that was removed from one that is only out of sight. The second never costs a month."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from reprocess.catalog import OrbitFile
from reprocess.catalog.listing import Lister, Scope
from reprocess.locations import basename, folder_of, is_url, parent, split_query
from reprocess.store import Input

_MOST_LOOKED_FOR = 3  # in each folder; enough to see that the inputs have been narrowed


class MissingInputs:
    """Judges the files that a record knows of and that a listing lacks."""

    def __init__(self, files: Iterable[OrbitFile]) -> None:
        examples = {folder_of(file.url): file for file in files}
        self._folders = {parent(file.url): file for file in examples.values()}

    def reason_to_keep(
        self,
        missing: Sequence[Input],
        unavailable: Collection[str],
        nearby: Iterable[Input],
        *,
        all_gone: bool,
    ) -> str | None:
        """Why these files cannot be taken as removed, or None if they can. `nearby` made the adjacent months."""
        looked: dict[str, int] = {}
        for each in missing:
            if each.name in unavailable:
                return f"{each.name} cannot be used now"
            looked[each.folder] = looked.get(each.folder, 0) + 1
            if looked[each.folder] <= _MOST_LOOKED_FOR and self._may_exist(each.folder, each.name):
                return f"the inputs leave out files of {each.folder}"
        homeless = [each for each in missing if each.folder not in self._folders]
        if not homeless:
            return None
        # One orbit may have had a folder to itself, or it may be the one that runs on from another month's.
        first, *others = homeless
        if others or all_gone or any(each.folder == first.folder and each != first for each in nearby):
            return f"{first.folder} is empty or gone"
        return None

    def removed(self, urls: Iterable[str]) -> Iterator[str]:
        """Those that have gone from a folder which is still listed."""
        narrowed = set()
        for url in urls:
            if (folder := parent(url)) in self._folders and folder not in narrowed:
                if self._may_exist(folder, basename(url)):
                    narrowed.add(folder)
                else:
                    yield url

    def _may_exist(self, folder: str, name: str) -> bool:
        neighbour = self._folders.get(folder)
        if neighbour is None:  # then we have no credentials to look with
            return is_url(folder) or not Lister(f"{folder}/{name}", {}, Scope()).is_gone()
        query = split_query(neighbour.url)[1]
        url = f"{folder_of(neighbour.url)}/{name}" + (f"?{query}" if query else "")
        return not Lister(url, neighbour.archive.storage_options, Scope()).is_gone()
