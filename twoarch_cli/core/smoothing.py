"""Estimate one noisy output from all its draws, by stochastic kriging (Ankenman, Nelson and Staum, 2010).

A draw is a smooth function of the design, plus the design's own deviation from that, plus noise. An estimate
is the posterior mean of the first two. It takes back a lucky draw, so choosing by it does not flatter.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from twoarch_cli.core.arrays import Floats, Indices, Mask
from twoarch_cli.core.linear_algebra import one_thread

FEWEST_DESIGNS = 12  # for a model
_MOST_DESIGNS = 300  # in one model, whose cost grows with their cube
_FAR = 4  # spreads from the median. A value beyond, such as a penalty, says little about its neighbours
_TRUST = 8  # the neighbours' noise weighs as much as so many of a design's own replicates
_HIDDEN = 0.05  # of the noise's variance. So much of a misfit goes unnoticed, and the errors allow for it
_FAINT = 0.05  # of the spread. Without replicates, less roughness than this is not taken for noise
_NEARBY = 8  # designs
_SURE = 3  # so many replicates must agree before an output counts as exact at other designs too


class Draws(NamedTuple):
    """One row for each design."""

    U: Floats  # its coordinates, from 0 to 1
    counts: Floats
    means: Floats
    squares: Floats  # the sum of the squared distances from its mean

    @classmethod
    def of(cls, U: Floats, designs: Indices, y: Floats) -> "Draws":
        _, first, groups = np.unique(designs, return_index=True, return_inverse=True)
        counts, offsets = np.bincount(groups), y - y[first][groups]  # so equal draws keep every digit
        shifts = np.bincount(groups, offsets) / counts
        squares = np.bincount(groups, (offsets - shifts[groups]) ** 2).astype(float)
        return cls(U[designs[first]], counts.astype(float), y[first] + shifts, squares)

    def only(self, rows: Indices) -> "Draws":
        return Draws(*(column[rows] for column in self))


class _Kernel(NamedTuple):
    """In units of `spread`, from `centre`."""

    centre: float
    spread: float
    scales: Floats  # one over the length, for each coordinate
    signal: float  # the variances of the smooth part,
    own: float  # of a design's own deviation,
    noise: float  # and of a typical draw


def smoothed(U: Floats, designs: Indices, y: Floats) -> tuple[Floats, Floats]:
    """The estimate and its standard error for each of the different `designs`, in ascending order.

    `designs` has the row of U for each draw in `y`, in the order of time. An unknown error is NaN.
    """
    draws = Draws.of(U, designs, y)
    replicates, counts = len(y) - len(draws.U), draws.counts
    is_noisy = draws.squares > counts * (1e-12 * draws.means) ** 2  # beyond the rounding of a sum
    if replicates and not is_noisy.any():
        return draws.means, np.where((counts > 1) | (replicates >= _SURE), 0.0, np.nan)
    unknown = np.full(len(counts), np.nan)
    if len(counts) < FEWEST_DESIGNS or not np.ptp(y):
        if not replicates:
            return draws.means, unknown
        # Two draws that happen to agree must not make a design look sure, while the others scatter.
        own, usual = draws.squares / np.maximum(counts - 1, 1), draws.squares.sum() / replicates
        return draws.means, np.sqrt(np.maximum(own, _variance(draws, usual)) / counts)
    with one_thread():
        early = _draws_to_tune_on(designs)
        lessons = Draws.of(U, designs[:early], y[:early])
        if len(lessons.U) < FEWEST_DESIGNS or (replicates and not lessons.squares.any()):
            lessons = draws
        kernel = _tuned(np.column_stack(lessons).tobytes(), len(lessons.U))
        if not replicates and kernel.noise < _FAINT**2:
            return draws.means, unknown
        means, errors, scaled = unknown.copy(), unknown.copy(), _in_units(draws, kernel)
        for rows in _blocks(draws.U * kernel.scales, np.arange(len(counts))):
            means[rows], errors[rows], _ = _posterior(scaled.only(rows), kernel)
            level = rows[_on_a_plateau(draws.only(rows), kernel)]
            means[level] = scaled.means[level]
    # A count or a share must not leave its range, of which we know only what was measured.
    means = np.clip(draws.means + kernel.spread * (means - scaled.means), y.min(), y.max())
    return means, kernel.spread * errors


def _on_a_plateau(draws: Draws, kernel: _Kernel) -> Mask:
    """Where all draws nearby are equal, as 0 is for an excess. A model's ripple would break a limit of 0."""
    Z = draws.U * kernel.scales
    nearest = np.argsort((Z * Z).sum(axis=1) - 2 * Z @ Z.T, axis=1, kind="stable")[:, :_NEARBY]
    is_equal = (draws.means[nearest] == draws.means[:, np.newaxis]) & (draws.squares[nearest] == 0)
    return np.asarray(is_equal.all(axis=1))


def _draws_to_tune_on(designs: Indices) -> int:
    """Tuning is slow. So it is done anew only when the draws, or the replicates, have grown by a factor."""

    def rounded_down(count: int, factor: float) -> int:
        return int(factor ** math.floor(math.log(count, factor)))

    again = np.setdiff1d(np.arange(len(designs)), np.unique(designs, return_index=True)[1])
    last = int(again[rounded_down(len(again), 1.4) - 1]) if len(again) else 0
    return max(rounded_down(len(designs), 1.15), last + 1)


def _in_units(draws: Draws, kernel: _Kernel) -> Draws:
    means = np.clip(draws.means - kernel.centre, -1e50 * kernel.spread, 1e50 * kernel.spread) / kernel.spread
    deviations = np.minimum(np.sqrt(draws.squares), 1e50 * kernel.spread) / kernel.spread
    return draws._replace(means=means, squares=deviations**2)


def _blocks(Z: Floats, rows: Indices) -> Iterator[Indices]:
    """Halves of neighbouring designs, until each is small enough for one model."""
    if len(rows) <= _MOST_DESIGNS:
        yield rows
        return
    order = rows[np.argsort(Z[rows, Z[rows].var(axis=0).argmax()], kind="stable")]
    for half in np.array_split(order, 2):
        yield from _blocks(Z, half)


def _posterior(draws: Draws, kernel: _Kernel) -> tuple[Floats, Floats, Floats]:
    """Each design's mean, its standard error, and the variance of a draw. They depend on each other."""
    prior = kernel.signal * _matern(draws.U * kernel.scales)[0] + 1 + np.diag(kernel.own + _far(draws))
    noise = np.full(len(prior), kernel.noise)
    warp = np.zeros_like(prior)
    for is_last in (False, False, False, True):
        variances = noise / draws.counts
        inverse = _inverse(prior + warp + np.diag(variances + _HIDDEN * noise))[0]
        residuals, borrowed = variances * (inverse @ draws.means), variances * inverse.diagonal()
        if not is_last:
            noise = _local_noise(draws, residuals, borrowed)
            # The kernel flattens a steep end, where draws then stray widely. There, allow a misfit by level.
            level = np.clip(draws.means - residuals, -2 * _FAR, 2 * _FAR)[:, np.newaxis]
            excess = np.maximum(noise - 2 * np.median(noise), 0)[:, np.newaxis]
            size = np.sqrt(excess) * np.minimum(np.abs(level) / 2, 1.5)
            warp = size * size.T * _matern(level)[0]
    return draws.means - residuals, np.sqrt(variances * np.maximum(1 - borrowed, 1e-6)), noise


def _local_noise(draws: Draws, residuals: Floats, borrowed: Floats) -> Floats:
    """A draw's variance at each design: log-linear in the coordinates and in the output's level."""
    squares, freedom = draws.squares + draws.counts * residuals**2, draws.counts - 1 + borrowed
    level = draws.means - residuals
    ranks = np.searchsorted(np.sort(level), level) / len(level)
    features = np.column_stack((draws.U - 0.5, ranks - 0.5, np.arcsinh(level) / 3, np.ones(len(level))))
    penalty = np.append(np.full(draws.U.shape[1], 1.0 + draws.U.shape[1]), [0.25, 0.25, 1e-6])
    inverse = np.linalg.inv(features.T * freedom / 2 @ features + np.diag(penalty))
    typical = np.median((squares / np.maximum(freedom, 1e-300))[freedom >= np.median(freedom)]) + 1e-20
    slopes = np.zeros(len(penalty))
    for _ in range(20):  # Fisher's scoring for a gamma regression. The cap keeps an outlier from ruling it
        excess = np.minimum(squares / (typical * np.exp(features @ slopes)), 12 * freedom) - freedom
        slopes += np.clip(inverse @ (features.T @ excess / 2 - penalty * slopes), -1, 1)
    return _variance(draws, typical * np.exp(features @ slopes)) + 1e-30


def _variance(draws: Draws, usual: Floats) -> Floats:
    """Of a draw at each design: from the usual one, and from the design's own replicates."""
    return np.asarray((_TRUST * usual + draws.squares) / (_TRUST + draws.counts - 1))


@lru_cache(maxsize=256)
def _tuned(table: bytes, count: int) -> _Kernel:
    """The likeliest kernel for these draws, which come as bytes so that it can be remembered."""
    from scipy.optimize import minimize

    columns = np.frombuffer(table).reshape(count, -1)
    draws = Draws(columns[:, :-3], *columns[:, -3:].T)
    if count > _MOST_DESIGNS:  # the most measured, and then some from all times
        order = np.lexsort((np.arange(count) * 0.618034 % 1, -np.minimum(draws.counts, 3)))
        draws = draws.only(np.union1d(order[: _MOST_DESIGNS // 3], order[:: count // 200 + 1]))
    low, centre, high = np.quantile(draws.means, [0.16, 0.5, 0.84])
    spread = min((high - low) / 2, 3 * min(high - centre, centre - low) or np.inf)
    spread = spread or draws.means.std() or math.sqrt(draws.squares.max()) or 1.0
    width = draws.U.shape[1]
    kernel = _Kernel(centre, spread, np.ones(width), 1.0, 1.0, 1.0)
    draws, shape = _in_units(draws, kernel), np.ones(len(draws.U))
    usual = np.append(np.full(width, -0.5 * math.log(width)), [1.0, -4.5, -2.5])
    logs, bounds = usual, [(-6, 4)] * width + [(-8, 8), (-14, 4), (-14, 4)]
    for is_last in (False, True):
        settings = {"maxfun": 25, "ftol": 1e-4}
        logs = minimize(_misfit, logs, (draws, shape, usual), jac=True, bounds=bounds, options=settings).x
        kernel = _Kernel(centre, spread, np.exp(logs[:-3]), *np.exp(logs[-3:]))
        if not is_last:
            noise = _posterior(draws, kernel)[2]
            shape = noise / np.median(noise)
    # Only replicates tell a design's own deviation from noise, and the likeliest share of it is often 0. Its
    # posterior mean allows for what they leave open.
    total, odds = kernel.own + kernel.noise, np.linspace(-6, 12, 13)
    shares = 1 / (1 + np.exp(-odds))
    tried = (np.append(logs[:-2], np.log([total * share, total * (1 - share)])) for share in shares)
    misfits = np.array([_misfit(one, draws, shape, one)[0] for one in tried]) + 0.4 * odds
    share = np.average(shares, weights=np.exp(misfits.min() - misfits))
    return kernel._replace(own=total * share, noise=total * (1 - share))


def _misfit(logs: Floats, draws: Draws, shape: Floats, usual: Floats) -> tuple[float, Floats]:
    """Minus the log posterior of a kernel, and its gradient (Rasmussen and Williams, 2006, eq. 5.9)."""
    Z, (signal, own, noise) = draws.U * np.exp(logs[:-3]), np.exp(logs[-3:])
    correlations, slopes = _matern(Z)
    variances = noise * shape / draws.counts
    inverse, log_determinant = _inverse(signal * correlations + 1 + np.diag(own + _far(draws) + variances))
    weights = inverse @ draws.means
    W = inverse - np.outer(weights, weights)
    within, replicates = (draws.squares / (noise * shape)).sum(), (draws.counts - 1).sum()
    S = signal * W * slopes
    gradient = np.append(
        2 * ((Z * (S @ Z)).sum(axis=0) - S.sum(axis=1) @ Z**2),
        [signal * np.vdot(W, correlations), own * W.trace(), W.diagonal() @ variances + replicates - within],
    )
    pull = (logs - usual) / np.append(np.full(len(logs) - 3, 1.5), [3, 3, 5]) ** 2
    misfit = weights @ draws.means + log_determinant + within + replicates * logs[-1] + pull @ (logs - usual)
    return misfit / 2, gradient / 2 + pull


def _matern(Z: Floats) -> tuple[Floats, Floats]:
    """Matérn's correlations of order 5/2, and minus their derivatives by half the squared distance."""
    lengths = (Z * Z).sum(axis=1)
    r = np.sqrt(5 * np.maximum(lengths[:, np.newaxis] + lengths - 2 * Z @ Z.T, 0))
    decay = np.exp(-r)
    return (1 + r + r * r / 3) * decay, 5 / 3 * (1 + r) * decay


def _far(draws: Draws) -> Floats:
    """A further variance of each design's own deviation. The small constant keeps a matrix invertible."""
    return np.asarray(np.maximum(np.abs(draws.means) - _FAR, 0) ** 2 + 1e-7)


def _inverse(matrix: Floats) -> tuple[Floats, float]:
    """With the logarithm of the determinant."""
    from scipy.linalg import lapack

    factor = np.linalg.cholesky(matrix)
    lower = lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T, 2 * np.log(factor.diagonal()).sum()
