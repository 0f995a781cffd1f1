"""The rendered commands and environments, as processes on loopback. Only addresses and paths are replaced."""

import os
import re
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection

import pytest
import xarray as xr

from tests.deploy.chart import DEPLOY, PATH, Release
from tests.jobs import tree

LOOPBACK = "127.0.0.1"
CATALOG = """
sources:
  orbits:
    driver: microwave_orbits
    args: {urlpath: "{{ CATALOG_DIR }}/data/{{ env(FOLDER) }}"}
"""
DESCRIPTION = "{{ .Release.Name }} $(POD_IP) `date`; 'a' \"b\""


class Pods(ExitStack):
    """Each role has a folder for its root, with the volumes linked where the pod mounts them."""

    def __init__(self, release, folder, volumes):
        super().__init__()
        self.release, self.folder, self.volumes = release, folder, volumes
        with socket.create_server((LOOPBACK, 0)) as one, socket.create_server((LOOPBACK, 0)) as other:
            self.ports = {"8786": one.getsockname()[1], "8787": other.getsockname()[1]}

    def start(self, role):
        container = self.release.container(role)
        for mount in container["volumeMounts"]:
            self._mount(role, mount)
        env = {name: self._local(role, value) for name, value in self.release.env(role).items()}
        process = subprocess.Popen(
            [self._local(role, word) for word in container["command"]],
            env=env | {"PATH": PATH, "PYTHONPATH": str(DEPLOY.parent), "TMPDIR": self._local(role, "/tmp")},
            cwd=self._local(role, container["workingDir"]),
            stdout=self.enter_context((self.folder / f"{role}.log").open("w")),
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        self.callback(self._end, process)
        return process

    def logs(self):
        return "\n".join(path.read_text() for path in self.folder.glob("*.log"))

    def probe(self, path, port):
        with closing(HTTPConnection(LOOPBACK, self.ports[str(port)], timeout=20)) as connection:
            connection.request("GET", path)
            return connection.getresponse().status

    def _mount(self, role, mount):
        place = self.folder / role / mount["mountPath"].lstrip("/")
        place.parent.mkdir(parents=True, exist_ok=True)
        (volume,) = (each for each in self.release.pod(role)["volumes"] if each["name"] == mount["name"])
        if "emptyDir" in volume:
            place.mkdir()
        elif "configMap" in volume:
            place.write_text(
                self.release.one("ConfigMap", volume["configMap"]["name"])["data"][mount["subPath"]]
            )
        elif "secret" in volume:
            place.symlink_to(self.volumes[volume["secret"]["secretName"]])
        else:
            place.symlink_to(self.volumes[volume["persistentVolumeClaim"]["claimName"]])

    def _local(self, role, text):
        service = self.release.one("Service")["metadata"]["name"]
        text = text.replace("$(POD_IP)", LOOPBACK).replace(f"//{service}:", f"//{LOOPBACK}:")
        text = re.sub(r"\b878[67]$", lambda port: str(self.ports[port[0]]), text)
        assert "://" not in text or f"://{LOOPBACK}:" in text
        return f"{self.folder / role}{text}" if text.startswith("/") else text

    @staticmethod
    def _end(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)  # the group that it leads: a nanny has children
        process.wait()


def certificates(folder):
    folder.mkdir()
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=dask -days 1 -keyout tls.key -out tls.crt"
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)
    (folder / "ca.crt").write_bytes((folder / "tls.crt").read_bytes())
    return folder


@pytest.mark.parametrize("protocol", ["tcp", "tls"])
def test_the_rendered_commands_build_the_record(job, tmp_path, protocol):
    job.amsua("2011-06-10T12:00", scans=10)
    job.amsua("2011-07-10T12:00", scans=7)
    workflow = {"output": "data/cdr.zarr", "grid": {"resolution": 10}, "products": ["tpw"]}
    values = {
        "workflow": workflow | {"description": DESCRIPTION},
        "catalog": CATALOG,
        "run": {"verbose": protocol == "tls"},
        "env": {"FOLDER": job.archive.name},
        "sharedVolume": {"existingClaim": "archive"},
        "worker": {"resources": {"limits": {"cpu": "500m", "memory": "4Gi"}}},
    }
    volumes = {"archive": tmp_path}
    if protocol == "tls":
        values["tls"] = {"existingSecret": "certificates"}
        volumes["certificates"] = certificates(tmp_path / "certificates")
    release = Release(values)

    with Pods(release, tmp_path / "pods", volumes) as pods:
        # The run comes first. Once it has claimed the store, its next step is to connect.
        run = pods.start("run")
        while run.poll() is None and not list(job.store.rglob("claims/*.json")):
            time.sleep(0.05)
        servers = [pods.start("scheduler"), pods.start("worker")]
        while all(each.poll() is None for each in (run, *servers)):
            time.sleep(0.05)
        assert run.poll() == 0, pods.logs()
        logged = re.search(r"worker \S+: reading \S+/NSS", (pods.folder / "run.log").read_text())
        assert bool(logged) == values["run"]["verbose"]
        assert f"Registered to: {protocol}://{LOOPBACK}" in " ".join(pods.logs().split())
        assert pods.probe(**release.container("scheduler")["readinessProbe"]["httpGet"]) == 200
        assert pods.probe("/json/identity.json", 8787) == 404

    assert job.months() == ["2011-06", "2011-07"]
    assert job.footprints() == [10 * 30, 7 * 30]
    assert job.open().attrs["summary"] == DESCRIPTION
    xr.testing.assert_equal(tree(job.store), tree(job.fresh()))
