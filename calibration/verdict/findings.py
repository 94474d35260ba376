"""Why a measurement disagrees, likeliest first, and what to do about each finding."""

from dataclasses import replace

import numpy as np

from calibration.model.explanations import Explanation, several_lengths
from calibration.model.fitting import Fit
from calibration.model.parameters import BACKLASH, INPUT_ZERO, PLAY, Parameter
from calibration.verdict import irregularities
from calibration.verdict.irregularities import output_unit
from calibration.verdict.result import Finding
from calibration.wording import amount, degrees, listing, millimetres, milliseconds

# More alternatives than this say only that the run cannot tell.
_MOST_RIVALS = 4


def find_faults(explanation: Explanation) -> list[Finding]:
    """List what is wrong, and then its alternatives. A sound rig has no findings."""
    fit = explanation.best
    if beyond := irregularities.out_of_reach(explanation):
        return [beyond]
    # The means of a run that does not repeat would only blame the zeros.
    if slipped := irregularities.slip(explanation):
        return [slipped]
    if unexplained := irregularities.nothing_fits(explanation):
        return [unexplained]
    faults = by_effect(fit)
    findings = [describe(fit, name) for name in faults]
    if several_lengths(fit):
        findings = [each for each in findings if each.kind != "length"]
        findings.insert(0, _several_lengths(fit))
    if spike := irregularities.spike(explanation):
        # A smooth error of an encoder was then only the fit's attempt to follow it.
        if all(each.kind == "encoder" for each in findings):
            return [spike]
        findings.append(spike)
    for name, (replaced, rival) in list(explanation.rivals.items())[:_MOST_RIVALS]:
        found = describe(rival, name)
        other = "wrong lengths" if several_lengths(fit) else _subject(replaced)
        sentence = f"Or t{found.sentence[1:-1]}: this run cannot tell that from {other}."
        findings.append(replace(found, alternative=True, sentence=sentence))
    return findings


def by_effect(fit: Fit) -> list[Parameter]:
    """Return a fit's faults from the one that moves the output most."""

    def size(name: Parameter) -> float:
        if name.kind == "encoder":
            return fit.unexplained
        if name == PLAY:
            # It also shifts the zero and strays from its pattern, so all its room counts.
            return 2 * fit.value(PLAY) * fit.model.cells.rms(fit.model.envelope[:-1])
        return fit.model.cells.rms(fit.effect(name))

    # Where all was set free, only what turned out to be wrong is a fault.
    sound = fit.model.sound
    wrong = [
        name
        for name in fit.faults
        if not several_lengths(fit)
        or name not in sound
        or abs(fit.value(name)) > 3 * sound[name].spread
    ]
    return sorted(wrong, key=size, reverse=True)


def describe(fit: Fit, name: Parameter) -> Finding:
    """Return one fault of a fit as a finding. Each sentence starts with "The" or "There"."""
    model, stated = fit.model, fit.model.allowances
    quantity, unit = model.linkage.output_quantity, output_unit(fit)
    value = None if name.kind == "encoder" else fit.value(name)
    if value is None:
        instrument = stated.input if name.part == "input" else stated.output
        again = " again, without moving it afterwards" * instrument.kind.startswith("calibrated")
        sentence = f"The {name.part} encoder errs by more than was stated"
        remedy, unit = f"Calibrate the {name.part} encoder{again}.", ""
    elif name.kind == "length":
        sentence, remedy, unit = _length(fit, name.part, value), _measuring(fit, name.part), "m"
    elif name == PLAY:
        sentence = f"The joints have about {millimetres(value)} of radial play on average"
        if fit.noise.cells.seen_gap > max(value * np.median(model.envelope), stated.backlash):
            sentence += ", which shows as backlash between the strokes"
        remedy, unit = "Fit closer pins or bearings, or preload the output with a spring.", "m"
    elif name == BACKLASH and value < 0:
        sentence = (
            "The input encoder lags the crank, so that the output seems to lead by "
            f"{amount(-value, quantity)} between the strokes"
        )
        remedy = "Tighten the input encoder's coupling and magnet."
    elif name == BACKLASH:
        sentence = f"There is {amount(value, quantity)} of backlash between the strokes"
        remedy = "Look for play in the pins and hubs, or preload the output with a light spring."
    elif name.kind == "delay":
        late, early = ("output", "input") if value > 0 else ("input", "output")
        sentence = f"The {late} has a delay of {milliseconds(abs(value))} against the {early}"
        remedy, unit = "Stop and settle at each input, or read both at the same instant.", "s"
    elif name.kind == "structural-error":
        value += 1
        sentence = f"The prototype shows {value:z.0%} of the predicted structural error"
        remedy, unit = (
            "Check that the log holds this linkage's measured output, not the task's.",
            "",
        )
    else:
        unit = "rad" if name == INPUT_ZERO else unit
        size = degrees(abs(value)) if name == INPUT_ZERO else amount(abs(value), quantity)
        sense = "low" if value > 0 else "high"
        sentence = f"The {name.part} zero is wrong: the {name.part} reads {size} too {sense}"
        remedy = f"Set the {name.part} zero again, against a gauge or a pin rather than by eye."
    return Finding(
        kind=name.kind,
        part=name.part,
        size=value,
        unit=unit,
        sentence=f"{sentence}.",
        remedy=remedy,
    )


def _subject(name: Parameter) -> str:
    if name.kind == "length":
        return f"a wrong {name.part}"
    if name.kind == "play":
        return "play" if name == PLAY else "backlash"
    if name.kind == "encoder":
        return f"an error of the {name.part} encoder"
    return f"a wrong {name.kind.replace('-', ' ')}"


def _length(fit: Fit, part: str, value: float) -> str:
    if part in fit.model.linkage.lengths:
        return (
            f"The {part} is about {millimetres(abs(value))} too {'long' if value > 0 else 'short'}"
        )
    return f"The {part} is about {millimetres(abs(value))} too {'large' if value > 0 else 'small'}"


def _measuring(fit: Fit, *parts: str) -> str:
    """Ask for the caliper readings that would settle it, unless they were given."""
    if set(parts) <= set(fit.model.allowances.caliper.readings):
        return f"Make the {listing(parts)} again, or describe the linkage as it was built."
    return "Measure the links from pin to pin, and the distance between the pivots."


def _several_lengths(fit: Fit) -> Finding:
    first, second, *_ = sorted(fit.model.lengths, key=lambda name: -abs(fit.value(name)))
    return Finding(
        kind="length",
        part="linkage",
        sentence="Several lengths differ from the drawing, most of all the "
        f"{first.part} and the {second.part}.",
        remedy=_measuring(fit, *fit.model.linkage.dimensions),
    )
