"""Which one link to recut, or which zero to set, and the error to expect afterwards."""

from collections.abc import Sequence

from calibration.model.explanations import Explanation, several_lengths
from calibration.model.parameters import INPUT_ZERO, OUTPUT_ZERO, PLAY, Parameter
from calibration.verdict.output_curves import OutputCurves
from calibration.verdict.result import Finding, Repair
from calibration.wording import amount, degrees, millimetres


def prescribe(
    explanation: Explanation, findings: Sequence[Finding], outputs: OutputCurves
) -> Repair | None:
    """Undo the foremost wrong length or zero in the fit, and see what is left of the run.

    The change is given from the link's present length. If the run blames one link for another
    that looks just like it, that change still cures the motion. Nothing is prescribed while the
    joints are at fault, since their play may be all that is wrong, or if it would make the error
    larger.
    """
    fit, cells = explanation.best, explanation.cells
    if PLAY in fit.faults:
        return None
    curable = (INPUT_ZERO, OUTPUT_ZERO, *(() if several_lengths(fit) else fit.model.lengths))
    named = {(name.kind, name.part): name for name in fit.faults if name in curable}
    finding = next((f for f in findings if (f.kind, f.part) in named and not f.alternative), None)
    if finding is None or finding.size is None:
        return None
    name = next(name for key, name in named.items() if key == (finding.kind, finding.part))
    structural = outputs.structural_error(cells.input)
    error = cells.residual - fit.leftover + (0.0 if structural is None else structural)
    inside = outputs.in_task(cells.joined(cells.input))
    now, expected = (
        float(abs(cells.joined(each))[inside | ~inside.any()].max())
        for each in (error, error - fit.effect(name))
    )
    if expected > now:
        return None
    # The effect is in proportion to the fault, and the repair itself leaves up to a tolerance.
    prior = fit.model.sound[name]
    missed = min(prior.limit, 2 * prior.spread) / abs(finding.size)
    worst = expected + missed * float(abs(fit.effect(name)).max())
    quantity = fit.model.linkage.output_quantity
    loose = "First check that the joints are not loose. " * (PLAY in explanation.rivals)
    against = "the prediction" if structural is None else "the task"
    return Repair(
        kind=finding.kind,
        part=finding.part,
        change=-finding.size if finding.kind == "length" else finding.size,
        unit=finding.unit,
        error_now=now,
        expected_error=expected,
        worst_error=worst,
        sentence=f"{loose}{_action(explanation, name)} The largest error against {against}, now "
        f"{amount(now, quantity)}, should then be about {amount(expected, quantity)}, or up to "
        f"{amount(worst, quantity)} if the repair is only just within tolerance.",
    )


def _action(explanation: Explanation, name: Parameter) -> str:
    linkage, value = explanation.best.model.linkage, explanation.best.value(name)
    if name.kind != "length":
        size = (
            degrees(abs(value))
            if name == INPUT_ZERO
            else amount(abs(value), linkage.output_quantity)
        )
        both = " Then zero the output again." * (
            name == INPUT_ZERO and explanation.best.circumstances.designed
        )
        sense = "more" if value > 0 else "less"
        return f"Set the {name.part} zero so that the same pose reads {size} {sense}.{both}"
    size = millimetres(abs(value))
    if name.part == "ground":
        action = f"Move the pivots {size} {'closer together' if value > 0 else 'further apart'}"
    elif name.part in linkage.lengths:
        action = f"Recut the {name.part} {size} {'shorter' if value > 0 else 'longer'} than it is"
    else:
        action = f"Make the {name.part} {size} {'smaller' if value > 0 else 'larger'} than it is"
    drawn = f"{1e3 * linkage.dimensions[name.part]:.2f} mm"
    return f"{action} (the drawing says {drawn}), and set the zeros again."
