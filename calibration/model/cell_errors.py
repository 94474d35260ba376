"""How far each cell can be trusted, as the run itself shows before any fault is fitted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from calibration.model.error_model import ErrorModel
from calibration.model.residuals import BINS
from calibration.signals.scatter import Indices, robust_sigma
from fourbar_core.numerics import Array, floats

# A cell's mean is not quite the model's value at its mean input. In radians, and as a share.
_LEAST_ERROR, _AVERAGING_ERROR = 2e-5, 2e-3
# A cubic through this many neighbours follows any smooth error. A cell that misses it by more than
# three standard errors lies at a step, which is at least twice as large as the miss.
_NEIGHBOURS, _ROUGH_CELL, _STEP = 4, 3.0, 2.0
# A running median over this share of a stroke passes over a spike of half that width.
_MEDIAN_SHARE = 0.25
# That median also clips a smooth peak, by less than this share of the curve's range.
_CLIPPED = 0.25
# Noise carries none of a run's cells this many standard errors from their curve.
_SIGMAS = 5.0
# Play is taken up within this many cells of a dead centre, and this many gaps of travel.
_JUMP_CELLS, _TAKING_UP = 4, 1.2
# The share of the gap by which the last cell before a reversal may be out.
_HIDDEN_REVERSAL = 0.15


@dataclass(frozen=True, eq=False)
class CellErrors:
    """The independent errors of a model's cells: noise, steps, spikes and reversals."""

    model: ErrorModel

    @cached_property
    def errors(self) -> Array:
        """Each cell's standard error."""
        gap, (since, about_to) = self.gap, self._reversals
        # Noise hides the moment of a reversal, so the cell before it holds some of the way back.
        share = np.where(since < _TAKING_UP * gap, 1.0, _HIDDEN_REVERSAL * about_to)
        return floats(np.hypot(np.hypot(self._scatter, self.spikes), gap * share))

    @property
    def gap(self) -> float:
        """The typical distance between the two strokes, or the allowed one if that is more."""
        return max(self.seen_gap, self.model.allowances.backlash)

    @cached_property
    def seen_gap(self) -> float:
        """The typical distance between the two strokes, as far as the run shows it."""
        cells = self.model.cells
        paired, steps = np.flatnonzero(np.diff(cells.bin) == 0), np.diff(cells.residual)
        if paired.size:
            return float(np.median(abs(steps[paired])))
        turns = np.flatnonzero(np.diff(self.model.side[:-1]))
        if turns.size == 0 or cells.bin.size < BINS / 2:
            return 0.0
        # A crank that turns one way shows the gap as a jump wherever the output turns back.
        reach = np.arange(-_JUMP_CELLS - 1, _JUMP_CELLS + 2)
        around = np.take(steps, turns[:, np.newaxis] + reach, mode="clip")
        trend = around[:, [0, -1]].mean(axis=1, keepdims=True)
        jump = float(abs((around[:, 1:-1] - trend).sum(axis=1)).mean())
        # The trend is carried across the whole jump, and its noise with it.
        return jump if jump > 2 * reach.size * np.median(cells.error) else 0.0

    @cached_property
    def harmless(self) -> Array:
        """How far noise, the encoders and the allowed play can put a cell from a smooth curve."""
        model, cells = self.model, self.model.cells
        noise = _SIGMAS * cells.error + 3 * model.allowances.encoder_error(cells.slope)
        play = 2 * model.allowed_play * model.envelope[:-1]
        return floats(noise + play + self.gap + _LEAST_ERROR * model.scale)

    @cached_property
    def spikes(self) -> Array:
        """How far each cell stands out from those around it, where that is not harmless."""
        residual, spikes = self.model.cells.residual, np.zeros(self.model.cells.input.size)
        for own in self._strokes:
            smooth = median_filter(residual[own], int(own.size * _MEDIAN_SHARE) | 1, mode="nearest")
            out = residual[own] - smooth
            spikes[own] = out * (abs(out) > self.harmless[own] + _CLIPPED * np.ptp(smooth))
        return spikes

    @cached_property
    def _strokes(self) -> list[Indices]:
        """The usable cells of each stroke that has enough of them to show a curve."""
        cells, usable = self.model.cells, self.model.usable[:-1]
        strokes = (np.flatnonzero((cells.stroke == sign) & usable) for sign in (1, -1))
        return [own for own in strokes if own.size > 3 * _NEIGHBOURS]

    @cached_property
    def _scatter(self) -> Array:
        """Each cell's standard error, raised where ringing or a pin makes the curve rougher."""
        model, cells = self.model, self.model.cells
        least = _LEAST_ERROR * model.scale + _AVERAGING_ERROR * (
            cells.rms(model.observed[:-1]) + 2 * self.seen_gap
        )
        error, misses = np.hypot(cells.error, least), np.zeros(cells.input.size)
        for own in self._strokes:
            smooth = cells.residual[own] - self.spikes[own]
            misses[own] = _roughness(cells.input[own], smooth, error[own])
        usual = max(robust_sigma(misses[misses != 0]), 1.0)
        error = error * np.where(abs(misses) > _ROUGH_CELL * usual, _STEP * abs(misses), usual)
        return np.where(model.usable[:-1], error, model.scale)

    @cached_property
    def _reversals(self) -> tuple[Array, Array]:
        """How far the output has moved since it last turned back, and 1 where it is about to."""
        model, cells = self.model, self.model.cells
        order = np.lexsort((cells.input * cells.stroke, -cells.stroke))
        outputs = model.linkage.output_quantity.unwrap(model.outputs[order])
        turns = np.flatnonzero(np.diff(model.side[order]))
        last = np.append(0, turns)[np.searchsorted(turns, np.arange(order.size))]
        since, about_to = np.zeros((2, order.size))
        since[order], about_to[order[[*turns, -1]]] = abs(outputs - outputs[last]), 1.0
        return since, about_to


def _roughness(inputs: Array, values: Array, errors: Array) -> Array:
    """How far each value lies from the cubic through its neighbours, in standard errors."""
    rows = np.arange(inputs.size)
    first = np.clip(rows - _NEIGHBOURS // 2, 0, inputs.size - _NEIGHBOURS - 1)
    windows = first[:, np.newaxis] + np.arange(_NEIGHBOURS + 1)
    # The divided difference of the fourth order, which is zero for any cubic.
    gaps = inputs[windows][:, :, np.newaxis] - inputs[windows][:, np.newaxis, :]
    weights = 1 / np.where(gaps == 0, 1.0, gaps).prod(axis=2)
    spread = np.linalg.norm(weights * errors[windows], axis=1)
    return floats((weights * values[windows]).sum(axis=1) / spread)
