"""Checks that fronts from other tools can belong to an instance: their sign, bounds and solutions."""

import itertools
import warnings
from dataclasses import replace
from functools import cached_property

import numpy as np

from mocolab.errors import InputError
from mocolab.formats.fronts.runs import SavedRun
from mocolab.formats.fronts.sheet import Array, Expected, rounding
from mocolab.measures.hypervolume import gains_over, non_dominated_rows
from mocolab.measures.reference import references, sample_costs
from mocolab.problems import Problem
from mocolab.result import Senses, signs
from mocolab.vocabulary import SignHandling

_SAMPLES = 100
_OVERRULE = "(--sign keep overrules)"


class FrontChecker:
    """Refuses points that an instance cannot have given. `sign` says to check their sign, negate it, or keep it."""

    def __init__(self, problem: Problem, sign: SignHandling) -> None:
        self._problem = problem
        self._sign = sign
        costs = sample_costs(problem, min(_SAMPLES, problem.samples))
        if len(costs) < 10:  # a few feasible samples say too little to judge by
            costs = costs[:0]
        self._usual = problem.values(costs)
        self.expected = Expected(
            problem.objectives,
            problem.size,
            problem.maximise,
            problem.digest,
            problem.encoding,
            self._usual,
            problem.names,
            problem=problem,
        )

    def checked(self, run: SavedRun, bounded: bool = True, as_log: bool = False) -> SavedRun:
        """A run's non-dominated points, best first, with the instance's own sign.

        `as_log` also keeps the points that were non-dominated when they were found.
        """
        if not len(run.values):
            return replace(run, solutions=None)
        values = negated(run.values, self._problem.maximise) if self._sign == "negate" else run.values + 0.0
        is_huge = (abs(values) > 1e30).any(axis=1)
        if is_huge.any():
            row = int(is_huge.argmax())
            raise InputError(f"{run.place(row)}: has the value {abs(values).max():g}, which no solution can have")
        run = replace(run, values=values)
        is_checked = self._sign != "keep" and len(self._usual) > 0
        if is_checked:
            self._check_sign(run)
        if run.solutions is None:
            if bounded:
                self._check_bounds(run)
            if is_checked:
                self._check_volume(run)
        else:
            run = self._evaluated(run, run.solutions)
        costs = self._costs(run.values)
        if as_log and run.times is not None:
            costs = np.column_stack([costs, np.nan_to_num(run.times)])
        rows = np.flatnonzero(non_dominated_rows(costs, False))
        rows = rows[np.lexsort(self._costs(run.values[rows]).T[::-1])]
        solutions, lines, times = (
            None if part is None else part[rows] for part in (run.solutions, run.lines, run.times)
        )
        return replace(run, values=run.values[rows], solutions=solutions, lines=lines, times=times)

    def is_rounded(self, run: SavedRun) -> bool:
        """Whether a run without solutions has values with fewer digits than the instance's own."""
        if run.solutions is not None or run.values.size < 6 or not len(self._usual):
            return False
        both = np.concatenate([run.values, self._usual])
        if not (both % 1).any() and abs(both).max() < 2**53:
            saved_unit, own_unit = (np.gcd.reduce(part.astype(np.int64), None) for part in (run.values, self._usual))
            return bool(saved_unit % 10 == 0 and saved_unit >= 10 * own_unit)
        errors = rounding(run.values)
        relative_error = (errors / np.maximum(abs(run.values), 1e-200)).max()
        is_coarser = errors.max() > 5 * rounding(self._usual).max()
        return bool(is_coarser and relative_error > 1e-8)

    def front(self, runs: list[SavedRun], may_be_ideal: bool = False) -> Array:
        """The non-dominated points of some runs, as a front to measure against.

        The front is not stored, so with the sign `keep` it may be one that no solution reaches. A program may compute
        such an ideal front on purpose, so with `may_be_ideal` a point beyond the bounds gives only a warning.
        """
        problem = self._problem
        runs = [self.checked(run, bounded=False) for run in runs if len(run.values)]
        if not runs:
            raise InputError("the front has no feasible point")
        try:
            if self._sign != "keep":
                for run in runs:
                    self._check_bounds(run)
        except InputError as error:
            if not may_be_ideal:
                raise InputError(f"{error} {_OVERRULE}") from None
            warnings.warn(f"{error} (sign='keep' silences this)", stacklevel=7)
        points = np.concatenate([run.values for run in runs])
        front = np.asarray(points[non_dominated_rows(points, problem.maximise)])
        costs, usual = self._costs(front), self._costs(self._usual)
        beaten = np.any([(sample < costs).all(axis=1) for sample in usual], axis=0)
        is_proven = all(run.solutions is not None for run in runs)  # they have been evaluated on this instance
        if self._sign != "keep" and not is_proven and 2 * beaten.sum() > len(front):
            raise InputError(
                f"{runs[0].place(0)}: {_SAMPLES} random solutions of {problem.name} beat most of these points, "
                f"so this seems to be another instance's front {_OVERRULE}"
            )
        return front

    def _costs(self, values: Array) -> Array:
        return np.asarray(values * signs(self._problem.maximise))

    def _contrast(self, run: SavedRun) -> str:
        """For a message: the values of a random solution, beside those of the run's first point."""
        sense = {True: "maximises", False: "minimises"}.get(self._problem.maximise, "has")  # type: ignore[arg-type]
        return f"{self._problem.name} {sense} values such as {_shown(self._usual[0])}, not {_shown(run.values[0])}"

    def _check_sign(self, run: SavedRun) -> None:
        """A wrong sign would score zero on a maximised problem, and absurdly well on a minimised one."""
        usual, values = self._usual, run.values
        turned_negative = (usual > 0).all(axis=0) & (values <= 0).all(axis=0) & (values < 0).any(axis=0)
        turned_positive = (usual < 0).all(axis=0) & (values > 0).all(axis=0)
        flipped = turned_negative | turned_positive
        if not flipped.any():
            return
        flipped_by_flag = negated(np.ones(usual.shape[1]), self._problem.maximise) < 0
        if (flipped != flipped_by_flag).any():
            advice = f"mend objective {int(flipped.argmax()) + 1}"
        elif self._sign == "negate":
            advice = "leave out --sign negate"
        else:
            advice = "if the tool negates its objectives, use --sign negate"
        raise InputError(f"{run.place(0)}: seems to have the wrong sign: {self._contrast(run)}; {advice} {_OVERRULE}")

    def _check_volume(self, run: SavedRun) -> None:
        problem = self._problem
        if (self._costs(run.values) < self._costs(self._usual).max(axis=0)).all(axis=1).any():
            return  # a point lies inside the reference point, which would take far longer to sample
        gains = gains_over(np.array(references(problem).samples), run.values, problem.maximise)
        if not (gains > 0).all(axis=1).any():
            raise InputError(
                f"{run.place(0)}: this run is worse than any random solution and would score zero: "
                f"{self._contrast(run)}; "
                f"check the instance, and how the tool reports objectives {_OVERRULE}"
            )

    @cached_property
    def _bounds(self) -> list[tuple[Array, float]]:
        """Weights, and the least that the weighted costs can be: each objective alone, in pairs, and all together."""
        problem = self._problem
        spread = np.ptp(self._usual, axis=0) if len(self._usual) else np.ones(1)
        axes = np.eye(problem.objectives)
        mixtures = [np.ones(len(axes))]
        if len(axes) <= 3:
            mixtures += [3 * first + second for first, second in itertools.permutations(axes, 2)]
        weights = [*axes, *(mixture / np.where(spread > 0, spread, 1) for mixture in mixtures)]
        return [(weight, problem.least_cost(weight) / problem.divisor) for weight in weights]

    def _check_bounds(self, run: SavedRun) -> None:
        problem = self._problem
        costs = self._costs(run.values) + np.minimum(rounding(run.values), 1e-3 * abs(run.values))
        for weight, least in self._bounds:
            is_too_good = costs @ weight < least - 1e-9 * abs(least)
            if is_too_good.any():
                row = int(is_too_good.argmax())
                reason = "it is too good in all objectives together"
                if np.count_nonzero(weight) == 1:
                    limit = f"above {-least:.10g}" if problem.maximise else f"below {least:.10g}"
                    reason = f"objective {weight.argmax() + 1} cannot be {limit}"
                raise self._impossible(run, row, reason)
        if problem.front_by_definition and problem.exact_front is not None:
            front = self._costs(problem.exact_front)
            for row, cost in enumerate(costs):
                if not (front <= cost).all(axis=1).any():
                    raise self._impossible(run, row, "it lies beyond the exact front")

    def _impossible(self, run: SavedRun, row: int, reason: str) -> InputError:
        """The error for a point that is better than any solution can be."""
        return InputError(
            f"{run.place(row)}: no solution of {self._problem.name} has the values {_shown(run.values[row])}: "
            f"{reason}; check the instance, the columns and the units"
        )

    def _evaluated(self, run: SavedRun, solutions: Array) -> SavedRun:
        """The run with its solutions' own values, which the saved ones may be roundings of."""
        problem = self._problem
        advice = "check the instance and the order of the objectives, or give --no-solutions"
        if solutions.shape != (len(run.values), problem.size):
            raise InputError(f"{run.place(0)}: each point needs a solution of {problem.size} numbers")
        if not problem.are_valid(solutions):
            row = next(row for row in range(len(solutions)) if not problem.are_valid(solutions[row : row + 1]))
            raise InputError(f"{run.place(row)}: this is not a solution of {problem.name}; {advice}")
        readings = [solutions]
        if problem.encoding == "permutation":
            # Tools differ on whether a permutation gives each item's place or each place's item.
            readings.append(np.argsort(solutions, axis=1))
        attempts = []
        for reading in readings:
            values = problem.evaluate(reading)
            wrong = np.flatnonzero((abs(values - run.values) > rounding(run.values)).any(axis=1))
            if not len(wrong):
                return replace(run, values=values, solutions=problem.repair(reading))
            attempts.append((wrong.tolist(), values))
        wrong_rows, values = min(attempts, key=lambda attempt: len(attempt[0]))
        row = wrong_rows[0]
        if (problem.repair(solutions[row]) != solutions[row]).any():
            raise InputError(
                f"{run.place(row)}: on {problem.name} this solution is infeasible; check the instance, "
                "or else remove such rows or mark them in a column called `violation` or `feasible`"
            )
        raise InputError(
            f"{run.place(row)}: on {problem.name} the solution has the values {_shown(values[row])}, "
            f"not {_shown(run.values[row])}; {advice}"
        )


def carried_front(problem: Problem) -> Array | None:
    """The exact front that an instance's file or plug-in claims, checked as any other front is."""
    if problem.exact_front is None or problem.front_by_definition:
        return problem.exact_front
    try:
        return FrontChecker(problem, "check").front([SavedRun(problem.exact_front, origin="point")])
    except InputError as error:
        cause = str(error).removesuffix(_OVERRULE).partition("; ")[0].strip()
        raise InputError(
            f"{problem.name}: the front that comes with it is wrong, at {cause}; mend it or remove it"
        ) from None


def negated(values: Array, maximise: Senses) -> Array:
    """The values with the other sign. Where senses are mixed, only maximised objectives change, as in a minimiser."""
    return np.asarray(values * (-1 if isinstance(maximise, bool) else signs(maximise)) + 0.0)


def _shown(point: Array) -> str:
    return f"({', '.join(f'{value:.10g}' for value in point)})"
