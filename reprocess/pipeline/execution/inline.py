"""The executor of `--workers 0`, which runs each task in the calling thread, where a debugger works."""

from bdb import BdbQuit
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Unpack

from reprocess.pipeline.execution.executor import Executor, Task, TaskOptions


@dataclass
class _FinishedTask:
    value: Any = None
    error: Exception | None = None

    def done(self) -> bool:
        return True

    def release(self) -> None:
        self.value = None


class InlineExecutor(Executor):
    """Runs a task as it is submitted. An error waits for `result`, with its traceback and its causes.

    Nothing isolates a crash of the interpreter: it ends the process.
    """

    client = None
    window = 1

    def submit(self, function: Callable[..., Any], *args: Any, **options: Unpack[TaskOptions]) -> Task:
        """Call the function now, so its label and priority play no part. See `Executor.submit`."""
        try:
            value = function(*self._outcome(list(options.get("inputs", ()))), *args)
        except Exception as error:
            if _is_debugger_quit(error):
                raise KeyboardInterrupt from None  # otherwise the next batch would stop at the breakpoint again
            return _FinishedTask(error=error)
        self.progress.advance(options.get("orbits", 0))
        return _FinishedTask(value)

    def wait(self) -> None:
        """Return at once, since every task has ended."""

    def _outcome(self, task: Any) -> Any:
        if isinstance(task, list):
            return [self._outcome(item) for item in task]
        if not isinstance(task, _FinishedTask):
            return task
        if task.error is not None:
            raise task.error
        return task.value


def _is_debugger_quit(error: BaseException | None) -> bool:
    return error is not None and (isinstance(error, BdbQuit) or _is_debugger_quit(error.__cause__))
