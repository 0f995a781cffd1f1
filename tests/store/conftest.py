"""A small record to tamper with."""

import json
import shutil

import pytest

from tests.jobs import Job


@pytest.fixture(scope="package")
def _original(tmp_path_factory):
    job = Job(tmp_path_factory.mktemp("original"))
    job.ssmi("2000-02-10", 2)
    job.ssmi("2000-03-10", 3)
    job.run()
    return job


@pytest.fixture
def spring(job, _original):
    """A record of F13 with 128 footprints in February 2000 and 192 in March."""
    shutil.copytree(_original.archive, job.archive, dirs_exist_ok=True)
    shutil.copytree(_original.store, job.store)
    return job


@pytest.fixture(params=["with its layout copy", "without"])
def either(request, spring):
    """The same, and also as the first release kept it."""
    if request.param == "without":
        (spring.store / "complete/ledger/layout.json").unlink(missing_ok=True)
    return spring


def alter(store, node, change, *, own=True, consolidated=True):
    """Apply `change` to a node's metadata, in its own document and in the root's copy."""

    def rewrite(path, pick):
        document = json.loads(path.read_text())
        change(pick(document))
        path.write_text(json.dumps(document, sort_keys=True))

    if own or not node:
        rewrite(store / node / "zarr.json", lambda document: document)
    if consolidated and node:
        rewrite(store / "zarr.json", lambda root: root["consolidated_metadata"]["metadata"][node])


def attributes(**values):
    return lambda document: document["attributes"].update(values)
