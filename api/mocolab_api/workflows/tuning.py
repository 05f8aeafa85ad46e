"""Searches an algorithm's parameters with Optuna.

Candidates go through three rounds with ever more seeds, and two in three drop out at each. The rounds are ordinary
experiments, on seeds that no other experiment uses. The search itself is seeded and sees only stored results, so to
resume is simply to do it again.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from mocolab import limits
from mocolab.analysis.study import Selection
from mocolab.analysis.tables.table import Table, TableOptions
from mocolab.errors import InputError, MocolabError, shortened, unknown
from mocolab.experiments.definition import AnyBudget, Experiment, Labelled, RunCount, Spec
from mocolab.parameters import Listed, Name, Parameters, Whole
from mocolab.specs.grammar import join_spec, plain_name, split_spec
from mocolab.specs.sweeps import sweep_size
from mocolab_api.backends.base import Backend
from mocolab_db.queue.progress import Status

FIRST_SEED = 1_000_001
_BATCH = 8  # candidates at a time. It is fixed, so that the number of cores changes nothing
_ROUNDS = (1, 3, 9)  # their shares of the seeds, in ninths
_PER_EXPERIMENT = 19 * _BATCH


def _ranges(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: str(text) for key, text in value.items()}
    pairs = [str(item).partition("=") for item in (value if isinstance(value, list | tuple) else [value])]
    if not all(equals for _, equals, _ in pairs) or len({key.strip().lower() for key, _, _ in pairs}) < len(pairs):
        raise InputError("it takes KEY=LOW..HIGH or KEY=A,B,C, once for a key")
    return {key.strip(): text for key, _, text in pairs}


class Tuning(Parameters):
    """What to tune, and on what."""

    _key_kind: ClassVar[str] = "option"

    name: Name
    problems: Annotated[list[Spec], Listed, Field(min_length=1)]
    algorithm: Spec
    vary: Annotated[dict[str, str], BeforeValidator(_ranges), Field(min_length=1)]
    budget: AnyBudget
    trials: Whole = Field(50, ge=1, le=limits.TRIALS)
    runs: RunCount = 30


@dataclass(frozen=True)
class Tuned:
    """The chosen spec, and its table beside the defaults on seeds that tuning did not see."""

    spec: str
    table: Table
    candidates: int
    dropped: int


class Tuner:
    """`carry_out` runs an experiment to its end."""

    def __init__(self, backend: Backend, tuning: Tuning, carry_out: Callable[[Experiment], Status]) -> None:
        try:
            import optuna
        except ImportError:
            raise MocolabError(
                "tuning needs Optuna: pip install 'optuna>=4', or install mocolab with its extra [tune]"
            ) from None
        self._optuna, self._backend, self._tuning, self._carry_out = optuna, backend, tuning, carry_out
        if sweep_size(tuning.algorithm) > 1:
            raise InputError(f"{tuning.algorithm} is a sweep; tune one algorithm, and give its ranges with --vary")
        name, self._fixed = split_spec(tuning.algorithm)
        offerings = {plain_name(offering.name): offering for offering in backend.offerings("algorithms")}
        if plain_name(name) not in offerings:
            raise InputError(unknown("algorithm", name, [offering.name for offering in offerings.values()]))
        self._name = offerings[plain_name(name)].name
        self._defaults = {key.lower(): default for key, default, _ in offerings[plain_name(name)].settings}
        self._space = {key.lower(): self._distribution(key, text) for key, text in tuning.vary.items()}
        self._untuned = self._spec({key: self._fixed.get(key, self._defaults[key]) for key in self._space})
        self._grid = Experiment.parse(
            {"name": tuning.name, "problems": tuning.problems, "algorithms": name, "budgets": tuning.budget}, ""
        ).with_files()
        for end in (0, -1):  # a range that the algorithm refuses is refused now, and not when a candidate falls there
            ends = {
                key: (getattr(one, "choices", None) or [one.low, one.high])[end] for key, one in self._space.items()
            }
            backend.preview(self._experiment(tuning.name, [self._spec(ends)], 1, 1))

    def _distribution(self, key: str, text: str) -> Any:
        kinds = self._optuna.distributions
        if key.lower() not in self._defaults:
            raise InputError(f"{self._name}: {unknown('parameter', key, self._defaults)}")
        if ".." not in text:
            return kinds.CategoricalDistribution(list(dict.fromkeys(part.strip().lower() for part in text.split(","))))
        try:
            low, high = (float(end.lower().replace("k", "e3").replace("m", "e6")) for end in text.split(".."))
        except ValueError:
            low = high = math.nan
        if not -math.inf < low < high < math.inf:
            raise InputError(f"{key}={shortened(text)}: a range is two numbers, the smaller first, as in 1..10")
        is_wide = low > 0 and high >= 100 * low
        if "." in self._defaults[key.lower()] or "e-" in self._defaults[key.lower()] or low % 1 or high % 1:
            return kinds.FloatDistribution(low, high, log=is_wide)
        return kinds.IntDistribution(int(low), int(high), log=is_wide)

    def _spec(self, values: dict[str, Any]) -> str:
        shown = {
            key: float(f"{value:.4g}") if isinstance(value, float) else str(value).lower()
            for key, value in values.items()
        }
        return join_spec(self._name, {key: value for key, value in (self._fixed | shown).items() if value != ""})

    def _experiment(self, name: str, specs: Sequence[str], runs: int, first_seed: int) -> Experiment:
        labelled = [Labelled(spec=spec, label=shortened(spec, limits.NAME_LENGTH)) for spec in dict.fromkeys(specs)]
        return self._grid.model_copy(
            update={"name": name, "algorithms": labelled, "runs": runs, "first_seed": first_seed}
        )

    def _run(self, experiment: Experiment) -> None:
        status = self._carry_out(experiment)
        if status.done < status.total:
            causes = "".join(f"; {failure.algorithm}: {failure.error}" for failure in status.failures[:1])
            raise MocolabError(
                f"tuning stopped, because {status.total - status.done} runs of {status.name} did not end{causes}"
            )

    def _scores(self, specs: list[str], round_: int, part: int) -> dict[str, float]:
        """Each spec's hypervolume over that of the defaults, in the mean over the instances."""
        name = f"{self._tuning.name}-round-{round_ + 1}" + f".{part + 1}" * bool(part)
        runs = math.ceil(self._tuning.runs * _ROUNDS[round_] / _ROUNDS[-1])
        experiment = self._experiment(name, [self._untuned, *specs], runs, FIRST_SEED)
        self._run(experiment)
        labels = {given.spec: given.label for given in experiment.algorithms if isinstance(given, Labelled)}
        chosen = {
            "experiments": [name],
            "budgets": [self._tuning.budget],
            "runs": runs,
            "algorithms": list(labels.values()),
        }
        ratios = []
        for setting in self._backend.study(Selection.parse(chosen, "")).settings():
            if not setting.instance.references:
                raise MocolabError(f"{setting.instance.label} has no reference point to tune by")
            means = {
                cell.algorithm: np.mean([sample.hypervolume or 0 for sample in cell.samples]) for cell in setting.cells
            }
            unit = means[labels[self._untuned] or ""] or max(means.values()) or 1
            ratios.append([means[label or ""] / unit for label in labels.values()])
        return dict(zip(labels, np.mean(ratios, axis=0).tolist(), strict=True))

    def tune(self) -> Tuned:
        optuna, trials = self._optuna, self._tuning.trials
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        study = optuna.create_study(
            direction="maximize",
            sampler=optuna.samplers.TPESampler(seed=0, n_startup_trials=_BATCH, constant_liar=True),
            pruner=optuna.pruners.SuccessiveHalvingPruner(min_resource=1, reduction_factor=3),
        )
        finalists, seen = dict[str, float](), set[str]()
        for start in range(0, trials, _BATCH):
            alive = [
                (trial := study.ask(self._space), self._spec(trial.params)) for _ in range(min(_BATCH, trials - start))
            ]
            seen |= {spec for _, spec in alive}
            for round_, step in enumerate(_ROUNDS):
                scores = self._scores([spec for _, spec in alive], round_, start // _PER_EXPERIMENT) if alive else {}
                # The best go first, because the pruner judges each by those before it.
                alive, judged = [], sorted(alive, key=lambda pair: -scores[pair[1]])
                for trial, spec in judged:
                    trial.report(scores[spec], step)
                    if step == _ROUNDS[-1]:
                        study.tell(trial, scores[spec])
                        finalists |= {self._untuned: scores[self._untuned], spec: scores[spec]}
                    elif trial.should_prune():
                        study.tell(trial, state=optuna.trial.TrialState.PRUNED)
                    else:
                        alive.append((trial, spec))
        winner = max(finalists, key=finalists.__getitem__)
        self._run(final := self._experiment(self._tuning.name, [self._untuned, winner], self._tuning.runs, 1))
        labels = [given.label for given in final.algorithms if isinstance(given, Labelled)]
        chosen = {"experiments": [final.name], "algorithms": labels, "budgets": final.budgets, "runs": final.runs}
        table = self._backend.table(TableOptions.parse(chosen | {"baseline": labels[0]}, ""))
        return Tuned(winner, table, len(seen), len(seen - finalists.keys()))
