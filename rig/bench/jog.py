"""Moving the crank a little, or to a given input, and seeing whether it went there."""

from dataclasses import dataclass
from math import degrees, radians

from rig.bench.gate import BLIND_TRAVEL, Gate, WitnessError
from rig.bench.position import UnknownPoseError, largest_pull
from rig.bench.readings import Reading, as_output
from rig.errors import InputError
from rig.planning.moves import plan_move
from rig.planning.preflight import require_safe

# Over a shorter move, backlash and the encoder's noise could hide that the link followed.
_TELLING_MOVE = radians(1.0)
# A link that went less than this share of the way did not follow.
_FOLLOWED = 0.25
# A rotor that trails by this share of two full steps is giving over nine tenths of its torque.
_STALLED = 0.375
# An uncalibrated sensor can misread a short move by this share of it.
_UNEVEN = 0.15
# An encoder sees only the short way round, so a longer move could look like none.
_UNAMBIGUOUS = radians(90)
# A hundred readings average the noise down to a tenth.
_READ_S = 0.1
# Ten turns are more than any jog needs, and already take minutes.
_LONGEST_JOG = radians(3600)


@dataclass(frozen=True)
class Jogged:
    """What a jog did, in radians, or metres for a slider's output.

    Attributes:
        target: The input that the motor was sent to, or None if the pose is unknown.
        reading: What the encoders read afterwards.
        input_moved, output_moved: How far each encoder saw its link go, up to whole turns; None
            where it gave no reading. These need no zero.
    """

    target: float | None
    reading: Reading
    input_moved: float | None
    output_moved: float | None


def require_one_move(by: float | None, to: float | None) -> float:
    """Return whichever angle is given, or raise `InputError` unless it is exactly one."""
    angle = to if by is None else by
    if angle is None or None not in (by, to) or not abs(angle) <= _LONGEST_JOG:
        raise InputError(
            "Give either --by DEG or --to DEG, within 3600 deg.",
            python="Give either by or to, in radians and within ten turns.",
        )
    return angle


def jog(
    gate: Gate,
    angle: float,
    *,
    relative: bool,
    start_at: float | None = None,
    ignore_margins: bool = False,
) -> Jogged:
    """Move by or to an angle in radians. With the pose unknown, only a short move by is made.

    Raises:
        UnsafeMotionError: The move is refused.
        DeviceError: It failed, or the encoders show that the crank stayed behind.
    """
    connection = gate.connection
    targets: list[float] = []

    def check(here: float) -> None:
        targets.append(here + angle if relative else angle)
        checks = plan_move(connection.rig, here, targets[0], may_retreat=True)[1]
        checks += gate.sensor_checks(*sorted((here, targets[0])))
        require_safe(checks, ignore_margins=ignore_margins)

    at_first = gate.reading(connection.read(_READ_S))
    try:
        gate.locate(start_at, check=check)
    except UnknownPoseError:
        if not relative:
            raise
        with gate.blind(max(abs(angle), BLIND_TRAVEL), ignore_margins=ignore_margins):
            target, reading = None, _go(gate, angle, known=False, ignore_margins=ignore_margins)
    else:
        target = targets[0]
        reading = _go(gate, target, known=True, ignore_margins=ignore_margins)
    crank, output = _moved(gate, at_first, reading)
    return Jogged(target, reading, crank, output)


def _moved(gate: Gate, before: Reading, after: Reading) -> list[float | None]:
    counts = (before.input_counts, after.input_counts), (before.output_counts, after.output_counts)
    return [
        None if first is None or last is None else float(readout.moved(first, last))
        for readout, (first, last) in zip(gate.connection.readouts, counts, strict=True)
    ]


def _go(gate: Gate, target: float, *, known: bool, ignore_margins: bool) -> Reading:
    connection, start = gate.connection, gate.position
    before = gate.reading(connection.read(_READ_S))
    gate.move_to(target, ignore_margins=ignore_margins)
    after = gate.reading(connection.read(_READ_S))
    crank, output = _moved(gate, before, after)
    # A longer move is watched by the device. A short one stays within its following error.
    rig, seen, expected, least = connection.rig, crank, target - start, _TELLING_MOVE
    if crank is None and known:
        expected = float(rig.predicted(target) - rig.predicted(start))
        seen, least = output, as_output(rig, 2 * _TELLING_MOVE)
    short = abs(target - start) < _UNAMBIGUOUS
    if not short or seen is None:
        return after
    if abs(expected) >= least and abs(seen / expected) < _FOLLOWED:
        gate.remembered = None
        raise WitnessError(
            f"The motor was told to turn {degrees(target - start):.2f} deg, but the "
            f"{'output' if crank is None else 'input'} encoder shows that the linkage stayed "
            "where it was. Check the motor's supply and wires, the shaft's grub screw, and for a "
            "jam."
        )
    lag = _STALLED * largest_pull(rig) + 2 * connection.readouts[0].encoder.count_size
    if crank is not None and abs(expected) - abs(crank) > max(lag, _UNEVEN * abs(expected)):
        gate.remembered = None
        raise WitnessError(
            f"The motor was told to turn {degrees(expected):.2f} deg, but the crank stopped after "
            f"{degrees(crank):.2f}. It may be against its lock or a jam, so do not jog further "
            "that way. If it is free, run 'fourbar doctor'."
        )
    return after
