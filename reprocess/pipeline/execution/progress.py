"""The progress bar, on standard error."""

import sys
import time
from contextlib import ExitStack

from rich import progress
from rich.console import Console

_LOG_INTERVAL = 30.0  # s between lines, where there is no terminal to redraw


class OrbitProgress(ExitStack):
    """Counts orbits. The bar appears when there is first something to count.

    Unless it is `live`, it neither redraws the terminal nor replaces the standard streams.
    """

    def __init__(self, visible: bool, *, live: bool = True) -> None:
        super().__init__()
        count = (progress.TextColumn("orbits"), progress.BarColumn(), progress.MofNCompleteColumn())
        times = (progress.TimeElapsedColumn(), progress.TimeRemainingColumn())
        interactive = None if live else False  # None lets Rich find out
        console = Console(stderr=True, soft_wrap=True, force_terminal=interactive, force_jupyter=interactive)
        self._bar = progress.Progress(
            *count, *times, console=console, disable=not visible, auto_refresh=live, refresh_per_second=2
        )
        self._task = self._bar.add_task("", total=0)
        self._total = 0
        self._logs = visible and not self._bar.console.is_terminal
        self._logged = time.monotonic()

    def expect(self, orbits: int) -> None:
        """Add to the total."""
        if orbits and not self._total:
            self.enter_context(self._bar)
        self._total += orbits
        self._bar.update(self._task, total=self._total)

    def advance(self, orbits: int) -> None:
        """Count orbits as done. Any thread may call this."""
        self._bar.advance(self._task, orbits)
        if self._logs and time.monotonic() - self._logged > _LOG_INTERVAL:
            self._logged = time.monotonic()
            # In one write, since the workers' log lines come from another thread.
            sys.stderr.write(f"orbits {self._bar.tasks[0].completed:.0f}/{self._total}\n")

    def tell(self, text: str) -> None:
        """Print a line above the bar, if that is visible."""
        if not self._bar.disable:
            self._bar.console.print(text, markup=False, highlight=False)
