"""The problems and the local searches in plain Python, written from their definitions in docs/methods.md."""

import contextlib
import itertools
from fractions import Fraction

from mocolab.kernel.random import first_state


def evaluate(problem, solution):
    """A solution as it is kept, and its objective values."""
    x, size = list(solution), problem.size
    if problem.family == "knapsack":
        profits, weights = problem.profits.tolist(), problem.weights.tolist()
        for item in dropping_order(problem):
            if all(
                sum(map(int.__mul__, row, x)) <= most for row, most in zip(weights, problem.capacities, strict=True)
            ):
                break
            x[item] = 0
        sums = [sum(map(int.__mul__, row, x)) for row in profits]
    elif problem.family == "tsp":
        sums = [sum(int(problem.edges[x[i - 1], x[i], j]) for i in range(size)) for j in range(problem.objectives)]
    elif problem.family == "qap":
        distances, pairs = problem.distances.tolist(), list(itertools.product(range(size), repeat=2))
        sums = [sum(flow[a][b] * distances[x[a]][x[b]] for a, b in pairs) for flow in problem.flows.tolist()]
    elif problem.family == "flowshop":
        ends = [0] * problem.times.shape[1]
        late = flow = 0
        for job in x:
            for machine, time in enumerate(problem.times[job].tolist()):
                ends[machine] = max(ends[machine], ends[machine - 1] if machine else 0) + time
            late, flow = late + max(0, ends[-1] - int(problem.due_dates[job])), flow + ends[-1]
        sums = [{"makespan": ends[-1], "total tardiness": late, "total flow time": flow}[n] for n in problem.names]
    elif problem.family == "ubqp":
        chosen = [bit for bit in range(size) if x[bit]]
        sums = [sum(matrix[a][b] for a in chosen for b in chosen) for matrix in problem.matrices.tolist()]
    elif problem.family == "lotz":
        sums = [[*x, 0].index(0), [*x[::-1], 1].index(1)]
    elif problem.family == "oneminmax":
        sums = [x.count(0), x.count(1)]
    else:
        sums = [
            sum(
                int(table[sum(x[bit] << n for n, bit in enumerate(bits))])
                for bits, table in zip(links, tables, strict=True)
            )
            for links, tables in zip(problem.links.tolist(), problem.tables, strict=True)
        ]
    return tuple(x), tuple(total / problem.divisor for total in sums)


def dropping_order(problem):
    rows = list(zip(problem.profits.tolist(), problem.weights.tolist(), strict=True))
    return sorted(range(problem.size), key=lambda item: max(Fraction(p[item], w[item]) for p, w in rows))


def covers(first, second, maximise=False):
    senses = maximise if isinstance(maximise, tuple) else [maximise] * len(first)
    return all(a >= b if up else a <= b for a, b, up in zip(first, second, senses, strict=True))


def naive_front(points, maximise=False):
    points = set(map(tuple, points))
    return {p for p in points if not any(q != p and covers(q, p, maximise) for q in points)}


def brute_force_front(problem):
    binary = problem.encoding == "binary"
    everything = (
        itertools.product((0, 1), repeat=problem.size) if binary else itertools.permutations(range(problem.size))
    )
    return naive_front((evaluate(problem, x)[1] for x in everything), problem.maximise)


class BudgetSpent(Exception):
    pass


class Search:
    """Draws random numbers in the same order as the kernels, so that both must end with the same archive."""

    def __init__(self, problem, budget, seed):
        self.problem, self.size, self.left = problem, problem.size, budget
        self.state, self.archive, self.explored = first_state(seed, "run"), [], set()
        self.bits = dropping_order(problem) if problem.family == "knapsack" else list(range(problem.size))
        self.pool = list(self.bits)
        self.gap = 2 if problem.family == "tsp" else 1

    def word(self):
        self.state = (self.state + 0xA0761D6478BD642F) % 2**64
        high, low = divmod(self.state * (self.state ^ 0xE7037ED1A0B428DB), 2**64)
        return high ^ low

    def below(self, bound):
        return self.word() * bound >> 64

    def draw(self, items, count):
        for index in range(count):
            other = index + self.below(len(items) - index)
            items[index], items[other] = items[other], items[index]
        return items

    def random_solution(self):
        if self.problem.encoding == "permutation":
            return self.draw(list(range(self.size)), self.size - 1)
        word = self.word() >> (64 - self.size)
        return [word >> self.bits.index(item) & 1 for item in range(self.size)]

    def offer(self, solution):
        if not self.left:
            raise BudgetSpent
        self.left -= 1
        solution, values = evaluate(self.problem, solution)
        maximise = self.problem.maximise
        if any(covers(other, values, maximise) for _, other in self.archive):
            return False
        self.archive.append((solution, values))
        for index in reversed(range(len(self.archive) - 1)):
            if covers(values, self.archive[index][1], maximise):
                self.archive[index] = self.archive[-1]
                self.archive.pop()
        if self.problem.objectives == 2:
            self.archive.sort(key=lambda member: member[1], reverse=maximise)
        return True

    def pick(self):
        return self.archive[self.below(len(self.archive))][0]

    def random_pair(self):
        first = self.below(self.size)
        return first, (first + self.gap + self.below(self.size + 1 - 2 * self.gap)) % self.size

    def moved(self, solution, places):
        x, (a, b) = list(solution), (min(places), max(places))
        if self.problem.family == "tsp":
            x[a + 1 : b + 1] = x[a + 1 : b + 1][::-1]
        elif self.problem.family == "qap":
            x[a], x[b] = x[b], x[a]
        else:
            for place in places:
                x[self.bits[place]] ^= 1
        return x

    def stepped(self, solution, k):
        if self.problem.encoding == "binary":
            flipped = self.draw(self.pool, k)[:k]
            return [bit ^ (item in flipped) for item, bit in enumerate(solution)]
        for _ in range(k):
            solution = self.moved(solution, self.random_pair())
        return solution

    def neighbourhood(self):
        if self.problem.family == "nk":
            return [[bit] for bit in range(self.size)]
        pairs = ((a, (a + gap) % self.size) for gap in range(self.gap, self.size // 2 + 1) for a in range(self.size))
        return list(dict.fromkeys(map(frozenset, pairs)))

    def vs_rls(self, t_vl=1000, v_c=3, step="exact"):
        for iteration in itertools.count(1):
            parent = self.pick()
            for k in range(1, (self.size if iteration <= t_vl else v_c) + 1):
                if self.offer(self.stepped(parent, k if step == "exact" else 1 + self.below(k))):
                    break

    def semo(self):
        while True:
            parent = self.pick()
            self.offer(
                self.moved(parent, [self.below(self.size)] if self.problem.family == "nk" else self.random_pair())
            )

    def pls(self):
        while any(solution not in self.explored for solution, _ in self.archive):
            if (parent := self.pick()) not in self.explored:
                self.explored.add(parent)
                for places in self.neighbourhood():
                    self.offer(self.moved(parent, places))

    def run(self, algorithm, **parameters):
        self.offer(self.random_solution())
        with contextlib.suppress(BudgetSpent):
            getattr(self, algorithm.replace("-", "_"))(**parameters)
        return set(self.archive)
