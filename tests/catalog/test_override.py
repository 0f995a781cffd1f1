"""Flags over a workflow."""

import numpy as np
import pytest

import reprocess
from reprocess.workflow import Workflow, load_workflow


def test_any_section_can_be_overridden():
    assert Workflow().override(metadata={"id": "a"}).override(metadata={"doi": None}).metadata.id == "a"
    assert Workflow().override(metadata={"id": None}).metadata is None
    assert Workflow(products=["clw"]).override(products={"tpw": "physical"}).products == ["tpw:physical"]
    with pytest.raises(reprocess.ConfigError, match="did you mean 'metadata'"):
        Workflow().override(metdata={"id": None})


def test_a_scheduler_replaces_the_workers_and_keeps_the_wait():
    before = load_workflow({"cluster": {"workers": 2, "worker_wait_minutes": float("inf")}})
    after = before.override(cluster={"scheduler": "tcp://127.0.0.1:9", "workers": None}).cluster
    assert (after.workers, after.worker_wait_minutes) == (None, float("inf"))
    with pytest.raises(reprocess.ConfigError, match="worker_wait_minutes"):
        before.override(cluster={"worker_wait_minutes": float("nan")})


@pytest.mark.parametrize("collect", [set, iter, np.array, lambda names: dict.fromkeys(names).keys()])
def test_any_collection_serves_as_a_list(collect):
    keys = {"inputs": ["/a", "/b"], "products": ["clw", "tpw"], "platforms": ["f13", "f14"]}
    workflow = Workflow().override(**{key: collect(names) for key, names in keys.items()})
    assert {key: getattr(workflow, key) for key in keys} == keys
