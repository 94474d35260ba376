"""The one error model: each cell's residual as a function of all that can be wrong.

With f the linkage's output, h its slope, x the input and w the input's speed, a prototype errs by

    g(x) = f(x + input zero - delay w; dimensions + errors) - f(x) + play * pattern(x)
           - backlash sign(h w) / 2 + excess * structural error(x) + noise(x).

If the output's zero was measured, the residual is g(x) - output zero. If the output was given its
designed value at the input x0, it is g(x) - g(x0) - output zero. So every array here has one row
for each cell and a last row for the zero pose. `noise.py` describes the correlated noise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from calibration.errors import CalibrationError
from calibration.model.allowances import Allowances, output_scale
from calibration.model.cells import Cells
from calibration.model.parameters import (
    BACKLASH,
    DELAY,
    EXCESS_ERROR,
    INPUT_ZERO,
    OUTPUT_ZERO,
    PLAY,
    Faults,
    Parameter,
    Prior,
    faulty_priors,
    length_parameters,
    sound_priors,
)
from calibration.model.play import clear_of_locks, draw_play, play_envelope
from calibration.model.play_patterns import PlayPattern, gather_patterns
from calibration.signals.scatter import Mask
from fourbar_core import Linkage
from fourbar_core.analysis import output_slopes
from fourbar_core.kinematics import Assembly, predict
from fourbar_core.numerics import Array, floats

# The square of a sinusoid's speed is a parabola in the input; this leaves room for other motions.
_SPEED_DEGREE = 4


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """A linkage, what was stated about it, and the cells that it is to explain."""

    linkage: Linkage
    allowances: Allowances
    cells: Cells
    #: The input of the zero pose.
    pose: float
    #: Predicted minus desired output at any inputs, if there is a structural error to look for.
    structural_error: Callable[[Array], Array | None] | None = None

    def __post_init__(self) -> None:
        for name in self.allowances.caliper.readings:
            if name not in self.linkage.dimensions:
                known = ", ".join(self.linkage.dimensions)
                raise CalibrationError(f"The caliper names {name!r}; choose from {known}.")

    @cached_property
    def lengths(self) -> Faults:
        """The errors of the dimensions."""
        return length_parameters(self.linkage)

    @cached_property
    def parameters(self) -> Faults:
        """What each value stands for. The lengths come first and the play last."""
        return (*self.lengths, INPUT_ZERO, DELAY, OUTPUT_ZERO, BACKLASH, EXCESS_ERROR, PLAY)

    @cached_property
    def sound(self) -> dict[Parameter, Prior]:
        """The priors of a rig within its tolerances."""
        slope, envelope = (float(np.median(abs(each))) for each in (self.slopes, self.envelope))
        return sound_priors(self.linkage, self.allowances, slope, envelope)

    @cached_property
    def faulty(self) -> dict[Parameter, Prior]:
        """The priors of values that are at fault."""
        return faulty_priors(self.linkage, self.sound, self.cells.rms(self.observed[:-1]))

    @cached_property
    def scale(self) -> float:
        """The output that counts as one radian."""
        return output_scale(self.linkage)

    @cached_property
    def inputs(self) -> Array:
        """The input of each row."""
        return np.append(self.cells.input, self.pose)

    @cached_property
    def usable(self) -> Mask:
        """The rows that are clear of a lock. The model is zero in the others."""
        return clear_of_locks(self.linkage, self.inputs)

    @cached_property
    def observed(self) -> Array:
        """The residual of each row; at the zero pose it is zero by definition."""
        return floats(np.append(self.cells.residual, 0.0) * self.usable)

    @cached_property
    def outputs(self) -> Array:
        """The predicted output of each row."""
        return predict(self.linkage, self.inputs)

    @cached_property
    def slopes(self) -> Array:
        """d output / d input in each row."""
        return floats(output_slopes(self.linkage, self.inputs)[0] * self.usable)

    @cached_property
    def side(self) -> Array:
        """+1 where the output rises, -1 where it falls, and 0 in the zero pose."""
        return floats(np.sign(self.slopes) * np.append(self.cells.stroke, 0.0))

    @cached_property
    def one_way(self) -> bool:
        """Whether the output never turns back."""
        return not ((self.side > 0).any() and (self.side < 0).any())

    @cached_property
    def envelope(self) -> Array:
        """The most that a metre of play can move the output in each row."""
        envelope = np.zeros(self.inputs.size)
        envelope[self.usable] = play_envelope(self.linkage, self.inputs[self.usable])
        return envelope

    @cached_property
    def apart(self) -> Array:
        """The chord between the inputs of any two rows, which closes up after a turn."""
        return floats(2 * abs(np.sin(np.subtract.outer(self.inputs, self.inputs) / 2)))

    @cached_property
    def patterns(self) -> list[PlayPattern]:
        """The ways in which play can show. The first stands for all of them together."""
        draws = draw_play(self.linkage, self.allowances.loading, self.inputs, self._motion)
        return gather_patterns(draws, self.envelope, self._motion[0], self.apart)

    @cached_property
    def allowed_play(self) -> float:
        """The play's tolerance, or the play that the allowed backlash stands for, if more."""
        typical = float(np.median(self.envelope))
        as_backlash = self.allowances.backlash / (2 * typical) if typical else 0.0
        return max(self.allowances.play, as_backlash)

    @cached_property
    def caliper_rows(self) -> Array:
        """The caliper's readings as equations [coefficients | result] of unit error."""
        caliper, names = self.allowances.caliper, list(self.linkage.dimensions)
        rows = np.zeros((len(caliper.readings), len(self.parameters) + 1))
        for row, (name, reading) in zip(rows, caliper.readings.items(), strict=True):
            row[[names.index(name), -1]] = 1.0, reading - self.linkage.dimensions[name]
        # No caliper reads closer than a micrometre.
        return rows / max(caliper.accuracy / math.sqrt(3), 1e-6)

    def geometry(self, values: Array) -> Array:
        """Return what the lengths, input zero and delay add to each row; NaN if it cannot close."""
        sizes, inputs = self._moved(values)
        named = dict(zip(self.linkage.dimensions, sizes, strict=True))
        moved = Assembly(self.linkage, inputs, named).output()
        return np.where(self.usable, self.linkage.output_quantity.wrap(moved - self.outputs), 0.0)

    def tangent(self, values: Array) -> tuple[Array, Array]:
        """Return the straight line that touches the model at these values, the play aside.

        Returns:
            Each row's derivative by each value but the play, and the line's value at zero.
        """
        sizes, inputs = self._moved(values)
        slope, by_size = output_slopes(self.linkage, inputs, sizes)
        _, speed, acceleration = self._motion
        by_delay = slope * (acceleration * values[sizes.size + 1] - speed)
        curved = np.column_stack([by_size, slope, by_delay]) * self.usable[:, np.newaxis]
        columns = np.column_stack([curved, self._linear * self.usable[:, np.newaxis]])
        return columns, self.geometry(values) - curved @ values[: self.curved]

    @property
    def curved(self) -> int:
        """How many of the first values act through the linkage's geometry."""
        return len(self.lengths) + 2

    def residual(self, values: Array, pattern: int, *, designed: bool) -> Array:
        """Return each cell's residual for these values, this pattern of play and this zeroing."""
        error = self.geometry(values) + self._linear @ values[self.curved : -1]
        error = (error + self.patterns[pattern].mean * values[-1]) * self.usable
        return floats((error[:-1] - designed * error[-1]) * self.usable[:-1])

    def _moved(self, values: Array) -> tuple[Array, Array]:
        """The real dimensions, and the real input when each row's output was read."""
        *errors, zero, delay = values[: self.curved]
        _, speed, acceleration = self._motion
        earlier = self.inputs - delay * speed + delay**2 / 2 * acceleration
        if np.ptp(self.cells.stroke):
            # A crank that swings never stood beyond the ends of its swing, where a lock may lie.
            earlier = earlier.clip(self.inputs.min(), self.inputs.max())
        inputs = earlier + zero
        return floats(list(self.linkage.dimensions.values())) + errors, inputs

    @cached_property
    def _motion(self) -> Array:
        """The input's direction, speed and acceleration in each row, shape (3, rows)."""
        cells = self.cells
        acceleration = np.zeros(cells.input.size)
        for own in (cells.stroke > 0, cells.stroke < 0):
            if own.sum() > 3 * _SPEED_DEGREE and cells.speed[own].any():
                # The acceleration is the slope of speed^2 / 2, which differences would make noisy.
                energy = Polynomial.fit(cells.input[own], cells.speed[own] ** 2 / 2, _SPEED_DEGREE)
                acceleration[own] = energy.deriv()(cells.input[own])
        return np.pad(floats([cells.stroke, cells.speed, acceleration]), ((0, 0), (0, 1)))

    @cached_property
    def _linear(self) -> Array:
        """The columns of the output zero, the backlash and the excess error."""
        zero = np.append(-np.ones(self.cells.input.size), 0.0)
        excess = self.structural_error(self.inputs) if self.structural_error else None
        return np.column_stack([zero, -self.side / 2, 0 * zero if excess is None else excess])
