"""Which few things, if any, must be out of tolerance to explain a run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from calibration.error_model import ENCODERS, LAGS, ZEROS, ErrorModel, Posterior
from calibration.residuals import Residuals
from calibration.scatter import rms
from fourbar_core.arrays import Array, floats, wrap

ALL_SIZES = "several sizes"
# A fault must make the data twenty times as probable before it is believed.
_CONVINCING = 3.0
_MOST_FAULTS = 4
_NEGLIGIBLE = 1e-9
_FAULT_SIZE_SHARE = 0.03
_LARGEST_SIZE_SHARE = 0.2
_FAULT_SPREAD = {
    **dict.fromkeys(ZEROS, math.radians(5.0)),
    **dict.fromkeys(ENCODERS, math.radians(1.0)),
    "backlash": math.radians(1.5),
    "delay": 0.02,
}
# Even a rig said to have no play or skew has a little.
_USUAL_BACKLASH = math.radians(0.05)
_USUAL_DELAY = 2e-4


@dataclass(frozen=True, eq=False)
class Explanation:
    """The fit in which `faults` are free and all else stays about within what was stated."""

    model: ErrorModel
    faults: tuple[str, ...]
    posterior: Posterior
    #: The prior spread of each parameter in that fit.
    spread: Array
    #: Other faults that would do about as well as the first, with their fits.
    rivals: Mapping[str, Posterior]
    #: How many times their noise the cells scatter about even the freest fit; at least 1.
    misfit: float

    def value(self, name: str, posterior: Posterior | None = None) -> float:
        """Return one parameter, of this fit or a rival's."""
        return float((posterior or self.posterior).values[self.model.names.index(name)])

    def effect(self, *names: str, posterior: Posterior | None = None) -> float:
        """Return the RMS residual that some parameters cause, over the samples."""
        chosen = np.isin(self.model.names, names)
        values = (posterior or self.posterior).values
        without = np.where(chosen, 0.0, values)
        effect = self.model.residual(values) - self.model.residual(without)
        # Without them the linkage may not close; then take them alone instead.
        effect = np.where(np.isnan(effect), self.model.residual(values - without), effect)
        return self._over_samples(np.nan_to_num(effect))

    @property
    def unexplained(self) -> float:
        """The RMS by which the cells' means miss the fit."""
        fitted = self.model.residual(self.posterior.values)
        return self._over_samples(wrap(self.model.cells.residual - fitted))

    @property
    def simple(self) -> bool:
        """Whether it needs at most two faults, each a single number."""
        return len(self.faults) <= 2 and not {ALL_SIZES, *ENCODERS} & {*self.faults}

    @property
    def sizes(self) -> tuple[str, ...]:
        """The names of the parameters that are dimensions."""
        return self.model.names[: self.model.sizes.size]

    def _over_samples(self, values: Array) -> float:
        count = self.model.cells.count
        return rms(values * np.sqrt(count / count.mean()))


def explain(residuals: Residuals) -> Explanation:
    """Free one fault at a time, the one that the data favour most, while any is convincing."""
    model = ErrorModel.of(residuals)
    stated, faulty = _spreads(model, residuals)
    freest = model.fit(faulty)
    backlash = float(freest.values[model.names.index("backlash")])
    if abs(backlash) > _USUAL_BACKLASH / 2:
        model = ErrorModel.of(residuals, backlash=backlash)
        freest = model.fit(faulty)
    misfit = math.sqrt(max(freest.chi_squared / freest.freedom, 1.0)) if freest.freedom > 3 else 1.0
    model = replace(model, weight=model.weight / misfit)
    sizes = model.names[: model.sizes.size]

    def spread(faults: tuple[str, ...]) -> Array:
        freed = (*faults, *sizes) if ALL_SIZES in faults else faults
        return np.where(np.isin(model.names, freed), faulty, stated)

    faults: tuple[str, ...] = ()
    rivals: dict[str, Posterior] = {}
    best = model.fit(stated)
    for _ in range(_MOST_FAULTS):
        # No prior can lower the cost by more than there is of it above the freest fit's.
        if best.cost - freest.chi_squared / misfit**2 < 2 * _CONVINCING:
            break
        suspects = [name for name in (*dict.fromkeys(model.names), ALL_SIZES) if name not in faults]
        trials = {name: model.fit(spread((*faults, name)), best.values) for name in suspects}
        first, *others = sorted(trials, key=lambda name: -trials[name].evidence)
        if trials[first].evidence < best.evidence + _CONVINCING:
            break
        faults, best = (*faults, first), trials[first]
        if first not in LAGS and not rivals:
            close = best.evidence - _CONVINCING
            rivals = {name: trials[name] for name in others if trials[name].evidence > close}
    # An early choice may have stood in for faults that were found later.
    for name in faults[:-1]:
        fewer = tuple(fault for fault in faults if fault != name)
        trial = model.fit(spread(fewer))
        if trial.evidence > best.evidence - _CONVINCING:
            faults, best, rivals = fewer, trial, {}
    rivals = {name: rival for name, rival in rivals.items() if name not in faults}
    return Explanation(model, faults, best, spread(faults), rivals, misfit)


def _spreads(model: ErrorModel, residuals: Residuals) -> tuple[Array, Array]:
    """Each parameter's prior standard deviation: as stated, and if it is at fault."""
    stated = residuals.allowances
    channels = stated.input, stated.output
    hysteresis = stated.input.hysteresis + stated.output.hysteresis
    usual = {
        "backlash": math.hypot(stated.backlash, hysteresis, _USUAL_BACKLASH),
        "delay": math.hypot(stated.delay_uncertainty, _USUAL_DELAY),
    }
    for zero, encoder, channel in zip(ZEROS, ENCODERS, channels, strict=True):
        usual[zero] = _FAULT_SPREAD[zero] if stated.zeros_fitted else channel.zero
        usual[encoder] = channel.systematic
    # A fault may be as large as the residual that it is to explain.
    share = max(_FAULT_SIZE_SHARE, min(rms(model.cells.residual), _LARGEST_SIZE_SHARE))
    size = share * float(np.mean(list(model.linkage.lengths.values())))
    within = floats([usual.get(name, stated.length / math.sqrt(3)) for name in model.names])
    beyond = floats([_FAULT_SPREAD.get(name, size) for name in model.names])
    beyond[np.isin(model.names, ZEROS)] *= share / _FAULT_SIZE_SHARE
    return np.maximum(within, _NEGLIGIBLE), np.maximum(beyond, 3 * within)
