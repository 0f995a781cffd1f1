"""What the chart renders, and what it refuses. No cluster is involved."""

import re
import subprocess
import tomllib

import pytest
import yaml

from reprocess.catalog import open_catalog
from reprocess.pipeline.execution.local_cluster import KEEP_MEMORY
from reprocess.store.lease import LEASE
from reprocess.version import __version__
from reprocess.workflow import load_workflow
from tests.deploy.chart import BIN, DEPLOY, MINIMAL, ROLES, Release, helm

EXAMPLE = yaml.safe_load((DEPLOY / "example-values.yaml").read_text())
PLACEMENT = {
    "nodeSelector": {"pool": "batch"},
    "tolerations": [{"key": "spot", "operator": "Exists"}],
    "affinity": {"podAffinity": {}},
    "podAnnotations": {"note": "1"},
    "podLabels": {"team": "cdr"},
    "scratch": 2_000_000_000,
}
EVERYTHING = EXAMPLE | {
    "image": {"digest": "sha256:" + "ab" * 32, "pullSecrets": ["pull"]},
    "credentials": {"existingSecret": "keys", "serviceAccount": "123"},
    "env": {"AWS_REGION": "us-east-1"},
    "sharedVolume": {"existingClaim": "archive"},
    "tls": {"existingSecret": "certificates"},
    "scheduler": PLACEMENT,
    "worker": PLACEMENT,
    "run": PLACEMENT | {"deadlineSeconds": 2_592_000},
}


@pytest.fixture(scope="module")
def full():
    return Release(EVERYTHING)


def limits(**amounts):
    return {"worker": {"resources": {"limits": amounts}}}


def complaints(text, folder, version="1.37"):
    """The validator's output, unless it is content. For an unknown kind it only warns, and exits with 0."""
    (folder / "all.yaml").write_text(text)
    command = [BIN / "kubernetes-validate", "--strict", "-k", version, folder / "all.yaml"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return (done.stdout or "failed") if done.returncode or "WARN" in done.stdout else ""


@pytest.mark.parametrize("values", [{}, EXAMPLE, EVERYTHING], ids=["defaults", "example", "everything"])
def test_lint(values):
    done = helm("lint", "--strict", values=values)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "WARN" not in done.stdout + done.stderr


@pytest.mark.parametrize("version", ["1.29", "1.37"])
def test_manifests_fit_the_oldest_and_newest_kubernetes(full, version, tmp_path):
    assert complaints(full.text + Release().text, tmp_path, version) == ""


@pytest.mark.parametrize(("right", "wrong"), [("kind: Service", "kind: Servce"), ("clusterIP", "clusterIp")])
def test_the_validation_can_fail(right, wrong, tmp_path):
    service = "apiVersion: v1\nkind: Service\nmetadata: {name: a}\nspec: {clusterIP: None}\n"
    assert wrong.split()[-1] in complaints(service.replace(right, wrong), tmp_path)


@pytest.mark.parametrize(
    ("cpu", "memory", "processes", "pod_bytes"),
    [
        ("500m", "4Gi", 1, 4 * 2**30),
        (0.5, "4G", 1, 4e9),
        ("1500m", "1.5Gi", 1, 1.5 * 2**30),
        ("2000m", "4096Mi", 2, 4 * 2**30),
        (4, 8_000_000_000, 4, 8e9),
        ("3", "6e9", 3, 6e9),
        ("2.5", "3000M", 2, 3e9),
        (".25", "1048576Ki", 1, 2**30),
        (64, "1Ti", 64, 2**40),
    ],
)
def test_workers_fit_their_pod(cpu, memory, processes, pod_bytes):
    release = Release(limits(cpu=cpu, memory=memory))
    assert release.option("worker", "--nthreads") == "1"
    assert release.option("worker", "--nworkers") == str(processes)
    assert processes * int(release.option("worker", "--memory-limit")) == pytest.approx(0.9 * pod_bytes)


def test_workers_keep_memory_as_local_ones_do(full):
    assert {name: int(full.env("worker")[name]) for name in KEEP_MEMORY} == KEEP_MEMORY


def test_one_pinned_image(full):
    for release, pin in ((Release(), f":{__version__}"), (full, "@sha256:" + "ab" * 32)):
        assert {release.container(role)["image"] for role in ROLES} == {f"microwave-reprocess{pin}"}


@pytest.mark.parametrize("role", ROLES)
def test_pods_are_confined(full, role):
    container = full.container(role)
    assert full.pod(role)["securityContext"]["runAsNonRoot"]
    assert full.pod(role)["automountServiceAccountToken"] is False
    assert container["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }
    assert set(container["resources"]["limits"]) == {"cpu", "memory"}
    assert container["command"][0] in ("dask", "reprocess")


@pytest.mark.parametrize("role", ROLES)
def test_credentials_and_data_reach_all_but_the_scheduler(full, role):
    has = [
        full.container(role).get("envFrom") == [{"secretRef": {"name": "keys"}}],
        full.pod(role).get("serviceAccountName") == "123",
        "AWS_REGION" in full.env(role),
        {"name": "data", "persistentVolumeClaim": {"claimName": "archive"}} in full.pod(role)["volumes"],
    ]
    assert has == [role != "scheduler"] * 4


def test_only_the_release_reaches_its_pods(full):
    def chosen(labels, release=full):
        return [r for r in ROLES if labels.items() <= release.template(r)["metadata"]["labels"].items()]

    service, policy = full.one("Service")["spec"], full.one("NetworkPolicy")["spec"]
    assert (service["type"], chosen(service["selector"])) == ("ClusterIP", ["scheduler"])
    assert policy["ingress"] == [{"from": [{"podSelector": policy["podSelector"]}]}]
    assert chosen(policy["podSelector"]["matchLabels"]) == list(ROLES)
    assert chosen(policy["podSelector"]["matchLabels"], Release(name="other")) == []
    for role in ("scheduler", "worker"):
        assert chosen(full.one("Deployment", role)["spec"]["selector"]["matchLabels"]) == [role]


def test_users_text_stays_text():
    text = '  {{ .Release.Name }} {{ env(X) }} $(HOME) $$ `a`; "b" \\n\t\u00b0\u96ea\r\n---\n# c: \n\n'
    workflow = MINIMAL["workflow"] | {"description": text, "period": {"start": "1997-01"}}
    catalog = {"sources": {"no": {"args": {"urlpath": "{{ CATALOG_DIR }}/{year}", "size": 5_000_000}}}}
    as_mappings = Release({"workflow": workflow, "catalog": catalog}).one("ConfigMap")["data"]
    as_text = Release({"workflow": yaml.safe_dump(workflow), "catalog": text, "env": {"A": "$(HOME) $$"}})
    assert yaml.safe_load(as_mappings["workflow.yaml"]) == workflow | {"catalog": "catalog.yaml"}
    assert yaml.safe_load(as_mappings["catalog.yaml"]) == catalog
    assert as_text.one("ConfigMap")["data"] == as_mappings | {"catalog.yaml": text}
    assert as_text.env("run")["A"] == "$$(HOME) $$$$"  # Kubernetes halves them again


def test_the_example_is_a_valid_workflow_and_catalog(full, tmp_path):
    for name, text in full.one("ConfigMap")["data"].items():
        (tmp_path / name).write_text(text)
    workflow = load_workflow(tmp_path / "workflow.yaml")
    assert len(open_catalog(workflow.catalog).archives(workflow.sources)) == 1


def test_an_upgrade_replaces_the_job_only_if_it_changes():
    def job(**changes):
        return Release(MINIMAL | changes).one("Job")

    first = job()
    assert job(worker={"replicas": 40}, cronJob={"suspend": True}) == first
    changed = [
        job(image={"tag": "another"}),
        job(workflow=MINIMAL["workflow"] | {"strict": True}),
        job(catalog="sources: {a: {}}"),
        job(catalog="sources: {b: {}}"),
        job(run={"retries": 9}),
    ]
    assert len({each["metadata"]["name"] for each in [first, *changed]}) == 6


def test_retries_and_overlaps(full):
    job, monthly = full.one("Job")["spec"], full.one("CronJob")["spec"]
    assert (monthly["jobTemplate"]["spec"], monthly["concurrencyPolicy"]) == (job, "Forbid")
    exit_2 = {"containerName": full.container("run")["name"], "operator": "In", "values": [2]}
    assert {"action": "FailJob", "onExitCodes": exit_2} in job["podFailurePolicy"]["rules"]
    assert full.pod("run")["restartPolicy"] == "Never"  # which podFailurePolicy demands
    schema = yaml.safe_load((DEPLOY / "helm" / "values.schema.json").read_text())
    fewest = schema["properties"]["run"]["properties"]["retries"]["minimum"]
    assert sum(10 * 2**retry for retry in range(fewest)) > LEASE  # Kubernetes doubles a 10 s pause


@pytest.mark.parametrize("name", ["123", "v1.2", "a" * 53])
def test_any_release_name_gives_valid_names(name):
    for each in Release(name=name).objects:
        assert re.fullmatch(r"[a-z][a-z0-9-]*[a-z0-9]", each["metadata"]["name"])
        assert len(each["metadata"]["name"]) <= (52 if each["kind"] == "CronJob" else 63)
        assert each["metadata"]["labels"]["app.kubernetes.io/instance"] == name


def test_parts_can_be_left_out():
    off = {part: {"enabled": False} for part in ("job", "cronJob", "networkPolicy")}
    assert {each["kind"] for each in Release(MINIMAL | off).objects} == {"ConfigMap", "Deployment", "Service"}
    assert {each["kind"] for each in Release({}).objects} == {"NetworkPolicy", "Deployment", "Service"}


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"workers": {"replicas": 2}}, "workers"),
        ({"image": {"tag": "latest"}}, "image.tag"),
        ({"image": {"repository": "reprocess:1"}}, "repository"),
        (limits(memory="4GB"), "memory"),
        (limits(memory="4000m"), "memory"),
        (limits(memory=None), "memory"),
        (limits(cpu=16), "at least 500M"),
        ({"run": {"retries": 3}}, "retries"),
        ({"podSecurityContext": {"runAsUser": 0}}, "runAsUser"),
        ({"cronJob": {"schedule": "monthly"}}, "schedule"),
        ({"workflow": "workflow.yaml"}, "not a YAML mapping"),
        ({"workflow": {"inputs": ["s3://in"]}}, "workflow.output"),
        ({"workflow": {"output": "data/cdr.zarr"}}, "sharedVolume"),
        ({"workflow": {"output": "/tmp/cdr.zarr"}, "sharedVolume": {"existingClaim": "a"}}, "under data/"),
    ],
)
def test_bad_values_are_refused_by_name(values, named):
    done = helm("template", "cdr", values=values)
    assert done.returncode == 1
    assert named in done.stderr


def test_the_dockerfile_agrees_with_the_package_and_the_chart(full):
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    project = tomllib.loads((DEPLOY.parent / "pyproject.toml").read_text())["project"]
    (extra,) = re.findall(r"/source\[(\w+)\]", dockerfile)
    assert extra in project["optional-dependencies"]
    user = full.pod("run")["securityContext"]
    assert f"USER {user['runAsUser']}:{user['runAsGroup']}" in dockerfile.splitlines()
