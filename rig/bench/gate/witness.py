"""What the host watches while the motor moves, beside the device's own following check."""

import math
from collections.abc import Callable
from functools import cached_property
from math import degrees, radians
from statistics import median

import numpy as np
from numpy.typing import NDArray

from firmware_bridge import DeviceError, Samples
from fourbar_core.numerics import TURN
from rig.bench.device_limits import SWING_OVER_RMS
from rig.bench.readings import as_output, complaint
from rig.evaluation.readouts import Readout, setpoints
from rig.rigfile.loaded import Rig

#: Sees a batch of samples, and stops the motor by raising.
Watch = Callable[[Samples], None]

#: How far the crank may turn from a pose that nobody knows.
BLIND_TRAVEL = radians(5.0)
# A dropout as short as this, such as one recovery of the bus, does not end a fast motion.
_DROPOUT_S = 0.1
# An output that has moved less than this has stood still, but for noise and a rattle.
_STANDING = radians(0.5)
# An output may rest this long while the play in its joints is taken up.
_PLAY = radians(1.0)
# A dwell lasts ten degrees or more, so it is measured to one.
_DWELL_STEP = radians(1.0)
# The median of this many readings ignores lone outliers.
_AGREEING = 9
# Play and wrongly cut links move an output by this much, beside its encoder's own error.
_BUILD_SLACK = radians(3.0)
# While the input encoder vouches for the crank, smaller misses are left for the verdict to explain.
_GROSS_SLACK = radians(25.0)
# An output that has gone this far one way, and should have gone as far the other, is not rattling.
_CONTRARY = radians(2.0)
# That is looked for only this early in a motion, before the encoders' errors can add up to as much.
_OPENING = radians(20.0)
_WRONG_WORD = "The crank may not have started at the input that was stated, so check that first. "
_LOOSE = (
    "Check that the coupler is on and has not crossed over, that the output's hub and magnet are "
    "tight, and encoders.output.reversed."
)
_JAMMED = (
    "Likely cause: a jam or lost steps, which no input encoder was watching for. Free the "
    "linkage, and check the motor's supply and direction."
)
_REVERSED = (
    "It moved the wrong way. Likely cause: a reversed motor, or a wrong encoders.output.reversed; "
    "'fourbar doctor' tells which. Check too that the linkage stands where it is thought to, on "
    "its own branch."
)


class WitnessError(DeviceError):
    """The host stopped a motion, since the encoders no longer showed that it was going well.

    Attributes:
        label: "blind motion" or "output not following", as a run's record names it.
    """

    def __init__(self, message: str, label: str = "") -> None:
        super().__init__(message)
        self.label = label


def blind_travel(rig: Rig, speed: float = 0.0) -> float:
    """Return how far the crank may turn, at up to this speed in rad/s, with no valid reading."""
    step = TURN / rig.settings.motor.steps_per_turn
    following = radians(rig.settings.safety.following_error_deg)
    return max(following, BLIND_TRAVEL + step, speed * _DROPOUT_S)


class BlindLimit:
    """Where only the output encoder watches, stops the crank once it has turned too far unseen."""

    def __init__(self, output: Readout, travel: float) -> None:
        self._output, self._travel = output, travel
        self._unseen = 0.0

    def __call__(self, batch: Samples) -> None:
        """Take the next samples, and raise `WitnessError` if the motion has become blind."""
        seen = np.flatnonzero(self._output.valid(batch))
        since = batch.steps[seen[-1] :] if seen.size else batch.steps
        self._unseen = 0.0 if seen.size else self._unseen
        self._unseen += float(setpoints(self._output.rig, abs(np.diff(since)).sum()))
        if self._unseen > self._travel:
            raise WitnessError(
                "The motor was stopped, since a jam would have gone unseen. "
                f"{complaint(self._output, batch)}",
                "blind motion",
            )


class StallWitness:
    """Stops a crank of unknown pose once the output has stood still for longer than it could.

    It stands in for the device's following check where there is no input encoder.
    """

    def __init__(self, output: Readout) -> None:
        self._output, rig = output, output.rig
        self._still = max(as_output(rig, _STANDING), 3 * output.encoder.count_size)
        self._band = 2 * self._still + as_output(rig, _PLAY)
        self._last_moved: tuple[float, int] | None = None

    @cached_property
    def _longest(self) -> float:
        return _longest_dwell(self._output.rig, self._band)

    def __call__(self, batch: Samples) -> None:
        """Take the next samples, and raise `WitnessError` if the linkage has stalled."""
        output = self._output
        if not len(seen := batch[output.valid(batch)]):
            return
        counts, steps = float(output.counts(seen)[-1]), int(seen.steps[-1])
        if not self._last_moved or abs(output.moved(self._last_moved[0], counts)) > self._still:
            self._last_moved = counts, steps
        elif abs(setpoints(output.rig, steps - self._last_moved[1])) > self._longest:
            raise WitnessError(
                "The motor was stopped, since the output stood still while it turned. Check for a "
                "jam, the motor's supply and direction, and any limit switch.",
                "output not following",
            )


class OutputWitness:
    """Stops a motion once the output is not where the motor's steps should have put it.

    It judges only how the output has moved since the motion began, so it needs no zero.

    Args:
        crank, output: The two channels.
        stated: Whether the pose rests on the user's word alone. The input encoder then shows how
            the crank turns but not where it is, and only the output can show a wrong word.
    """

    def __init__(self, crank: Readout, output: Readout, *, stated: bool = False) -> None:
        self._crank, self._output, self._stated, rig = crank, output, stated, output.rig
        following = radians(rig.settings.safety.following_error_deg)
        self._lags = np.linspace(-following, following, 5)
        self._misread = np.linspace(-1, 1, 5) * SWING_OVER_RMS * crank.instrument().systematic
        error = SWING_OVER_RMS * output.instrument().systematic
        self._close = as_output(rig, _BUILD_SLACK) + error
        self._gross = as_output(rig, _GROSS_SLACK) + error
        self._contrary = as_output(rig, _CONTRARY)
        self._at_first: float | None = None
        self._start = 0.0

    def __call__(self, batch: Samples) -> None:
        """Take the next samples, and raise `WitnessError` if the output has strayed."""
        output, rig, quantity = self._output, self._output.rig, self._output.quantity
        (rows,) = output.valid(batch).nonzero()
        if rows.size < _AGREEING:
            return
        rows = rows[:_AGREEING] if self._at_first is None else rows[-_AGREEING:]
        inputs = setpoints(rig, batch.steps[rows])
        by_word = self._stated and bool(self._vouched(batch, rows).all())
        if by_word:
            inputs = self._crank.measure(batch, setpoints(rig, batch.steps))[rows]
        expected, here = rig.predicted.roughly(inputs), median(inputs.tolist())
        misses = output.angles(output.counts(batch)[rows]) - expected
        if self._at_first is None:
            self._at_first = median(quantity.nearest(misses, misses[_AGREEING // 2]).tolist())
            self._start = here
            return
        miss = median(quantity.nearest(misses, self._at_first).tolist()) - self._at_first
        if abs(miss) <= min(self._close, 2 * self._contrary):
            return  # Neither test below could fail, and they take most of the time.
        watched = self._vouched(batch, rows).any()
        # The crank may lag by the following error, or be misread, and the output with it.
        offsets = self._misread if by_word else self._lags
        band = rig.predicted(here + offsets) - rig.predicted(here)
        slack = self._gross if watched and not by_word else self._close
        if self._goes_the_other_way(here, miss):
            causes = _REVERSED
        elif band.min() - slack <= miss <= band.max() + slack:
            return
        else:
            causes = _WRONG_WORD + _LOOSE if by_word else _LOOSE if watched else _JAMMED
        raise WitnessError(
            f"The motor was stopped, since at input {degrees(here):.1f} deg the output was "
            f"{abs(quantity.show(miss)):.1f} {quantity.unit} from where it should be. {causes}",
            "output not following",
        )

    def _vouched(self, batch: Samples, rows: NDArray[np.intp]) -> NDArray[np.bool_]:
        """In which of these rows an input encoder shows how the crank turns."""
        return self._crank.valid(batch)[rows] & bool(self._crank.encoder.counts)

    def _goes_the_other_way(self, here: float, miss: float) -> bool:
        """With motor and input encoder both reversed, nothing else shows the crank's direction."""
        if abs(here - self._start) > _OPENING:
            return False
        first, now = self._output.rig.predicted([self._start, here])
        wanted, moved = now - first, now - first + miss
        return bool(wanted * moved < 0 and min(abs(wanted), abs(moved)) > self._contrary)


def _longest_dwell(rig: Rig, band: float) -> float:
    """The furthest that the crank can turn while the output stays within a band, as at a dwell."""
    return max(_dwell_within(rig, *ends, band) for ends in rig.linkage.reachable())


def _dwell_within(rig: Rig, low: float, high: float, band: float) -> float:
    # Two turns hold every stretch of a crank that turns fully.
    low, high = (-TURN, TURN) if math.isinf(low) else (low, high)
    outputs = rig.predicted(np.arange(low, high, _DWELL_STEP))
    for width in range(2, outputs.size):
        if np.ptp(np.lib.stride_tricks.sliding_window_view(outputs, width), axis=1).min() > band:
            return width * _DWELL_STEP
    return math.inf
