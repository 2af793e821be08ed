"""`auto`: a model, a portfolio of moves, a descent and sweeps, which all serve the same archives."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from twoarch_cli.algorithms.auto.archives import Archives, archive_size
from twoarch_cli.algorithms.auto.cube import UnitCube
from twoarch_cli.algorithms.auto.descent import Descent
from twoarch_cli.algorithms.auto.guide import Guide
from twoarch_cli.algorithms.auto.portfolio import Portfolio
from twoarch_cli.algorithms.auto.proposals import first_count
from twoarch_cli.algorithms.auto.sweep import Sweeps
from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.parameters import Range
from twoarch_cli.core.population import Attempt, Population
from twoarch_cli.core.search import Search

MODEL_EVALS = 10_000
FIRST_SHARE, MOST_FIRST = 0.1, 100  # of the budget. A long run needs the variety of a large first sample
LEADERS = 5000  # the result is chosen among so many of the latest children that led the archive
MOST_STARTING_DESIGNS = 1000


def auto(
    search: Search, *, batch: Annotated[int, Range(1, 1000)], model_evals: Annotated[int, Range(0)] | None
) -> Iterator[Population]:
    model_end = MODEL_EVALS if model_evals is None else model_evals
    cube = UnitCube(search.problem, search.rng)
    archives = Archives(search.problem.n_var, search.m, memory=max(10 * search.size, LEADERS))
    portfolio, guide = Portfolio(search, cube), Guide(search, cube, batch)
    descent, sweeps = Descent(cube, search.m), Sweeps(cube)

    def learn(attempt: Attempt) -> tuple[Floats, Floats]:
        """The designs' objectives, and the credit that they earn in the archives."""
        if search.evals < model_end:
            guide.attempts.append(attempt)
        return attempt.F, archives.update(attempt, archive_size(search.m, search.evals))

    first = max(
        first_count(search.problem.n_var, search.m), min(int(FIRST_SHARE * search.max_evals), MOST_FIRST)
    )
    for attempt in first_designs(search, cube, first if model_end else MOST_FIRST):
        learn(attempt)
    while search.remaining:
        yield archives.convergence[: search.size]
        size = archive_size(search.m, search.evals)
        if guide.due <= search.evals < model_end:
            learn(search.attempt(guide.propose(archives, size)))
        elif search.evals >= sweeps.due:
            sweeps.run(archives, lambda X: learn(search.attempt(X)), search.evals, portfolio.rate())
        elif portfolio.listed >= 0.5:  # a descent's small steps do nothing for tours and bits
            portfolio.reward(learn(search.attempt(portfolio.breed(archives, max(size, batch))))[1])
        else:
            samples = descent.sample(archives.convergence)
            children = portfolio.breed(archives, max(descent.children_beside(portfolio.rate(), size), batch))
            attempt = search.attempt(np.vstack((samples, children)))
            ranking = archives.ranking(attempt, len(samples))
            _, credit = learn(attempt)
            descent.learn(ranking, credit, portfolio.rate())
            portfolio.reward(credit[len(samples) :])
    yield archives.choose(search.size)


def first_designs(search: Search, cube: UnitCube, count: int) -> Iterator[Attempt]:
    """The best starting designs, filled up by a Latin hypercube; and more of those while all have failed."""
    given = Attempt(
        *(table[:MOST_STARTING_DESIGNS][::-1].copy() for table in search.initial)
    )  # the best last
    yield given
    yield search.attempt(cube.latin_hypercube(max(count - len(given.X), 4)))
    while search.invalid == search.evals and not len(given.population()[0]):
        if not search.remaining:
            search.sample()  # raises the error that says why
        yield search.attempt(cube.latin_hypercube(count))
