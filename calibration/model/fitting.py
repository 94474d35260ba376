"""The fit of the error model in which some things are at fault and all else keeps its tolerance.

Near any values the model is linear, so under each of the circumstances the best values and the
probability of the data follow from one Cholesky factor.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve
from scipy.optimize import brentq, lsq_linear
from scipy.special import ndtr

from calibration.model.error_model import ErrorModel
from calibration.model.noise import Circumstances, Noise
from calibration.model.parameters import Faults, Parameter, Prior
from calibration.signals.scatter import rms
from fourbar_core.numerics import Array, floats

# Gauss-Newton converges in two steps for a millimetre, and in five for a fifth of a link.
_MOST_STEPS = 6
# It has converged when its straight line misses the model by this share of the cells' error.
_CONVERGED = 0.4
# The play's prior (centre, spread, least, most), in units of the circumstances' own play.
_SOUND_PLAY, _FAULTY_PLAY = (0.6, 0.4, 0.0, 1.0), (1.0, 0.5, 0.2, 2.0)
# Keeps the factorisation from failing on exact data, where the priors are lost in rounding.
_JITTER = 1e-13
# Circumstances whose evidence could be at most this much better are not worth a bounded fit.
_NO_BETTER = 0.3
# The circumstances beyond this many have no weight worth the name.
_MOST_COMPONENTS = 60
# A cell with this many times the usual error is one that the model does not try to follow.
_UNSTEADY = 5.0


@dataclass(frozen=True, eq=False)
class Fit:
    """The best values within their limits, and how probable they make the run."""

    noise: Noise
    faults: Faults
    #: One for each of `ErrorModel.parameters`.
    values: Array
    circumstances: Circumstances
    #: The logarithm of the data's probability, less a constant: Laplace's approximation.
    evidence: float
    #: For all the circumstances that were weighed, the evidence and the Cholesky factor.
    _evidences: Array
    _factors: Array

    @property
    def model(self) -> ErrorModel:
        """The model that was fitted."""
        return self.noise.model

    def value(self, parameter: Parameter) -> float:
        """Return one value."""
        return float(self.values[self.model.parameters.index(parameter)])

    def curve(self, *without: Parameter) -> Array:
        """Return each cell's fitted residual, with some values put back to zero."""
        case = self.circumstances
        values = np.where([name in without for name in self.model.parameters], 0.0, self.values)
        return self.model.residual(values, case.pattern, designed=case.designed)

    def effect(self, *parameters: Parameter) -> Array:
        """Return what some values add to each cell's residual."""
        effect = self.curve() - self.curve(*parameters)
        # Without them the linkage may not close; then take them alone instead.
        alone = self.curve(*(name for name in self.model.parameters if name not in parameters))
        return floats(np.nan_to_num(np.where(np.isnan(effect), alone, effect)))

    @cached_property
    def miss(self) -> Array:
        """Each cell's residual less the fitted one. The encoders' error is still in it."""
        return floats(np.nan_to_num(self.model.observed[:-1] - self.curve()))

    def steady_rms(self, values: Array) -> float:
        """Return the RMS of cells' values, away from reversals in which play is being taken up."""
        error = self.noise.cells.errors
        steady = error <= _UNSTEADY * np.median(error)
        return math.sqrt(np.average(values**2, weights=self.model.cells.count * steady))

    @property
    def unexplained(self) -> float:
        """The RMS of `miss` in the steady cells."""
        return self.steady_rms(self.miss)

    @cached_property
    def leftover(self) -> Array:
        """The part of `miss` that no smooth noise accounts for either."""
        weighted = cho_solve((self.noise.root(self.circumstances), True), self.miss)
        return floats(self.noise.cells.errors**2 * weighted)

    def interval(self, parameter: Parameter, coverage: float = 0.95) -> tuple[float, float, float]:
        """Return a value's lower end, median and upper end over all circumstances, limits aside."""
        weights, means, spreads = self._components
        k = self.model.parameters.index(parameter)
        mean, spread = means[:, k], spreads[:, k]
        reach = float((mean - 6 * spread).min()), float((mean + 6 * spread).max())
        low, middle, high = (
            brentq(lambda at, share=share: weights @ ndtr((at - mean) / spread) - share, *reach)
            for share in ((1 - coverage) / 2, 0.5, (1 + coverage) / 2)
        )
        return low, middle, high

    @cached_property
    def _components(self) -> tuple[Array, Array, Array]:
        """The weight of each likely case, with its means and their standard deviations."""
        evidences = self._evidences
        best = np.argsort(-evidences)[:_MOST_COMPONENTS]
        factors = self._factors[best]
        roots = np.linalg.inv(factors[:, :-1, :-1])
        weights = np.exp(evidences[best] - evidences.max())
        means = np.einsum("cji,cj->ci", roots, factors[:, -1, :-1])
        return weights / weights.sum(), means, np.linalg.norm(roots, axis=1)


class Weighing:
    """Some circumstances of one run, with all that their fits share."""

    def __init__(self, noise: Noise, cases: Sequence[Circumstances]) -> None:
        self.noise, self.cases = noise, cases
        #: Noise that explains more is less probable, by the determinant of its covariance.
        self.log_weights = floats(
            [case.log_prior - np.log(noise.root(case).diagonal()).sum() for case in cases]
        )
        self._products: dict[bytes, Array] = {}

    def products(self, columns: Array, target: Array) -> Array:
        """Return each case's normal equations for these columns, the play and the target."""
        design = np.column_stack([columns, target, target])
        # Many sets of faults are tried from the same values, and so with the same columns.
        if (key := design.tobytes()) not in self._products:
            whitened = np.empty((len(self.cases), len(design) - 1, design.shape[1]))
            for k, case in enumerate(self.cases):
                design[:, -2] = self.noise.model.patterns[case.pattern].mean
                whitened[k] = self.noise.whiten(case, design)
            self._products[key] = whitened.transpose(0, 2, 1) @ whitened
        return self._products[key]


def fit_faults(
    weighing: Weighing,
    faults: Faults,
    start: Array | None = None,
    *,
    priors: Mapping[Parameter, Prior] | None = None,
) -> Fit:
    """Fit by Gauss-Newton steps from `start`, with the faults free of their tolerances.

    `priors` stand in for some of the usual ones.
    """
    noise, model = weighing.noise, weighing.noise.model
    at = np.zeros(len(model.parameters)) if start is None else start
    problem = Linearised(weighing, faults, priors)
    for _ in range(_MOST_STEPS):
        columns, intercept = model.tangent(at)
        fit = problem.solve(weighing.products(columns, model.observed - intercept))
        line = intercept + columns[:, : model.curved] @ fit.values[: model.curved]
        step, geometry = fit.values - at, model.geometry(fit.values)
        if rms((geometry - line)[:-1] / noise.cells.errors) < _CONVERGED:
            break
        # A step to a linkage that does not close is shortened until it does.
        while np.isnan(geometry).any():
            step = step / 2
            geometry = model.geometry(at + step)
        at = at + step
    return fit


class Linearised:
    """The linear problems of one set of faults, under all its circumstances at once."""

    def __init__(
        self, weighing: Weighing, faults: Faults, priors: Mapping[Parameter, Prior] | None = None
    ) -> None:
        self._weighing, self._faults, model = weighing, faults, weighing.noise.model
        chosen = [
            (priors or {}).get(name) or (model.faulty if name in faults else model.sound)[name]
            for name in model.parameters[:-1]
        ]
        fixed = floats([(each.centre, each.spread, -each.limit, each.limit) for each in chosen])
        sizes = floats([[case.play] for case in weighing.cases])
        plays = sizes * np.where(sizes > 1.1 * model.allowed_play + 1e-8, _FAULTY_PLAY, _SOUND_PLAY)
        table = np.concatenate([np.tile(fixed, (len(plays), 1, 1)), plays[:, np.newaxis]], axis=1)
        centre, spread, self._least, self._most = np.moveaxis(table, -1, 0)
        # Each prior is one more equation, (value - centre) / spread = 0, of unit error.
        rows = np.concatenate(
            [np.eye(spread.shape[1]) / spread[..., np.newaxis], (centre / spread)[..., np.newaxis]],
            axis=-1,
        )
        self._known = rows.transpose(0, 2, 1) @ rows + model.caliper_rows.T @ model.caliper_rows
        self._known[:, -1, -1] += 1.0
        self._base = weighing.log_weights - np.log(spread).sum(axis=1)

    def solve(self, products: Array) -> Fit:
        """Return the best fit, from the normal equations that `Weighing.products` gives."""
        normal = products + self._known
        factors = floats(np.linalg.cholesky(normal * (1 + _JITTER * np.eye(normal.shape[1]))))
        diagonal = np.diagonal(factors, axis1=1, axis2=2)
        evidences = self._base - diagonal[:, -1] ** 2 / 2 - np.log(diagonal[:, :-1]).sum(axis=1)

        # Limits can only lower an evidence, so the search stops at the first that cannot win.
        best, found = -math.inf, (0, evidences)
        for case in np.argsort(-evidences):
            if evidences[case] <= best + _NO_BETTER:
                break
            values, excess = _within(factors[case], self._least[case], self._most[case])
            if evidences[case] - excess / 2 > best:
                best, found = evidences[case] - excess / 2, (case, values)
        (case, values), weighing = found, self._weighing
        evidence = float(best + math.log(np.exp(evidences - evidences.max()).sum()))
        return Fit(
            weighing.noise, self._faults, values, weighing.cases[case], evidence, evidences, factors
        )


def _within(factor: Array, least: Array, most: Array) -> tuple[Array, float]:
    """The best values within their limits, and what the limits add to the sum of squares."""
    upper, target = factor[:-1, :-1].T, factor[-1, :-1]
    # The values differ in size by many orders, so each is solved for in its own unit.
    unit = 1 / np.linalg.norm(upper, axis=0)
    upper, limits = upper * unit, (least / unit, most / unit)
    values = np.linalg.solve(upper, target)
    if ((values < limits[0]) | (values > limits[1])).any():
        values = lsq_linear(upper, target, limits, method="bvls", tol=1e-6).x
    return floats(values * unit), float(np.sum((upper @ values - target) ** 2))
