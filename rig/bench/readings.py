"""What the encoders say about the links at one moment."""

import math
from dataclasses import dataclass

import numpy as np

from firmware_bridge import DeviceError, SampleFlag, Samples
from fourbar_core.numerics import Array, floats
from rig.errors import UnsafeMotionError
from rig.evaluation.readouts import Readout
from rig.rigfile.loaded import Rig

# A link that drifts by more than this within a tenth of a second is falling or being moved.
_STILL = math.radians(1.0)
# A resting potentiometer flickers by a count or two.
_FLICKER_COUNTS = 3
# The state that each flag stands for, and the rest of a sentence about an encoder in that state.
_FAULTS = {
    "SLOW_BUS": (
        "slow bus",
        "has a clock line that rises too slowly. Check its supply, fit 4.7 kOhm pull-ups from SDA "
        "and SCL to 5 V, and shorten its wires to under half a metre",
    ),
    "BUS_ERROR": (
        "no answer",
        "does not answer. Check its wiring and power, and its type in the rig file. An AS5600 "
        "needs 4.7 kOhm pull-ups on SDA and SCL, and wires under half a metre",
    ),
    "NO_MAGNET": (
        "no magnet",
        "finds no magnet. Centre a diametric magnet 0.5 to 3 mm above the chip",
    ),
    "MISSED_EDGE": ("missed edge", "has missed an edge. Check its wiring for noise"),
    "END_STOP": (
        "end stop",
        "is at an end stop, or a wire is off. Mount it so that the motion uses the middle of its "
        "travel",
    ),
}
_UNSTEADY = "unsteady", "gives no steady reading. Check its wiring"


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Both encoders at one moment.

    Attributes:
        input, output: The user's values, in radians, or metres for a slider. None where the
            encoder has no zero or gives no reading.
        input_counts, output_counts: The raw readings, or None where there is none.
        input_state, output_state: "ok", "weak magnet" or "strong magnet" for an encoder that
            reads. Otherwise "absent", "no answer", "slow bus", "no magnet", "missed edge",
            "end stop" or "unsteady".
        holding: Whether the motor is on.
    """

    input: float | None
    output: float | None
    input_counts: float | None
    output_counts: float | None
    input_state: str
    output_state: str
    holding: bool


def as_output(rig: Rig, angle: float) -> float:
    """Return an angle as an amount of output: itself, or for a slider the arc of the crank pin."""
    return angle if rig.linkage.output_quantity.period else angle * rig.linkage.crank


def reads(readout: Readout, samples: Samples) -> bool:
    """Return whether there is an encoder, and at least half of these readings are valid."""
    return bool(readout.encoder.counts and len(samples) and readout.valid(samples).mean() >= 0.5)


def state_of(readout: Readout, samples: Samples) -> str:
    """Return an encoder's state, as `Reading` names it."""
    if not readout.encoder.counts:
        return "absent"
    if not reads(readout, samples):
        return _fault(readout, samples)[0]
    for strength in ("weak", "strong"):
        if _flagged(readout, samples, f"MAGNET_{strength.upper()}"):
            return f"{strength} magnet"
    return "ok"


def complaint(readout: Readout, samples: Samples) -> str:
    """Return the sentences that say why an encoder gave too few readings, and what to do."""
    return f"The {readout.channel} encoder {_fault(readout, samples)[1]}."


def good_counts(readout: Readout, samples: Samples) -> Array:
    """Return a channel's valid readings, without jumps of a turn.

    Raises:
        DeviceError: Fewer than half are valid.
    """
    if not reads(readout, samples):
        raise DeviceError(complaint(readout, samples))
    counts = readout.counts(samples)[readout.valid(samples)]
    return (
        floats(np.unwrap(counts, period=readout.encoder.counts))
        if readout.encoder.wraps
        else counts
    )


def resting_counts(readout: Readout, samples: Samples) -> float:
    """Return the mean reading of a link at rest, without outliers; 0 where there is no encoder.

    Raises:
        DeviceError: The encoder gives too few readings.
        UnsafeMotionError: The link is moving.
    """
    if not readout.encoder.counts:
        return 0.0
    counts = good_counts(readout, samples)
    early, late = (np.median(half) for half in np.array_split(counts, 2))
    still = _STILL if readout.channel == "input" else as_output(readout.rig, _STILL)
    if abs(late - early) > max(still / readout.encoder.count_size, _FLICKER_COUNTS):
        raise UnsafeMotionError(
            f"The {readout.channel} link is moving. While the motor is off, rest the linkage on "
            "something or hold it still, and try again."
        )
    low, high = np.percentile(counts, [5, 95], method="nearest")
    return float(counts[(low <= counts) & (counts <= high)].mean())


def _fault(readout: Readout, samples: Samples) -> tuple[str, str]:
    found = (words for flag, words in _FAULTS.items() if _flagged(readout, samples, flag))
    return next(found, _UNSTEADY)


def _flagged(readout: Readout, samples: Samples, flag: str) -> bool:
    return bool((samples.flags & SampleFlag[f"{readout.channel.upper()}_{flag}"]).any())
