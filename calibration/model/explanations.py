"""Which few things, if any, must be out of tolerance to explain a run."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from calibration.model.cells import Cells, Visits, average
from calibration.model.error_model import ErrorModel
from calibration.model.fitting import Fit, Weighing, fit_faults
from calibration.model.noise import NOISE_FAULTS, Noise
from calibration.model.parameters import (
    BACKLASH,
    DELAY,
    INPUT_ENCODER,
    INPUT_ZERO,
    OUTPUT_ENCODER,
    OUTPUT_ZERO,
    PLAY,
    Faults,
    Parameter,
)
from calibration.model.residuals import Residuals
from fourbar_core.numerics import TURN, Array

# The logarithm of the odds against each fault, which its evidence has to overcome. Delay, backlash
# and the encoders mimic faults of the linkage and are rarer, so they cost more.
_PRICES = {INPUT_ZERO: 2.0, OUTPUT_ZERO: 2.5, PLAY: 0.5, BACKLASH: 3.0, DELAY: 4.0}
_PRICES |= {INPUT_ENCODER: 3.5, OUTPUT_ENCODER: 3.5}
_USUAL_PRICE = 2.5
# Play alone is this much cheaper if no tolerance was stated, and dearer if nothing turns back.
_UNSTATED_PLAY, _ONE_WAY_PLAY = 1.5, 6.0
# Loose joints mimic most other faults, so each fault beside them needs this much more proof.
_BESIDE_PLAY = 2.0
# However cheap its faults, a fit must explain the data e^4 = 55 times as well as a sound build.
_PROOF = 4.0
# Play and an encoder's error are told partly by their shape, of which the model is least sure.
_PROOF_BY_SHAPE = 7.0
# An encoder is blamed only if the run misses the fit by this many times its stated error.
_ENCODER_EXCESS = 1.5
# An explanation at least e^-4 = 2% as probable as the best is offered beside it.
# Play is offered even when less probable, since its pattern is the model's least certain part.
_PLAUSIBLE, _PLAUSIBLE_PLAY = 4.0, 9.0
# A linkage with more faults than this has several wrong lengths, or is not the one described.
_MOST_FAULTS = 4
# The best single fault is not always one of the best two, so this many are followed up.
_FOLLOWED = 2


@dataclass(frozen=True, eq=False)
class Explanation:
    """Every set of faults that was tried on a run, from the most probable."""

    residuals: Residuals
    visits: Visits
    fits: tuple[Fit, ...]

    @property
    def best(self) -> Fit:
        """The most probable fit. It has no faults if a build within tolerance explains the run."""
        return self.fits[0]

    @property
    def cells(self) -> Cells:
        """The means that were fitted."""
        return self.best.model.cells

    @cached_property
    def rivals(self) -> dict[Parameter, tuple[Parameter, Fit]]:
        """Each other fault that would do about as well, with the one it replaces and its fit."""
        rivals: dict[Parameter, tuple[Parameter, Fit]] = {}
        for fit in self.fits[1:]:
            replaced = [name for name in self.best.faults if name not in fit.faults]
            margin = _PLAUSIBLE_PLAY if fit.faults == (PLAY,) else _PLAUSIBLE
            plausible = _score(fit) > _score(self.best) - margin
            if replaced and plausible and not several_lengths(fit):
                for name in fit.faults:
                    # More play may stand in for all that was fitted beside less of it.
                    new = name not in self.best.faults or fit.faults == (PLAY,)
                    if new and self._needed(name, fit):
                        rivals.setdefault(name, (replaced[0], fit))
        return rivals

    def _needed(self, fault: Parameter, fit: Fit) -> bool:
        """Whether a fit is better for having this fault."""
        rest = set(fit.faults) - {fault}
        return not any(set(f.faults) == rest and _score(f) > _score(fit) for f in self.fits)


def several_lengths(fit: Fit) -> bool:
    """Return whether a fit sets all the lengths free, since no few of them would do."""
    return set(fit.model.lengths) <= set(fit.faults)


def explain(
    residuals: Residuals, structural_error: Callable[[Array], Array | None] | None = None
) -> Explanation:
    """Add the fault that the data favour most, for as long as one is convincing."""
    cells, visits = average(residuals)
    pose = _zero_pose(residuals, cells)
    model = ErrorModel(residuals.linkage, residuals.allowances, cells, pose, structural_error)
    noise, suspects = Noise(model), _suspects(model)
    tried: dict[frozenset[Parameter], Fit] = {}

    @cache
    def weighing(faults: frozenset[Parameter]) -> Weighing:
        return Weighing(noise, noise.circumstances(tuple(faults)))

    def attempt(faults: Faults, near: Fit | None = None) -> Fit:
        if frozenset(faults) not in tried:
            closes = near is not None and not np.isnan(model.geometry(near.values)).any()
            start = near.values if near and closes else None
            tried[frozenset(faults)] = fit_faults(weighing(NOISE_FAULTS & {*faults}), faults, start)
        return tried[frozenset(faults)]

    def ranked() -> list[Fit]:
        proved = (fit for fit in tried.values() if _is_proved(fit, tried[frozenset()]))
        return sorted(proved, key=_score, reverse=True)

    leaders = [attempt(())]
    attempt(model.lengths)
    for count in range(1, _MOST_FAULTS + 1):
        grown = [
            attempt((*leader.faults, name), leader)
            for leader in leaders
            for name in suspects
            if name not in leader.faults and _can_be_told_apart({name, *leader.faults})
        ]
        grown.sort(key=_score, reverse=True)
        if len(ranked()[0].faults) < count:
            break
        leaders = grown[: _FOLLOWED if count == 1 else 1]
    if len(ranked()[0].faults) > 2:
        # An encoder's error can mimic anything, so adding one fault at a time may be led astray.
        zeros = () if model.allowances.zeros_fitted else (INPUT_ZERO, OUTPUT_ZERO)
        for lags in ((), (BACKLASH,), (BACKLASH, DELAY)):
            attempt((*model.lengths, *zeros, *lags))
    while (best := ranked()[0]).faults and not several_lengths(best):
        for name in best.faults:
            attempt(tuple(other for other in best.faults if other != name), best)
        if ranked()[0] is best:
            break
    return Explanation(residuals, visits, tuple(ranked()))


def _is_proved(fit: Fit, sound: Fit) -> bool:
    """Whether a fit's faults, if it has any, explain the run far better than a sound build."""
    if not fit.faults:
        return True
    model = fit.model
    if any(name.kind == "encoder" for name in fit.faults):
        # An error of an unusual shape is no fault, unless it is also larger than was stated.
        stated = np.median(model.allowances.encoder_error(model.cells.slope))
        if fit.steady_rms(fit.miss - np.median(fit.miss)) < _ENCODER_EXCESS * stated:
            return False
    proof = _PROOF_BY_SHAPE if NOISE_FAULTS.issuperset(fit.faults) else _PROOF
    return fit.evidence > sound.evidence + proof


def _score(fit: Fit) -> float:
    """The logarithm of a fit's probability: its evidence, less the price of its faults."""
    price = sum(_PRICES.get(name, _USUAL_PRICE) for name in fit.faults)
    if several_lengths(fit):
        # Lengths that are all wrong have one cause, such as the wrong drawing, and count as two.
        price -= _USUAL_PRICE * max(len(fit.model.lengths) - 2, 0)
    if PLAY in fit.faults and len(fit.faults) <= 2 and not fit.model.allowances.play:
        # Every joint has some play, whether or not the user thought to state it, and a loose
        # linkage cannot be zeroed closely.
        price -= _PRICES[PLAY] + _PRICES[INPUT_ZERO] * (INPUT_ZERO in fit.faults)
        price -= _UNSTATED_PLAY * (len(fit.faults) == 1)
    if PLAY in fit.faults:
        price += _BESIDE_PLAY * (len(fit.faults) - 1)
    if PLAY in fit.faults and fit.model.one_way:
        # Friction then holds every pin to one side, just as if a link had another length.
        price += _ONE_WAY_PLAY
    return fit.evidence - price


def _can_be_told_apart(faults: set[Parameter]) -> bool:
    """Loose joints move the magnets too, so no encoder can be blamed beside them."""
    return PLAY not in faults or faults.isdisjoint((INPUT_ENCODER, OUTPUT_ENCODER))


def _suspects(model: ErrorModel) -> Faults:
    """What this run could show to be at fault."""
    effects = abs(model.tangent(np.zeros(len(model.parameters)))[0]).max(axis=0)
    shown = {name for name, effect in zip(model.parameters, effects, strict=False) if effect}
    shown |= {Parameter("length", name) for name in model.allowances.caliper.readings}
    if model.allowances.zeros_fitted:
        shown -= {INPUT_ZERO, OUTPUT_ZERO}
    if model.one_way:
        shown -= {BACKLASH}
    return (
        *(name for name in model.parameters if name in shown),
        PLAY,
        INPUT_ENCODER,
        OUTPUT_ENCODER,
    )


def _zero_pose(residuals: Residuals, cells: Cells) -> float:
    """The stated zero pose, or else the usual one, on the turn of the cells."""
    low, high = float(cells.input.min()), float(cells.input.max())
    middle, pose = (low + high) / 2, residuals.allowances.zeroing.input
    if pose is None:
        pose = float(residuals.input[0]) if high - low > 0.9 * TURN else middle
    return middle + math.remainder(pose - middle, TURN)
