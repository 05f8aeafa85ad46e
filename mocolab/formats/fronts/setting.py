"""Checks that the rows of a sheet belong to one setting: one problem, one stage of the runs, and the given budget."""

from mocolab.errors import shortened
from mocolab.formats.fronts import names
from mocolab.formats.fronts.choices import Choices
from mocolab.formats.fronts.columns import Columns
from mocolab.formats.fronts.sheet import Array, Expected, Sheet, some_words
from mocolab.formats.fronts.stages import OVERSHOOT


class SettingCheck:
    """Compares what a sheet says about its rows with what the user has given. `budget` is None where all rows count."""

    def __init__(
        self, sheet: Sheet, columns: Columns, expected: Expected, choices: Choices, budget: float | None
    ) -> None:
        self._sheet = sheet
        self._columns = columns
        self._expected = expected
        self._choices = choices
        self._budget = budget

    def check(self, one_algorithm: bool) -> None:
        """Refuse a sheet with several settings or another budget, and with `one_algorithm` also several algorithms."""
        constant_roles = ["problem", "stage", "budget"]
        if one_algorithm:
            constant_roles.append("algorithm")
        for column in self._columns.having(*constant_roles):
            self._require_one_value(column)
        self._refuse_more_evaluations()

    def _require_one_value(self, column: int) -> None:
        """Refuse a column that has several values, or that states another budget than the one given."""
        sheet = self._sheet
        role = self._columns.roles[column]
        words = sheet.words(column)
        if not self._columns.is_constant(column):
            example = self._last_stage(column) if role == "stage" else words[0]
            advice = f"choose one, as in --where {self._columns.flag(column)}={shortened(example, 30)}"
            if role == "stage":
                is_guess = sheet.guessed_stages and column == len(sheet.columns) - 1
                flag = "--layout runs" if is_guess else f"--run-column {self._columns.flag(column)}"
                advice += f", or give {flag} if each is a run"
            if role == "algorithm" and self._budget:
                advice += ", or leave out -a to import each under its own label"
            raise sheet.error(
                f"the file holds more than one {role}: {sheet.title(column)} has {some_words(words)}; {advice}"
            )
        if role != "budget" or self._choices.columns or self._expected.is_timed:
            return
        stated = sheet.whole_numbers([column])
        if stated is not None and self._budget not in (None, stated[0, 0]):
            raise sheet.error(
                f"{sheet.title(column)} says {words[0]}, but -b says {self._budget}; mend -b, or give --columns"
            )

    def _evaluations_in(self, column: int) -> Array | None:
        """The numbers in a column of stages, if it counts the evaluations that the budget is given in."""
        name = self._sheet.header[column] if self._sheet.header else ""
        is_nfe = names.role_of(name) == "stage" and names.plain(name).startswith("nfe")
        if not is_nfe or not self._budget or self._expected.is_timed:
            return None
        return self._sheet.whole_numbers([column])

    def _last_stage(self, column: int) -> str:
        """The stage to recommend. That is the last one, or the last within the budget if stages count evaluations."""
        counts = self._evaluations_in(column)
        if counts is not None and self._budget and counts.min() <= OVERSHOOT * self._budget:
            return str(counts[counts <= OVERSHOOT * self._budget].max())
        return str(self._sheet.words(column)[-1])

    def _refuse_more_evaluations(self) -> None:
        """Refuse points that the file says were written after more evaluations than the budget has."""
        if not self._budget or self._expected.is_timed:
            return
        # A log's later rows are dropped, so its comments may well speak of more evaluations.
        in_comments = None if self._columns.having("evaluations") else self._sheet.stated_evaluations
        in_columns = map(self._evaluations_in, range(len(self._sheet.columns)))
        for counts in (in_comments, *in_columns):
            if counts is not None and counts.max() > OVERSHOOT * self._budget:
                raise self._sheet.error(
                    f"NFE says that this point was written after {counts.max():,} evaluations, but -b says "
                    f"{self._budget:,.0f}; mend -b, or give the points of an earlier stage",
                    int(counts.argmax()),
                )
