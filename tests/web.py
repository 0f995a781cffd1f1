"""A web server on loopback that gives a folder's files only for a signature, as an object store does."""

import threading
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

SIGNATURE = "Zq7hunter2Xw"
# With an address, an escaped slash and a bare one, which real signatures have.
QUERY = f"Id=me@example.org&Scope=a%2Fb&Signature={SIGNATURE}/c%3D"


class _Signed(SimpleHTTPRequestHandler):
    def do_GET(self):
        if self.path.partition("?")[2].removesuffix("&renewed=1") != QUERY:
            return self.send_error(403)
        with suppress(ConnectionError):  # a client may hang up once it has seen enough
            return super().do_GET()

    def do_HEAD(self):
        """A signature holds for one method."""
        self.send_error(403)

    def log_message(self, *_):
        pass


@contextmanager
def signed_urls(folder):
    """Gives a function from a path within `folder` to its signed URL."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Signed, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        root = f"http://127.0.0.1:{server.server_port}"
        try:
            yield lambda path: f"{root}/{quote(path.relative_to(folder).as_posix(), safe='/*')}?{QUERY}"
        finally:
            server.shutdown()
