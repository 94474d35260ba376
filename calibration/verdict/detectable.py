"""What a pass is worth: the smallest error of each link that a run would have caught."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from calibration.model.cells import Cells
from calibration.model.error_model import ErrorModel
from calibration.model.fitting import Fit, Linearised, Weighing
from calibration.model.noise import Noise
from calibration.model.residuals import BINS
from fourbar_core.analysis import output_slopes
from fourbar_core.kinematics import Assembly
from fourbar_core.numerics import Array, floats

# An error is caught once it costs the sound build this much evidence. A fault's price and its wide
# prior take about 7; the rest is a margin for the other links, which may hide part of it.
_CAUGHT = 11.0
# The cost grows about as the square of the error, so a few steps of that rule find it to 5%.
_MOST_STEPS, _CLOSE = 6, 0.05
# A motion is proposed only where both links of each loop stay 20 degrees from lying in line.
_LEAST_CLOSURE = 1 - math.cos(math.radians(20.0))
# It is worth proposing if it is this much wider, and catches errors this much smaller.
_WIDER, _SHARPER = 1.2, 0.75


@dataclass(frozen=True)
class WiderMotion:
    """A range of inputs over which the least visible dimension would show better."""

    low: float
    high: float
    part: str
    detectable: float


def detectable_errors(fit: Fit) -> dict[str, float]:
    """Add an error of each dimension to this run's own noise, until no sound build explains it."""
    model, stated = fit.model, fit.model.allowances
    trial = _Trial(Weighing(fit.noise, fit.noise.circumstances(())), np.append(fit.miss, 0.0))
    found = {}
    for k, name in enumerate(model.linkage.dimensions):
        if name in stated.caliper.readings:
            found[name] = stated.length + 2 * stated.caliper.accuracy
        elif trial.columns[:, k].any() or name in model.linkage.lengths:
            found[name] = max(trial.smallest(k, 1.0), trial.smallest(k, -1.0))
    return found


def wider_motion(fit: Fit, detectable: dict[str, float]) -> WiderMotion | None:
    """Try the same instruments over all the inputs that the linkage can safely reach."""
    model, part = fit.model, max(detectable, key=detectable.__getitem__)
    cells, k = model.cells, list(model.linkage.dimensions).index(part)
    around = np.radians(round(math.degrees(np.median(cells.input))) + np.arange(-360.0, 361.0))
    barred = np.flatnonzero(~(Assembly(model.linkage, around).closure() > _LEAST_CLOSURE))
    middle = around.size // 2
    low, high = around[middle] - math.pi, around[middle] + math.pi
    if barred.size:
        low = around[barred[barred <= middle].max(initial=0) + 1]
        high = around[barred[barred >= middle].min(initial=around.size) - 1]
    if high - low < _WIDER * np.ptp(cells.input):
        return None
    wide, cases = Noise(_over(model, low, high)), [replace(fit.circumstances, pattern=0)]
    here, there = (
        _Trial(Weighing(noise, cases), np.zeros(noise.model.inputs.size)).smallest(k, 1.0)
        for noise in (fit.noise, wide)
    )
    if not there < _SHARPER * here:
        return None
    # Without noise both figures flatter the run, so only their ratio is used.
    known = math.isfinite(detectable[part]) and math.isfinite(here)
    return WiderMotion(low, high, part, there * detectable[part] / here if known else there)


class _Trial:
    """The evidence for a sound build, when a length error is added to some residual."""

    def __init__(self, weighing: Weighing, residual: Array) -> None:
        model = self._model = weighing.noise.model
        self._sound = Linearised(weighing, ())
        self.columns = model.tangent(np.zeros(len(model.parameters)))[0]
        shapes = self.columns[:, : len(model.lengths)].copy()
        # An output zeroed at its designed value hides the error that the zero pose has.
        if model.allowances.zeroing.output != "measured":
            shapes = (shapes - shapes[-1]) * model.usable[:, np.newaxis]
        shapes[-1] = 0.0
        self._products = weighing.products(np.column_stack([shapes, self.columns]), residual)
        self._untouched = self._evidence(0, 0.0)

    def _evidence(self, k: int, error: float) -> float:
        """The target is linear in the error, so its normal equations need no fresh whitening."""
        mixing = np.eye(self._products.shape[1])[:, len(self._model.lengths) :]
        mixing[k, -1] = error
        return self._sound.solve(mixing.T @ self._products @ mixing).evidence

    def smallest(self, k: int, sign: float) -> float:
        """The least error of dimension k, in this direction, that is caught."""
        model = self._model
        most = model.faulty[model.lengths[k]].limit
        size, missed, caught = max(5 * model.allowances.length, most / 100), 0.0, math.inf
        for _ in range(_MOST_STEPS):
            cost = self._untouched - self._evidence(k, sign * size)
            factor = math.sqrt(_CAUGHT / max(cost, _CAUGHT / 25))
            if abs(factor - 1) < _CLOSE:
                return size * factor
            missed, caught = (size, caught) if factor > 1 else (missed, size)
            size = min(size * factor**0.8, most)
            if missed >= most:
                break
            if not missed < size < caught:
                size = (missed + caught) / 2
        return caught if caught < math.inf or missed >= most else size


def _over(model: ErrorModel, low: float, high: float) -> ErrorModel:
    """The model of a faultless run there and back, as noisy as the real one."""
    inputs = np.repeat(np.linspace(low, high, BINS // 2), 2)
    stroke = np.tile([1.0, -1.0], BINS // 2)
    typical = {
        each.name: np.full(inputs.size, np.median(abs(getattr(model.cells, each.name))))
        for each in fields(Cells)
    }
    cells = replace(
        Cells(**typical),
        bin=np.arange(inputs.size) // 2,
        stroke=stroke,
        input=inputs,
        residual=0 * inputs,
        slope=output_slopes(model.linkage, inputs)[0],
        speed=floats(typical["speed"] * stroke),
    )
    return replace(model, cells=cells, structural_error=None)
