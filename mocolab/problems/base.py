"""What every problem offers: to people, and to the solver."""

import hashlib
from abc import abstractmethod
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from mocolab import limits
from mocolab.compiler.decorators import Array, kernel
from mocolab.compiler.diagnosis import explained
from mocolab.compiler.vectors import store
from mocolab.encodings.base import Encoded
from mocolab.errors import InputError, shortened
from mocolab.kernel.feasibility import INFEASIBLE
from mocolab.kernel.run import Pricing
from mocolab.parameters import Parameters, Whole, parameter
from mocolab.problems.numbers import Scaled, is_coarse, magnitude, scaled
from mocolab.result import SAMPLES, Senses, signs
from mocolab.sketches import Sketch
from mocolab.words import listing


class Generation(Parameters):
    """The settings in the spec of a generated instance."""

    size: Whole = parameter(..., "the number of items, cities, facilities or bits")
    objectives: Whole = parameter(2, f"the number of objectives, 2 to {limits.OBJECTIVES}")
    seed: Whole = parameter(1, "which instance of that size", ge=0, le=limits.SEED)


class Problem(Encoded):
    """An instance of a multi-objective problem.

    People see *solutions* (bits, 0-based permutations, whole numbers, or a mix) and *objective values* with the
    problem's own sign. Compiled code sees the same as *genes* and *costs*.

    An instance has two sizes. The attribute `size` is the number of positions in a solution. `nominal_size` is what
    the setting `size` of a spec means, as in `cvrp:10`: the number of items, cities, customers, jobs and so on. They
    differ in two families: a CVRP has two positions for each customer, and a job shop two for each operation.

    >>> import mocolab
    >>> problem = mocolab.load_problem("cvrp:10")
    >>> isinstance(problem, mocolab.Problem)
    True
    >>> problem.nominal_size, problem.size, problem.objectives
    (10, 20, 2)
    """

    family: str
    maximise: Senses
    names: tuple[str, ...] = ()  # the objectives' names, where they have any
    settings: ClassVar[type[Generation]] = Generation
    smallest: ClassVar[int] = 2  # the least nominal size
    largest: ClassVar[int] = limits.CUSTOM_SIZE  # the greatest nominal size
    suggested_size: ClassVar[int] = 50  # the nominal size that the page for a new experiment fills in
    standard_format: ClassVar[str] = ""  # the key in `formats.instances.FORMATS` of the format that it is written in
    functions: tuple[Callable[..., Any], ...] = ()  # the user's functions that the problem calls
    notes: tuple[str, ...] = ()  # what its user should know, such as a setting that may be missing
    file_format = ""  # the format of the file that the instance was read from
    exact_front: Array | None = None  # objective values, where they are known
    front_by_definition = False  # whether `exact_front` belongs to the instance, and not just to one file of it
    exact_deltas = True  # whether a cost reached by deltas equals a full evaluation bit for bit
    reference: tuple[float, ...] | None = None  # the stored reference point, if it is given and not sampled
    samples = SAMPLES  # the number of random solutions that the reference point comes from
    may_be_infeasible = False
    is_compiled = True
    spoils_others = False  # true if making it has set globals that earlier problems may read
    trial_seconds = 0.0  # the time that an evaluation took in plain Python, which bounds what it takes in a run
    divisor = 1  # costs are objective values times this, so that they are whole and their sums exact

    def __init__(self, size: int, objectives: int) -> None:
        self.check_shape(size, objectives)
        self.size = size
        self.objectives = objectives
        self.name = f"{self.family}:{size}"

    @classmethod
    def check_shape(cls, size: int, objectives: int) -> None:
        """Refuse an instance that is too small or too large. Here `size` is the nominal size, as in a spec."""
        limits.check(f"the size of a {cls.family} instance", size, cls.smallest, cls.largest)
        limits.check("the number of objectives", objectives, 2, limits.OBJECTIVES)

    @classmethod
    @abstractmethod
    def generate(cls, settings: Generation) -> Self:
        """The random instance for these settings."""

    def evaluate(self, solution: ArrayLike) -> Array:
        """The objective values of a solution, or of each row of a 2-D array.

        Where the problem repairs, the values are those of the repaired solution. An infeasible solution's values are
        infinitely bad.
        """
        costs = self.costs(self.encode(self.rows(solution)))
        values = self.values(np.where(costs < INFEASIBLE, costs, np.inf))
        return values[0] if np.ndim(solution) == 1 else values

    def repair(self, solution: ArrayLike) -> Array:
        """The solution as it is kept after evaluation: repaired where the problem repairs, and otherwise unchanged."""
        genes = self.encode(self.rows(solution))
        self.costs(genes)
        return self.decode(genes).reshape(np.shape(solution))

    def rows(self, solution: ArrayLike) -> Array:
        """Check one solution or several, and return them as rows."""
        rows = np.atleast_2d(np.asarray(solution))
        if rows.ndim != 2 or rows.shape[1] != self.size or rows.dtype.kind not in "biuf":
            raise InputError(f"a solution of {self.name} has {self.size} numbers, not shape {np.shape(solution)}")
        if not self.are_valid(rows):
            wrong = next(row for row in rows if not self.are_valid(row[None]))
            raise InputError(f"a solution of {self.name} {self.rule()}, unlike {shortened(str(wrong.tolist()))}")
        return rows

    def costs(self, genes: Array) -> Array:
        """Evaluate each row of genes, repairing it in place."""
        costs = np.empty((len(genes), self.objectives))
        with explained(self.name):
            _evaluate_rows(self.pricing(), genes, costs)
        return costs

    def values(self, costs: Array) -> Array:
        """Costs as objective values."""
        return costs / (signs(self.maximise) * float(self.divisor)) + 0.0  # adding 0 turns -0 into 0

    @property
    def nominal_size(self) -> int:
        """The size as a spec gives it: a CVRP's customers, a job shop's jobs, and otherwise the same as `size`."""
        return self.size

    def in_words(self, solution: ArrayLike) -> list[str]:
        """A solution in the problem's own terms, as lines of text: the chosen items, the routes, or a schedule.

        Where the problem repairs, the lines describe the repaired solution, whose values `evaluate` gives.
        """
        if np.ndim(solution) != 1:
            raise InputError(f"in_words takes one solution, not shape {np.shape(solution)}")
        return self.describe(self.repair(solution).astype(np.int64))

    def describe(self, solution: Array) -> list[str]:
        """`in_words` for a valid, repaired solution of 64-bit numbers. A family with its own terms overrides this."""
        if self.encoding == "binary":
            return [f"bits that are set, counting from 1: {listing(np.flatnonzero(solution) + 1)}"]
        return [listing(solution)]

    def sketches(self, solution: Array) -> list[Sketch]:
        """Pictures of a solution, if the family has any."""
        return []

    def _scaled(self, values: Array, terms: int, what: str) -> Scaled:
        """Turn some of the instance's data into whole numbers, and add a note if that loses much of it."""
        found = scaled(values, terms, what)
        if is_coarse(found, values):
            self.notes += (
                f"the {what} are rounded to multiples of {1 / found.divisor:g}, which spoils the smaller ones, because "
                f"the largest is {magnitude(values):g}; give all objectives like units, and use smaller penalties",
            )
        return found

    def least_cost(self, weights: Array) -> float:
        """A bound that no solution's weighted sum of costs is below. The weights are not negative."""
        return -np.inf

    @cached_property
    def digest(self) -> str:
        """A hash of the instance's content, whatever file or spec it came from."""
        return self.hash_of(self.content())

    @property
    def first_digest(self) -> str:
        """The hash that mocolab 0.1 gave the instance."""
        return self.digest

    @cached_property
    def data(self) -> Any:
        """The numbers that define the instance, by name, in its own units. They cannot be changed."""
        arrays = {name: np.array(array, order="C") for name, array in self.numbers().items()}
        for array in arrays.values():
            array.flags.writeable = False
        return _data_class(tuple(arrays))(**arrays)

    def numbers(self) -> dict[str, Array]:
        """The arrays that `data` holds, by name."""
        return {}

    def hash_of(self, content: list[Array]) -> str:
        """The digest of an instance with this content. Stored results are known by it, so it must never change."""
        digest = hashlib.sha256(f"{self.family} {self.size} {self.objectives} {self.divisor}".encode())
        arrays = list(content)
        if self.reference or self.samples != SAMPLES:
            arrays.append(np.array([self.samples, *(self.reference or ())]))
        for array in arrays:
            digest.update(f"{array.dtype.str}{array.shape}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def __repr__(self) -> str:
        return f"<{self.name}: {self.family} of size {self.size} with {self.objectives} objectives>"

    @abstractmethod
    def content(self) -> list[Array]:
        """The arrays that define the instance."""

    @abstractmethod
    def pricing(self) -> Pricing:
        """The compiled side of the problem, with scratch space of its own."""


@cache
def _data_class(names: tuple[str, ...]) -> Any:
    return NamedTuple("Data", [(name, Array) for name in names])  # type: ignore[operator, unused-ignore]


@kernel
def _evaluate_rows(pricing: Pricing, genes: Array, costs: Array) -> None:
    for row in range(len(genes)):
        store(costs, row, pricing.evaluate(genes[row]))
