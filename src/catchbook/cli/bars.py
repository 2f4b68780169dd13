"""Progress bars on standard error, when that is a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as rich_progress

from catchbook.cli.output import console, printable, say
from catchbook.progress import Progress


class _Bars(Progress):
    def __init__(self, display: rich_progress.Progress) -> None:
        self._display = display

    def stage(self, name: str, total: int | None = None) -> None:
        for earlier in self._display.task_ids[-1:]:
            self._display.update(earlier, total=1, completed=1, detail="")
        self._display.add_task(printable(name), total=total, detail="")

    def advance(self, detail: str = "", steps: int = 1) -> None:
        current = self._display.task_ids[-1]
        self._display.update(current, advance=steps, detail=printable(detail[-40:]))

    def say(self, message: str) -> None:
        say(message, stderr=True)


@contextmanager
def bars() -> Iterator[Progress]:
    """Draws a bar for each stage, and clears them at the end."""
    with rich_progress.Progress(
        rich_progress.TextColumn("{task.description}", markup=False),
        rich_progress.BarColumn(bar_width=20),
        rich_progress.TimeElapsedColumn(),
        rich_progress.TextColumn("{task.fields[detail]}", markup=False),
        console=console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    ) as display:
        yield _Bars(display)
