"""A bare motor shaft as the plant, with the mechanical faults of a real rig."""

import math
from dataclasses import dataclass, field

STEPS_PER_TURN = 3200
INPUT_START, OUTPUT_START, OUTPUT_RATIO = 0.95, 0.02, -0.5


@dataclass
class Shaft:
    """The input encoder sits on the motor; the output turns backwards at half the speed."""

    gain: float = 1.0
    jam_at: float = math.inf
    slip_at: float = math.inf
    low_switch: float = -math.inf
    high_switch: float = math.inf
    pulses: int = 0
    steps: float = 0.0
    energised: bool = False
    time_s: float = 0.0
    # (time, pulses so far) after each call that brought steps.
    trace: list = field(default_factory=list)

    def advance(self, seconds, steps, energised):
        self.time_s += seconds
        self.energised = energised
        if not steps:
            return
        self.pulses += steps
        if self.trace is not None:
            self.trace.append((self.time_s, self.pulses))
        if energised:
            self.steps = min(self.steps + self.gain * steps, self.jam_at)
        if self.steps >= self.slip_at:
            # A stepper slips by whole electrical cycles of four full steps.
            self.steps -= 2 * 64
            self.slip_at = math.inf

    def sensed_turns(self, channel):
        turns = self.steps / STEPS_PER_TURN
        return OUTPUT_START + OUTPUT_RATIO * turns if channel else INPUT_START + turns

    def switches(self):
        return self.steps <= self.low_switch, self.steps >= self.high_switch
