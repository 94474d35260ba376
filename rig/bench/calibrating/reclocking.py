"""Calibrating the output encoder in place, with its shaft turned in the hub between passes."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from calibration import CalibrationError
from calibration.encoders import PassFit, calibrate_from_passes, plan_clockings, widest_gap
from fourbar_core.numerics import Array, floats, wrap
from rig.bench.calibrating.collecting import OnProgress
from rig.bench.calibrating.coupled_pass import InputEnds, run_pass
from rig.bench.gate import Gate
from rig.bench.position import zeros_at
from rig.bench.prompts import Prompt
from rig.bench.readings import good_counts, reads
from rig.errors import InputError
from rig.evaluation.readouts import Readout, setpoints
from rig.rigfile.loaded import Rig
from rig.storage.calibration_file import ChannelRecord

# The fit finds where the shaft really stood, so it need only be about right.
_CLOSE_ENOUGH, _ON_TARGET = math.radians(10.0), math.radians(3.0)
# By then the trouble is a loose magnet or a script that cannot turn anything.
_MOST_TRIES = 3
# If the planned passes do not determine the error, this many more are tried in their widest gaps.
_MOST_EXTRA_PASSES = 2
# Fifty readings steady the live angle.
_GLANCE_S = 0.05

_ZERO_IS_VOID = "The saved zero of the output no longer holds, so run 'fourbar zero' before a run."


def clockings_for(rig: Rig, span: InputEnds) -> Array:
    """Return where the shaft is to stand in each pass, from how far the design's output swings.

    Raises:
        CalibrationError: The swing is too small.
    """
    return plan_clockings(float(np.ptp(rig.outputs(np.linspace(*span, 181)))))


def calibrate_in_place(gate: Gate, span: InputEnds, on_progress: OnProgress) -> PassFit:
    """Lead through the passes and fit them. The crank must have been located.

    The output is left with a provisional zero, which is never saved.

    Raises:
        InputError: The shaft was not turned as asked, or the passes do not determine the error.
    """
    connection = gate.connection
    targets = clockings_for(connection.rig, span).tolist()
    most, recorded, first_counts = len(targets) + _MOST_EXTRA_PASSES, list[Array](), 0.0
    while True:
        number = len(recorded) + 1
        if recorded:
            _have_shaft_turned(gate, first_counts, targets[number - 1], first=number == 2)
        samples = run_pass(gate, span, partial(on_progress, f"Pass {number} of {len(targets)}"))
        crank, output = connection.readouts
        inputs = crank.measure(samples, setpoints(connection.rig, samples.steps))
        recorded.append(floats([np.full(inputs.size, number), inputs, output.counts(samples)]))
        if number == 1:
            first_counts = connection.counts_at_rest()[1]
        if number < len(targets):
            continue
        try:
            fit = calibrate_from_passes(*np.hstack(recorded), counts_per_turn=output.encoder.counts)
        except CalibrationError as error:
            if number == most:
                raise InputError(f"{error} Nothing was saved. {_ZERO_IS_VOID}") from None
            start, width = widest_gap(floats(targets))
            targets.append(start + width / 2)
        else:
            return for_encoder(fit, output)


def for_encoder(fit: PassFit, output: Readout) -> PassFit:
    """Add what passes cannot show and the rig file says: the direction, and the chip's delay."""
    typical = replace(output, record=ChannelRecord()).instrument()
    calibration = replace(
        fit.calibration,
        direction=-1 if output.encoder.reversed else 1,
        delay=typical.delay,
        delay_uncertainty=typical.delay_uncertainty,
    )
    return replace(fit, calibration=calibration)


def _have_shaft_turned(gate: Gate, first_counts: float, target: float, *, first: bool) -> None:
    """Ask until the shaft stands near the target, and then tell the gate where the output is."""
    connection = gate.connection
    output = connection.readouts[1]

    def left(counts: float) -> float:
        return float(wrap(target - output.moved(first_counts, counts)))

    def live() -> str:
        samples = connection.read(_GLANCE_S)
        if not reads(output, samples):
            return "The output encoder gives no reading."
        miss = left(float(np.median(good_counts(output, samples))))
        advice = "That will do: tighten the hub." if abs(miss) < _ON_TARGET else "Keep turning."
        return f"{_turn(miss)} to go. {advice}"

    counts, tries = connection.counts_at_rest(), 0
    while not tries or abs(left(counts[1])) > _CLOSE_ENOUGH:
        miss = left(counts[1])
        if tries == _MOST_TRIES:
            raise InputError(
                f"The output shaft is still {_turn(miss)} from where it was asked for, so nothing "
                "was saved. The magnet must turn with the shaft while the link stays. If the hub "
                "has been loosened, run 'fourbar zero' before a run."
            )
        text = (
            f"The motor holds the linkage. Loosen the output hub, turn the shaft with its magnet "
            f"by about {_turn(miss)}, and tighten the hub. Do not slide the shaft or touch the "
            "chip. Then keep clear, since the linkage will move."
        )
        if first and not tries:
            text += " If you stop before the last pass, you must run 'fourbar zero' again."
        connection.ask(Prompt("reclock", text, miss, live=live))
        counts, tries = connection.counts_at_rest(), tries + 1
    zero = zeros_at(connection, counts, gate.position)[1]
    connection.calibration = connection.calibration.changed("output", zero=zero)
    connection.provisional.add("output")


def _turn(angle: float) -> str:
    return f"{abs(math.degrees(angle)):.0f} deg {'counter-' * (angle >= 0)}clockwise"
