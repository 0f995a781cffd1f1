"""A real S3 server on loopback, and a proxy before it that counts requests and can delay or fail them."""

import http.client
import json
import os
import random
import shutil
import socket
import subprocess
import sysconfig
import threading
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import s3fs

LOOPBACK = "127.0.0.1"
KEY, SECRET = "dummy-key-7f3a", "dummy-secret-91c4"
SILENCE, CUT = "silence", "cut"  # faults: no answer at all, and half of the body

_GRPC = 10_000  # SeaweedFS also takes each of its ports plus this
_START = 60  # s
_NEWER_FLAGS = ("-s3.port.lance=0", "-s3.autoCreateBucket=false")  # 4.48 has them, and 4.18 does not


def storage_options(endpoint, **changes):
    """For s3fs, with dummy keys."""
    usual = {"key": KEY, "secret": SECRET, "endpoint_url": endpoint}
    return usual | {"client_kwargs": {"region_name": "us-east-1"}} | changes


def _free_ports(count):
    """Below the range from which the system hands out ports, each with its twin for gRPC."""
    ports = []
    with ExitStack() as held:
        while len(ports) < count:
            port = random.SystemRandom().randrange(12_000, 22_000)
            with suppress(OSError):
                for each in (port, port + _GRPC):
                    held.enter_context(socket.socket()).bind((LOOPBACK, each))
                ports.append(port)
    return ports


class Server:
    """`files` is a client of its own, which shares no cache with the code under test."""

    def __init__(self, port, process):
        self.port, self.process, self.endpoint = port, process, f"http://{LOOPBACK}:{port}"
        self.options = storage_options(self.endpoint)
        self.files = s3fs.S3FileSystem(**self.options, use_listings_cache=False, skip_instance_cache=True)

    def contents(self, url):
        """Every object under a URL, by its key from there."""
        root = url.removeprefix("s3://")
        paths = [path for path in self.files.find(root) if path != root]  # an emptied folder lists itself
        found = self.files.cat_ranges(paths, [None] * len(paths), [None] * len(paths)) if paths else []
        return {path[len(root) + 1 :]: data for path, data in zip(paths, found, strict=True)}


@contextmanager
def seaweedfs(folder, bucket="climate"):
    """A server with one empty bucket. It keeps its data and its log in `folder`."""
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    weed = shutil.which("weed", path=sysconfig.get_path("scripts")) or "weed"
    identity = {
        "name": "tests",
        "credentials": [{"accessKey": KEY, "secretKey": SECRET}],
        "actions": ["Admin", "Read", "Write", "List", "Tagging"],
    }
    Path(folder, "s3.json").write_text(json.dumps({"identities": [identity]}))
    master, volume, filer, port = _free_ports(4)
    # Without the flags of the first line it would listen on the network and send telemetry.
    flags = f"""-ip={LOOPBACK} -ip.bind={LOOPBACK} -master.telemetry=false
        -dir=. -master.port={master} -volume.port={volume} -filer.port={filer} -s3 -s3.port={port}
        -s3.port.iceberg=0 -s3.config=s3.json -master.volumeSizeLimitMB=256 -volume.max=64"""
    usage = subprocess.run([weed, "server", "-h"], capture_output=True, text=True).stderr
    flags += "".join(f" {flag}" for flag in _NEWER_FLAGS if flag.partition("=")[0] in usage)
    with Path(folder, "weed.log").open("wb") as log:
        process = subprocess.Popen([weed, "server", *flags.split()], cwd=folder, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + _START
        while not _listens(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"SeaweedFS did not start:\n{Path(log.name).read_text()[-2000:]}")
            time.sleep(0.1)
        server = Server(port, process)
        server.files.call_s3("create_bucket", Bucket=bucket)
        yield server
    finally:
        process.kill()  # asked politely, it takes half a minute
        process.wait()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


class Request(NamedTuple):
    method: str
    path: str  # bucket/key
    query: str
    authorization: str
    has_md5: bool = False


class Proxy(ThreadingHTTPServer):
    """Passes requests on to a port on loopback, for the length of a `with` block.

    `fault` is called with each request, and may block. It returns None to pass the request on, an HTTP status,
    a status with an S3 error code or with the bytes of a whole answer, SILENCE or CUT.
    """

    request_queue_size = 256

    def __init__(self, upstream_port, latency=0.0):
        super().__init__((LOOPBACK, 0), _Relay)
        self.upstream_port, self.latency = upstream_port, latency  # s
        self.endpoint = f"http://{LOOPBACK}:{self.server_port}"
        self.options = storage_options(self.endpoint)
        self.fault = lambda request: None
        self.requests = []
        self.closed = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closed.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """Clients that are killed or time out hang up in the middle."""

    def seen(self, method=None, containing=""):
        """The paths that were asked for, in order."""
        return [
            each.path for each in self.requests if method in (None, each.method) and containing in each.path
        ]


class _Relay(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def relay(self):
        proxy, (path, _, query) = self.server, self.path.partition("?")
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        if len(body) < length:
            raise ConnectionError
        signed, has_md5 = self.headers.get("Authorization", ""), "Content-MD5" in self.headers
        request = Request(self.command, unquote(path).lstrip("/"), unquote(query), signed, has_md5)
        proxy.requests.append(request)
        fault = proxy.fault(request)
        time.sleep(proxy.latency)
        if fault == SILENCE:
            proxy.closed.wait()
            raise ConnectionError
        if fault in (None, CUT):
            status, headers, content = self._forward(body)
        else:
            status, code = fault if isinstance(fault, tuple) else (fault, "InternalError")
            error = f"<Error><Code>{code}</Code><Message>{code} (injected)</Message></Error>"
            headers, content = {}, code if isinstance(code, bytes) else error.encode()
        self.send_response_only(status)
        for name, value in ({"content-length": str(len(content))} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content[: len(content) // 2] if fault == CUT else content)
        self.close_connection |= fault == CUT

    def _forward(self, body):
        """With the headers as they are, because the signature covers them."""
        with closing(http.client.HTTPConnection(LOOPBACK, self.server.upstream_port, timeout=60)) as upstream:
            upstream.request(self.command, self.path, body or None, dict(self.headers))
            answer = upstream.getresponse()
            headers = {name.lower(): value for name, value in answer.getheaders()}
            headers.pop("transfer-encoding", None)
            return answer.status, headers, answer.read()

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay

    def log_message(self, *_):
        pass
