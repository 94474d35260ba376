"""What the error model does not describe by a value, as correlated noise.

That is each encoder's smooth error, the ways in which real play departs from its pattern, and the
scatter of the cells. How large these are is itself uncertain, so a run is weighed under several
`Circumstances`, and each counts by how probable it makes the data.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np
from scipy.linalg import blas, cholesky

from calibration.encoders.instrument import Instrument
from calibration.model.allowances import POTENTIOMETER
from calibration.model.cell_errors import CellErrors
from calibration.model.error_model import ErrorModel
from calibration.model.parameters import FIXED, INPUT_ENCODER, OUTPUT_ENCODER, PLAY, Faults
from calibration.model.play_patterns import BEND_SPAN
from fourbar_core.numerics import Array, floats

# The amplitudes of an encoder's error, by harmonic from the first. A magnet or a coupling off
# centre gives the first two. The motor that an encoder was calibrated against, and the chip
# itself, reach higher, but by no more than `_MOST_BROAD` RMS once it is calibrated.
_ECCENTRIC = np.array([1.0, 0.8, 0.1, 0.08, 0.02, 0.02, 0.0, 0.0])
_BROAD = np.array([1.0, 1.0, 0.6, 0.5, 0.3, 0.25, 0.12, 0.1])
_MOST_BROAD = math.radians(0.04)
# A stated error says nothing of its shape. These are the odds that all of it is broad.
_BROAD_ODDS = 0.2
# Nothing is known of the shape of these instruments' errors.
_UNCORRECTED = ("uncalibrated", "steps")
# A calibration cannot see its own coupling or a later remount, so the true error may be any of
# these multiples of the stated one, adding at most what M3 bolts and a remount do.
_MULTIPLES = (0.5, 1.0, 2.2, 5.0)
_MOST_UNSEEN = math.radians(0.13)
# An unseen error of this size is e times less likely than none. A magnet moves with its bearing,
# so it grows with the play: by a degree for each millimetre.
_USUAL_UNSEEN, _UNSEEN_PER_PLAY = math.radians(0.03), math.radians(1.0) / 1e-3
# Where the user states the accuracy, more than that is this much less likely, as a logarithm.
_AGAINST_THE_USER = 8.0
# An encoder at fault errs by about the residual, within what real magnets do.
_ENCODER_FAULT = math.radians(0.3), math.radians(2.5)
# Ripple too fine for those harmonics, as a share of a broad error, and the input it lasts for.
_RIPPLE, _RIPPLE_SPAN = 0.2, math.radians(15.0)
# A calibration whose error is all broad may leave this much of it, in the harmonics that it fits.
_FINE_RIPPLE = math.radians(0.012)
# What a potentiometer's calibration leaves is mostly such ripple, from its track and its steps.
_ROUGH_TRACK = 0.8
# Play that moves the output by less than this many standard errors needs no pattern of its own.
_FAINT_PLAY = 3.0
# The share by which any gap between the strokes varies.
_UNEVEN_GAP = 0.1
# The clearances tried for joints at fault, in metres: from a worn bearing to the wrong bolt.
_PLAY_FAULTS = (4e-5, 1.3e-4, 4e-4, 1.2e-3)
#: The faults that change the noise, rather than only set a value free.
NOISE_FAULTS = frozenset((PLAY, INPUT_ENCODER, OUTPUT_ENCODER))


@dataclass(frozen=True)
class Circumstances:
    """One guess at what the run itself does not state."""

    #: Whether the output was given its designed value in the zero pose.
    designed: bool
    #: The RMS smooth error of the input's encoder and of the output's.
    encoders: tuple[float, float]
    #: The order of size of the joints' play, and which of `ErrorModel.patterns` it follows.
    play: float
    pattern: int
    #: Whether a stated error is all broad, rather than mostly that of a magnet off centre.
    broad: bool
    #: The logarithm of its probability before the run is seen, less a constant.
    log_prior: float = field(compare=False)


class Noise:
    """The covariance of a model's cells under any circumstances."""

    def __init__(self, model: ErrorModel) -> None:
        self.model, self.cells = model, CellErrors(model)
        self._roots: dict[Circumstances, Array] = {}
        self._of_encoders: dict[tuple[tuple[float, float], bool], Array] = {}

    def circumstances(self, faults: Faults, *, trusting: bool = True) -> list[Circumstances]:
        """List what has to be weighed if these are the faults.

        A verdict holds the user to a stated accuracy. An interval must not be so `trusting`.
        """
        model, stated = self.model, self.model.allowances
        way = "measured" if stated.zeros_fitted or not model.usable[-1] else stated.zeroing.output
        ways = (False, True) if way is None else (way == "designed",)
        plays = self._faulty_plays() if PLAY in faults else [max(model.allowed_play, FIXED)]
        faint = _FAINT_PLAY * np.median(self.cells.errors) / max(np.median(model.envelope), FIXED)
        # Beside an encoder at fault, too, one pattern does for all the play.
        drowned, found = any(name.kind == "encoder" for name in faults), []
        for designed, play in product(ways, plays):
            patterns = [0] if play < faint or drowned else range(1, len(model.patterns))
            for (errors, broad), odds in self._encoder_errors(faults, play, trusting).items():
                for k in patterns:
                    log_prior = math.log(odds * model.patterns[k].probability / len(plays))
                    found.append(Circumstances(designed, errors, play, k, broad, log_prior))
        return found

    def _encoder_errors(
        self, faults: Faults, play: float, trusting: bool
    ) -> dict[tuple[tuple[float, float], bool], float]:
        """The probability of each pair of RMS errors, and of whether they are all broad."""
        model, stated = self.model, self.model.allowances
        usual = _USUAL_UNSEEN + _UNSEEN_PER_PLAY * play
        residual = 1.2 * model.cells.rms(model.observed[:-1]) / model.scale
        faulty = float(np.clip(residual, *_ENCODER_FAULT))
        # To prove such a fault, the exact size of a sound encoder's error hardly matters.
        roughly = trusting and not NOISE_FAULTS.isdisjoint(faults)
        vouched, odds = trusting and "stated" in (stated.input.kind, stated.output.kind), {}
        for multiple in _MULTIPLES[1::2] if roughly else _MULTIPLES:
            first, unseen_in = _encoder_error(stated.input, multiple, 1.0)
            second, unseen_out = _encoder_error(stated.output, multiple, model.scale)
            if INPUT_ENCODER in faults:
                first = max(faulty, 3 * stated.input.systematic)
            if OUTPUT_ENCODER in faults:
                second = max(faulty * model.scale, 3 * stated.output.systematic)
            unseen = max(unseen_in, unseen_out) / usual
            doubt = _AGAINST_THE_USER * (vouched and unseen > 1)
            odds[(first, second), False] = math.exp(-unseen - doubt)
        odds = {errors: each / sum(odds.values()) for errors, each in odds.items()}
        if NOISE_FAULTS.isdisjoint(faults):
            odds[(stated.input.systematic, stated.output.systematic), True] = _BROAD_ODDS
        return odds

    def whiten(self, case: Circumstances, rows: Array) -> Array:
        """Turn the model's rows, shape (rows, k), into independent cells of unit error."""
        cells = rows[:-1] - rows[-1] if case.designed else rows[:-1]
        return floats(blas.dtrsm(1.0, self.root(case), cells.T, side=1, lower=1, trans_a=1).T)

    def root(self, case: Circumstances) -> Array:
        """Return the lower Cholesky factor of the cells' covariance."""
        if case not in self._roots:
            self._roots[case] = cholesky(self._covariance(case).T, lower=True, check_finite=False)
        return self._roots[case]

    def _covariance(self, case: Circumstances) -> Array:
        if (key := (case.encoders, case.broad)) not in self._of_encoders:
            self._of_encoders[key] = self._encoder_covariance(*key)
        rows = case.play**2 * self.model.patterns[case.pattern].covariance + self._of_encoders[key]
        rows[-1, -1] += self._variance_in_zero_pose
        covariance = rows[:-1, :-1]
        if case.designed:
            last = rows[-1, :-1] - rows[-1, -1] / 2
            covariance -= last
            covariance -= last[:, np.newaxis]
        covariance[np.diag_indices_from(covariance)] += self.cells.errors**2
        return floats(covariance)

    def _faulty_plays(self) -> list[float]:
        model = self.model
        plays = [play for play in _PLAY_FAULTS if play > 1.2 * model.allowed_play]
        # Play far larger than the residual would have shown itself.
        most = 10 * abs(model.observed).max() / max(float(np.median(model.envelope)), FIXED)
        return [play for play in plays if play < most] or plays[:1] or [3 * model.allowed_play]

    def _encoder_covariance(self, errors: tuple[float, float], all_broad: bool) -> Array:
        """The covariance of the model's rows from the encoders, and from an uneven gap."""
        model, stated, total = self.model, self.model.allowances, self._varying_gap
        channels = zip(errors, (stated.input, stated.output), (1, model.scale), strict=True)
        for (error, instrument, scale), kernels in zip(channels, self._encoders, strict=True):
            at_fault = error > math.hypot(instrument.systematic, _MOST_UNSEEN * scale)
            raw = instrument.kind in _UNCORRECTED
            uncapped = raw or at_fault or all_broad
            broad = error if uncapped else min(error, _MOST_BROAD * scale)
            ripple = _RIPPLE * (error if raw else min(instrument.systematic, broad) / 2)
            if all_broad and instrument.kind == "calibrated":
                ripple = max(ripple, _FINE_RIPPLE * scale)
            if instrument.kind == POTENTIOMETER:
                broad, ripple = error, _ROUGH_TRACK * error
            sizes = broad**2, error**2 - broad**2, ripple**2
            total = total + sum(size * kernel for size, kernel in zip(sizes, kernels, strict=True))
        return floats(total)

    @cached_property
    def _variance_in_zero_pose(self) -> float:
        """That of one reading, which was taken on either side of any gap."""
        scatter = self.model.allowances.scatter(self.model.slopes[-1:])[0]
        return float(scatter**2 + (self.cells.gap / 2) ** 2)

    @cached_property
    def _encoders(self) -> list[list[Array]]:
        """For each channel, the covariances of a broad error, an eccentric one and ripple."""
        model, kernels = self.model, []
        ripple = np.exp(-model.apart / _RIPPLE_SPAN)
        read = (model.outputs + model.observed) / model.scale
        for angles, gain in ((model.inputs, model.slopes), (read, floats(model.usable))):
            waves = np.exp(1j * np.outer(angles, np.arange(1, _BROAD.size + 1)))
            broad, eccentric = (
                (waves * shares**2 @ waves.conj().T).real / (shares @ shares)
                for shares in (_BROAD, _ECCENTRIC)
            )
            # The 1 is the error in the zero pose, which shifts every later reading.
            kernels.append(
                [each * np.outer(gain, gain) for each in (1 + broad, 1 + eccentric, ripple)]
            )
        return kernels

    @cached_property
    def _varying_gap(self) -> Array:
        """The covariance of a gap between the strokes that changes along the way."""
        half = _UNEVEN_GAP * self.cells.seen_gap / 2 * self.model.side
        return floats(np.outer(half, half) * np.exp(-((self.model.apart / BEND_SPAN) ** 2) / 2))


def _encoder_error(instrument: Instrument, multiple: float, scale: float) -> tuple[float, float]:
    """An encoder's RMS error at a multiple of the stated one, and the unseen part in radians."""
    stated = instrument.systematic
    if instrument.kind in _UNCORRECTED or stated < _MOST_BROAD * scale:
        multiple = max(multiple, 1.0)
    error = min(multiple * stated, math.hypot(stated, _MOST_UNSEEN * scale))
    return error, max(error - stated, 0.0) / scale
