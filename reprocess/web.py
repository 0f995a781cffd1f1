"""Reading over HTTP, from a URL that may carry a signature or a password."""

import asyncio
import re
import string
import weakref
from typing import Any
from urllib.parse import quote

from fsspec.implementations.http import HTTPFileSystem
from yarl import URL

from reprocess.redaction import note_secrets

_LOGIN = re.compile(r"(?<=://)[^/]*@")


class SignedFileSystem(HTTPFileSystem):
    """An HTTP file system that adds a login and a query to every request.

    The paths that libraries see and quote therefore hold no secret. A path can also be extended, as Zarr does
    for each chunk, without breaking the signature.
    """

    def __init__(self, *arguments: Any, login: str = "", query: str = "", **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._login, self._query = login, query
        note_secrets(login.rstrip("@").rpartition(":")[2], secret=True)
        note_secrets(dict(field.partition("=")[::2] for field in query.split("&")))

    async def set_session(self) -> Any:
        """Open the HTTP session, and close it when an asynchronous file system is collected.

        Zarr reads through an asynchronous copy, whose session neither it nor fsspec would close.
        """
        new = self._session is None
        session = await super().set_session()
        if new and self.asynchronous:
            weakref.finalize(self, self.close_session, asyncio.get_running_loop(), session)
        return session

    def unstrip_protocol(self, name: str) -> str:
        """Return the full URL of a path, with the login and the query."""
        url = name.replace("://", f"://{self._login}", 1)
        return f"{url}?{self._query}" if self._query and "?" not in name else url

    def encode_url(self, url: str) -> URL:
        """Return the URL to request, keeping the percent-encoding of a signed one."""
        if not self._query:
            return super().encode_url(self.unstrip_protocol(url))
        # A signature covers the URL as it is written, and yarl would turn "%2F" into "/".
        return URL(quote(self.unstrip_protocol(url), safe=string.punctuation), encoded=True)


def web_filesystem(url: str, query: str, options: dict[str, Any]) -> tuple[SignedFileSystem, str]:
    """Return the file system for a URL and its query, and the URL without its login."""
    found = _LOGIN.search(url)
    login = found[0] if found else ""
    options = {**options.pop(url.partition(":")[0], {}), **options}  # fsspec takes options by protocol too
    if query:
        options["client_kwargs"] = {"requote_redirect_url": False, **(options.get("client_kwargs") or {})}
    return SignedFileSystem(login=login, query=query, **options), url.replace(login, "", 1)
