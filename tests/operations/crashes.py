"""Crashes for tasks that run in the tests' own process, which must not die."""

from reprocess.level2.fetch import Fetcher
from reprocess.pipeline.execution import WorkersDied


def crash_in_reading(path, monkeypatch):
    """A task that reads this file ends as one does whose workers keep dying."""

    def dying(fetcher, file, take=Fetcher.take):
        if file.name == path.name:
            raise WorkersDied
        return take(fetcher, file)

    monkeypatch.setattr(Fetcher, "take", dying)
