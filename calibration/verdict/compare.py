"""Judge a measurement against the linkage that was meant to be built."""

import math

import numpy as np

from calibration.encoders.instrument import Instrument
from calibration.model.alignment import Alignment, fit_alignment
from calibration.model.allowances import Allowances, Caliper, Zeroing
from calibration.model.explanations import Explanation, explain
from calibration.model.measurement import Measurement
from calibration.model.residuals import Residuals, find_residuals
from calibration.signals.scatter import in_slices, rms
from calibration.verdict.budget import split_error
from calibration.verdict.detectable import detectable_errors, wider_motion
from calibration.verdict.error_seen import measure_error
from calibration.verdict.findings import find_faults
from calibration.verdict.mixups import find_mixup
from calibration.verdict.output_curves import OutputCurves
from calibration.verdict.repair import prescribe
from calibration.verdict.result import Comparison
from calibration.verdict.rules import decide_verdict, seen_noise
from calibration.wording import listing, millimetres
from fourbar_core import Linkage, Loading, Task
from fourbar_core.numerics import Array

# The bins at the ends of a run always fall a little short of the task's range.
_WHOLE_TASK = 0.9
# Outputs this close differ by rounding alone, and not by a turn.
_SAME = 1e-12


def compare(
    linkage: Linkage,
    measurement: Measurement,
    *,
    task: Task | None = None,
    length_tolerance: float,
    input_instrument: Instrument,
    output_instrument: Instrument,
    backlash_tolerance: float = 0.0,
    fit_zeros: bool = False,
    play_tolerance: float = 0.0,
    zeroing: Zeroing | None = None,
    caliper: Caliper | None = None,
    loading: Loading | None = None,
) -> Comparison:
    """Say whether the measured output is the predicted one, and if not, why.

    It "disagrees" if a fault explains the run far better than any one build within the tolerances
    does. Otherwise it "agrees", unless it cannot tell whether the task's structural error is there,
    is far noisier than stated, or hardly moves: then it is "inconclusive".

    Args:
        linkage: The linkage as it was drawn.
        measurement: The run or the log.
        task: What the linkage should do, if its structural error is to be looked for.
        length_tolerance: Plus or minus, in metres, on every dimension.
        input_instrument: The accuracy of the input's readings.
        output_instrument: That of the output's, in radians or, for a slider, metres.
        backlash_tolerance: The allowed gap between the strokes, in the output's unit.
        fit_zeros: Fit both zeros and signs first, for a log in which nobody set them.
        play_tolerance: The radial clearance that each joint may have, in metres.
        zeroing: How the zeros were set. By default both ways are weighed.
        caliper: Any dimensions that were measured on the prototype.
        loading: The masses and loads that take up the play. By default, uniform links.

    Raises:
        CalibrationError: A tolerance is negative, the caliper names an unknown dimension, or the
            linkage closes at no input.
    """
    allowances = Allowances(
        length=length_tolerance,
        backlash=backlash_tolerance,
        play=play_tolerance,
        input=input_instrument,
        output=output_instrument,
        zeroing=zeroing or Zeroing(),
        caliper=caliper or Caliper(),
        loading=loading or Loading(),
        zeros_fitted=fit_zeros,
    )
    input_range = None if task is None else task.input_range
    alignment = None
    if fit_zeros:
        alignment = fit_alignment(
            linkage, measurement, tolerable=allowances.rough_band(linkage), input_range=input_range
        )
        measurement = alignment.apply(measurement)
    residuals = find_residuals(linkage, measurement, allowances, input_range)
    first = int(residuals.outlier.argmin())
    sample = float(residuals.input[first]), float(measurement.output[first])
    outputs = OutputCurves.along(linkage, task, sample)
    peak = outputs.peak_error(residuals.response.grid)
    explanation = explain(residuals, outputs.structural_error if peak else None)
    findings = find_faults(explanation)
    mixup = find_mixup(measurement, explanation, input_range) if findings else None
    findings = [mixup.finding] if mixup else findings
    fitted = not (mixup or (findings and findings[0].kind in ("unexplained", "out-of-reach")))
    seen, build = measure_error(explanation, peak) if peak and not mixup else (None, None)
    judgement = decide_verdict(explanation, findings, seen, outputs)
    repair = prescribe(explanation, findings, outputs) if fitted else None
    detectable = detectable_errors(explanation.best) if fitted else {}
    advice = [*judgement.advice, *(finding.remedy for finding in findings)]
    if judgement.verdict == "agrees":
        advice += _worth_of_a_pass(explanation, detectable)
    advice += _remarks(residuals, outputs, alignment)

    def on_its_turn(inputs: Array, logged: Array, residual: Array) -> Array:
        """The prediction is already in the residual, but for whole turns."""
        return linkage.output_quantity.nearest(logged - residual, outputs.predicted.roughly(inputs))

    cells = explanation.cells
    predicted = in_slices(on_its_turn, residuals.input, measurement.output, residuals.residual)
    output = predicted + residuals.residual
    if in_slices(lambda ours, logged: abs(ours - logged), output, measurement.output).max() < _SAME:
        output = measurement.output  # A long log is not worth a second copy.
    error = outputs.structural_error(residuals.input)
    return Comparison(
        verdict=judgement.verdict,
        summary=judgement.summary,
        causes=tuple(finding.sentence for finding in findings),
        advice=tuple(dict.fromkeys(advice)),
        samples=residuals.input.size,
        residual_rms=rms(residuals.residual),
        residual_max=float(abs(residuals.residual).max()),
        band_ratio=float((abs(cells.residual) / cells.band).max()),
        alignment=alignment,
        repeatability=explanation.visits.repeatability,
        noise=seen_noise(explanation),
        outside_task=int(np.count_nonzero(~outputs.in_task(residuals.input))),
        unreachable=residuals.unreachable,
        budget=split_error(explanation, outputs, fitted=fitted),
        curves=outputs.curves(cells, build if fitted else None),
        input=residuals.input,
        output=output,
        predicted=predicted,
        desired=None if error is None else np.subtract(predicted, error, out=error),
        residual=residuals.residual,
        stroke=residuals.stroke,
        outlier=residuals.outlier,
        quantity=linkage.output_quantity,
        error_seen=seen,
        findings=tuple(findings),
        detectable=detectable,
        repair=repair,
    )


def _worth_of_a_pass(explanation: Explanation, detectable: dict[str, float]) -> list[str]:
    """Say which errors of length would have been caught, and which motion would catch more."""
    caught = [f"{millimetres(v)} in the {name}" for name, v in detectable.items() if v < math.inf]
    hidden = [name for name, size in detectable.items() if size == math.inf]
    lines = [f"This run would have caught an error of {listing(caught)}."] if caught else []
    if hidden:
        lines.append(f"It would have caught no error of the {listing(hidden)}.")
    if wider := wider_motion(explanation.best, detectable):
        low, high = math.degrees(wider.low), math.degrees(wider.high)
        motion = f"A motion from input {low:z.0f} to {high:z.0f} deg"
        lines.append(
            f"{'A full turn' if round(high - low) == 360 else motion} would catch "
            f"{millimetres(wider.detectable)} in the {wider.part}, if the prototype is free to go "
            "that far."
        )
    return lines


def _remarks(residuals: Residuals, outputs: OutputCurves, alignment: Alignment | None) -> list[str]:
    """What a reader should know whatever the verdict."""
    remarks = []
    if outliers := np.count_nonzero(residuals.outlier):
        remarks.append(
            f"Wild samples were left out of the fit: {outliers} of {residuals.input.size}. They "
            "still count in the residual's RMS and maximum."
        )
    if residuals.unreachable and not residuals.impossible:
        remarks.append(
            f"Inputs just past a lock were compared at the lock: {residuals.unreachable} of them."
        )
    if (share := outputs.share_of_task(residuals.response.grid)) < _WHOLE_TASK:
        remarks.append(f"The verdict holds for the {share:.0%} of the task's range measured.")
    if residuals.allowances.input.kind == "steps":
        remarks.append(
            "The input was counted in steps, which the crank trails by an unknown load angle. An "
            "input encoder would show smaller faults."
        )
    if alignment is not None:
        remarks.append(
            "Fitted zeros also absorb part of any length error, so this is a weaker test than one "
            "with zeros set at a known pose."
        )
        if len(alignment.reversed) == 2:
            remarks.append(
                "Both signs came out reversed, as they do for a rig seen from behind or assembled "
                "on the other branch."
            )
    return remarks
