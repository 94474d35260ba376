"""What a run alone allows each value to be, whatever the tolerances say."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calibration.model.alignment import Alignment
from calibration.model.error_model import ErrorModel
from calibration.model.explanations import Explanation
from calibration.model.fitting import Fit, Linearised, Weighing
from calibration.model.parameters import (
    BACKLASH,
    DELAY,
    FIXED,
    INPUT_ZERO,
    OUTPUT_ZERO,
    PLAY,
    Parameter,
    Prior,
)
from fourbar_core.numerics import Array, floats

# Priors so wide that the intervals come from the data wherever the data say anything: a share of
# the mean link or a number of radians, and seconds.
_VAGUE, _VAGUE_DELAY = 0.3, 0.2
# A value counts as determined if its 95% interval is narrower than this share of its prior's.
_DETERMINED = 0.2
# The logarithm of the odds against play beyond its tolerance, or for it if the run suggests it.
_UNSUSPECTED_PLAY = 3.5
# Stretching an interval to hold its value makes it hold the truth about 2% more often. So the
# model is asked for this much, which is `_SIGMAS` standard deviations, to end up with 95%.
_BEFORE_STRETCHING, _SIGMAS = 0.93, 1.81
_GROUND = Parameter("length", "ground")


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A best value, and a 95% interval that owes nothing to its stated tolerance."""

    nominal: float
    #: Stays near `nominal` unless the run shows otherwise.
    value: float
    low: float
    high: float
    #: False if the run says next to nothing; the interval is then only a token of that.
    determined: bool


def only_ratios(model: ErrorModel) -> bool:
    """Return whether nothing gives the linkage's scale: no slider's position and no caliper."""
    angular = model.linkage.output_quantity.period is not None
    return angular and _GROUND in model.lengths and not model.allowances.caliper.readings


def estimate_all(explanation: Explanation, alignment: Alignment) -> dict[Parameter, Estimate]:
    """Take the values from the best fit, and the intervals from one that sets everything free."""
    best = explanation.best
    model, stated = best.model, best.model.allowances
    values = dict(zip(model.parameters, _values(best).tolist(), strict=True))
    link = float(np.mean(list(model.linkage.lengths.values())))
    spreads = dict.fromkeys(model.lengths, _VAGUE * link) | {
        INPUT_ZERO: _VAGUE,
        OUTPUT_ZERO: _VAGUE * model.scale,
        BACKLASH: _VAGUE * model.scale,
        DELAY: _VAGUE_DELAY,
    }
    fixed = {_GROUND: Prior(FIXED)} if only_ratios(model) else {}
    priors = {name: Prior(spread, centre=values[name]) for name, spread in spreads.items()} | fixed
    free = _free_fit(explanation, floats(list(values.values())), priors)
    nominal = dict(zip(model.lengths, model.linkage.dimensions.values(), strict=True))
    nominal[DELAY] = stated.delay
    origins = nominal | {INPUT_ZERO: alignment.input_zero, OUTPUT_ZERO: alignment.output_zero}
    estimates = {}
    for name in (*(name for name in spreads if name not in fixed), PLAY):
        low, _, high = free.interval(name, _BEFORE_STRETCHING)
        determined = high - low < 2 * _SIGMAS * _DETERMINED * spreads.get(name, math.inf)
        if name == BACKLASH:
            # The instruments' own hysteresis cannot be told from the linkage's.
            hidden = float(np.median(stated.hysteresis(model.slopes)))
            low, high = low - hidden, high + hidden
        origin = origins.get(name, 0.0)
        least = 0.0 if name == PLAY or name.part in model.linkage.lengths else -math.inf
        estimates[name] = Estimate(
            nominal=nominal.get(name, 0.0),
            value=origin + values[name],
            low=max(origin + min(low, values[name]), least),
            high=origin + max(high, values[name]),
            determined=bool(determined),
        )
    return estimates


def _values(best: Fit) -> Array:
    """The fit's values, with the output's whole zero error, and scaled to the nominal ground."""
    model, values = best.model, best.values.copy()
    # An output that was given its designed value is out by all that the zero pose hid.
    measured = model.residual(values, best.circumstances.pattern, designed=False)
    hidden = np.nan_to_num(measured - best.curve())[model.usable[:-1]]
    values[model.parameters.index(OUTPUT_ZERO)] += hidden.mean() if hidden.size else 0.0
    if only_ratios(model):
        sizes = floats(list(model.linkage.dimensions.values()))
        built = sizes + values[: sizes.size]
        values[: sizes.size] = built * (sizes[0] / built[0]) - sizes
    return values


def _free_fit(explanation: Explanation, at: Array, priors: dict[Parameter, Prior]) -> Fit:
    """Solve the model as a straight line about the best fit, with any amount of play."""
    best = explanation.best
    model, noise = best.model, best.noise
    encoders = tuple(name for name in best.faults if name.kind == "encoder")
    # A linkage that could not be zeroed closely is most often a loose one.
    suspected = {PLAY, INPUT_ZERO} & {*best.faults, *explanation.rivals}
    price = -_UNSUSPECTED_PLAY if suspected else _UNSUSPECTED_PLAY
    loose = noise.circumstances((*encoders, PLAY), trusting=False)
    cases = [replace(case, log_prior=case.log_prior - price) for case in loose]
    cases += noise.circumstances(encoders, trusting=False)
    # With the output's zero free, the way in which it was set makes no difference.
    cases = list(dict.fromkeys(replace(case, designed=False) for case in cases))
    at = at if np.isfinite(model.geometry(at)).all() else 0 * at
    columns, intercept = model.tangent(at)
    weighing = Weighing(noise, cases)
    products = weighing.products(columns, model.observed - intercept)
    return Linearised(weighing, encoders, priors).solve(products)
