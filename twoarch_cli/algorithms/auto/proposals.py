"""Breed on a model of the problem, and propose the most promising designs."""

import numpy as np

from twoarch_cli.algorithms.auto.archives import Archives
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.model import Model, squared_distances
from twoarch_cli.algorithms.auto.portfolio import Portfolio
from twoarch_cli.algorithms.auto.recall import surroundings, whole_front
from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.linear_algebra import one_thread
from twoarch_cli.core.population import Attempt, Population
from twoarch_cli.operators.contributions import add_greatest, even_rays
from twoarch_cli.operators.dominance import nondominated

LESSONS, BEST = 200, 80  # the model learns from so many designs: the best, and then the latest
STAGES = ((1, 0.25), (5, 0.75))  # further generations on the model, and the share of designs chosen then
CHILDREN = 160  # in each of those generations
REFERENCE = 1.3  # in sides of the frame: a predicted gain in hypervolume ends there

# With one objective:
FEW = 14  # members of an archive on the model, which then converges within a stage
LOCAL = 0.5  # the share of models that learn only from the designs around the best
WIDE_GAPS, LOCAL_GAPS = (-1.5, -0.2), (-2.5, -0.3)  # between designs: log10, in radii of the lessons


def first_count(n_var: int, m: int) -> int:
    """Before the first model: enough for a slope and a bowl. One objective soon settles, so it gets more."""
    return min(max(n_var + 2, 6) * (2 if m == 1 else 1), 48)


def _nearest_few(U: Floats, best: Floats, rng: np.random.Generator) -> Indices:
    """A model of few rows sees the floor of a valley, which one of all rows smooths away."""
    fewest = min(3 * len(best) + 6, 72, len(U))
    count = round(fewest * (len(U) / fewest) ** rng.uniform(0, 0.5))
    return np.argsort(((U - best) ** 2).sum(axis=1), kind="stable")[:count]


class Surrogate:
    """Stands in for the problem. Beside its constraints it has one more: not to be nearest to a failure."""

    def __init__(self, cube: UnitCube, history: Attempt, archives: Archives) -> None:
        self.cube, self.m = cube, history.F.shape[1]
        self.evaluated = cube.coordinates(history.X)
        valid = history.population()[1]
        self.failed = ~np.isin(np.arange(len(history.X)), valid)
        members = cube.coordinates(archives.convergence.X[:BEST])
        best = valid[squared_distances(members, self.evaluated[valid]).argmin(axis=1)]
        rows = np.union1d(best, valid[-(LESSONS - len(best)) :])
        self.is_local = self.m == 1 and cube.rng.random() < LOCAL
        if self.is_local:
            rows = rows[_nearest_few(self.evaluated[rows], members[0], cube.rng)]
        F, G = history.F[rows], history.G[rows]
        self.known = Attempt(history.X[rows], F, np.column_stack((G, np.full(len(G), -1.0))))
        self.lessons, ideal = self.evaluated[rows], F.min(axis=0)
        # A value that several designs share as their least is a floor, as 0 is for a sum of excesses.
        self.floor = np.where((ideal == F).sum(axis=0) > 2, ideal, -np.inf)
        self.model = Model(self.lessons, np.hstack((F, G)), np.append(ideal, np.zeros(G.shape[1])))

    def attempt(self, X: Floats) -> Attempt:
        U = self.cube.coordinates(X)
        Y = self.model.predict(U)
        danger = np.full(len(X), -1.0)
        if self.failed.any():
            squared = squared_distances(U, self.evaluated)
            danger = squared[:, ~self.failed].min(axis=1) - squared[:, self.failed].min(axis=1)
        if self.is_local:  # it knows nothing of other places, such as a choice that none of its lessons has
            danger = np.maximum(danger, squared_distances(U, self.lessons).min(axis=1) - self.model.radius**2)
        G = np.column_stack((Y[:, self.m :], danger))
        return Attempt(X, np.maximum(Y[:, : self.m], self.floor), G)


class Rehearsal:
    """A search on the surrogate, from which designs are chosen. Each one counts as evaluated from then on."""

    def __init__(self, surrogate: Surrogate, portfolio: Portfolio, front: Floats, size: int) -> None:
        self.surrogate, self.portfolio, self.size = surrogate, portfolio, size if surrogate.m > 1 else FEW
        self.front, self.taken, self.cube = front, surrogate.evaluated, surrogate.cube
        self.imagined = Archives(len(self.cube.lower), surrogate.m, 2 * CHILDREN)
        self.imagined.update(surrogate.known, self.size)

    def believe(self, X: Floats) -> None:
        """Count designs as evaluated at their predicted values, as the kriging believer does."""
        predicted = self.surrogate.attempt(X).population()[0]
        self._take(X, predicted.F[predicted.violation == 0])

    def stage(self, generations: int, count: int) -> Floats:
        """Breed further, and choose up to `count` designs."""
        bred = []
        for _ in range(generations):
            bred.append(self.surrogate.attempt(self.portfolio.breed(self.imagined, CHILDREN)))
            self.portfolio.reward(self.imagined.update(bred[-1], self.size))
        chosen = self._choose(count) if self.surrogate.m > 1 else self._best_apart(bred, count)
        self._take(chosen.X, chosen.F)
        return chosen.X

    def _choose(self, count: int) -> Population:
        """Those that add most hypervolume to the front. If none is feasible, the least violating one."""
        candidates = self.imagined.feasible()
        candidates = candidates[nondominated(candidates.F)] if len(candidates) else self.imagined.convergence
        gap = 10 ** self.cube.rng.uniform(-3, -1)  # a design close to one that is taken teaches little
        candidates = candidates[
            squared_distances(self.cube.coordinates(candidates.X), self.taken).min(axis=1) > gap**2
        ]
        if candidates.violation.any():
            return candidates[: min(count, 1)]
        normalized, rays = self.imagined.frame.normalized, even_rays(self.surrogate.m, 48)
        return candidates[
            add_greatest(normalized(self.front), normalized(candidates.F), count, REFERENCE, rays)
        ]

    def _best_apart(self, bred: list[Attempt], count: int) -> Population:
        """For one objective, whose front is a single point: each keeps a random distance from all others."""
        attempts = zip(*bred, self.surrogate.attempt(self._jumps()), strict=True)
        candidates = Attempt(*map(np.concatenate, attempts)).population()[0]
        candidates = candidates[np.lexsort((candidates.F[:, 0], candidates.violation))]
        U, rows = self.cube.coordinates(candidates.X), []
        room = squared_distances(U, self.taken).min(axis=1)
        powers = self.cube.rng.uniform(*(LOCAL_GAPS if self.surrogate.is_local else WIDE_GAPS), count)
        for gap in self.surrogate.model.radius * 10**powers:
            if (is_apart := room > gap**2).any():
                rows.append(is_apart.argmax())
                room = np.minimum(room, ((U - U[rows[-1]]) ** 2).sum(axis=1))
        return candidates[np.array(rows, np.int64)]

    def _jumps(self) -> Floats:
        """The best design, with about one to all of its variables drawn anew. Children stay in its valley."""
        X, rng = self.cube.latin_hypercube(2 * CHILDREN), self.cube.rng
        is_new = rng.random(X.shape) <= X.shape[1] ** -rng.random((len(X), 1))
        return self.cube.rounded(np.where(is_new, X, self.imagined.convergence.X[0]))

    def _take(self, X: Floats, F: Floats) -> None:
        self.taken, self.front = np.vstack((self.taken, self.cube.coordinates(X))), np.vstack((self.front, F))


def promising(
    portfolio: Portfolio, archives: Archives, history: Attempt, pending: Floats, count: int, size: int
) -> Floats:
    """Up to `count` designs, which are fewer if the model expects no gain from more."""
    cube, X = portfolio.cube, history.X[:0]
    with one_thread():
        surrogate = Surrogate(cube, surroundings(history, archives, cube), archives)
        rehearsal = Rehearsal(surrogate, portfolio, whole_front(history, archives), size)
        if len(pending):
            rehearsal.believe(pending)
        due = cube.rng.random()  # so that the shares hold on average, even for a batch of one
        for generations, share in STAGES:
            due += share * count
            if len(X) < count:
                X = np.vstack((X, rehearsal.stage(generations, int(due) - len(X))))
    return X
