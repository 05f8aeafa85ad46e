"""Commands that take data out and bring it in."""

import json
from collections.abc import Iterable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mocolab.errors import InputError
from mocolab.formats.amounts import counted, some_of
from mocolab.formats.output import file_name, write_file
from mocolab.vocabulary import RunLayout
from mocolab_cli import options
from mocolab_cli.console import emit, note, warnings_as_notes
from mocolab_cli.options import Place, choice, with_place

if TYPE_CHECKING:
    from mocolab.experiments.importing import Tally

_PARTS = ("results", "traces", "solutions", "fronts")


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option(
    "--what",
    "parts",
    multiple=True,
    type=choice(*_PARTS, "recorded", "best-front", "database"),
    help="[default: the first four]",
)
@options.filters
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="The folder, - to print one CSV, the best front's .csv file, or the database's.  [default: NAME_export]",
)
@click.option("--force", is_flag=True, help="Replace a database that is there already.")
@with_place
def export(
    place: Place, names: tuple[str, ...], parts: tuple[str, ...], output: Path | None, force: bool, **flags: Any
) -> None:
    """Write results, traces and solutions as CSV, and fronts as moocore and eaf read them.

    best-front has a row for each non-dominated point of the chosen runs, with who found it and its solution.
    database is one experiment as a SQLite file, which others can table, verify and merge.

    \b
    Examples:
      mocolab export demo -o demo-data
      mocolab export demo --what results -o -
      mocolab export demo --what best-front -o front.csv
      mocolab export demo --what database -o study.db
    """
    from mocolab.analysis.study import Selection
    from mocolab_api.options import parse_options
    from mocolab_api.reports.exports import export

    if "database" in parts:
        if len(parts) > 1 or len(names) != 1 or options.given(flags) or str(output) == "-":
            raise InputError(
                "a database is one whole experiment in a file: give one NAME, no filter and no other --what"
            )
        output = output or Path(f"{file_name(names[0])}_export.db")
        place.lab().export_database(names[0], output, force)
        return note(f"wrote {output}")
    selection = parse_options(place.backend, Selection, names, options.given(flags))
    files = export(place.backend, selection, list(parts or _PARTS))
    with warnings_as_notes():
        if str(output) == "-":
            if len(parts) != 1 or parts[0] == "fronts":
                raise InputError("only one CSV can be printed; choose it with --what")
            emit(next(files)[1])
        elif parts == ("best-front",) and output and output.suffix.lower() == ".csv" and not output.is_dir():
            emit(next(files)[1], output)
        else:
            _write_folder(files, output or Path(file_name(*names[:3] or ["all"], "export")))


def _write_folder(files: Iterable[tuple[str, Iterator[str] | str]], folder: Path) -> None:
    written = set()
    for name, content in files:
        write_file(folder / name, content)
        written.add(folder / name)
    note(f"wrote {counted(len(written), 'file')} to the folder {folder}")
    if any(file.parent.name == "fronts" for file in written):
        others = [file.name for file in sorted((folder / "fronts").glob("*.txt")) if file not in written]
        if others:
            note(f"warning: {folder / 'fronts'} also holds files that are not from this export: {some_of(others)}")


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("-n", "--name", required=True, help="The experiment to add them to, or a new one.")
@click.option("-p", "--problem", required=True, metavar="SPEC", help="The instance that they were found on.")
@click.option("-a", "--algorithm", metavar="LABEL", help="What to call their algorithm.  [default: what a column says]")
@click.option(
    "-b", "--budget", required=True, metavar="N|TIME", help="The evaluations or processor time that each run had."
)
@click.option(
    "--layout",
    type=choice(RunLayout),
    help="Whether blank lines set runs apart, or each file is one run.",
)
@options.reading
@click.option("--replace", is_flag=True, help="Replace the runs that were imported for this cell before.")
@click.option("--dry-run", is_flag=True, help="Check the files and say what was understood, but store nothing.")
@options.plugins
@with_place
def import_(
    place: Place, files: tuple[Path, ...], name: str, problem: str, algorithm: str | None, budget: str, **flags: Any
) -> None:
    """Add another tool's fronts to an experiment.

    FILES are text, CSV, .xlsx, .npy, .npz or .mat, compressed or not. Every column is accounted for, or the import
    stops and names the flag that settles it.

    \b
    Examples:
      mocolab import FUN*.csv --name demo -p knapsack:500 -a jmetal-nsga2 -b 1e6 --sign negate
      mocolab import all.xlsx --name demo -p tsp:200 -b 1e6 --where instance=tsp200 --dry-run
    """
    understood = place.lab().import_files(name, problem, algorithm, budget, *files, **options.given(flags))
    for line in understood.instance_notes:
        note(line)
    files_by_notes: dict[tuple[str, ...], list[str]] = {}  # files that were read alike are reported together
    for file, notes in understood.notes.items():
        files_by_notes.setdefault(tuple(notes), []).append(file)
    for shared_notes, (first, *others) in files_by_notes.items():
        heading = f"{first} and {len(others)} more" if others else first
        emit([f"{heading}\n", *(f"  {line}\n" for line in shared_notes)])
    verb = "would import" if flags["dry_run"] else "imported"
    for tally in understood.tallies:
        emit(f"{verb} {counted(tally.runs, 'run')} of {tally.algorithm} into {name.strip()}, with {_details(tally)}\n")


def _details(tally: "Tally") -> str:
    """What an import has kept and dropped."""
    details = [counted(tally.kept, "point")]
    if tally.dropped:
        details.append(f"{tally.dropped:,} dropped as dominated or repeated")
    if tally.late:
        details.append(f"{tally.late:,} dropped as found after the budget")
    if tally.infeasible:
        details.append(f"{tally.infeasible:,} dropped as infeasible")
    if tally.empty:
        details.append(f"{counted(tally.empty, 'run')} with nothing feasible")
    if tally.solutions:
        details.append(f"{counted(tally.solutions, 'solution')} evaluated and kept")
    return "; ".join(details)


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="DATABASE...")
@with_place
def merge(place: Place, sources: tuple[str, ...]) -> None:
    """Add other databases to this one: shards, or what a colleague exported.

    Each DATABASE is added whole or not at all, and is only read. Merging one again changes nothing.

    \b
    Example:
      mocolab merge part*.db --db all.db
    """
    lab = place.lab()
    names: dict[str, None] = {}  # an ordered set
    for source in sources:
        merged = lab.merge(source)
        names |= dict.fromkeys(merged.experiments)
        shown = source if "://" not in source else "the database"
        emit(f"{shown}: {counted(merged.added, 'result')} added, {merged.present:,} there already\n")
    for status in map(lab.status, names):
        emit(f"{status.name}: {status.done} of {status.total} runs done\n")


@click.command()
@click.argument("statement")
@click.option("-f", "--format", default="text", show_default=True, type=choice("text", "csv", "json"))
@with_place
def sql(place: Place, statement: str, format: str) -> None:
    """Run a read-only query on the views results, points, trace and recorded.

    \b
    Example:
      mocolab sql "SELECT algorithm, avg(hypervolume) FROM results GROUP BY algorithm"
    """
    from contextlib import closing

    from mocolab.analysis.tables.terminal import columns
    from mocolab.formats.csv_rows import csv_lines
    from mocolab_db.connection.user_sql import query

    with closing(query(place.database(), statement)) as rows:
        head = list(next(rows))
        if format == "csv":
            emit(csv_lines(head, rows))
        elif format == "json":
            if len(set(head)) < len(head):
                raise InputError("two columns have one name, and JSON would lose one; rename it with AS")
            objects = (json.dumps(dict(zip(head, row, strict=True)), default=_plain) for row in rows)
            emit("[\n" + ",\n".join(objects) + "\n]\n")
        else:
            emit(columns(head, list(rows)))


def _plain(value: object) -> object:
    """Convert a value that JSON has no type for. PostgreSQL gives sums and means of whole numbers as decimals."""
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    return str(value)
