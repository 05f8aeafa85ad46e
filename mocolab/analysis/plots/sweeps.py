"""The parameter plot: an indicator over the settings that a study sweeps, of its algorithms or of its instances."""

import re
from collections.abc import Iterable

import numpy as np

from mocolab.algorithms import BUILT_IN
from mocolab.analysis.indicators import Scorer
from mocolab.analysis.names import algorithm_names
from mocolab.analysis.plots.builder import ChartBuilder
from mocolab.analysis.plots.charts import Chart, Curve, Curves, HeatMap, Panel
from mocolab.analysis.plots.options import PlotOptions
from mocolab.analysis.plots.style import styles
from mocolab.analysis.score_words import axis_label, describe_scores
from mocolab.analysis.study import AlgorithmInfo, Array, InstanceInfo
from mocolab.errors import InputError, unknown
from mocolab.specs import registry
from mocolab.specs.grammar import join_spec

Place = tuple[str, ...]  # a value for each axis; empty where an algorithm has none


def parameter_chart(builder: ChartBuilder) -> Chart:
    """Mean scores as curves over one swept setting, or as heat maps over two."""
    options = builder.options
    instances = [setting.instance for setting in builder.settings]
    sweep = Sweep(builder.algorithms, instances, options.over)
    by = options.by
    if sweep.crosses_instances and not by:
        by = "problem"
        builder.score_with(PlotOptions.parse(options.model_dump(exclude_unset=True) | {"by": by}, ""))
    pools = bool(by)
    lines = list(dict.fromkeys(sweep.lines.values()))
    builder.looks = styles(lines)
    builder.names = algorithm_names(lines, options.rename, builder.in_print)
    panels: list[Panel] = []
    for group in builder.groups(by):
        scores: dict[str, dict[Place, Array]] = {}
        for cell, values in builder.scores(group, pools):
            by_place = scores.setdefault(sweep.lines[cell.algorithm], {})
            place = sweep.place(cell.algorithm, cell.instance)
            by_place[place] = np.append(by_place.get(place, []), values)
        panels += sweep.panels(group.title, scores, builder.scorer, options.log, builder.names)
    if not panels:
        raise InputError(f"no algorithm here has runs over both {' and '.join(sweep.axes)}; choose one with --over")
    caption = f"Mean {describe_scores(builder.scorer)} over {builder.sample_in_words(pools)}"
    if len(sweep.axes) == 1:
        caption += ", in a band between the quartiles"
    return builder.finish(panels, f"{caption}.")


class Sweep:
    """Finds the settings that a study sweeps, and gives each cell of the study a line and a place on the axes.

    `axes` names the one or two settings to plot over. `lines` has the name of each algorithm's line, by its label.
    Algorithms that differ only in the settings on the axes share a line.
    """

    def __init__(self, algorithms: list[AlgorithmInfo], instances: list[InstanceInfo], over: list[str]) -> None:
        self._parameters = {algorithm.label: parameter_texts(algorithm) for algorithm in algorithms}
        unset = {key: "default" for instance in instances for key in _settings(instance)}
        self._instance_settings = {instance.label: unset | _settings(instance) for instance in instances}

        variants_by_name: dict[str, list[dict[str, str]]] = {}
        for algorithm in algorithms:
            variants_by_name.setdefault(algorithm.name, []).append(self._parameters[algorithm.label])
        for variants in variants_by_name.values():
            _fill_in_missing_parameters(variants)
        varied_by_name = {name: _varied(variants) for name, variants in variants_by_name.items()}

        algorithm_keys = list(dict.fromkeys(key for keys in varied_by_name.values() for key in keys))
        varied_in_instances = _varied(list(self._instance_settings.values()))
        instance_keys = [key for key in varied_in_instances if key not in ("seed", *algorithm_keys)]
        spellings = {key.lower(): key for key in algorithm_keys}
        self.axes = [spellings.get(key.lower(), key.lower()) for key in over] or algorithm_keys or instance_keys
        self._instance_keys = instance_keys
        _check_axes(self.axes, swept=algorithm_keys + instance_keys)
        self.crosses_instances = any(key in instance_keys for key in self.axes)

        self.lines = {one.label: self._line_name(one, varied_by_name[one.name]) for one in algorithms}
        # Two revisions of one plug-in would take the same place on the same line, so each gets a line of its own.
        spots = [(self.lines[one.label], self.place(one.label, instances[0].label)) for one in algorithms]
        for algorithm, spot in zip(algorithms, spots, strict=True):
            if spots.count(spot) > 1:
                self.lines[algorithm.label] = algorithm.label

    def _line_name(self, algorithm: AlgorithmInfo, varied: list[str]) -> str:
        """The name of an algorithm's line: a spec with those of its `varied` parameters that no axis shows."""
        if not set(varied) & set(self.axes):
            return algorithm.label
        own = self._parameters[algorithm.label]
        off_the_axes = {key: own[key] or "default" for key in varied if key not in self.axes or not own[key]}
        return join_spec(algorithm.name, off_the_axes)

    def place(self, algorithm: str, instance: str) -> Place:
        """The value on each axis for an algorithm on an instance, both given by their labels."""
        settings = self._instance_settings[instance]
        parameters = self._parameters[algorithm]
        # An instance and an algorithm may each have a setting of one name, and an axis shows only the swept one.
        return tuple(settings[key] if key in self._instance_keys else parameters.get(key, "") for key in self.axes)

    def panels(
        self, title: str, scores: dict[str, dict[Place, Array]], scorer: Scorer, log: bool, names: dict[str, str]
    ) -> list[Panel]:
        """With one axis a panel of curves, and with two a heat map for each line. `scores` are by line and place."""
        places = [place for by_place in scores.values() for place in by_place]
        ticks = [sorted_ticks({place[axis] for place in places} - {""}) for axis in range(len(self.axes))]
        if len(self.axes) == 1:
            return [self._curves(title, scores, ticks[0], axis_label(scorer), log)] if ticks[0] else []
        x_label, y_label = self.axes
        xs, ys = ticks
        larger_is_better = scorer.indicator.larger_is_better
        maps: list[Panel] = []
        for line, by_place in scores.items():
            means = np.array([[np.mean(by_place.get((x, y), np.nan)) for x in xs] for y in ys])
            if not np.isnan(means).all():
                map_title = f"{title}\n{names[line]}"
                maps.append(HeatMap(map_title, x_label, y_label, xs, ys, means, axis_label(scorer), larger_is_better))
        return maps

    def _curves(
        self, title: str, scores: dict[str, dict[Place, Array]], ticks: list[str], y_label: str, log: bool
    ) -> Curves:
        numbers = as_numbers(ticks)
        is_numeric = numbers is not None and not (log and numbers[0] <= 0)
        xs = np.array(numbers if is_numeric else range(len(ticks)))
        curves = []
        for line, by_place in scores.items():
            # An algorithm without the swept setting has the same scores at every tick, so its line is horizontal.
            without_setting = by_place.get(("",))
            samples = [by_place.get((tick,), without_setting) for tick in ticks]
            if present := [sample for sample in samples if sample is not None]:
                with np.errstate(invalid="ignore"):
                    low, high = np.array([np.percentile(sample, [25, 75]) for sample in present]).T
                means = np.array([np.mean(sample) for sample in present])
                is_present = [sample is not None for sample in samples]
                curves.append(Curve(line, xs[is_present], means, (low, high)))
        names = None if is_numeric else ticks
        return Curves(title, self.axes[0], y_label, curves, log and is_numeric, ticks=names, marks_every_point=True)


def _fill_in_missing_parameters(variants: list[dict[str, str]]) -> None:
    """Give all variants of one algorithm the same parameters, since an earlier revision of a plug-in may lack one."""
    keys = [key for parameters in variants for key in parameters]
    for parameters in variants:
        for key in keys:
            parameters.setdefault(key, "default")


def _check_axes(axes: list[str], swept: list[str]) -> None:
    if not swept:
        raise InputError("nothing is swept here; run a sweep, as in -a vs-rls:v_c=1,3,5")
    for key in axes:
        if key not in swept:
            raise InputError(unknown("swept setting", key, swept))
    if len(set(axes)) < len(axes) or len(axes) > 2:
        raise InputError(f"choose one or two of {', '.join(swept)} with --over")


def parameter_texts(algorithm: AlgorithmInfo) -> dict[str, str]:
    """An algorithm's parameters as text, with those defaults of a built-in that are not stored.

    A default that depends on the instance, as that of `mutation` does, is empty, and so has no place on an axis.
    """
    texts = {key: str(value).lower() for key, value in algorithm.parameters.items()}
    if registry.is_built_in(algorithm.name, algorithm.revision):
        (built_in,) = (one for one in BUILT_IN if one.name == algorithm.name)
        for key, default, _ in built_in.explain():
            texts.setdefault(key, default.lower())
    return texts


def _settings(instance: InstanceInfo) -> dict[str, str]:
    """An instance's settings as text. Those of a generated instance are parsed from its label, which is its spec."""
    named = re.findall(r"[:,](\w+)=([^,@]+)", instance.label) if instance.label.startswith(instance.problem) else []
    return dict(named) | {"size": str(instance.size), "objectives": str(instance.objectives)}


def _varied(settings: list[dict[str, str]]) -> list[str]:
    """The keys that have more than one value among these dicts."""
    keys = dict.fromkeys(key for one in settings for key in one)
    return [key for key in keys if len({one[key] for one in settings if key in one}) > 1]


def as_numbers(texts: Iterable[str]) -> list[float] | None:
    """The texts parsed as numbers, or None if any of them is not a number."""
    try:
        return [float(text) for text in texts]
    except ValueError:
        return None


def sorted_ticks(texts: set[str]) -> list[str]:
    """The values of a setting in numerical order if all are numbers, and otherwise in alphabetical order."""
    return sorted(texts, key=float if as_numbers(texts) else str)
