"""The command that ranks algorithms on a suite."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mocolab.errors import InputError, MocolabError
from mocolab.formats.output import check_output
from mocolab.inputs import note_input
from mocolab.vocabulary import RankingBreakdown, TableFormat
from mocolab_cli import options
from mocolab_cli.console import emit, following, note, warnings_as_notes, write_caption
from mocolab_cli.options import Place, choice, with_place

if TYPE_CHECKING:
    from mocolab_api import Benchmark


@click.command()
@click.option(
    "-a", "--algorithm", "algorithms", multiple=True, metavar="SPEC", help="To rank. Without, the built-in ones."
)
@options.plugins
@click.option(
    "--suite",
    metavar="NAME",
    help="standard-2 to publish, training-2 to develop and tune, or the earlier pair.  [default: standard-1]",
)
@click.option("-p", "--problem", "problems", multiple=True, metavar="FAMILY", help="Only this family.")
@click.option("--up-to", metavar="BUDGET", help="100x, 1000x or 10000x evaluations per position.  [default: 10000x]")
@click.option(
    "--with", "others", multiple=True, type=click.Path(), metavar="FILE", help="Rank somebody's result file too."
)
@click.option("--black-box", is_flag=True, help="Leave out the rivals that read the instance.")
@click.option("-o", "--output", type=click.Path(), metavar="FILE", help="Write the results, to go with a paper.")
@click.option(
    "--figure", type=click.Path(path_type=Path), metavar="FILE", help="Draw the scores, as .png, .svg or .pdf."
)
@click.option("-f", "--format", default="text", show_default=True, type=choice(TableFormat))
@click.option("--by", type=choice(RankingBreakdown), help="How to break the scores down.  [default: family]")
@options.layout
@click.option("--timeout", metavar="SECONDS", help="Give up on an algorithm after so long.")
@click.option("-n", "--name", help="What the names of its experiments begin with.  [default: the suite's]")
@click.option("--shard", metavar="I/N", help="Run only part I of N; `merge` joins the parts.")
@options.jobs
@with_place
def benchmark(
    place: Place, output: str | None, figure: Path | None, format: str, jobs: int | None, **flags: Any
) -> None:
    """Rank an algorithm on a suite, beside all the built-in ones.

    Only the missing runs are carried out: on the queue if --server or --broker is given, and otherwise here.

    \b
    Examples:
      mocolab benchmark -a annealing --plugin examples/annealing.py --suite standard-2 -o annealing.json
      mocolab benchmark --with annealing.json --suite standard-2 -p tsp --black-box --format latex
      mocolab benchmark --with annealing.json --suite standard-2 --figure ranking.pdf --width 3.3in --no-title
    """
    from mocolab.analysis.plots.options import Layout
    from mocolab.suites.suite import DEFAULT_SUITE, RECOMMENDED_SUITE

    flags["no_title"] = flags["no_title"] or None  # so that an absent flag does not count as given
    layout = options.given({key: flags.pop(key) for key in Layout.model_fields})
    Layout.parse(layout, "")  # refuse a bad layout now, and not after all the runs
    if layout and not figure:
        raise InputError(f"--{next(iter(layout)).replace('_', '-')} is for a figure; give --figure FILE")
    if figure and figure.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{figure} must end in .png, .svg or .pdf")
    if click.get_current_context().meta.get("has_plugins") and not flags["algorithms"]:
        raise InputError("say which algorithm of the plug-in to rank, with -a")
    lab = place.lab()
    for file in flags["others"]:
        note_input(file)
    if output:
        check_output(Path(output))
    if figure:
        check_output(figure)
    with following(flags["suite"] or DEFAULT_SUITE) as report, warnings_as_notes():
        found = lab.benchmark(jobs, report, **options.given(flags))
    failures = "; ".join(f"{label}: {error}" for label, error in found.errors.items())
    if found.unfinished and found.unfinished == list(found.errors):
        return note(failures)
    if found.candidates or not failures:
        _show(found, format)
        if not flags["suite"]:
            note(f"this is {DEFAULT_SUITE}; the suite to publish is {RECOMMENDED_SUITE} (--suite {RECOMMENDED_SUITE})")
        if output:
            found.save(output)
            note(f"wrote {output}")
        if figure:
            _draw(found, figure, layout)
    if failures:
        raise MocolabError(failures)


def _show(found: "Benchmark", format: str) -> None:
    from mocolab.analysis.standings.sentences import scores_elsewhere
    from mocolab_api.reports.standings import standalone_page

    if format == "html":
        emit(standalone_page(found))
        return
    emit(found.render(format, shutil.get_terminal_size((120, 24)).columns))
    if format == "csv":  # a CSV has no place for sentences
        if found.part.limits:
            note(f"this is only a part of the suite: {'; '.join(found.part.limits)}")
        for sentence in scores_elsewhere(found):
            note(sentence)


def _draw(found: "Benchmark", path: Path, layout: dict[str, Any]) -> None:
    picture = found.figure(**layout).picture(path.suffix[1:].lower())
    emit(picture, path)
    if layout.get("no_title"):
        write_caption(picture.caption, path)
