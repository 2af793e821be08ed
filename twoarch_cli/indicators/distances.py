"""Indicators that measure distances between a front and the true one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.limits import FrontPoints, Seed
from twoarch_cli.indicators.reference import Formula, Indicator, ReferenceFront


@dataclass(frozen=True, kw_only=True)
class _Sampled(Indicator):
    points: FrontPoints
    sampling: Literal["even", "random"]
    seed: Seed
    normalize: bool

    def _scaled(self, reference: ReferenceFront, F: Floats) -> Floats:
        return reference.normalized(F) if self.normalize else F

    def _sample(self, reference: ReferenceFront) -> Floats:
        points = reference.sample(self.points, self.seed if self.sampling == "random" else None)
        return self._scaled(reference, points)

    def _to_sample(self, reference: ReferenceFront) -> Callable[[Floats], Floats]:
        """The function from a front to each member's distance from the sample."""
        from twoarch_cli.indicators.nearest import Nearest

        sample = self._sample(reference)
        return lambda F: Nearest(self._scaled(reference, F)).distances(sample)

    def _setting(self) -> str:
        sample = f"about {self.points:,} evenly spread points"
        if self.sampling == "random":
            sample = f"{self.points:,} random points (seed {self.seed})"
        scale = "normalised by the front's range" if self.normalize else "not normalised"
        return f"the reference front (for a benchmark, {sample}), with objectives {scale}"


@dataclass(frozen=True, kw_only=True)
class IGD(_Sampled):
    _plus: ClassVar[bool] = False

    def describe(self, m: int | None) -> str:
        return f"IGD{'+' if self._plus else ''} against {self._setting()}."

    def formula(self, reference: ReferenceFront) -> Formula:
        from twoarch_cli.indicators.nearest import Nearest

        sample = Nearest(self._sample(reference))
        weights = reference.pooled.weights if reference.pooled else None
        return lambda F: float(
            np.average(sample.distances(self._scaled(reference, F), self._plus), weights=weights)
        )


class IGDPlus(IGD):
    _plus = True


@dataclass(frozen=True, kw_only=True)
class GD(_Sampled):
    form: Literal["platemo", "mean"]

    @property
    def depends_on_size(self) -> bool:
        return self.form == "platemo"  # N points at one distance d score d / sqrt(N)

    def describe(self, m: int | None) -> str:
        form = "the mean distance" if self.form == "mean" else "PlatEMO's root of summed squares over N"
        return f"GD ({form}) against {self._setting()}."

    def formula(self, reference: ReferenceFront) -> Formula:
        distances = self._to_sample(reference)
        order = 1 if self.form == "mean" else 2
        return lambda F: float(np.linalg.norm(distances(F), order) / len(F))


class Convergence(_Sampled):
    """Deb and Jain (2002). A sample cannot resolve a good run's distances, so a closed form comes first."""

    def describe(self, m: int | None) -> str:
        exact = "" if self.normalize else "the true front where that has a closed form, and else to "
        return f"Convergence (Deb and Jain) is the mean distance to {exact}{self._setting()}."

    def formula(self, reference: ReferenceFront) -> Formula:
        distances = (None if self.normalize else reference.distance) or self._to_sample(reference)
        return lambda F: float(distances(F).mean())


class Epsilon(_Sampled):
    def describe(self, m: int | None) -> str:
        return f"Additive epsilon against {self._setting()}."

    def formula(self, reference: ReferenceFront) -> Formula:
        import moocore

        sample = self._sample(reference)
        return lambda F: float(moocore.epsilon_additive(self._scaled(reference, F), sample))
