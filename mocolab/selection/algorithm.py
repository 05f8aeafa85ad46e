"""What an algorithm is."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Protocol

from mocolab.errors import require, require_flag
from mocolab.kernel.jit import Array
from mocolab.kernel.run import Run
from mocolab.parameters import Parameters
from mocolab.problems.base import Problem


class Members(Protocol):
    """A set of evaluated solutions, as Python sees it during a pause."""

    def costs(self) -> Array: ...

    def genes(self) -> Array: ...


class Search(NamedTuple):
    """A run that is ready to start, and where its result is if not in the archive."""

    start: Callable[[], None]
    kept: Members | None = None


class Algorithm(Parameters):
    """An algorithm with its parameters. Subclass it with a `name`, fields for parameters and `search`."""

    name: ClassVar[str]
    revision: ClassVar[int] = 1  # raise it whenever a change alters what a seed gives
    uses_budget: ClassVar[bool] = False  # if not, one run to the largest budget yields the smaller ones too

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        require(isinstance(name := vars(cls).get("name", ""), str), "an algorithm's name", "text", name)
        require_flag("uses_budget", vars(cls).get("uses_budget", False))

    def search(self, run: Run) -> None:
        """Make the arrays that the search needs, and call its kernel."""
        raise NotImplementedError(f"{self.name} has no search method")

    def prepare(self, run: Run, problem: Problem) -> Search:
        return Search(lambda: self.search(run))
