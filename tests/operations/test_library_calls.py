"""A script that calls the library on local workers: its process is left as it was, and its code reaches them."""

import json

import pytest

import reprocess
from reprocess.pipeline.execution import local_cluster

# It has no `if __name__ == "__main__"`. The state is also noted at each line that the run logs.
SCRIPT = """
import json, logging, os, signal, sys, threading
import dask, distributed, numcodecs.blosc
import reprocess
from reprocess.pipeline.execution import open_executor
from reprocess.workflow import Cluster

def state():
    loggers = map(logging.getLogger, ("", "distributed", "distributed.client", "reprocess"))
    return repr({
        "handlers": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "mask": signal.pthread_sigmask(signal.SIG_BLOCK, []),
        "loggers": [(logger.level, logger.handlers, logger.propagate) for logger in loggers],
        "dask": dask.config.config,
        "spec": sys.modules["__main__"].__spec__,
        "environment": dict(os.environ),
        "blosc": numcodecs.blosc.use_threads,
    })

class Observer(logging.Handler):
    def emit(self, record):
        states.append(state())

def on_a_worker(number):
    import beside_the_script
    print("a worker's line", flush=True)
    return os.getpid(), number * beside_the_script.FACTOR, dask.config.get("mine"), os.environ["MALLOC_TRIM_THRESHOLD_"]

with open("started", "a") as started:
    started.write("once")
dask.config.set(mine="setting")
logging.getLogger("reprocess").addHandler(Observer())
logging.getLogger("reprocess").setLevel(logging.INFO)
states = [state()]
built = reprocess.run(json.loads(sys.argv[1])).built
states.append(state())
with open_executor(Cluster(workers=1)) as executor:
    answer = executor.result(executor.submit(on_a_worker, 6))
with open("found.json", "w") as found:
    json.dump({"built": built, "states": states, "answer": answer}, found)
"""


@pytest.mark.slow
def test_an_unguarded_script_runs_once_and_its_process_is_left_alone(job, processes, tmp_path):
    job.amsua("2010-01-10")
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "beside_the_script.py").write_text("FACTOR = 7")
    run = processes.python(tmp_path / "script.py", json.dumps(job.workflow(cluster={"workers": 1})))
    assert (run.status(), run.log) == (0, "a worker's line\n")
    assert (run.folder / "started").read_text() == "once"
    found = json.loads((run.folder / "found.json").read_text())
    assert (found["built"], job.footprints()) == (["2010-01"], [300])
    before, *later = found["states"]
    assert len(later) >= 3  # a file was read, the month was built, and the run ended
    assert later == [before] * len(later)
    worker, *answer = found["answer"]
    assert (worker != run.pid, answer) == (True, [42, "setting", str(2**28)])


def test_a_local_cluster_that_cannot_start_is_one_message(job, monkeypatch, tmp_path):
    job.amsua("2010-01-10")
    (tmp_path / "failing.py").write_text("import sys; sys.stdin.buffer.read(1); sys.exit(3)")
    monkeypatch.setattr(local_cluster, "__file__", str(tmp_path / "failing.py"))
    with pytest.raises(reprocess.ReprocessError, match=r"cannot start the local cluster: .* status 3"):
        job.run(cluster={"workers": 1})
