"""A second, quasi-static plant with statics of its own, and flaws that the error model lacks.

Its joints are unequal, its links have odd masses and stretch, a pivot is displaced, the magnets
move with their bearings, and the encoders err by up to six times what their calibration states.
"""

import math
from dataclasses import dataclass

import numpy as np

from calibration import Instrument, Measurement, Zeroing, compare, identify
from fourbar_core import Linkage, Loading
from tests.calibration.hidden_rig import random_waves, with_play
from tests.calibration.mechanisms import DEMO, Mechanism, rocker_angle

FULL_TURN = Mechanism(Linkage(0.1, 0.04, 0.09, 0.08), (0, 360))
COUNT = math.tau / 4096
TIME = np.arange(1200) / 200
STATED = Instrument(
    systematic=math.radians(0.021), noise=math.radians(0.03), resolution=COUNT, kind="calibrated"
)


@dataclass(frozen=True)
class Quality:
    """Play in mm; then in degrees the zero's least and greatest miss, and the encoders' errors."""

    play: float
    zero: tuple[float, float]
    motor: float
    mounting: float


QUALITIES = {
    "tight": Quality(0.005, (0.0, 0.1), 0.02, 0.0),
    "careful": Quality(0.02, (0.0, 0.3), 0.04, math.hypot(0.05, 0.04)),
    "m3-bolts": Quality(0.1, (0.3, 1.0), 0.04, math.hypot(0.1, 0.075)),
}


def cross(a, b):
    return (np.conj(a) * b).imag


def unit(vectors):
    return vectors / np.maximum(abs(vectors), 1e-30)


class LooseRig:
    """A seeded four-bar, zeroed with its output given the designed value."""

    def __init__(self, seed, quality, *, full_turn=False, upright=True, play=None, **errors_mm):
        rng = self.rng = np.random.default_rng(seed)
        self.quality, self.upright, self.full_turn = QUALITIES[quality], upright, full_turn
        self.mechanism = FULL_TURN if full_turn else DEMO
        self.pose = 0.0 if full_turn else math.radians(75)
        drawn = {name: rng.uniform(-0.1, 0.1) for name in self.mechanism.linkage.lengths}
        self.lengths = {
            name: size + 1e-3 * (drawn | errors_mm)[name]
            for name, size in self.mechanism.linkage.lengths.items()
        }
        self.pivot = self.lengths["ground"] + 1j * rng.uniform(-1e-4, 1e-4)
        self.play = 1e-3 * (play or self.quality.play) * rng.uniform(0.6, 1.0, 4)
        self.play[0] *= rng.integers(2)
        self.weights = upright * rng.uniform(0.03, 0.06, 2)
        #: The weight of a bolt at the rocker's tip, in newtons.
        self.bolt = 0.0
        #: How far the output's magnet misreads as its shaft moves.
        self.magnet_deg_per_mm = 0.3
        self.friction = rng.uniform(0.3, 1.5, 3) * 10 ** rng.uniform(-5.5, -3.7)
        self.miss = math.radians(rng.uniform(*self.quality.zero)) * rng.choice([-1, 1])
        motor = random_waves(rng, math.radians(self.quality.motor), [1, 1, 0.6, 0.6, 0.3, 0.3])
        mounts = [random_waves(rng, math.radians(self.quality.mounting), [1, 1]) for _ in "io"]
        phase = rng.uniform(0, math.tau)
        self.errors = (
            lambda at: motor(at) + 0.6 * mounts[0](at),
            lambda at: motor(at + phase) + mounts[1](at),
        )

    def output(self, inputs, stroke):
        """The rocker's angle, and the direction in which its bearing is loaded."""
        size = self.lengths
        pin = size["crank"] * np.exp(1j * inputs)
        span = pin - self.pivot
        rocker = size["rocker"] * np.exp(
            1j * rocker_angle(span.real, span.imag, size["coupler"], size["rocker"])
        )
        coupler = rocker - span
        turn_coupler, turn_rocker = (
            cross(pin, each) / cross(other, each) * sign
            for each, other, sign in ((rocker, coupler, -1), (coupler, rocker, 1))
        )
        at_crank, at_rocker, at_pivot = (
            friction * np.sign(stroke * slip)
            for friction, slip in zip(
                self.friction,
                (turn_coupler - 1, turn_rocker - turn_coupler, turn_rocker),
                strict=True,
            )
        )
        # The moments on the coupler and the rocker, and the force of the one on the other.
        on_coupler = cross(coupler / 2, -1j * self.weights[0]) - at_crank + at_rocker
        on_rocker = (
            cross(rocker / 2, -1j * (self.weights[1] + 2 * self.bolt)) - at_rocker - at_pivot
        )
        force = (on_rocker * coupler + on_coupler * rocker) / cross(coupler, rocker)
        from_crank = force + 1j * self.weights[0]
        from_ground = 1j * (self.weights[1] + self.bolt) - force
        shifts = [
            -play * unit(each) - each / 2e4
            for play, each in zip(
                self.play,
                (from_crank + 0.03j * self.upright, from_crank, force, from_ground),
                strict=True,
            )
        ]
        span = span + shifts[0] + shifts[1] + shifts[2] - shifts[3]
        angle = rocker_angle(span.real, span.imag, size["coupler"], size["rocker"])
        return np.unwrap(angle % math.tau), shifts[3]

    def run(self):
        """Log six seconds."""
        rng, inputs = self.rng, math.pi * TIME if self.full_turn else DEMO.input(TIME)
        inputs = np.append(self.pose, inputs) + self.miss
        stroke = np.append(rng.choice([-1, 1]), np.sign(np.gradient(inputs[1:])))
        outputs, bearing = self.output(inputs, stroke)
        if not self.upright:
            # Friction alone leaves the output standing until the play has been taken up.
            other = self.output(inputs, -stroke)[0]
            middle, gap = (outputs + other) / 2, abs(outputs - other)
            slack = np.clip(outputs[0], middle - gap / 2, middle + gap / 2)
            for k in range(1, inputs.size):
                slack[k] = min(max(slack[k - 1], middle[k] - gap[k] / 2), middle[k] + gap[k] / 2)
            outputs = np.append(outputs[0], slack[1:])
        outputs[1:] = with_play(outputs[1:], math.radians(0.02))
        outputs += math.radians(1e3 * self.magnet_deg_per_mm) * cross(np.exp(1j * outputs), bearing)
        designed = self.pose, self.mechanism.output(np.array([self.pose]))[0]
        logged = []
        for angles, error, zero in zip((inputs, outputs), self.errors, designed, strict=True):
            read = angles + error(angles)
            noisy = read[1:] + rng.normal(0, STATED.noise, TIME.size)
            logged.append(np.rint(noisy / COUNT) * COUNT - read[0] + zero)
        return Measurement(*logged, TIME)

    def stated(self, **changes):
        """Honest tolerances, with nothing said of how the output was zeroed."""
        zero = math.radians(self.quality.zero[1])
        return {
            "input_instrument": STATED,
            "output_instrument": STATED,
            "length_tolerance": 1e-4,
            "backlash_tolerance": math.radians(0.1),
            "play_tolerance": 1e-3 * self.quality.play,
            "zeroing": Zeroing(input=self.pose, input_tolerance=zero, output_tolerance=zero),
            "loading": Loading(gravity=9.81 * self.upright),
        } | changes

    def compared(self, **changes):
        mechanism = self.mechanism
        return compare(mechanism.linkage, self.run(), task=mechanism.task, **self.stated(**changes))

    def identified(self, **changes):
        return identify(self.mechanism.linkage, self.run(), **self.stated(**changes))

    def true_length(self, name):
        """Scaled to the drawn ground, as angles alone give it."""
        return self.lengths[name] * self.mechanism.linkage.ground / abs(self.pivot)
