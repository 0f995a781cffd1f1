"""The chart, as the real Helm renders it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

BIN = Path(sys.executable).parent
PATH = os.pathsep.join([str(BIN), os.environ.get("PATH", "")])
DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
ROLES = ("scheduler", "worker", "run", "monthly")
MINIMAL = {"workflow": {"inputs": ["s3://in/orbits"], "output": "s3://out/cdr.zarr"}}


def helm(*arguments, values):
    """`template` and `lint` need no cluster, and are told of none."""
    program = shutil.which("helm", path=PATH) or pytest.fail("no helm; `make test-slow` fetches it")
    return subprocess.run(
        [program, *arguments, DEPLOY / "helm", "--values", "-"],
        input=yaml.safe_dump(values),
        env={"KUBECONFIG": os.devnull},
        capture_output=True,
        encoding="utf-8",
    )


class Release:
    def __init__(self, values=None, name="cdr"):
        done = helm("template", name, values=MINIMAL if values is None else values)
        assert (done.returncode, done.stderr) == (0, "")
        self.text = done.stdout
        self.objects = list(filter(None, yaml.safe_load_all(self.text)))

    def one(self, kind, suffix=""):
        (found,) = (o for o in self.objects if o["kind"] == kind and o["metadata"]["name"].endswith(suffix))
        return found

    def template(self, role):
        if role == "monthly":
            return self.one("CronJob")["spec"]["jobTemplate"]["spec"]["template"]
        return (self.one("Job") if role == "run" else self.one("Deployment", role))["spec"]["template"]

    def pod(self, role):
        return self.template(role)["spec"]

    def container(self, role):
        (container,) = self.pod(role)["containers"]
        return container

    def env(self, role):
        return {each["name"]: each["value"] for each in self.container(role)["env"] if "value" in each}

    def option(self, role, flag):
        command = self.container(role)["command"]
        return command[command.index(flag) + 1]
