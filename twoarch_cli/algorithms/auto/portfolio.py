"""Breed children, and learn which archive, which move and which size of step pay."""

import numpy as np

from twoarch_cli.algorithms.auto.archives import Archives
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.moves import INVERSION, NEAR_CROSSOVER, SBX, steps
from twoarch_cli.core.arrays import Floats, Indices
from twoarch_cli.core.search import Search
from twoarch_cli.operators.lists import lists_of
from twoarch_cli.operators.variation import crossover, mutate

SOURCES, SIZES = 3, 4
SBX_SHARE = 0.25  # before any credit: its rare jumps earn little, but other moves cannot replace them
MEMORY = 4000  # children after which credit has faded to 1/e


class Portfolio:
    """An arm is an archive to take the parent from, a move, and one of four ranges of the step's size."""

    def __init__(self, search: Search, cube: UnitCube) -> None:
        self.search, self.cube = search, cube
        lists = lists_of(search)
        self.listed = lists.columns.mean() if lists else 0.0  # the share of permutations and lists of bits
        moves = [*range(INVERSION)] if self.listed < 1 else [SBX]  # crossover serves lists better than steps
        self.moves = np.array(moves + [INVERSION] * bool(cube.permutations) + [NEAR_CROSSOVER] * bool(lists))
        self.credit, self.uses = np.zeros((2, SOURCES, len(self.moves), SIZES))
        self.arms = np.empty(0, np.int64)  # of the last children

    def breed(self, archives: Archives, count: int) -> Floats:
        rng = self.search.rng
        sources = (archives.convergence, archives.diversity, archives.border)
        edges = self.shares([len(members) > 0 for members in sources]).cumsum()
        self.arms = np.searchsorted(edges, np.sort(rng.random(count)) * edges[-1], side="right")
        source, moves, ranges = np.unravel_index(self.arms, self.credit.shape)
        moves, sizes = self.moves[moves], (ranges + rng.random(count)) / SIZES
        places, rivals, mates = rng.random((3, count))
        # The convergence archive is sorted, so the earlier of two places wins a tournament.
        places = np.where(source == 0, np.minimum(places, rivals), places)
        parts = []
        for number, members in enumerate(sources):
            rows = np.flatnonzero(source == number)
            if len(rows):
                chosen = (places[rows] * len(members)).astype(np.int64)
                U = self.cube.coordinates(members.X)
                change = steps(self.search.stream, U, chosen, moves[rows], sizes[rows])
                parts.append((members.X[chosen], members.F[chosen], change))
        parents, F, changes = map(np.concatenate, zip(*parts, strict=True))
        X = self.cube.moved(parents, changes)
        partners = (mates * len(archives.convergence)).astype(np.int64)
        if len(near := np.flatnonzero(moves == NEAR_CROSSOVER)):
            partners[near] = _neighbours(archives, F[near], mates[near] * 0.5 * 0.1 ** sizes[near])
        rows = np.flatnonzero((moves == SBX) | (moves == NEAR_CROSSOVER))
        pairs = parents[rows], archives.convergence.X[partners[rows]]
        first, second = np.clip(pairs, self.cube.lower, self.cube.upper)  # the bounds may have been narrowed
        X[rows] = mutate(self.search, crossover(self.search, first, second, len(rows)))
        X = self.cube.rounded(X)
        for _ in range(3):  # bounds and rounding undo some moves
            unchanged = np.flatnonzero((np.abs(X - parents) <= 1e-13 * self.cube.width).all(axis=1))
            if not len(unchanged):
                break
            X[unchanged] = self.cube.rounded(mutate(self.search, X[unchanged]))
        return X

    def reward(self, credit: Floats) -> None:
        """Take the credit of the last children, of which the budget may have cut some off."""
        arms, fading = self.arms[: len(credit)], np.exp(-len(credit) / MEMORY)
        for totals, amounts in ((self.credit, credit), (self.uses, None)):
            totals *= fading
            totals += np.bincount(arms, amounts, totals.size).reshape(totals.shape)

    def rate(self) -> float:
        """The recent credit for one evaluation."""
        return float(self.credit.sum() / (self.uses.sum() + 1))

    def shares(self, present: list[bool]) -> Floats:
        """Each arm's weight: the product of the shares of its archive, its move and that move's size."""
        credit, uses = self.credit.sum(axis=0), self.uses.sum(axis=0)
        by_source = _matched(self.credit.sum(axis=(1, 2)), self.uses.sum(axis=(1, 2)), 0.3) * present
        by_move = _matched(credit.sum(axis=1), uses.sum(axis=1), 0.2) * (1 - SBX_SHARE)
        by_move[SBX] += SBX_SHARE
        return np.multiply.outer(by_source, by_move[:, np.newaxis] * _matched(credit, uses, 0.4))


def _neighbours(archives: Archives, F: Floats, shares: Floats) -> Indices:
    """For each row, the member of the convergence archive that has this share of the others nearer to it."""
    Z, members = archives.wide_frame.normalized(F), archives.wide_frame.normalized(archives.convergence.F)
    order = ((Z[:, np.newaxis] - members) ** 2).sum(axis=2).argsort(axis=1, kind="stable")
    return order[np.arange(len(F)), np.ceil(shares * (len(members) - 1)).astype(np.int64)]


def _matched(credit: Floats, uses: Floats, even: float) -> Floats:
    """Shares in proportion to the credit for one use, but for the part `even`, which all share equally."""
    rates = credit / (uses + 1) + 1e-300
    return even / rates.shape[-1] + (1 - even) * rates / rates.sum(axis=-1, keepdims=True)
