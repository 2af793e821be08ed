"""What `auto` remembers: a convergence archive, a diversity archive and, under constraints, a border."""

from collections import deque

import numpy as np

from twoarch_cli.algorithms.auto.angles import duel_closest
from twoarch_cli.algorithms.auto.frame import SteadyFrame
from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.population import Attempt, Population
from twoarch_cli.operators.contributions import drop_least, even_rays, leads
from twoarch_cli.operators.normalization import extent
from twoarch_cli.operators.subset import RAYS, TRADE_OFF, hypervolume_subset, tilted

MANY = 10  # objectives, from which on the hypervolume is estimated more roughly, to save time
TRADE_OFF_OF_MANY = 0.003  # with many objectives, far more points pay much for a small gain
SCOUTING = 0.5  # the weight of an infeasible child's lead
NOVELTY = 0.03  # the weight of a child's lead if it dominates no member
REACH = 1.5  # in sides of the frame: a descent gains nothing beyond it


def archive_size(m: int, evaluated: int) -> int:
    """Small archives converge quickly and large ones cover the front, so they grow with the evaluations."""
    largest = 160 if m < MANY else 112  # a child's place costs time in proportion to m and to the size
    return min(max(40 + 5 * m, evaluated // 100), largest)


class Archives:
    """`convergence` is sorted, the best first. `recent` holds the last `memory` children that led it."""

    def __init__(self, n_var: int, m: int, memory: int) -> None:
        nobody = Population(np.empty((0, n_var)), np.empty((0, m)), np.empty(0))
        self.convergence = self.diversity = self.border = nobody
        self.frame = SteadyFrame(m)  # of the feasible front
        self.wide_frame = SteadyFrame(m)  # without constraints
        self.recent: deque[Population] = deque()
        self.room = memory
        self.constraint_scales: Floats | None = None

    def update(self, attempt: Attempt, size: int) -> Floats:
        """Offer evaluated designs to each archive. Gives the credit that each design has earned."""
        credit = np.zeros(len(attempt.X))
        children, rows = attempt.population()
        if len(children):
            if attempt.G.shape[1]:
                children = Population(children.X, children.F, self.violation(attempt.G[rows]))
            credit[rows] = self._update_convergence(children, size)
            if children.violation.any() and len(self.diversity):
                credit[rows] += SCOUTING * self._scouting(children)
            self._update_diversity(children, 3 * size // 4)
            if len(self.border) or children.violation.any():
                self._update_border(children, 3 * size // 4)
        return credit

    def ranking(self, attempt: Attempt, count: int) -> Indices:
        """Of the first `count` designs: by violation, then by their lead less their mean objective."""
        first = Attempt(*(table[:count] for table in attempt))
        designs, rows = first.population()
        violation, merit = np.full(len(first.X), np.inf), np.zeros(len(first.X))  # failures come last
        if len(designs):
            Z, members = self.frame.normalized(designs.F), self.frame.normalized(self.convergence.F)
            violation[rows] = self.violation(first.G[rows])
            merit[rows] = np.minimum(leads(Z, members), REACH - Z.max(axis=1)) - Z.mean(axis=1)
        return np.lexsort((-merit, violation))

    def leads(self, F: Floats) -> Floats:
        """Over the feasible members. A row that one of them dominates has none above 0."""
        return leads(self.frame.normalized(F), self.frame.normalized(self.front()))

    def front(self) -> Floats:
        """The objectives of the feasible members of the convergence archive."""
        return self.convergence.F[self.convergence.violation == 0]

    def feasible(self) -> Population:
        """The feasible members and recent leaders."""
        parts = [self.convergence, self.diversity, *self.recent]
        X, F = np.concatenate([part.X for part in parts]), np.concatenate([part.F for part in parts])
        violation = np.concatenate([part.violation for part in parts])
        return Population(X, F, violation)[violation == 0]

    def choose(self, size: int) -> Population:
        """The result of a run."""
        candidates = self.feasible()
        if not len(candidates):
            return self.convergence[:size]
        ray_count = RAYS if candidates.F.shape[1] >= MANY else 4 * RAYS
        return candidates[hypervolume_subset(candidates.F, size, self.frame, ray_count)]

    def violation(self, G: Floats) -> Floats:
        """Each constraint counts in units of its mean size when it was first seen to differ from 0."""
        if self.constraint_scales is None:
            self.constraint_scales = np.zeros(G.shape[1])
        scales = np.where(self.constraint_scales > 0, self.constraint_scales, np.abs(G).mean(axis=0))
        self.constraint_scales = scales
        return (np.maximum(G, 0) / np.where(scales > 0, scales, 1.0)).sum(axis=1)

    def _update_convergence(self, children: Population, size: int) -> Floats:
        """The feasible by fronts and hypervolume; if they are too few, the least violating as well."""
        old, pool = self.convergence, self.convergence + children
        feasible = np.flatnonzero(pool.violation == 0)
        kept = feasible[self._fittest(pool.F.take(feasible, axis=0), size)] if len(feasible) else feasible
        if len(kept) < size:
            kept = np.append(kept, np.argsort(pool.violation, kind="stable")[len(feasible) : size])
        self.convergence = pool[kept]
        entered = np.bincount(kept, minlength=len(pool))[len(old) :]
        if len(feasible):
            return entered * self._progress(children, old)
        usual = np.median((old if len(old) else children).violation)
        return entered * 0.01 * np.maximum(1 - children.violation / usual, 0)

    def _fittest(self, F: Floats, size: int) -> Indices:
        m = F.shape[1]
        rows, ranks = self.frame.follow(F, size, TRADE_OFF_OF_MANY if m >= MANY else TRADE_OFF)
        last = rows[ranks == ranks.max()]
        sure = rows[np.argsort(ranks, kind="stable")][: len(rows) - len(last)]
        reference = (
            1.1 + (10 + 2 * m) / size
        )  # a few points keep the front's corners only if the box is large
        Z = self.frame.normalized(F.take(last, axis=0))
        quick = m >= MANY
        rays = even_rays(m, 16 if quick else 48)
        kept = drop_least(Z, size - len(sure), reference, rays, quick)
        if quick and not len(sure):  # the rough estimate could lose a corner, and the frame would follow
            lost = np.array(sorted({*_corners(Z).tolist()} - {*kept.tolist()}), np.int64)
            kept = np.append(kept[: max(len(kept) - len(lost), 0)], lost)
        return np.append(sure, last[kept])

    def _progress(self, children: Population, old: Population) -> Floats:
        """The lead of feasible children over the old members."""
        Z, members = self.frame.normalized(children.F), self.frame.normalized(old.F[old.violation == 0])
        lead = np.clip(leads(Z, members), 0, 1) * (children.violation == 0)
        self._remember(children[np.flatnonzero(lead)])
        return _worth(lead, Z, members)

    def _scouting(self, children: Population) -> Floats:
        """The lead of infeasible children over the diversity archive, which takes it through a wall."""
        Z, members = self.wide_frame.normalized(children.F), self.wide_frame.normalized(self.diversity.F)
        return _worth(np.clip(leads(Z, members), 0, 1) * (children.violation > 0), Z, members)

    def _remember(self, leaders: Population) -> None:
        if len(leaders):
            self.recent.append(leaders)
            self.room -= len(leaders)
            while self.room + len(self.recent[0]) <= 0:
                self.room += len(self.recent.popleft())

    def _update_diversity(self, children: Population, size: int) -> None:
        """In each direction the point nearest to the ideal, even if it is dominated or infeasible."""
        pool = self.diversity + children
        self.wide_frame.follow(pool.F, size // 2, TRADE_OFF)
        directions, lengths = self._polar(pool.F)
        self.diversity = pool[duel_closest(directions, lengths, size)]

    def _update_border(self, children: Population, size: int) -> None:
        """In each direction the least violating infeasible point that no feasible member dominates."""
        pool, normalized = self.border + children, self.wide_frame.normalized
        pool = pool[(pool.violation > 0) & (leads(normalized(pool.F), normalized(self.front())) > 0)]
        self.border = pool[duel_closest(self._polar(pool.F)[0], pool.violation, size)]

    def _polar(self, F: Floats) -> tuple[Floats, Floats]:
        Z = self.wide_frame.scaled(F - extent(F)[0]) + 1e-6
        lengths = np.sqrt(np.einsum("ij,ij->i", Z, Z))
        return Z / lengths[:, np.newaxis], lengths


def _worth(lead: Floats, Z: Floats, members: Floats) -> Floats:
    """A lead counts in full only if the child dominates a member. Otherwise it merely fills a gap."""
    dominates = leads(-tilted(Z, TRADE_OFF), -tilted(members, TRADE_OFF)) <= 0
    return np.where(dominates, lead, NOVELTY * lead)


def _corners(Z: Floats) -> Indices:
    """For each objective, the row nearest to its axis. A near-tie goes to the one nearer the ideal."""
    squares = Z * Z
    return (squares.sum(axis=1, keepdims=True) - (1 - 1e-4) * squares).argmin(axis=0)
