"""What no steady fault describes: a slip, a spike that recurs, and a curve that nothing fits."""

import math

import numpy as np

from calibration.model.cells import Visits
from calibration.model.explanations import Explanation
from calibration.model.fitting import Fit
from calibration.model.parameters import PLAY
from calibration.verdict.result import Finding, Unit
from calibration.wording import amount, degrees
from fourbar_core.numerics import Array, floats

# The model is a straight line near its fit, which is good to this share of the residual.
_BEND = 0.05
# A slip is looked for at these shares of the run; nearer an end, too few samples follow it.
_SLIP_TIMES = np.linspace(0.06, 0.94, 23)
# A step is measured only if at least this share of the run can be compared across it.
_LEAST_OVERLAP = 0.02
# Wild samples are a fault if they come on this share of the passes, and on at least three. A torn
# read favours certain counts too, but most passes get by without one.
_RECURRING_SHARE, _FEWEST_PASSES = 0.8, 3
# A misfit that spreads over more bins than this is no longer one spike.
_WIDEST_SPIKE = 9
_RUBBING = "Look for a link that rubs or catches at that input, and for a damaged encoder."


def output_unit(fit: Fit) -> Unit:
    """Return the unit of a size that is measured at the output."""
    return "rad" if fit.model.linkage.output_quantity.period else "m"


def out_of_reach(explanation: Explanation) -> Finding | None:
    """Report inputs that this linkage cannot have had."""
    residuals = explanation.residuals
    if not residuals.impossible:
        return None
    spans = [
        f"{math.degrees(low):.1f} to {math.degrees(high):.1f}"
        for low, high in residuals.linkage.reachable(near=float(residuals.input.mean()))
    ]
    return Finding(
        kind="out-of-reach",
        part="input",
        sentence=f"The log has {residuals.impossible} inputs well outside the reachable "
        f"{' or '.join(spans)} deg.",
        remedy="Check the input's zero, sign and unit, and the lengths.",
    )


def slip(explanation: Explanation) -> Finding | None:
    """Report a run whose later passes differ from its earlier ones by more than play allows."""
    fit, visits, slope = explanation.best, explanation.visits, explanation.cells.slope
    quantity = fit.model.linkage.output_quantity
    noise = float(np.median(explanation.residuals.scatter(slope)))
    # The first pass starts with the play on either side, which shifts a little of it.
    play = (float(np.median(_slack(fit))) + fit.noise.cells.gap) / 4
    allowed = fit.model.allowances.backlash + play + 3 * noise
    typical = float(np.sqrt(np.mean(slope**2)))
    on_output, on_input = _step(visits, np.ones(slope.size)), _step(visits, -slope)
    remedy = "Tighten the hubs and magnets, set the zeros again and repeat the run."
    if max(abs(on_output[1]), abs(on_input[1]) * typical) > allowed:
        channel = "input" if on_input[0] > on_output[0] else "output"
        _, size, when = max(on_input, on_output)
        shift = degrees(abs(size)) if channel == "input" else amount(abs(size), quantity)
        return Finding(
            kind="slip",
            part=channel,
            size=size,
            unit="rad" if channel == "input" else output_unit(fit),
            sentence=f"The motion does not repeat: about {when:.0%} of the way through, a hub or "
            f"a magnet slips by {shift}, most likely at the {channel}.",
            remedy=remedy,
        )
    if (wander := visits.repeatability or 0.0) > allowed:
        sentence = (
            f"The motion does not repeat: cycles differ by {amount(wander, quantity)} RMS, as when "
            "a hub or a magnet slips."
        )
        unit = output_unit(fit)
        return Finding(
            kind="slip", part="linkage", size=wander, unit=unit, sentence=sentence, remedy=remedy
        )
    return None


def spike(explanation: Explanation) -> Finding | None:
    """Report a narrow error that comes back at one input, which chance does not do."""
    fit, cells = explanation.best, explanation.cells
    found = _recurring_outliers(explanation)
    spikes = fit.noise.cells.spikes
    if not spikes.any():
        spikes = fit.leftover * (abs(fit.leftover) > _allowed(fit))
    if found is None and spikes.any():
        worst = int(abs(spikes).argmax())
        near = (abs(cells.bin - cells.bin[worst]) < _WIDEST_SPIKE) & (spikes != 0)
        found = float(cells.input[near].mean()), float(spikes[worst])
    if found is None:
        return None
    at, size = found
    return Finding(
        kind="spike",
        part="output",
        size=size,
        unit=output_unit(fit),
        sentence=f"Near input {math.degrees(at):.1f} deg the output is off by "
        f"{amount(abs(size), fit.model.linkage.output_quantity)} more than on either side.",
        remedy=_RUBBING,
    )


def nothing_fits(explanation: Explanation) -> Finding | None:
    """Report a run that even the best fit misses, or meets only with an impossible fault."""
    fit, cells = explanation.best, explanation.cells
    model, quantity = fit.model, fit.model.linkage.output_quantity
    at_limit = any(
        abs(fit.value(name)) > 0.99 * model.faulty[name].limit
        for name in fit.faults
        if name in model.faulty
    )
    # An encoder at fault could be bent to any smooth curve, but not beyond what magnets do.
    first, second = fit.circumstances.encoders
    allowed = _allowed(fit)
    credible = 4 * np.hypot(second, first * cells.slope) + allowed
    # With two further faults to help it, an encoder's error would explain anything at all.
    contrived = len(fit.faults) > 2 and any(name.kind == "encoder" for name in fit.faults)
    strays = cells.bin[abs(fit.leftover) > allowed]
    widespread = strays.size > 0 and np.ptp(strays) > _WIDEST_SPIKE
    if not (at_limit or contrived or widespread or np.median(abs(fit.miss) / credible) > 1):
        return None
    predicted = quantity.nearest(model.outputs[:-1], model.outputs[0])
    order = np.argsort(cells.input)
    predicted[order] = quantity.unwrap(predicted[order])
    expected, swing = (float(np.ptp(each)) for each in (predicted, predicted + cells.residual))
    sentence = "No error of length, zero, play or delay explains this run"
    if abs(swing - expected) > max(2 * float(np.median(cells.band)), 0.05 * expected):
        sentence += (
            f": the output swings {amount(swing, quantity)} where "
            f"{amount(expected, quantity)} is predicted"
        )
    return Finding(
        kind="unexplained",
        part="linkage",
        sentence=f"{sentence}.",
        remedy="Check that the rig file describes this linkage, check the units and any gearing "
        "of the encoders, and look for links that bend or rub.",
    )


def _slack(fit: Fit) -> Array:
    """How far the play lets the output move from one side to the other, in each cell."""
    return floats(2 * max(fit.circumstances.play, fit.value(PLAY)) * fit.model.envelope[:-1])


def _allowed(fit: Fit) -> Array:
    """How far each cell may lie from the fit without that being a finding."""
    cells = fit.model.cells
    return floats(fit.noise.cells.harmless + _slack(fit) + _BEND * cells.rms(cells.residual))


def _step(visits: Visits, gain: Array) -> tuple[float, float, float]:
    """The squares explained by the best step of this shape, its size, and when it came."""
    best, weight = (0.0, 0.0, 0.0), visits.count * gain[visits.cell] ** 2
    totals = np.bincount(visits.cell, visits.count)
    for when in _SLIP_TIMES:
        later = visits.when > when
        shape = later - (np.bincount(visits.cell, visits.count * later) / totals)[visits.cell]
        norm = float(weight @ shape**2)
        if norm > _LEAST_OVERLAP * weight.sum():
            size = float((visits.count * gain[visits.cell] * shape) @ visits.deviation) / norm
            best = max(best, (size**2 * norm, size, float(when)))
    return best


def _recurring_outliers(explanation: Explanation) -> tuple[float, float] | None:
    """The input and the size of wild samples that come back on pass after pass."""
    residuals = explanation.residuals
    rows = np.flatnonzero(residuals.outlier)
    # Each burst is one pass. It counts at its middle, so that one long burst is no recurrence.
    bursts = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    if len(bursts) < _FEWEST_PASSES:
        return None
    middles = np.sort(residuals.input[[burst[burst.size // 2] for burst in bursts]])
    width = float(np.ptp(explanation.cells.input)) / explanation.cells.bin.max(initial=1)
    near = np.searchsorted(middles, middles + width) - np.arange(middles.size)
    first = int(near.argmax())
    # Among many wild samples, three can meet by chance.
    if near[first] < max(_FEWEST_PASSES, min(len(bursts) / 2, 2 * _FEWEST_PASSES)):
        return None
    low, high = middles[first], middles[first + near[first] - 1]
    around = np.flatnonzero(abs(residuals.input - (low + high) / 2) <= width)
    starts = np.flatnonzero(np.diff(around, prepend=-2) > 1)
    hit = np.add.reduceat(residuals.outlier[around], starts) > 0
    # A link may catch in one direction only.
    strokes = residuals.stroke[around[starts]]
    if not any(
        passes.size >= _FEWEST_PASSES and passes.mean() >= _RECURRING_SHARE
        for passes in (hit, hit[strokes > 0], hit[strokes < 0])
    ):
        return None
    return (low + high) / 2, float(np.median(residuals.residual[around[residuals.outlier[around]]]))
