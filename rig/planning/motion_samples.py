"""A few thousand samples that show all that a motion asks of the rig, however long it lasts."""

import numpy as np

from fourbar_core import ConstantSpeed, StopAndSettle, Trajectory
from fourbar_core.motions import Chain, Motion
from fourbar_core.numerics import Array

# The count is odd, so that a sample falls on the peak in the middle of a move. It puts those of a
# turn 0.09 degree apart.
_SAMPLES = 4001
# Enough for one of many short moves, to find its peak acceleration within 1%.
_SAMPLES_OF_A_STEP = 41
# Of more steps than this, an even selection shows how the torque varies with the pose.
_MOST_STEPS = 400
# A chain of more pieces than this is made of steps.
_FEW_PIECES = 8


def one_cycle(motion: Motion, samples: int = _SAMPLES) -> Trajectory:
    """Return one period at even times, or one turn at full speed, or all of a single move."""
    ramp = motion.ramp if isinstance(motion, ConstantSpeed) else 0.0
    length = min(getattr(motion, "period", np.inf), motion.duration - 2 * ramp)
    return motion.at(ramp + np.linspace(0.0, length, samples))


def sample_motion(motion: Motion, samples: int = _SAMPLES) -> Trajectory:
    """Return samples of every kind of state that the motion passes, in no particular order."""
    if isinstance(motion, Chain):
        each = samples if len(motion.motions) <= _FEW_PIECES else _SAMPLES_OF_A_STEP
        return _joined([sample_motion(piece, each) for piece in motion.motions])
    parts = [one_cycle(motion, samples)]
    if isinstance(motion, ConstantSpeed):
        ramp = np.linspace(0.0, motion.ramp, samples)
        parts += [motion.at(ramp), motion.at(motion.duration - ramp)]
    elif isinstance(motion, StopAndSettle):
        parts.append(motion.at(_while_stepping(motion)))
    return _joined(parts)


def span_of(motion: Motion) -> tuple[float, float]:
    """Return the least and the greatest input of any motion, in radians."""
    if isinstance(motion, Chain):
        lows, highs = zip(*map(span_of, motion.motions), strict=True)
        return min(lows), max(highs)
    if span := getattr(motion, "span", None):
        return span[0], span[1]
    inputs = sample_motion(motion).angle
    return float(inputs.min()), float(inputs.max())


def _while_stepping(motion: StopAndSettle) -> Array:
    """Even times would fall mostly on the dwells, and miss the peaks of the short steps."""
    steps = round((motion.stops.size - 1) * min(motion.cycles, 1))
    chosen = np.unique(np.linspace(0, steps - 1, _MOST_STEPS).round())
    within = np.linspace(motion.dwell, motion.interval, _SAMPLES_OF_A_STEP)
    return np.add.outer(chosen * motion.interval, within).ravel()


def _joined(paths: list[Trajectory]) -> Trajectory:
    columns = [(path.time, path.angle, path.speed, path.acceleration) for path in paths]
    return Trajectory(*np.concatenate(columns, axis=1))
