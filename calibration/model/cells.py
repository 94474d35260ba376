"""Residuals averaged by input and stroke, and over each visit to such a cell."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from calibration.model.residuals import BINS, Residuals
from calibration.signals.scatter import Indices, any_member, group_means, in_slices, renumber, rms
from fourbar_core.numerics import Array, floats

# The chance that noise alone carries any cell of a comparison out of its band.
_FALSE_ALARM = 0.005
# With fewer samples than this, a cell's own scatter says little of the noise.
_FEWEST_FOR_SCATTER = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Cells:
    """The means of the samples in each bin of the input, for each direction of travel."""

    bin: Indices
    #: +1 while the input rises and -1 while it falls.
    stroke: Array
    count: Indices
    input: Array
    residual: Array
    #: d output / d input.
    slope: Array
    speed: Array
    #: The standard deviation of the residual within the cell.
    scatter: Array
    #: The standard error of `residual` from noise and rounding.
    error: Array
    #: The most that the tolerances, and that the instruments, could add at this input alone.
    build_band: Array
    measurement_band: Array

    @property
    def band(self) -> Array:
        """The half-width of the whole band."""
        return self.build_band + self.measurement_band

    def joined(self, values: Array) -> Array:
        """Return each bin's mean over both strokes, of something with a value for each cell."""
        bins = renumber(self.bin)
        return floats(np.bincount(bins, values * self.count) / np.bincount(bins, self.count))

    def rms(self, values: Array) -> float:
        """Return the RMS over the samples of something that has one value for each cell."""
        return rms(values * np.sqrt(self.count / self.count.mean()))


@dataclass(frozen=True, eq=False)
class Visits:
    """Each single pass through a cell."""

    cell: Indices
    count: Array
    #: The pass's mean residual, less the cell's.
    deviation: Array
    #: How far through the run it came, from 0 to 1.
    when: Array

    @property
    def repeatability(self) -> float | None:
        """The RMS by which one pass differs from the mean of all; None if few were repeated."""
        visits = np.bincount(self.cell)[self.cell]
        repeated = visits > 1
        if self.count[repeated].sum() < self.count.sum() / 3:
            return None
        squares = self.deviation[repeated] ** 2 * visits[repeated] / (visits[repeated] - 1)
        return float(np.sqrt(np.average(squares, weights=self.count[repeated])))


def average(residuals: Residuals) -> tuple[Cells, Visits]:
    """Average all but the outliers by bin and stroke."""
    rows = np.flatnonzero(~residuals.outlier) if residuals.outlier.any() else slice(None)
    bins, stroke = residuals.bin[rows], residuals.stroke[rows]
    group = 2 * bins.astype(np.intp) + (stroke < 0)
    keys, group = np.flatnonzero(np.bincount(group)), renumber(group)
    count, stated = np.bincount(group), residuals.allowances
    inputs, spread = _mean_and_spread(group, residuals.input[rows])
    wrap, values = residuals.linkage.output_quantity.wrap, residuals.residual[rows]
    # A residual near half a turn wraps, and its plain mean would be near zero.
    centre = values[any_member(group)]
    values = in_slices(lambda own, cell: wrap(own - centre[cell]), values, group)
    residual, scatter = _mean_and_spread(group, values)
    values -= residual[group]
    slope = residuals.response.slope(inputs)
    speed = group_means(group, floats(residuals.speed[rows]))
    noise = np.maximum(residuals.scatter(slope), scatter * (count >= _FEWEST_FOR_SCATTER))
    variance = noise**2 / count
    for step in (abs(slope) * stated.input.resolution, stated.output.resolution):
        # Rounding averages out over the counts that were crossed, not over the samples.
        crossed = 1 + np.sqrt(12) * spread * abs(slope) / np.maximum(step, 1e-12)
        variance += step**2 / 12 * np.maximum(1 / crossed - 1 / count, 0)
    error, sigmas = np.sqrt(variance), -ndtri(_FALSE_ALARM / (2 * keys.size))
    cells = Cells(
        bin=keys // 2,
        stroke=floats(1 - 2 * (keys % 2)),
        count=count,
        input=inputs,
        residual=wrap(residual + centre),
        slope=slope,
        speed=speed,
        scatter=scatter,
        error=error,
        build_band=group_means(group, residuals.response.build_band(residuals.input[rows])),
        measurement_band=stated.measurement_band(slope, speed, sigmas * error),
    )
    return cells, _visits(group, values, bins, stroke)


def _mean_and_spread(group: Indices, values: Array) -> tuple[Array, Array]:
    mean = group_means(group, values)
    return mean, np.sqrt(np.maximum(group_means(group, values * values) - mean * mean, 0.0))


def _visits(
    group: Indices, deviations: Array, bins: NDArray[np.int8], stroke: NDArray[np.int8]
) -> Visits:
    turned = (np.diff(stroke) != 0) | (abs(np.diff(bins)) > BINS // 2)
    starts = np.flatnonzero(np.append(True, turned | (np.diff(bins) != 0)))
    passes = np.cumsum(np.append(False, turned)[starts])
    size = group.max() + 1
    # Noise at the edge of a bin breaks a visit into several runs, which are joined again here.
    keys, visit = np.unique(passes * size + group[starts], return_inverse=True)
    count = floats(np.bincount(visit, np.diff(starts, append=bins.size)))
    total = np.bincount(visit, np.add.reduceat(deviations, starts))
    return Visits(keys % size, count, total / count, group_means(visit, starts / bins.size))
