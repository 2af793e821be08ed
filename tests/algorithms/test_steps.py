"""Each paper's algorithm, built again from its public steps, gives the built-in one's results."""

import inspect
import re
from importlib import import_module

import numpy as np
import pytest

from twoarch_cli import make_problem, minimize, steps
from twoarch_cli.algorithms.amawv import uniformly_random_weights
from twoarch_cli.algorithms.two_arch import choose_parents
from twoarch_cli.core.errors import InputError
from twoarch_cli.operators import crossover, lattice, mutate, random_members, reproduce
from twoarch_cli.operators.decomposition import TCHEBYCHEFF, Subproblems, evolve, neighbourhoods
from twoarch_cli.steps import amawv, sra, two_arch, two_archm, two_archv


def like_two_archv(search):
    ca = da = search.sample()
    while True:
        yield da
        offspring = search.evaluate(two_archv.breed(search, ca, da))
        ca = two_archv.update_convergence(search, ca + offspring)
        da = two_archv.update_diversity(search, da + offspring)


def like_two_arch(search):
    offspring = search.sample()
    ca = da = offspring[:0]
    while True:
        ca, da = two_arch.collect(search, ca, da, offspring)
        both = ca + da
        yield both
        parents = choose_parents(search, np.arange(len(both)) < len(ca), 0.5)
        offspring = search.evaluate(reproduce(search, both.X[parents]))


def like_two_archm(search):
    da = for_ca = for_da = search.sample()
    ideal = da.F.min(axis=0)
    ca = two_archm.update_convergence(search, da, ideal)
    while True:
        yield da
        for_ca = ca + search.evaluate(two_archm.breed_converged(search, for_ca, ca, ideal))
        for_da = da + search.evaluate(two_archm.breed_converged(search, for_da, ca, ideal))
        shared = search.evaluate(two_archm.breed_neighbours(search, ca, ideal))
        for_ca, for_da = for_ca + shared, for_da + shared
        ideal = np.minimum(ideal, (for_ca + for_da).F.min(axis=0))
        ca = two_archm.update_convergence(search, for_ca, ideal)
        da = two_archm.update_diversity(search, for_da)


def like_amawv(search):
    weights = uniformly_random_weights(search.m, search.size, search.rng)
    population = search.sample()
    ideal, archive, stage = population.F.min(axis=0), population[:], 0
    while True:
        yield population
        subproblems = Subproblems(1 / weights, TCHEBYCHEFF, neighbourhoods(weights, None), 0.9, 2)
        offspring = evolve(search, population, ideal, subproblems, np.arange(search.size))
        archive = amawv.update_archive(search, archive + offspring, ideal)
        previous, stage = stage, search.evals * 20 // search.max_evals
        if stage > previous and 2 < stage < 18:
            population, weights = amawv.adapt_weights(search, population, weights, archive, ideal)


def like_sra(search):
    population = search.sample()
    while True:
        yield population
        first, second = (random_members(search, population, search.size) for _ in range(2))
        offspring = search.evaluate(mutate(search, crossover(search, first, second, search.size)))
        population = sra.select(search, population + offspring)


def like_sra2(search):
    size = len(lattice(search.m, search.size))
    archive, population = search.sample(size), search.sample()
    while True:
        yield archive
        mates = random_members(search, population, size)
        offspring = search.evaluate(mutate(search, crossover(search, archive.X, mates, size)))
        population = sra.select(search, population + offspring, size)
        archive = sra.update_archive(search, archive, population)


@pytest.mark.parametrize("problem", ["dtlz2", "c2_dtlz2"])
@pytest.mark.parametrize("name", ["two_archv", "two_arch", "two_archm", "amawv", "sra", "sra2"])
def test_the_steps_add_up_to_the_built_in_algorithm(name, problem):
    ours, built_in = (
        minimize(make_problem(problem, 3), algo, pop_size=28, max_evals=1500, seed=3)
        for algo in (globals()[f"like_{name}"], name)
    )
    assert len(ours.F) and np.array_equal(ours.F, built_in.F)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s, p: two_archv.update_diversity(s, p.F), "give a Population"),
        (lambda s, p: two_archv.update_convergence(s, p[:0]), "empty"),
        (lambda s, p: two_archv.update_convergence(s, p, 0), "size=0"),
        (lambda s, p: two_archv.update_convergence(s, p, curvature=-1), "curvature=-1"),
        (lambda s, p: two_arch.collect(s, p, p, p), "more than the size"),
        (lambda s, p: two_archm.update_convergence(s, p, [0, 0]), "3 finite numbers"),
        (lambda s, p: amawv.adapt_weights(s, p, lattice(3, 6), p, [0, 0, 0]), "for each member"),
        (lambda s, p: sra.update_archive(s, p[:3], p), "each of 10 weights"),
        (lambda s, p: sra.select(s, p, pc_max=2), "pc_max=2"),
    ],
)
def test_a_wrong_argument_is_named(call, message):
    def wrong(search):
        population = search.sample()
        call(search, population)
        yield population

    with pytest.raises(InputError, match=message):
        minimize(make_problem("dtlz2", 3), wrong, pop_size=10, max_evals=20)


@pytest.mark.parametrize("paper", steps.__all__)
def test_each_step_is_documented_with_its_arguments(paper):
    module = import_module(f"twoarch_cli.steps.{paper}")
    for name in module.__all__:
        step = getattr(module, name)
        assert set(inspect.signature(step).parameters) - {"search"} <= set(re.findall(r"\w+", step.__doc__))
