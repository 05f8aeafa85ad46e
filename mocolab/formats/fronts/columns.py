"""Gives every column of a sheet a role, or raises an error that names the flag which would settle it."""

import re
from pathlib import PurePath

import numpy as np

from mocolab.errors import shortened, unknown
from mocolab.formats.fronts import names, solutions
from mocolab.formats.fronts.choices import Choices
from mocolab.formats.fronts.sheet import Array, Expected, Sheet

_APART = ("run", "algorithm", "problem", "stage", "budget")  # such columns tell one front from another
_SUMMARIES = {"min", "minimum", "max", "maximum", "mean", "average", "median", "std", "sum", "total", "ideal", "nadir"}
FEASIBILITY = ("violation", "constraint", "feasible", "infeasible")


def find_column(sheet: Sheet, given: str) -> int:
    """The column with a name, or else with a number from 1."""
    header = sheet.header or []
    for spell in (str, names.plain):
        found = [column for column, name in enumerate(header) if spell(name) == spell(given)]
        if len(found) == 1:
            return found[0]
    if given.isdecimal() and len(given) < 9 and 0 < int(given) <= len(sheet.columns):
        return int(given) - 1
    if not header:
        raise sheet.error(
            f"the columns have no names, so give {shortened(given)!r} as a number from 1 to {len(sheet.columns)}"
        )
    raise sheet.error(unknown("column", given, filter(None, header)))


class Columns:
    """The role of each column. `objectives` and `solution` list theirs in order."""

    def __init__(self, sheet: Sheet, expected: Expected, choices: Choices, chosen_by: list[int]) -> None:
        self._sheet = sheet
        self._expected = expected
        self._header = sheet.header or []
        self.roles: dict[int, str] = {}
        self.solution: list[int] = []
        self.objectives = self._given(choices) or self._named()
        self.roles |= dict.fromkeys(self.objectives, "objective")
        if choices.run_column:
            self._give(find_column(sheet, choices.run_column), "run")
        self._take_named_roles(bool(choices.run_column))
        self.roles |= {column: "constant" for column in chosen_by if column not in self.roles}
        self._find_counters()
        self._find_solution()
        if not self.objectives:
            self.objectives = self._remaining()
            self.roles |= dict.fromkeys(self.objectives, "objective")
        for column in self._open():
            self.roles[column] = "constant" if self.is_constant(column) else "other"
            if self.roles[column] == "other" and not choices.columns:
                raise sheet.error(self._unaccounted(column))

    def having(self, *roles: str) -> list[int]:
        return [column for column, role in sorted(self.roles.items()) if role in roles]

    def is_constant(self, column: int) -> bool:
        return bool((self._sheet.columns[column] == self._sheet.columns[column][0]).all())

    def flag(self, column: int) -> str:
        """What to call a column in a command-line flag: its name, or else its number."""
        return shortened(self._header[column], 30) if self._header and self._header[column] else str(column + 1)

    def _open(self) -> list[int]:
        return [column for column in range(len(self._sheet.columns)) if column not in self.roles]

    def _give(self, column: int, role: str) -> None:
        if column in self.roles:
            raise self._sheet.error(f"{self._sheet.title(column)} cannot be both an objective and the {role}")
        self.roles[column] = role

    def _given(self, choices: Choices) -> list[int]:
        columns = [find_column(self._sheet, name) for name in choices.columns]
        if columns and not len(set(columns)) == len(columns) == self._expected.objectives:
            raise self._sheet.error(
                f"--columns must name {self._expected.objectives} different columns, one per objective"
            )
        return columns

    def _named(self) -> list[int]:
        """The objectives, where the header calls them so."""
        own = names.matches(self._expected.names, self._header)
        count = self._expected.objectives
        if own and all(len(found) == 1 for found in own) and len({found[0] for found in own}) == count:
            return [found[0] for found in own]
        members = names.objective_series(self._header)
        # Empty columns at the end belong to another instance, which has more objectives.
        while len(members) > count and set(self._sheet.words(members[-1][1])) <= {"", "nan"}:
            self.roles[members.pop()[1]] = "other"
        if len(members) < 2:
            self._refuse_log_of_one_objective()
            if any(own):  # their order would be a guess
                raise self._sheet.error(
                    f"the objectives are {', '.join(self._expected.names)}, and the header names only some of them "
                    "clearly; give their columns in that order with --columns"
                )
            return []
        if [number for number, _ in members] not in (list(range(count)), list(range(1, count + 1))):
            listed = ", ".join(self.flag(column) for _, column in members[:12])
            raise self._sheet.error(
                f"the instance has {count} objectives, but the file has {listed}; check the instance, "
                f"or choose with --columns"
            )
        return [column for _, column in members]

    def _refuse_log_of_one_objective(self) -> None:
        """Refuse an IOHprofiler log with only one objective, beside its best value so far and any parameters.

        In a log of several objectives, the further ones are called F2, F3 and so on.
        """
        first = names.first_logged_objective(self._header)
        roles = list(map(names.role_of, self._header))
        if first is None and "evaluations" in roles and "derived" in roles and "" not in roles:
            first = roles.index("derived")
        if first is None:
            return
        message = (
            f"the instance has {self._expected.objectives} objectives, but this log has one, {self._sheet.title(first)}"
        )
        others = [column for column, name in enumerate(self._header) if column != first and not names.role_of(name)]
        if len(others) + 1 >= self._expected.objectives:
            chosen = ",".join(str(column + 1) for column in [first, *others][: self._expected.objectives])
            message += f"; if further columns are objectives too, name them all, as in --columns {chosen}"
        raise self._sheet.error(message)

    def _take_named_roles(self, run_is_given: bool) -> None:
        """Give the open columns the roles that their names stand for."""
        if not self._header:
            return
        is_log = "evaluations" in map(names.role_of, self._header)
        logged = names.first_logged_objective(self._header)
        for column in self._open():
            role = names.role_of(self._header[column])
            is_derived = role == "derived" or (column == logged and self.objectives)
            if (role == "run" and run_is_given) or (is_derived and (is_log or logged is not None)):
                self.roles[column] = "other"
            elif role in (*_APART, *FEASIBILITY, "evaluations") or (role == "counter" and self._is_index(column)):
                self.roles[column] = role
            elif (self._expected.is_timed or is_log) and names.SECONDS.fullmatch(names.plain(self._header[column])):
                others = [one for one in self._open() if not names.role_of(self._header[one])]
                is_spare = self.objectives or len(others) > self._expected.objectives
                if is_spare:
                    self.roles[column] = "seconds"
        spare = [column for column in names.constraint_series(self._header) if column not in self.roles]
        if self.objectives or len(self._open()) - len(spare) >= self._expected.objectives:
            self.roles |= dict.fromkeys(spare, "constraint")

    def _is_index(self, column: int) -> bool:
        """Whether a column that is called like an index is one: it counts, or has no value twice in a run."""
        if self._counts(column):
            return True
        self._refuse_summary_row(column)
        keys = zip(*map(self._sheet.words, [column, *self.having(*_APART)]), strict=True)
        is_spare = bool(self.objectives) or len(self._open()) > self._expected.objectives
        return is_spare and len(set(keys)) == len(self._sheet) and names.plain(self._header[column]) not in ("i", "n")

    def _refuse_summary_row(self, column: int) -> None:
        """Refuse a row that an index calls `min`, `mean` or the like."""
        for row, word in enumerate(self._sheet.words(column)):
            if word.lower() in _SUMMARIES:
                raise self._sheet.error(f"the row {word!r} seems to sum up the others, and is no point; remove it", row)

    def _counts(self, column: int) -> bool:
        """Whether a column counts the rows from 0 or 1, starting again only with a new run."""
        numbers = self._sheet.whole_numbers([column])
        if numbers is None or numbers[0, 0] not in (0, 1):
            return False
        runs = [self._sheet.blocks, *(self._sheet.columns[other] for other in self.having(*_APART))]
        begins = np.any([keys[1:] != keys[:-1] for keys in runs], axis=0)
        return bool(((np.diff(numbers[:, 0]) == 1) | (begins & (numbers[1:, 0] == numbers[0, 0]))).all())

    def _find_counters(self) -> None:
        """Mark the columns that count the rows, except for an objective of a front with a point per whole value."""
        count = self._expected.objectives
        positions = set(names.solution_series(self._header))
        candidates = [column for column in self._open() if column not in positions]
        if len(self._sheet) < 2 or len(candidates) > count + 8:
            # Among a solution's bits, 0 and 1 count nothing, so only the first column may be a counter.
            candidates = candidates[:1] if len(self._sheet) > 2 else []
        for column in filter(self._counts, candidates):
            numbers = self._sheet.whole_numbers([column])
            others = self._open()
            assert numbers is not None
            if numbers.max() == numbers[0, 0]:
                continue
            is_needed = not self.objectives and len(others) in (count, count + self._expected.size)
            if not (is_needed and self._is_front(column, others, numbers)):
                self.roles[column] = "counter"

    def _is_front(self, column: int, others: list[int], numbers: Array) -> bool:
        """Whether the open columns, `others`, could be a front with the counting `column` as one objective."""
        if len(others) > self._expected.objectives:
            return True
        if not self._expected.could_be(others.index(column), numbers):
            return False
        steps = np.diff(self._sheet.numbers(others), axis=0)[np.diff(numbers[:, 0]) == 1]
        return len(others) > 2 or bool((steps > 0).all() or (steps.min(axis=1) < 0).all())

    def _find_solution(self) -> None:
        """Find the solution's columns: a column for each position (spread), or one that holds all (packed)."""
        sheet = self._sheet
        expected = self._expected
        candidates = self._open()
        spread = [column for column in names.solution_series(self._header) if column in candidates]
        packed = [
            column
            for column in candidates[: expected.objectives + 8]
            if (self._header and names.role_of(self._header[column]) == "solution" and self._is_text(column))
            or solutions.is_packed(sheet, column, expected)
        ]
        needed = 0 if self.objectives else expected.objectives
        if len(spread) > 1 and len(candidates) - len(spread) >= needed:
            self.solution = spread
        elif len(packed) == 1 and len(candidates) > needed:
            self.solution = packed
        elif len(candidates) == needed + expected.size:
            sides = [candidates[: expected.size]]
            if needed:
                sides.append(candidates[needed:])
            fitting = [side for side in sides if solutions.could_be_spread(sheet, side, expected)]
            self.solution = fitting[0] if len(fitting) == 1 else []
        self.roles |= dict.fromkeys(self.solution, "solution")

    def _is_text(self, column: int) -> bool:
        cell = self._sheet.words(column)[0]
        return not cell or len(cell) >= self._expected.size

    def _remaining(self) -> list[int]:
        """The objectives, where they are all that is left. Numbers in their names give their order."""
        sheet = self._sheet
        count = self._expected.objectives
        columns = self._open()
        if len(columns) > count:  # a label that every row repeats is no objective
            columns = [column for column in columns if not self._is_repeated_label(column)]
        for members in names.series(self._header).values():
            numbers = [number for number, _ in members]
            ordered = [column for _, column in members]
            if set(ordered) <= set(columns) and numbers in (list(range(count)), list(range(1, count + 1))):
                return ordered
        if len(columns) != count:
            raise sheet.error(self._wrong_count(columns), 0)
        self._refuse_contradicting_names(columns)
        return columns

    def _refuse_contradicting_names(self, columns: list[int]) -> None:
        """Refuse objectives that are taken by position, if their names say that they are something else."""
        problem = self._expected.problem
        if not self._header or problem is None:
            return
        titles = [names.plain(self._header[column]) for column in columns]
        files = [names.plain(PurePath(file).stem) for file in problem.name.split("+")]
        is_reordered = titles != files and sorted(titles) == sorted(files)
        has_weight = problem.family == "knapsack" and any(re.fullmatch(r"weights?\d*", title) for title in titles)
        if is_reordered or has_weight:
            raise self._sheet.error(
                f"the columns {', '.join(map(self.flag, columns))} do not seem to be the objectives of "
                f"{problem.name} in their order; name the objectives with --columns"
            )

    def _is_repeated_label(self, column: int) -> bool:
        return self.is_constant(column) and self._sheet.words(column)[0][:1].isalpha()

    def _wrong_count(self, columns: list[int]) -> str:
        """The message for when the columns that are left are more or fewer than the objectives."""
        sheet = self._sheet
        count = self._expected.objectives
        first_row = sheet.only(np.arange(1))
        shown = shortened(" ".join(first_row.words(column)[0] for column in columns[:20]))
        counters = "".join(f", and {sheet.title(column)} counts the rows" for column in self.having("counter"))
        amount = "is 1 value" if len(columns) == 1 else f"are {len(columns)} values"
        found = f"there {amount} in {shown!r}{counters}"
        advice = "name the objectives with --columns"
        if len(columns) > count:
            advice += ", or the runs with --run-column"
        return f"the instance has {count} objectives, but {found}; check the instance, or {advice}"

    def _unaccounted(self, column: int) -> str:
        """The message for a column that varies and has no role."""
        name = self.flag(column)
        value = shortened(self._sheet.words(column)[0], 20)
        objectives = ",".join(map(self.flag, self.objectives))
        return (
            f"cannot tell what {self._sheet.title(column)} is; give --run-column {name} if it tells runs apart, "
            f"--where {name}={value} to choose rows by it, or --columns {objectives} to leave it out"
        )
