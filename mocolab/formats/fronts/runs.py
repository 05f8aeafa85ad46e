"""From a sheet to the runs in it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mocolab.errors import shortened
from mocolab.formats.fronts import solutions
from mocolab.formats.fronts.boundaries import MAY_END_A_RUN
from mocolab.formats.fronts.choices import Choices
from mocolab.formats.fronts.columns import Columns, find_column
from mocolab.formats.fronts.feasibility import feasible_rows
from mocolab.formats.fronts.setting import SettingCheck
from mocolab.formats.fronts.sheet import Array, Doubt, Expected, Sheet, some_words
from mocolab.measures.hypervolume import non_dominated_rows

_MEANINGS = {
    "run": "the run",
    "algorithm": "the algorithm",
    "counter": "a row counter, left out",
    "evaluations": "the evaluations at which a point was found",
    "seconds": "the seconds after which a point was found",
    "other": "left out",
    **dict.fromkeys(("violation", "constraint"), "a violation; rows where it is above 0 are dropped"),
    **dict.fromkeys(("feasible", "infeasible"), "says which rows are feasible; the others are dropped"),
}


@dataclass(frozen=True)
class SavedRun:
    """One run's points as they were saved, and where each stands."""

    values: Array
    solutions: Array | None = None
    algorithm: str = ""
    origin: str = ""  # such as `a.csv, line`: with a number from `lines` after it, the place of a point
    lines: Array | None = None
    late: int = 0  # rows that were found after the budget, and are not among the values
    infeasible: int = 0  # rows that are infeasible, and are not among the values
    times: Array | None = None  # in a log, for each point its evaluations and seconds; either may be NaN

    def place(self, row: int) -> str:
        if not len(self.values):
            return self.origin.rpartition(",")[0]
        return f"{self.origin} {row + 1 if self.lines is None else self.lines[row]}"


class SheetRuns:
    """The runs of a sheet, and notes on what each column became.

    `budget` is None where all rows count, and `one_algorithm` refuses a column that names several.
    """

    def __init__(
        self, sheet: Sheet, expected: Expected, choices: Choices, budget: float | None, one_algorithm: bool
    ) -> None:
        self._expected = expected
        self._choices = choices
        self._budget = budget
        self._is_named = one_algorithm
        self.notes = list(sheet.notes)

        whole = sheet
        chosen_by = {find_column(whole, key): wanted for key, wanted in choices.where.items()}
        self._sheet = sheet = self._chosen_rows(whole, chosen_by)
        self._columns = columns = Columns(sheet, expected, choices, list(chosen_by))
        SettingCheck(sheet, columns, expected, choices, budget).check(one_algorithm)

        self._feasible = feasible_rows(sheet, columns)
        self._values = np.zeros((len(sheet), expected.objectives))
        # Infeasible rows may have no values.
        self._values[self._feasible] = sheet.only(self._feasible).numbers(columns.objectives)

        self._solutions = None
        solution_note = "solutions, left out"
        self._has_solution = solutions.filled_rows(sheet, columns.solution)
        if columns.solution and choices.solutions and self._feasible.any():
            self._solutions, solution_note = self._read_solutions()
        self.notes += self._meanings(solution_note)

        self.by_gaps = not columns.having("run")
        if self.by_gaps and sheet.doubt and not choices.layout:
            raise sheet.refusal(sheet.doubt)
        self.runs = [run for label, rows in self._algorithms() for run in self._runs(label, rows)]
        if self.by_gaps and sheet.empty_runs and choices.layout != "files":
            self.runs = sorted([*self.runs, *self._empty_runs()], key=_first_line)
        elif not self.by_gaps and chosen_by:
            self.notes += self._lost_runs(whole, chosen_by)

    def _lost_runs(self, whole: Sheet, chosen_by: dict[int, str]) -> list[str]:
        """A warning that names the runs which have no row in the chosen generation, since they ended before it."""
        stages = [column for column in chosen_by if self._columns.roles[column] == "stage"]
        for column in chosen_by.keys() - set(stages):
            whole = whole.only(_matching(whole.words(column), chosen_by[column]))
        keys = self._columns.having("run", "algorithm")
        before = dict.fromkeys(zip(*map(whole.words, keys), strict=True))
        after = set(zip(*map(self._sheet.words, keys), strict=True))
        lost = np.array([" ".join(key) for key in before if key not in after])
        if not len(lost):
            return []
        return [f"warning: these runs have no such row, and are left out: {some_words(lost)}"]

    def _chosen_rows(self, sheet: Sheet, chosen_by: dict[int, str]) -> Sheet:
        for column, wanted in chosen_by.items():
            words = sheet.words(column)
            matching = _matching(words, wanted)
            if not matching.any():
                raise sheet.error(
                    f"no row has {shortened(wanted)!r} in {sheet.title(column)}, only {some_words(words)}"
                )
            self.notes.append(
                f"{matching.sum():,} of {len(sheet):,} rows have {shortened(wanted)!r} in {sheet.title(column)}"
            )
            sheet = sheet.only(matching)
        return sheet

    def _read_solutions(self) -> tuple[Array | None, str]:
        """A solution for each row, or None if they are left out, and a note on them."""
        columns = self._columns.solution
        filled = self._has_solution
        if not filled.any():
            return None, "empty"
        # One solution cannot have several values, so such a column is a placeholder and proves nothing.
        if all(map(self._columns.is_constant, columns)) and np.ptp(self._values[self._feasible], axis=0).any():
            return None, "the same in every row, so not these points' solutions; left out"
        read, note = solutions.read(self._sheet.only(filled), columns, self._expected)
        if read is None or filled.all():
            return read, note
        every = np.zeros((len(filled), read.shape[1]), read.dtype)
        every[filled] = read
        return every, f"{note}, for the runs that have any"

    def _solutions_of(self, rows: Array) -> Array | None:
        """The solutions in a run's rows. A run must have a solution for each of its points, or for none."""
        if self._solutions is None or (len(rows) and not self._has_solution[rows].any()):
            return None
        if not self._has_solution[rows].all():
            missing = int(rows[~self._has_solution[rows]][0])
            raise self._sheet.error(
                "the solution is missing, but others of its run have one; give --no-solutions", missing
            )
        return np.asarray(self._solutions[rows])

    def _meanings(self, solution_note: str) -> Iterator[str]:
        """A note on what each column became."""
        sheet, columns = self._sheet, self._columns
        for column, role in sorted(columns.roles.items()):
            if role == "objective":
                yield f"{sheet.title(column)}: objective {columns.objectives.index(column) + 1}"
            elif role != "solution":
                meaning = _MEANINGS.get(role) or f"always {shortened(sheet.words(column)[0])!r}, left out"
                yield f"{sheet.title(column)}: {meaning}"
            elif column == columns.solution[0]:
                span = f" to {sheet.title(columns.solution[-1])}" if len(columns.solution) > 1 else ""
                yield f"{sheet.title(column)}{span}: {solution_note}"

    def _algorithms(self) -> Iterator[tuple[str, Array]]:
        """Each algorithm's label and rows. Without a column that names them, there is one with an empty label."""
        sheet = self._sheet
        columns = self._columns.having("algorithm")
        if not columns:
            yield "", np.arange(len(sheet))
            return
        labels = self._finest(columns, np.arange(len(sheet)), "algorithms", "--where")
        for rows in _groups(labels):
            if not labels[rows[0]]:
                raise sheet.error("the algorithm is missing", rows[0])
            if sheet.guessed_encoding and not labels[rows[0]].isascii() and not self._is_named:
                raise sheet.error(
                    "the algorithm's label is in a legacy code page, such as Windows-1251 or 1252, and which one "
                    "cannot be told; save the file as UTF-8, or give the label with -a",
                    rows[0],
                )
            yield labels[rows[0]], rows

    def _finest(self, columns: list[int], rows: Array, what: str, flag: str) -> Array:
        """Of several columns with one role, the one that tells apart all that the others do."""
        keys = [self._sheet.words(column)[rows] for column in columns]
        together = len(set(zip(*keys, strict=True)))
        # Names before numbers: `algorithm_id` and `algorithm` may both be there.
        for key in sorted(keys, key=lambda key: key[0].isdecimal()):
            if len(set(key)) == together:
                return key
        titles = " and ".join(map(self._sheet.title, columns))
        raise self._sheet.error(f"{titles} tell the {what} apart in different ways; settle it with {flag}")

    def _runs(self, label: str, rows: Array) -> Iterator[SavedRun]:
        """The runs in one algorithm's rows."""
        sheet = self._sheet
        origin = f"{sheet.place()}, {sheet.unit}"
        groups = self._groups_by_gaps(rows) if self.by_gaps else self._groups_by_column(rows)
        for group in groups:
            in_time = self._within_budget(rows[group])
            kept = in_time[self._feasible[in_time]]
            yield SavedRun(
                values=self._values[kept],
                solutions=self._solutions_of(kept),
                algorithm=label,
                origin=origin,
                lines=sheet.lines[kept],
                late=len(group) - len(in_time),
                infeasible=len(in_time) - len(kept),
                times=self._times(kept),
            )

    def _groups_by_gaps(self, rows: Array) -> list[Array]:
        """For each run, its positions in `rows`, where no column names the runs."""
        groups = _groups(self._sheet.blocks[rows])
        if len(groups) <= 1:
            return groups
        if self._gaps_end_runs([rows[group] for group in groups]):
            self.notes.append("gaps end runs")
            return groups
        self.notes.append("gaps mean nothing")
        return [np.arange(len(rows))]

    def _groups_by_column(self, rows: Array) -> list[Array]:
        """For each run, its positions in `rows`, where a column names the runs."""
        sheet = self._sheet
        keys = self._finest(self._columns.having("run"), rows, "runs", "--run-column")
        if "" in keys:
            raise sheet.error("the run is missing; fill it in on every row", rows[list(keys).index("")])
        groups = _groups(keys)
        numbered = [keys[group[0]].isascii() and keys[group[0]].isdecimal() for group in groups]
        if any(numbered) and not all(numbered):
            odd = groups[numbered.index(False)][0]
            raise sheet.error(f"the other runs have numbers, but this one {shortened(keys[odd])!r}", rows[odd])
        return groups

    def _times(self, rows: Array) -> Array | None:
        """The evaluations and seconds at which each row was found, if the sheet is a log and there is a budget."""
        evaluation_columns = self._columns.having("evaluations")
        second_columns = self._columns.having("seconds")
        is_log = evaluation_columns or (second_columns and self._expected.is_timed)
        if not self._budget or not is_log or not len(rows):
            return None
        sheet = self._sheet.only(rows)
        evaluations = sheet.numbers(evaluation_columns[:1]) if evaluation_columns else np.full(len(rows), np.nan)
        if second_columns:
            seconds = sheet.numbers(second_columns[:1])
        elif self._expected.is_timed:
            seconds = np.full(len(rows), self._budget)  # every point counts as found at the end
        else:
            seconds = np.full(len(rows), np.nan)
        return np.column_stack([evaluations, seconds])

    def _gaps_end_runs(self, groups: list[Array]) -> bool:
        layout = self._choices.layout
        if layout:
            return layout == "runs"
        sheet = self._sheet
        whole = np.concatenate(groups)
        if not sheet.stray_gaps:
            self._refuse_remarks(whole)
            # Published fronts with solutions are one sorted set, whatever empty lines they have.
            return not (self._columns.solution and sheet.blank_gaps and self._is_sorted(whole))
        # Under a header an empty row may be a stray one, but only if nothing speaks for several runs.
        are_sorted = all(len(rows) > 1 and self._is_sorted(rows) for rows in groups)
        has_comments = any(gap.signs != {""} for gap in sheet.gaps)
        if has_comments or not self._is_non_dominated(whole) or (are_sorted and not self._is_sorted(whole)):
            raise sheet.error(layout_doubt(len(groups)))
        return False

    def _refuse_remarks(self, rows: Array) -> None:
        """Refuse a gap of only `%` or `//` lines, if it may be a remark and not the end of a run.

        It may be one if other gaps set runs apart, or if all the rows are one sorted front.
        """
        gaps = self._sheet.gaps
        bare = [gap for gap in gaps if gap.signs <= {"%", "/"} and not gap.has_label]
        if not bare:
            return
        has_other_gaps = any(not gap.signs & {"%", "/"} for gap in gaps)
        is_sorted = self._is_sorted(rows) or self._is_sorted(rows[::-1])
        if has_other_gaps or (is_sorted and self._is_non_dominated(rows)):
            raise self._sheet.refusal(Doubt(bare[0].line, MAY_END_A_RUN))

    def _empty_runs(self) -> list[SavedRun]:
        """The sheet's runs without a point. No row names their algorithm, so all other runs must have the same one."""
        empty = empty_runs(self._sheet, self._expected)
        labels = {run.algorithm for run in self.runs}
        if len(labels) > 1:
            message = "this run is empty, so no row tells whose it is; import each algorithm from a file of its own"
            raise self._sheet.refusal(Doubt(self._sheet.empty_runs[0], message))
        return [replace(run, algorithm=self.runs[0].algorithm) for run in empty]

    def _is_sorted(self, rows: Array) -> bool:
        return bool((np.diff(self._values[rows[self._feasible[rows]], 0]) >= 0).all())

    def _is_non_dominated(self, rows: Array) -> bool:
        return bool(non_dominated_rows(self._values[rows[self._feasible[rows]]], self._expected.maximise).all())

    def _within_budget(self, rows: Array) -> Array:
        """The rows of a run that were found within the budget. That is all of them unless the sheet is a log."""
        if not self._budget:
            return rows
        unit = "seconds" if self._expected.is_timed else "evaluations"
        for column in self._columns.having(unit):
            sheet = self._sheet.only(rows)
            counts = sheet.numbers([column])[:, 0]
            falls = np.flatnonzero(np.diff(counts) < 0)
            if self.by_gaps and not self._choices.columns and len(falls):
                advice = "if a new run begins here, put an empty line before it; if not, give --columns"
                raise sheet.error(f"{sheet.title(column)} falls; {advice}", int(falls[0]) + 1)
            if counts.min() > self._budget:
                raise sheet.error(
                    f"this run has no point within the budget; its first is at {counts.min():,.10g} {unit}", 0
                )
            rows = rows[counts <= self._budget]
        return rows


def empty_runs(sheet: Sheet, expected: Expected) -> list[SavedRun]:
    """The runs of a sheet that have no point."""
    origin = f"{sheet.place()}, {sheet.unit}"
    nothing = np.zeros((0, expected.objectives))
    return [SavedRun(nothing, None, "", origin, np.array([line])) for line in sheet.empty_runs]


def _first_line(run: SavedRun) -> int:
    return int(run.lines[0]) if run.lines is not None and len(run.lines) else 0


def layout_doubt(count: int) -> str:
    """The message that asks whether a file's gaps set runs apart."""
    return (
        f"holds {count} sets of points; use --layout runs if they are runs, or --layout files if each file is one run"
    )


def _groups(keys: Array) -> list[Array]:
    """The positions of each key, in the order in which the keys first appear."""
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(first[inverse], kind="stable")
    return np.split(order, np.flatnonzero(np.diff(inverse[order])) + 1)


def _matching(words: Array, wanted: str) -> Array:
    return np.array(words == wanted if wanted in words else [_alike(word, wanted) for word in words])


def _alike(word: str, wanted: str) -> bool:
    try:
        return float(word) == float(wanted)
    except ValueError:
        return word.casefold() == wanted.casefold()
