"""The definition of an experiment: the same in flags, TOML, HTTP and Python."""

import math
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from mocolab import limits
from mocolab.errors import InputError, shortened, unknown
from mocolab.parameters import Listed, Lowered, Name, Parameters, Whole
from mocolab.specs.sources import InstanceFiles, source_of

REFERENCE_RULES = ("samples", "front")


def parse_reference(value: Any) -> str:
    """Check a reference rule or point, and return it as text: `samples`, `front` or `1.5,2.0`."""
    text = (",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)).strip().lower()
    if text in REFERENCE_RULES:
        return text
    if text[:1].isalpha() and "," not in text:
        raise InputError(f"{unknown('reference rule', text, REFERENCE_RULES)} (or give a point, as in 100,200)")
    try:
        point = [float(part) for part in text.split(",")]
    except ValueError:
        point = []
    if not 2 <= len(point) <= limits.OBJECTIVES or not all(map(math.isfinite, point)):
        raise InputError(f"a reference point has a finite number per objective, as in 100,200; not {shortened(text)!r}")
    return ",".join(map(repr, point))


def _within(most: int) -> AfterValidator:
    def check(value: int) -> int:
        limits.check("it", value, 1, most)
        return value

    return AfterValidator(check)


Reference = Annotated[str, BeforeValidator(parse_reference)]
BudgetCount = Annotated[Whole, _within(limits.BUDGET)]
Sign = Annotated[Literal["check", "negate", "keep"], Lowered]  # what to do about the sign of values from elsewhere
RunCount = Annotated[Whole, _within(limits.RUNS)]


class Labelled(Parameters):
    """An algorithm under a name of your choice."""

    _key_kind: ClassVar[str] = "key"

    spec: str
    label: Name | None = None


class Experiment(Parameters):
    """A named grid: problems × algorithms × budgets × the seeds 1 to `runs`."""

    _key_kind: ClassVar[str] = "key"

    name: Name
    problems: Annotated[list[str | InstanceFiles], Listed, Field(min_length=1, max_length=limits.INSTANCES)]
    algorithms: Annotated[list[str | Labelled], Listed, Field(min_length=1, max_length=limits.ALGORITHMS)]
    budgets: Annotated[list[BudgetCount], Listed, Field(min_length=1, max_length=limits.BUDGETS)]
    runs: RunCount = 30
    baseline: Name | None = Field(None, description="what its tables compare against; by default the first algorithm")
    reference: Reference | None = Field(None, description="the reference rule or point of its tables")

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        check_grid(len(self.problems), len(self.algorithms), len(self.budgets), self.runs)
        return self

    def with_files(self, folder: Path = Path()) -> Self:
        """The same experiment with the content of its instance files, whose paths start from `folder`."""
        problems = [source_of(spec, folder) if isinstance(spec, str) else spec for spec in self.problems]
        return self.model_copy(update={"problems": problems})


def check_grid(*sides: int) -> None:
    """Refuse a grid with too many results."""
    limits.check("problems × algorithms × budgets × runs", math.prod(sides), 0, limits.RESULTS)
