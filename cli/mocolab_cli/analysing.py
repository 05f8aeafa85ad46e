"""Commands that turn results into tables, plots and reports."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mocolab.errors import InputError, MocolabError
from mocolab.formats.output import file_name
from mocolab_cli import options
from mocolab_cli.console import emit, note, progress_bar, show_table
from mocolab_cli.options import Place, choice, with_place

if TYPE_CHECKING:
    from mocolab_api import Lab

_names = click.argument("names", nargs=-1, metavar="[NAME]...")
_scoring = options.stack(options.indicator, options.reference, options.front)
_statistics = options.stack(
    options.baseline,
    click.option("--holm", is_flag=True, help="Correct each row's p-values by Holm's method."),
    click.option("--median", is_flag=True, help="Show median and interquartile range."),
)


def _chosen(lab: "Lab", names: tuple[str, ...], flags: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, with a front file read."""
    chosen = options.given(flags)
    if "front" in chosen:
        from mocolab.analysis.study import Selection
        from mocolab.experiments.importing import read_runs

        limits = {key: value for key, value in chosen.items() if key in Selection.model_fields}
        instances = lab.study(Selection.parse({"experiments": names, **limits}, "")).instances
        if len(instances) != 1:
            raise InputError(
                f"a front belongs to one instance; choose one of {', '.join(i.label for i in instances)} with -p"
            )
        (chosen["front"],) = read_runs([Path(chosen["front"])], instances[0].objectives, "files")
    return chosen


@click.command()
@_names
@options.filters
@_scoring
@_statistics
@click.option("--effect", is_flag=True, help="Show the Vargha-Delaney effect size.")
@click.option("--ranks", is_flag=True, help="Add mean ranks and Friedman's test.")
@click.option(
    "-f",
    "--format",
    default="text",
    show_default=True,
    type=choice("text", "markdown", "latex", "csv", "json", "html"),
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
    lab = place.lab()
    show_table(lab.table(*names, **_chosen(lab, names, flags)), format, output)


@click.command()
@_names
@click.option(
    "-k",
    "--kind",
    default="fronts",
    show_default=True,
    type=choice("fronts", "convergence", "box", "attainment", "attainment-difference", "critical-difference"),
)
@options.filters
@_scoring
@click.option("--log", is_flag=True, help="Give a convergence plot a logarithmic axis.")
@click.option("-f", "--format", type=choice("png", "svg", "pdf"), help="[default: the output's ending, or png]")
@click.option("-o", "--output", type=click.Path(), help="[default: NAME_KIND.png]")
@with_place
def plot(place: Place, names: tuple[str, ...], kind: str, format: str | None, output: str | None, **flags: Any) -> None:
    """Draw a figure, with a panel for each instance and budget.

    \b
    Examples:
      mocolab plot demo --kind convergence --log -o convergence.pdf
      mocolab plot demo --kind attainment-difference -p tsp -a vs-rls -a semo
    """
    lab, ending = place.lab(), Path(output or "").suffix[1:].lower()
    if format and ending in ("png", "svg", "pdf") and ending != format:
        raise InputError(f"{output} does not end in .{format}")
    format = format or ending or "png"
    figure = lab.plot(*names, kind=kind, format=format, **_chosen(lab, names, flags))
    emit(figure, output or f"{file_name(*names[:3] or ['all'], kind)}.{format}")


@click.command()
@click.argument("name")
@_scoring
@_statistics
@click.option("-o", "--output", type=click.Path(), help="[default: NAME.html]")
@with_place
def report(place: Place, name: str, output: str | None, **flags: Any) -> None:
    """Write one HTML file with tables, plots and all that repeats the experiment.

    \b
    Example:
      mocolab report demo -o demo.html
    """
    from mocolab_api.report import report

    lab = place.lab()
    emit(report(lab, name, **_chosen(lab, (name,), flags)), output or f"{file_name(name)}.html")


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
@options.plugins
@with_place
def verify(place: Place, name: str, rerun: int, **flags: Any) -> None:
    """Check stored results on this machine.

    Every solution is evaluated again, every hypervolume measured again, and some seeds run again.

    \b
    Example:
      mocolab verify demo --rerun 3
    """
    from mocolab.analysis.study import Selection
    from mocolab_api.verification import verify

    selection = Selection.parse({"experiments": [name], **options.given(flags)}, "")
    with progress_bar("verifying") as advance:
        found = verify(place.lab(), selection, rerun, lambda done, total: advance(done, total, ""))
    emit(f"{line}\n" for line in found.differences)
    counts = f"{found.results} results, {found.solutions} solutions and {found.reruns} reruns"
    emit(f"checked {counts}: {len(found.differences) or 'no'} difference{'s' * (len(found.differences) != 1)}\n")
    for line in found.skipped:
        note(f"not checked: {line}")
    if found.differences or found.skipped or not found.results:
        raise MocolabError(
            "the results differ from a fresh computation" if found.differences else "not everything could be checked"
        )
