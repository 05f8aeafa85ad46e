"""What commands show: results on standard output, progress on standard error."""

import shutil
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mocolab.formats.amounts import format_duration
from mocolab.formats.output import write_file

if TYPE_CHECKING:
    from mocolab_api import Status, Table
    from mocolab_db.accounts.quotas import Usage

_LINE_SECONDS = 30  # between lines of progress, where there is no terminal for a bar


def note(message: str) -> None:
    """Tell the user something that is not a result."""
    click.echo(message, err=True)


def emit(content: str | bytes | Iterable[str], path: str | Path | None = None) -> None:
    """Print a result, or write it to a file."""
    if path not in (None, "-"):
        write_file(Path(path or ""), content)
        note(f"wrote {path}")
    elif isinstance(content, bytes):
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.writelines([content] if isinstance(content, str) else content)


def write_caption(caption: str, figure: Path) -> None:
    """Write the caption beside a figure that is drawn without it: as text, and for a PDF also as LaTeX."""
    from mocolab.analysis.tables.latex import latex_text

    emit(f"{caption}\n", figure.with_suffix(".caption.txt"))
    if figure.suffix.lower() == ".pdf":
        emit(f"{latex_text(caption)}\n", figure.with_suffix(".caption.tex"))


@contextmanager
def warnings_as_notes() -> Iterator[None]:
    """Show each of Python's warnings as one line."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = lambda message, *place, **more: note(f"warning: {message}")
        yield


def show_table(table: "Table", format: str = "text", path: str | None = None) -> None:
    """Print a table, as wide as the terminal."""
    emit(table.render(format, shutil.get_terminal_size((120, 24)).columns), path)
    if path or format not in ("text", "markdown"):  # then the warnings in the caption would go unread
        for warning in table.warnings:
            note(warning)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int, str], None]]:
    """Gives a function of done, total and a remark. In a pipe it prints a line now and then, and no bar."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def print_line(done: int, total: int, remark: str) -> None:
            nonlocal last
            if time.monotonic() - last > _LINE_SECONDS:
                last = time.monotonic()
                progress = f"{title}: {done} of {total}"
                note(f"{progress}, {remark}" if remark else progress)

        yield print_line
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(24),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[remark]}", markup=False),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4, redirect_stdout=False
    ) as bar:
        task = bar.add_task(title, total=None, remark="")
        yield lambda done, total, remark: bar.update(task, completed=done, total=total, remark=remark)


def activity(status: "Status") -> str:
    """What an experiment is doing, in a few words."""
    parts = []
    if status.running:
        parts.append(f"{status.running} running")
    if status.failed:
        parts.append(f"{status.failed} failed")
    parts.append("1 worker" if status.workers == 1 else f"{status.workers} workers")
    if status.seconds_left:
        parts.append(f"{format_duration(status.seconds_left)} left")
    return ", ".join(parts)


@contextmanager
def following(name: str) -> Iterator[Callable[["Status"], None]]:
    """Gives a function that shows an experiment's progress, and each failure as it appears."""
    seen: set[str] = set()
    with progress_bar(name) as advance:

        def report(status: "Status") -> None:
            advance(status.done, status.total, activity(status))
            lines = [
                f"failed: {failure.algorithm} on {failure.instance}: {failure.error}" for failure in status.failures
            ]
            for line in lines + [f"waiting: {obstacle}" for obstacle in status.obstacles] + status.notes:
                if line not in seen:
                    seen.add(line)
                    print(line, file=sys.stderr)

        yield report


def describe(status: "Status") -> str:
    """An experiment's progress, in full."""
    lines = [f"{status.name}: {status.state}", f"done       {status.done} of {status.total} runs"]
    lines += [f"{state:11}{getattr(status, state)}" for state in ("running", "pending", "failed", "cancelled")]
    lines += [f"workers    {status.workers}"]
    if status.seconds_left:
        lines.append(f"time left  about {format_duration(status.seconds_left)}")
    lines += [
        f"{failure.runs} failed, {failure.algorithm} on {failure.instance}: {failure.error}"
        for failure in status.failures
    ]
    return "\n".join([*lines, *(f"waiting    {obstacle}" for obstacle in status.obstacles), *status.notes, ""])


def usage_table(usages: Iterable["Usage"]) -> str:
    """Each owner's processor time and runs, beside their limits."""
    from mocolab.analysis.tables.terminal import columns

    def time_shown(seconds: float | None) -> str:
        if seconds is None:
            return "none"
        return format_duration(seconds) if seconds else "0 s"

    rows = [
        (
            usage.owner,
            time_shown(usage.seconds),
            time_shown(usage.most_seconds),
            usage.runs,
            usage.queued,
            "none" if usage.most_queued is None else usage.most_queued,
        )
        for usage in usages
    ]
    return columns(["token", "time used", "time limit", "runs done", "queued", "queue limit"], rows)
