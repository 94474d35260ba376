"""Calibrating a sensor over the travel that the assembled linkage gives it.

A potentiometer cannot go round, and its scale is unknown, so it needs a reference. The crank has
the motor's steps for that, and the output has a protractor, a ruler or calipers.
"""

import math
from dataclasses import replace

import numpy as np

from calibration import EncoderFit
from calibration.encoders import calibrate_arc
from fourbar_core import ANGLE, POSITION
from fourbar_core.numerics import Array, floats
from rig.bench.calibrating.collecting import OnFraction
from rig.bench.calibrating.coupled_pass import InputEnds, go_to, pass_motion, run_pass
from rig.bench.gate import Gate
from rig.bench.prompts import Prompt
from rig.bench.readings import good_counts
from rig.errors import InputError
from rig.evaluation.readouts import Readout, setpoints
from rig.planning.motion_samples import sample_motion
from rig.planning.motor import Demand
from rig.rigfile.loaded import Rig

#: The RMS smooth error assumed for a protractor centred by eye, and for calipers or a steel rule.
#: The scatter of reading them shows in the fit, and is counted besides.
GAUGE_ERROR = {ANGLE: math.radians(0.2), POSITION: 5e-5}

# Enough for a few bends of a carbon track, with one reading that is skipped or mistyped.
_GAUGE_STOPS = 13
# A cheap track's length is right to about a tenth. Past this, a unit or the rig file is wrong.
_WIDEST_SCALE_MISS = 0.25
_HOW_TO_MEASURE = {
    ANGLE: "the output link's angle with a protractor that stays fixed, centred on its pivot",
    POSITION: "the slider's position with calipers or a rule, always from the same fixed edge",
}


def calibrate_against_steps(gate: Gate, span: InputEnds, report: OnFraction) -> EncoderFit:
    """Calibrate the crank's potentiometer over one pass. The crank must have been located."""
    rig, crank = gate.connection.rig, gate.connection.readouts[0]
    samples = run_pass(gate, span, report)
    fit = calibrate_arc(
        crank.counts(samples),
        setpoints(rig, samples.steps),
        counts_per_turn=crank.encoder.counts,
        wraps=False,
        reference_uncertainty=math.hypot(
            math.radians(rig.settings.motor.error_rms_deg), _load_angle(rig, span)
        ),
    )
    _check_scale(crank, fit, "the motor's microsteps and gear ratio")
    return fit


def calibrate_against_gauge(gate: Gate, span: InputEnds, report: OnFraction) -> EncoderFit:
    """Stop at even steps of the output, and fit the sensor to what the user measures there.

    Raises:
        InputError: The first question got no answer, or the answers are on another readout.
        CalibrationError: Too few were answered, or they do not follow the readings.
    """
    connection = gate.connection
    output, stops = connection.readouts[1], _even_outputs(connection.rig, span)
    counts, measured, flicker = list[float](), list[float](), list[float]()
    for number, stop in enumerate(stops.tolist(), start=1):
        go_to(gate, stop)
        report(number / stops.size)
        # Read first, since a gauge that touches the link can push it across its play.
        reading = connection.counts_at_rest()[1]
        flicker.append(float(good_counts(output, connection.newest).std()))
        text = (
            f"Stop {number} of {stops.size}. Measure {_HOW_TO_MEASURE[output.quantity]}. Any zero "
            "and either direction will do. Then keep clear, since the linkage will move on."
        )
        answer = connection.ask(Prompt("gauge", text, quantity=output.quantity))
        if answer is not None:
            counts.append(reading)
            measured.append(answer)
        elif not measured:
            raise InputError(
                "This calibration needs someone to read a gauge at each stop. Run it in a "
                "terminal, or record the readings in a file and give it with --sweep."
            )
    fit = calibrate_arc(
        counts,
        measured,
        counts_per_turn=output.encoder.counts,
        wraps=output.encoder.wraps,
        quantity=output.quantity,
        reference_uncertainty=GAUGE_ERROR[output.quantity],
    )
    _check_scale(output, fit, f"that the answers were in {output.quantity.unit}")
    # The fit saw only the mean at each stop, and a run has single readings.
    noise = float(np.median(flicker)) * fit.calibration.resolution
    return replace(fit, calibration=replace(fit.calibration, noise=noise))


def _even_outputs(rig: Rig, span: InputEnds) -> Array:
    """The inputs at which the output goes in even steps from one extreme to the other."""
    inputs = np.linspace(*span, 721)
    outputs = rig.outputs(inputs)
    first, last = sorted((int(outputs.argmin()), int(outputs.argmax())))
    # A six-bar's output may turn back on the way, and the stops then follow how far it has got.
    gained = np.maximum.accumulate(abs(outputs[first : last + 1] - outputs[first]))
    wanted = np.linspace(0.0, gained[-1], _GAUGE_STOPS)
    return floats(np.interp(wanted, gained, inputs[first : last + 1]))


def _load_angle(rig: Rig, span: InputEnds) -> float:
    """The RMS by which the planned torque makes the crank trail or lead its steps."""
    motor = rig.settings.motor
    demand = Demand.along(rig, sample_motion(pass_motion(rig, span[0], span)))
    # The torque goes as the sine of the lag, with a period of four full steps.
    electrical = np.arcsin(np.clip(demand.needed / demand.available, -1.0, 1.0))
    return float(electrical.std()) * 4 / (motor.full_steps_per_turn * motor.gear_ratio)


def _check_scale(readout: Readout, fit: EncoderFit, suspect: str) -> None:
    """The gate trusts a calibration, so one on a wrong scale must never be kept."""
    found = fit.calibration.resolution * readout.encoder.counts
    if abs(found / readout.encoder.span - 1) > _WIDEST_SCALE_MISS:
        show, unit = readout.quantity.show, readout.quantity.unit
        raise InputError(
            f"By these readings the {readout.channel} sensor's whole travel is {show(found):.1f} "
            f"{unit}, but the rig file says {show(readout.encoder.span):g}. Check that, and "
            f"{suspect}."
        )
