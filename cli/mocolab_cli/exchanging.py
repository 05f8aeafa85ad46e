"""Commands that take data out and bring it in."""

import json
from decimal import Decimal
from pathlib import Path
from typing import Any

import click

from mocolab.errors import InputError
from mocolab.formats.output import file_name, write_file
from mocolab_cli import options
from mocolab_cli.console import emit, note
from mocolab_cli.options import Place, choice, with_place

_PARTS = ("results", "traces", "solutions", "fronts")


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--what", "parts", multiple=True, type=choice(*_PARTS), help="[default: all four]")
@options.filters
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="The folder, or - to print one CSV.  [default: NAME_export]",
)
@with_place
def export(place: Place, names: tuple[str, ...], parts: tuple[str, ...], output: Path | None, **flags: Any) -> None:
    """Write results, traces and solutions as CSV, and fronts as moocore and eaf read them.

    \b
    Examples:
      mocolab export demo -o demo-data
      mocolab export demo --what results -o -
    """
    from mocolab.analysis.study import Selection
    from mocolab_api.exports import export

    files = export(
        place.lab(),
        Selection.parse({"experiments": names, **options.given(flags)}, ""),
        list(parts or _PARTS),
    )
    if str(output) == "-":
        if len(parts) != 1 or parts[0] == "fronts":
            raise InputError("only one CSV can be printed; choose it with --what")
        return emit(next(files)[1])
    output, count = output or Path(file_name(*names[:3] or ["all"], "export")), 0
    for name, content in files:
        write_file(output / name, content)
        count += 1
    note(f"wrote {count} file{'s' * (count != 1)} to {output}")


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("-n", "--name", required=True, help="The experiment to add them to, or a new one.")
@click.option("-p", "--problem", required=True, metavar="SPEC", help="The instance that they were found on.")
@click.option("-a", "--algorithm", required=True, metavar="LABEL", help="What to call their algorithm.")
@click.option("-b", "--budget", required=True, metavar="N", help="The evaluations that each run had.")
@click.option(
    "--layout",
    type=choice("runs", "files"),
    help="Whether blank lines set runs apart, or each file is one run.",
)
@click.option(
    "--sign",
    default="check",
    show_default=True,
    type=choice("check", "negate", "keep"),
    help="Refuse values that look negated, negate them, or take them as they are.",
)
@click.option("--replace", is_flag=True, help="Replace the runs that were imported for this cell before.")
@options.plugins
@with_place
def import_(
    place: Place,
    files: tuple[Path, ...],
    name: str,
    problem: str,
    algorithm: str,
    budget: str,
    layout: str | None,
    **flags: Any,
) -> None:
    """Add another tool's fronts to an experiment.

    FILES hold a point per line: runs set apart by blank lines, a file per run, or CSV with a run column.

    \b
    Example:
      mocolab import FUN*.csv --name demo -p knapsack:500 -a jmetal-nsga2 -b 1e6 --sign negate
    """
    from mocolab.experiments.importing import read_runs
    from mocolab.specs.instances import load_problem

    runs = read_runs(files, load_problem(problem).objectives, layout)
    status = place.lab().import_runs(name, problem, algorithm, budget, runs, **flags)
    emit(
        f"imported {len(runs)} run{'s' * (len(runs) != 1)} of {algorithm} into {status.name}, "
        f"with {sum(map(len, runs))} points\n"
    )


@click.command()
@click.argument("statement")
@click.option("-f", "--format", default="text", show_default=True, type=choice("text", "csv", "json"))
@with_place
def sql(place: Place, statement: str, format: str) -> None:
    """Run a read-only query on the views results, points and trace.

    \b
    Example:
      mocolab sql "SELECT algorithm, avg(hypervolume) FROM results GROUP BY algorithm"
    """
    from contextlib import closing

    from mocolab.analysis.tables.terminal import columns
    from mocolab.formats.csv_rows import csv_lines
    from mocolab_db.read_only import query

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
    """A value that JSON lacks. PostgreSQL gives sums and means of whole numbers as decimals."""
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    return str(value)
