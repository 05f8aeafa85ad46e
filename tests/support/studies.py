"""Studies made of given values, with no database."""

import numpy as np

from mocolab.analysis.indicators import Measurements
from mocolab.analysis.study import AlgorithmInfo, Cell, InstanceInfo, Sample, Study


class Points:
    """Archives of one point each, whose epsilon against the front [[0, 0]] is the run's value."""

    def __init__(self, values):
        self.values = values

    def arrays(self, part, result_ids):
        return (np.array([[self.values[result_id], 0.0]]) for result_id in result_ids)

    def best_known_front(self, instance_hash, experiments):
        return np.zeros((1, 2))


def study_of(instances, planned=None, budgets=None):
    """Each instance gives each algorithm's values, which are its runs' hypervolumes and epsilons at every budget."""
    values, cells = [], []
    for number, samples in enumerate(instances):
        for budget in budgets[number] if budgets else [1]:
            for label, sample in samples.items():
                runs = [Sample(len(values) + index, index + 1, value, True) for index, value in enumerate(sample)]
                cells.append(Cell(f"i{number}", label, budget, planned or len(runs), runs))
                values.extend(sample)
    labels = list(dict.fromkeys(cell.algorithm for cell in cells))
    infos = [InstanceInfo(f"i{n}", f"hash{n}", "tsp", 5, 2, False, {}) for n in range(len(instances))]
    algorithms = [AlgorithmInfo(label, label, {}, "1", False) for label in labels]
    return Study(["x"], infos, algorithms, labels, cells, None, None), Measurements(Points(values))
