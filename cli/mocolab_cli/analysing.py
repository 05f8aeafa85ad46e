"""Commands that turn results into tables, plots and reports."""

from pathlib import Path
from typing import Any

import click

from mocolab.errors import InputError, MocolabError
from mocolab.formats.amounts import counted
from mocolab.formats.output import file_name, write_file
from mocolab.vocabulary import PlotFormat, PlotKind, Pooling, TableFormat, TimeAxis
from mocolab_cli import options
from mocolab_cli.console import emit, note, progress_bar, show_table, write_caption
from mocolab_cli.options import Place, choice, with_place

_names = click.argument("names", nargs=-1, metavar="[NAME]...")
_scoring = options.stack(
    options.indicator,
    options.reference,
    options.front,
    click.option("--at-most", metavar="N", help="Score each run's best N points."),
    click.option("--by", type=choice(Pooling), help="Pool instances, each counting once."),
)
_statistics = options.stack(
    options.baseline,
    click.option("--holm", is_flag=True, help="Correct each row's p-values by Holm's method."),
    click.option("--median", is_flag=True, help="Show median and interquartile range."),
)
_transpose = click.option("--transpose", is_flag=True, help="Give each algorithm a row, not a column.")


@click.command()
@_names
@options.filters
@_scoring
@_statistics
@click.option("--effect", is_flag=True, help="Show the Vargha-Delaney effect size.")
@click.option("--ranks", is_flag=True, help="Add mean ranks and Friedman's test, over instances.")
@options.rename
@_transpose
@click.option(
    "-f",
    "--format",
    default="text",
    show_default=True,
    type=choice(TableFormat),
)
@click.option("-o", "--output", type=click.Path(), help="Write to this file.")
@with_place
def table(place: Place, names: tuple[str, ...], format: str, output: str | None, **flags: Any) -> None:
    """Compare the algorithms of one experiment, several, or with no name all.

    \b
    Examples:
      mocolab table demo --baseline vs-rls --format latex
      mocolab table -p tsp -b 1e6 --indicator igd-plus --holm --ranks
    """
    from mocolab.analysis.tables.table import TableOptions
    from mocolab_api.options import parse_options

    chosen = parse_options(place.backend, TableOptions, names, options.given(flags))
    show_table(place.backend.table(chosen, for_print=format in ("latex", "json")), format, output)
    if format == "text" and Path(output or "").suffix.lower() in (".tex", ".csv", ".md", ".json", ".html"):
        note(f"warning: {output} holds plain text; choose its format with --format")


@click.command()
@_names
@click.option(
    "-k",
    "--kind",
    default="fronts",
    show_default=True,
    type=choice(PlotKind),
)
@options.filters
@_scoring
@click.option("--x", type=choice(TimeAxis), help="What convergence, ecdf and recorded run over.")
@click.option("--quantity", metavar="NAME", help="For the kind recorded: only this one.")
@click.option("--point", metavar="N", help="For the kind solution: which point, from 0.  [default: the most balanced]")
@click.option("--over", multiple=True, metavar="KEY", help="The one or two settings of a parameter plot.")
@click.option("--holm", is_flag=True, help="In a rank diagram, test each pair by signed ranks, with Holm's correction.")
@click.option("--log", is_flag=True, help="Make the x axis logarithmic.")
@options.layout
@click.option("-f", "--format", type=choice(PlotFormat), help="[default: the output's ending, or png]")
@click.option("-o", "--output", type=click.Path(), help="[default: NAME_KIND.png]")
@with_place
def plot(place: Place, names: tuple[str, ...], kind: str, format: str | None, output: str | None, **flags: Any) -> None:
    """Draw a figure, with a panel for each instance and budget.

    \b
    Examples:
      mocolab plot demo --kind convergence --log -o convergence.pdf
      mocolab plot demo --kind ecdf --width 3.3in --font-size 8 --no-title -o ecdf.pdf
      mocolab plot demo --kind attainment-difference -p tsp -a vs-rls -a semo
    """
    lab = place.lab()
    ending = Path(output or "").suffix[1:].lower()
    if format and ending in ("png", "svg", "pdf") and ending != format:
        raise InputError(f"{output} does not end in .{format}")
    format = format or ending or "png"
    figure = lab.plot(*names, kind=kind, format=format, **options.given(flags))
    output = output or f"{file_name(*names[:3] or ['all'], kind)}.{format}"
    emit(figure, output)
    if flags["no_title"] and output != "-":
        write_caption(figure.caption, Path(output))
        emit(f"{figure.caption}\n")


@click.command()
@click.argument("name")
@_scoring
@_statistics
@click.option("-f", "--format", default="html", show_default=True, type=choice("html", "latex"))
@_transpose
@options.typography
@click.option("-o", "--output", type=click.Path(), help="[default: NAME.html, or the folder NAME_paper]")
@options.plugins
@with_place
def report(place: Place, name: str, format: str, output: str | None, **flags: Any) -> None:
    """Write one HTML file to explore and to repeat the experiment, or a paper's results in LaTeX.

    \b
    Examples:
      mocolab report demo -o demo.html
      mocolab report demo --format latex --rename rs=Random -o paper
    """
    from mocolab_api.reports.html import report

    backend = place.backend
    given = options.given(flags)
    if format == "html":
        latex_only = given.keys() & {"font_size", "rename", "style"}
        if latex_only:
            raise InputError(f"--{next(iter(latex_only)).replace('_', '-')} is for --format latex")
        return emit(report(backend, name, **given), output or f"{file_name(name)}.html")
    from mocolab_api.reports.latex import paper

    if output == "-":
        raise InputError("a paper is several files; give a folder with -o")
    folder = Path(output or f"{file_name(name)}_paper")
    files = paper(backend, name, **given)
    for file, content in files.items():
        write_file(folder / file, content)
    note(f"wrote {counted(len(files), 'file')} into {folder}; main.tex joins them")


@click.command()
@click.argument("name")
@options.filters
@click.option(
    "--rerun",
    default=1,
    show_default=True,
    type=click.IntRange(0),
    metavar="N",
    help="Seeds of each cell to run again.",
)
@with_place
def verify(place: Place, name: str, rerun: int, **flags: Any) -> None:
    """Check stored results on this machine.

    Every solution is evaluated again, every hypervolume measured again, and some seeds run again.

    \b
    Example:
      mocolab verify demo --rerun 3
    """
    from mocolab.analysis.study import Selection
    from mocolab_api.options import parse_options
    from mocolab_api.workflows.verification import verify

    selection = parse_options(place.backend, Selection, [name], options.given(flags))
    with progress_bar("verifying") as advance:
        found = verify(place.backend, selection, rerun, lambda done, total: advance(done, total, ""))
    emit(f"{line}\n" for line in [*found.differences, *(f"not checked: {line}" for line in found.skipped)])
    counts = f"{found.results} of {found.total} results, {found.solutions} solutions and {found.reruns} reruns"
    verdicts = []
    if found.differences:
        verdicts.append(counted(len(found.differences), "difference"))
    if found.skipped or not found.results:
        verdicts.append("incomplete")
    emit(f"checked {counts}: {', '.join(verdicts) or 'no differences'}\n")
    if found.trusted:
        note(f"{counted(found.trusted, 'imported result')} had no solutions, so the values were taken on trust")
    if found.differences:
        raise MocolabError("the results differ from a fresh computation")
    if verdicts:
        reason = found.skipped[0] if found.skipped else "no run has finished"
        raise MocolabError(f"not everything could be checked: {reason}")
