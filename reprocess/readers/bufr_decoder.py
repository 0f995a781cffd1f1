"""Decoding BUFR in a process of its own, so that native code cannot crash or hang a worker."""

import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import RejectedFile, UnavailableFile
from reprocess.readers import bufr_process
from reprocess.readers.bufr_messages import Message

Table = dict[str, Floats]  # by element, (occurrence, subset); NaN where missing

TIME_LIMIT = 600.0  # s
_COMMAND = (sys.executable, "-P", bufr_process.__file__)
_INSTALL = 'pip install "microwave-reprocess[bufr]"'
_NO_MEMORY = b"memory allocation of"  # Rust aborts with these words, and with no status of its own
_STOPPED_FROM_OUTSIDE = (-2, -9, -15)  # SIGINT, SIGKILL (as for lack of memory), SIGTERM


def decode(messages: list[Message], elements: Iterable[str]) -> list[Table]:
    """Decode the named elements that the messages have, into one table for each message layout."""
    if find_spec("earth2bufr") is None:
        raise UnavailableFile(f"reading BUFR needs an optional package: {_INSTALL}")
    tables: defaultdict[str, Table] = defaultdict(dict)
    try:
        with TemporaryDirectory(prefix="reprocess-bufr-") as folder:  # the decoder takes only a path
            source, target = Path(folder, "messages.bufr"), Path(folder, "elements.npz")
            with source.open("wb") as file:
                file.writelines(message.content for message in messages)
            _run(str(source), str(target), *elements)
            with np.load(target) as arrays:
                for key, array in arrays.items():
                    number, _, element = key.partition("/")
                    tables[number][element] = array
    except OSError as error:
        raise UnavailableFile(f"the BUFR decoder could not run: {error}") from error
    return list(tables.values())


def _run(*arguments: str) -> None:
    """Run the decoder. Its failure rejects the file only if nothing else can explain it."""
    one_thread = {"RAYON_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # a worker has one core
    try:
        process = subprocess.run(
            [*_COMMAND, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=TIME_LIMIT,
            env=os.environ | one_thread,
        )
    except subprocess.TimeoutExpired:
        raise UnavailableFile(f"the BUFR decoder did not finish within {TIME_LIMIT:g} s") from None
    if process.returncode == 0:
        return
    last_line = process.stderr.decode(errors="replace").strip().rpartition("\n")[2][:300]
    reason = last_line or f"it ended with status {process.returncode}"
    started = bufr_process.READY.encode() in process.stdout.split()
    not_the_file = process.returncode in (bufr_process.CANNOT_RUN, *_STOPPED_FROM_OUTSIDE)
    if not started or not_the_file or _NO_MEMORY in process.stderr:
        raise UnavailableFile(f"the BUFR decoder could not run: {reason}")
    raise RejectedFile(f"the BUFR decoder failed on it: {reason}")
