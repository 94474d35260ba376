"""A simulated rig with a hidden, seeded truth, which shares no code with the estimators."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calibration import (
    EncoderCalibration,
    Instrument,
    Measurement,
    calibrate_encoder,
    estimate_delay,
)
from tests.calibration.mechanisms import Mechanism

COUNTS = 4096
LENGTH_TOLERANCE = 1e-4
BACKLASH_TOLERANCE = math.radians(0.1)
TYPICAL_ERROR = math.radians(0.9)
TURN = np.linspace(0, math.tau, 720, endpoint=False)


def wrap(angles):
    return (angles + math.pi) % math.tau - math.pi


def random_waves(rng, rms, weights):
    """A periodic error of this RMS, whose harmonics from the first have about these weights."""
    terms = np.array(weights) * (rng.normal(size=len(weights)) + 1j * rng.normal(size=len(weights)))
    terms *= rms * math.sqrt(2) / np.linalg.norm(terms)
    return lambda at: sum((c * np.exp(1j * k * at)).real for k, c in enumerate(terms, 1))


class Encoder:
    """An AS5600 on a typical mount, which now and then tears a read."""

    def __init__(self, rng):
        self.rng = rng
        self.direction = int(rng.choice([1, -1]))
        self.mount = rng.uniform(0, math.tau)
        self.error = random_waves(rng, TYPICAL_ERROR, [1, 1, 0.1, 0.1])
        self.noise = math.radians(rng.uniform(0.015, 0.05))
        self.delay = rng.uniform(0.3e-3, 2.2e-3)

    def exact_counts(self, angles):
        turned = self.direction * angles + self.mount
        return (turned + self.error(turned)) * COUNTS / math.tau

    def read(self, angles):
        noise = self.rng.normal(0, self.noise * COUNTS / math.tau, angles.size)
        torn = 256 * (self.rng.random(angles.size) < 1e-3)
        return (np.rint(self.exact_counts(angles) + noise) + torn) % COUNTS

    def error_after(self, calibration, angles):
        """What the calibration leaves at these angles, less its mean round the turn."""
        errors = [wrap(calibration.angles(self.exact_counts(at)) - at) for at in (angles, TURN)]
        return errors[0] - errors[1].mean()

    def calibrate(self):
        """Sweep a turn each way on a stepper with errors of its own, settled and then moving."""
        rng = self.rng
        smooth = random_waves(
            rng, math.radians(rng.uniform(0.01, 0.03)), [1, 1, 0.5, 0.5, 0.3, 0.3]
        )
        friction = math.radians(rng.uniform(0, 0.02))
        pattern = np.radians(rng.normal(0, 0.04, 4))
        steps = np.repeat(np.concatenate([np.arange(1, 201), np.arange(199, -1, -1)]), 8)
        commanded = steps * math.tau / 200
        stroke = np.repeat([1, -1], 1600)
        shaft = commanded + smooth(commanded) + pattern[steps % 4] - friction * stroke
        calibration = calibrate_encoder(
            self.read(shaft), commanded, counts_per_turn=COUNTS, steps_per_turn=200
        ).calibration
        speed = np.repeat([1, -1, 4, -4], [1000, 1000, 250, 250]) * math.pi
        time, commanded = np.arange(speed.size) / 500, np.cumsum(speed) / 500
        shaft = commanded + smooth(commanded) - friction * np.sign(speed) - self.delay * speed
        delay = estimate_delay(time, commanded, calibration.angles(self.read(shaft)))
        return replace(calibration, delay=delay.delay, delay_uncertainty=delay.uncertainty)


def with_play(angles, backlash):
    """Follow the angles through a dead band, starting in its middle."""
    followed, at = [], angles[0]
    for angle in angles.tolist():
        at = min(max(at, angle - backlash / 2), angle + backlash / 2)
        followed.append(at)
    return np.array(followed)


@dataclass(frozen=True)
class Truth:
    """How the rig really is. An angle reads low by its zero."""

    lengths: dict
    input_zero: float
    output_zero: float
    backlash: float
    #: Further delay of the output's reading.
    delay: float = 0.0
    #: The amplitude of a second harmonic that the output encoder gained after calibration.
    remount: float = 0.0
    #: How far the output hub slips, two thirds of the way through the run.
    slip: float = 0.0


class HiddenRig:
    """A mechanism built within tolerance, with two encoders and their calibrations."""

    def __init__(self, mechanism: Mechanism, seed, *, calibrated=True):
        rng = np.random.default_rng(seed)
        self.mechanism = mechanism
        self.time = np.arange(0, 3 * mechanism.period, mechanism.period / 1000)
        self.encoders = Encoder(rng), Encoder(rng)
        self.truth = Truth(
            {name: rng.uniform(-1, 1) * LENGTH_TOLERANCE for name in mechanism.linkage.dimensions},
            *np.radians(rng.normal(0, 0.05, 2)),
            rng.uniform(0, BACKLASH_TOLERANCE),
        )
        if calibrated:
            self.calibrations = [encoder.calibrate() for encoder in self.encoders]
            instruments = [Instrument.calibrated(each) for each in self.calibrations]
        else:
            self.calibrations = [
                EncoderCalibration(
                    counts_per_turn=COUNTS,
                    direction=each.direction,
                    zero=each.mount * COUNTS / math.tau,
                )
                for each in self.encoders
            ]
            typical = Instrument.uncalibrated(TYPICAL_ERROR, counts_per_turn=COUNTS, delay=1e-3)
            instruments = [typical, typical]
        self.stated = {
            "input_instrument": instruments[0],
            "output_instrument": instruments[1],
            "length_tolerance": LENGTH_TOLERANCE,
        }

    def shafts(self, truth):
        """The angle that each encoder would report if it were perfect."""
        mechanism, (first, second) = self.mechanism, self.encoders
        driving = mechanism.input(self.time - second.delay - truth.delay)
        output = with_play(mechanism.output(driving, **truth.lengths), truth.backlash)
        output += truth.remount * np.sin(2 * output)
        output += truth.slip * (self.time > 2 * mechanism.period)
        inputs = mechanism.input(self.time - first.delay)
        return inputs - truth.input_zero, output - truth.output_zero

    def run(self, truth):
        """Log three cycles, with each encoder zeroed by its own reading at the first pose."""
        channels = zip(self.encoders, self.calibrations, self.shafts(truth), strict=True)
        angles = [
            calibration.angles(encoder.read(shaft))
            - wrap(calibration.angles(encoder.exact_counts(shaft[0])) - shaft[0])
            for encoder, calibration, shaft in channels
        ]
        return Measurement(*angles, self.time)

    def answers(self, truth):
        """What `identify` should find, with lengths scaled to the nominal ground."""
        nominal = self.mechanism.linkage.dimensions
        scale = nominal["ground"] / (nominal["ground"] + truth.lengths["ground"])
        channels = zip(self.encoders, self.calibrations, self.shafts(truth), strict=True)
        at_zero = [encoder.error_after(fit, shaft[0]) for encoder, fit, shaft in channels]
        return {
            **{name: (size + truth.lengths[name]) * scale for name, size in nominal.items()},
            "input_zero": truth.input_zero + at_zero[0],
            "output_zero": truth.output_zero + at_zero[1],
            "backlash": truth.backlash,
            "delay": self.encoders[1].delay + truth.delay - self.encoders[0].delay,
        }
